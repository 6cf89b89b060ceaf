package vnc

import (
	"slices"
	"time"
)

// send is the function that Config.Step is given. An output is real only if the input is
// real and the output is for the same time.
func (p *Process[S, In, Out]) send(at time.Time, v Out) {
	in := &p.input
	r := &p.result
	m := Message[Out]{Sent: in.at, At: later(in.at, at), Value: v}
	m.Real = in.real && m.At.Equal(in.at)
	switch {
	case m.Real:
		m.ID = p.next()
		p.emit(m)
	case in.real:
		m = p.offer(m)
		if p.confirming() {
			p.owe(m)
		}
	case p.standing+len(r.sent) >= p.cfg.MaxSend:
		p.stats.DroppedOutput++
		r.partial = true
	default:
		if n := len(p.spare) - 1; r.sent == nil && n >= 0 {
			r.sent = p.spare[n]
			p.spare = p.spare[:n]
		}
		r.sent = append(r.sent, p.offer(m))
	}
}

// offer sends a virtual message, unless the same output was sent before a rollback and
// can be reused. This is lazy cancellation.
func (p *Process[S, In, Out]) offer(m Message[Out]) Message[Out] {
	if i := p.reusable(m); i >= 0 {
		m = p.undone[i]
		p.undone = slices.Delete(p.undone, i, i+1)
		return m
	}
	m.ID = p.next()
	p.emit(m)
	return m
}

// reusable returns the index in undone of a message that can be reused for m, or -1.
// Receivers order simultaneous messages by number. So a message that is passed over
// cannot be reused later, because it would be taken before m. It is marked Anti.
func (p *Process[S, In, Out]) reusable(m Message[Out]) int {
	if p.cfg.Same == nil {
		return -1
	}
	found := -1
	for i := range p.undone {
		if d := &p.undone[i]; !d.Anti && d.At.Equal(m.At) && p.cfg.Same(d.Value, m.Value) {
			found = i
			break
		}
	}
	for i := range p.undone {
		if d := &p.undone[i]; d.At.Equal(m.At) && (found < 0 || d.ID.Seq < p.undone[found].ID.Seq) {
			d.Anti = true
		}
	}
	return found
}

// undo rolls back the work from queue position i on. What it sent is cancelled
// by the next Advance, unless it has been produced again by then.
func (p *Process[S, In, Out]) undo(i int) {
	for j := i; j < len(p.saved); j++ {
		sent := p.saved[j].sent
		if len(p.undone)+len(sent) > p.cfg.MaxSend {
			p.cancelUndone()
		}
		p.undone = append(p.undone, sent...)
		p.unsend(sent)
		p.stats.Undone++
	}
	p.saved = slices.Delete(p.saved, i, len(p.saved))
}

// unsend takes a saved state's outputs out of the send queue, and keeps their memory for a later step.
func (p *Process[S, In, Out]) unsend(sent []Message[Out]) {
	p.standing -= len(sent)
	if sent != nil && cap(sent) <= few {
		clear(sent)
		p.spare = append(p.spare, sent[:0])
	}
}

// cancelUndone sends an anti-message for each output of undone work that has not been reused.
func (p *Process[S, In, Out]) cancelUndone() {
	for _, m := range p.undone {
		p.cancel(m)
	}
	clear(p.undone)
	p.undone = p.undone[:0]
}

func (p *Process[S, In, Out]) cancel(m Message[Out]) {
	p.stats.AntiMessages++
	p.emit(m.anti())
}

// emit queues an output for Advance to return. If there is no room, a real
// message takes the place of the last virtual one.
func (p *Process[S, In, Out]) emit(m Message[Out]) {
	if len(p.out) < p.cfg.MaxSend {
		if cap(p.out) == 0 {
			p.out = make([]Message[Out], 0, 2*few)
		}
		p.out = append(p.out, m)
		return
	}
	if !m.Real {
		p.stats.DroppedOutput++
		return
	}
	for i, queued := range slices.Backward(p.out) {
		if !queued.Real {
			p.stats.DroppedOutput++
			p.out = append(slices.Delete(p.out, i, i+1), m)
			return
		}
	}
	p.stats.DroppedReal++
}

// drain returns the waiting outputs, and keeps the unused rest of their memory for later ones.
func (p *Process[S, In, Out]) drain() []Message[Out] {
	if len(p.out) == 0 {
		return nil
	}
	out := slices.Clip(p.out)
	p.out = p.out[len(out):]
	return out
}
