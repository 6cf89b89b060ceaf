package vnc

import "slices"

// Receive takes a message. Virtual messages and their anti-messages may come
// in any order, twice, or never. A real message is served at once, whatever the
// state of the queues; its time must not be in the future.
func (p *Process[S, In, Out]) Receive(m Message[In]) {
	switch {
	case m.Real:
		p.verify(m)
	case !m.At.After(p.settled):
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
	p.runTo(m.At)
	p.commitTo(m.At)
	speculating := p.predicted || len(p.saved) > 0
	switch {
	case p.cfg.Agrees == nil:
		p.rollBack(0, &p.stats.RollbacksOrder)
	case p.cfg.Agrees(p.state, m):
		if speculating {
			p.stats.Verified++
		}
		return
	case speculating:
		p.stats.RollbacksTolerance++
		p.undo(0)
	}
	p.commit(p.step(p.state, m).state, m)
}

func (p *Process[S, In, Out]) enqueue(m Message[In]) {
	if _, cancelled := slices.BinarySearchFunc(p.antis, m, order); cancelled {
		return
	}
	i, seen := slices.BinarySearchFunc(p.queue, m, order)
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
	p.queue = slices.Insert(p.queue, i, m)
}

func (p *Process[S, In, Out]) annihilate(m Message[In]) {
	j, seen := slices.BinarySearchFunc(p.antis, m, order)
	if seen {
		p.stats.DroppedDuplicate++
		return
	}
	p.antis = slices.Insert(p.antis, j, m)
	if len(p.antis) > p.cfg.MaxQueue {
		p.antis = p.antis[:p.cfg.MaxQueue]
	}
	if i, queued := slices.BinarySearchFunc(p.queue, m, order); queued {
		p.rollBack(i, &p.stats.RollbacksCancel)
		p.queue = slices.Delete(p.queue, i, i+1)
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

func (p *Process[S, In, Out]) undo(i int) {
	for _, s := range p.saved[i:] {
		p.doubt = append(p.doubt, s.sent...)
	}
	p.saved = slices.Delete(p.saved, i, len(p.saved))
}
