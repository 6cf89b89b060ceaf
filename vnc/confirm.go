package vnc

import (
	"slices"
	"time"
)

// With Config.Confirm, the committed state follows from real messages alone.
// A receiver cannot tell a lost prediction from none, nor a prediction that
// stands from one whose anti-message was lost. So silence confirms nothing, and
// a sender repeats as real even the outputs that it predicted correctly.

func (p *Process[S, In, Out]) confirming() bool { return p.cfg.Confirm > 0 }

// confirm commits a real message. It uses the saved work if that predicted the message.
func (p *Process[S, In, Out]) confirm(m Message[In]) {
	p.release(m.At)
	p.expire(m.At.Add(-time.Nanosecond))
	if p.foresaw(m) {
		p.adopt(p.saved[0], m)
		p.collect(1)
		return
	}
	p.withdraw(m)
	p.commit(p.step(&p.base, &m), &m)
	p.collect(0)
}

// withdraw undoes all work, so that m can be stepped in place of its prediction.
func (p *Process[S, In, Out]) withdraw(m Message[In]) {
	if i := p.prediction(m); i >= 0 {
		p.rollBack(0, &p.stats.RollbacksTolerance)
		p.queue = slices.Delete(p.queue, i, i+1)
		p.stats.Refuted++
	}
	p.rollBack(0, &p.stats.RollbacksOrder)
}

// prediction returns the queue position of the prediction of m, or -1.
func (p *Process[S, In, Out]) prediction(m Message[In]) int {
	return slices.IndexFunc(p.queue[:upTo(p.queue, m.At)], func(v Message[In]) bool { return predicts(v, m) })
}

// foresaw reports whether the first saved state can be used as the result of stepping m. Only
// the first can, because any other depends on a prediction that is not confirmed.
func (p *Process[S, In, Out]) foresaw(m Message[In]) bool {
	if len(p.saved) == 0 || p.saved[0].partial || !predicts(p.queue[0], m) {
		return false
	}
	return p.cfg.Agrees != nil && p.cfg.Agrees(p.saved[0].state, m)
}

// adopt commits saved work as the result of a real message.
func (p *Process[S, In, Out]) adopt(s saved[S, Out], m Message[In]) {
	p.stats.Verified++
	for _, sent := range s.sent {
		if sent.At.After(m.At) {
			p.owe(sent)
		} else {
			sent.Real = true
			p.emit(sent)
		}
	}
	p.commit(&s, &m)
}

// expire withdraws the predictions for time t and earlier.
func (p *Process[S, In, Out]) expire(t time.Time) {
	if n := upTo(p.queue, t); n > 0 {
		p.rollBack(0, &p.stats.RollbacksTolerance)
		p.queue = dropFirst(p.queue, n)
		p.stats.Refuted += uint64(n)
	}
	p.closed = later(p.closed, t)
	p.collect(0)
}

// owe holds a committed output until its time. Outputs for the same time keep their order.
func (p *Process[S, In, Out]) owe(m Message[Out]) {
	m.Real = true
	p.owed = slices.Insert(p.owed, upTo(p.owed, m.At), m)
	if len(p.owed) > p.cfg.MaxSend {
		p.owed = slices.Delete(p.owed, p.cfg.MaxSend, len(p.owed))
		p.stats.DroppedReal++
	}
}

// release sends the committed outputs for time t and earlier.
func (p *Process[S, In, Out]) release(t time.Time) {
	n := upTo(p.owed, t)
	for _, m := range p.owed[:n] {
		p.emit(m)
	}
	p.owed = dropFirst(p.owed, n)
}
