package vnc

import (
	"math"
	"slices"
)

// Receive takes a message. Virtual messages and their anti-messages may come
// in any order, twice, or never; see Config.Confirm for what a loss costs. Real
// messages must come once each and in order, and never before their time. They
// are served at once, whatever the state of the queues.
func (p *Process[S, In, Out]) Receive(m Message[In]) {
	if m.Real {
		p.reals++
	} else if !m.Anti {
		p.virtuals++
	}
	switch {
	case m.Real && p.confirming():
		p.confirm(m)
	case m.Real:
		p.verify(m)
	case !m.At.After(p.closed):
		p.stats.DroppedLate++
	case m.Anti:
		p.annihilate(m)
	default:
		p.enqueue(m)
	}
}

// verify compares reality with the state predicted for it, and starts again
// from reality if they differ.
func (p *Process[S, In, Out]) verify(m Message[In]) {
	p.runTo(m.At, math.MaxInt)
	n := p.doneBy(m.At)
	agrees := p.cfg.Agrees != nil && p.cfg.Agrees(p.before(n).state, m)
	refuted := p.cfg.Agrees != nil && !agrees && n > 0 && predicts(p.queue[n-1], m)
	if refuted {
		p.refute(n - 1)
	}
	p.commitTo(m.At)
	speculating := refuted || p.predicted || len(p.saved) > 0
	switch {
	case p.cfg.Agrees == nil:
		p.rollBack(0, &p.stats.RollbacksOrder)
	case agrees:
		if speculating {
			p.stats.Verified++
		}
		return
	case speculating:
		p.stats.RollbacksTolerance++
		p.undo(0)
	}
	p.commit(p.step(&p.base, &m), &m)
}

// predicts reports whether a virtual message is the prediction of a real one: it has the same time and sender.
func predicts[V any](virtual, observed Message[V]) bool {
	return virtual.At.Equal(observed.At) && virtual.ID.Source == observed.ID.Source
}

// refute withdraws a prediction for the present before it can be committed.
// What it sent for the present is cancelled at once, because a receiver would
// commit that on getting the real output.
func (p *Process[S, In, Out]) refute(i int) {
	at := p.queue[i].At
	p.undo(i)
	p.queue = slices.Delete(p.queue, i, i+1)
	p.stats.Refuted++
	p.undone = slices.DeleteFunc(p.undone, func(m Message[Out]) bool {
		if m.At.After(at) {
			return false
		}
		p.cancel(m)
		return true
	})
}

func (p *Process[S, In, Out]) enqueue(m Message[In]) {
	if _, cancelled := search(p.antis, &m); cancelled {
		p.stats.Annihilated++
		return
	}
	i, seen := search(p.queue, &m)
	if seen {
		p.stats.DroppedDuplicate++
		return
	}
	full := len(p.queue) == p.cfg.MaxQueue
	if full {
		p.stats.DroppedOverflow++
		if i == len(p.queue) {
			return
		}
	}
	p.rollBack(i, &p.stats.RollbacksOrder)
	if full {
		p.queue = p.queue[:len(p.queue)-1]
	}
	p.queue = insert(makeRoom(p.queue, &p.queueStore), i, &m)
}

// annihilate handles an anti-message. It removes the message that it cancels, and is kept in case that comes later.
func (p *Process[S, In, Out]) annihilate(m Message[In]) {
	j, seen := search(p.antis, &m)
	if seen {
		p.stats.DroppedDuplicate++
		return
	}
	if i, queued := search(p.queue, &m); queued {
		p.rollBack(i, &p.stats.RollbacksCancel)
		p.queue = slices.Delete(p.queue, i, i+1)
		p.stats.Annihilated++
	}
	p.antis = insert(makeRoom(p.antis, &p.antisStore), j, &m)
	if len(p.antis) <= p.cfg.MaxQueue {
		return
	}
	// There are too many. A process that commits nothing frees nothing, so one from the past
	// is forgotten first. Its time is then closed, which keeps out the message that it cancelled.
	p.stats.DroppedAnti++
	if oldest := p.antis[0].At; oldest.Before(p.now) {
		p.closed = later(p.closed, oldest)
		p.antis = dropFirst(p.antis, 1)
	} else {
		p.antis = slices.Delete(p.antis, p.cfg.MaxQueue, len(p.antis))
	}
}

// rollBack undoes the work from queue position i on, if there is any, and
// counts it under its cause.
func (p *Process[S, In, Out]) rollBack(i int, cause *uint64) {
	if i < len(p.saved) {
		*cause++
		p.undo(i)
	}
}
