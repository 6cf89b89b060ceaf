package vnc

import (
	"slices"
	"time"
)

// send is the function that Step is given.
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

// offer sends a virtual message, unless its twin from before a rollback can
// stand for it.
func (p *Process[S, In, Out]) offer(m Message[Out]) Message[Out] {
	if i := p.twin(m); i >= 0 {
		m = p.doubt[i]
		p.doubt = slices.Delete(p.doubt, i, i+1)
		return m
	}
	m.ID = p.next()
	p.emit(m)
	return m
}

// twin returns the place in doubt of a message that can stand for m, or -1.
// Receivers order simultaneous messages by number, so one that is passed over
// cannot serve afterwards: it would be taken before m. It is marked Anti.
func (p *Process[S, In, Out]) twin(m Message[Out]) int {
	if p.cfg.Same == nil {
		return -1
	}
	found := -1
	for i := range p.doubt {
		if d := &p.doubt[i]; !d.Anti && d.At.Equal(m.At) && p.cfg.Same(d.Value, m.Value) {
			found = i
			break
		}
	}
	for i := range p.doubt {
		if d := &p.doubt[i]; d.At.Equal(m.At) && (found < 0 || d.ID.Seq < p.doubt[found].ID.Seq) {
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
		if len(p.doubt)+len(sent) > p.cfg.MaxSend {
			p.cancelDoubts()
		}
		p.doubt = append(p.doubt, sent...)
		p.unsend(sent)
		p.stats.Undone++
	}
	p.saved = slices.Delete(p.saved, i, len(p.saved))
}

// unsend takes a saved state's outputs out of the send queue, and keeps their memory for another's.
func (p *Process[S, In, Out]) unsend(sent []Message[Out]) {
	p.standing -= len(sent)
	if sent != nil && cap(sent) <= few {
		clear(sent)
		p.spare = append(p.spare, sent[:0])
	}
}

func (p *Process[S, In, Out]) cancelDoubts() {
	for _, m := range p.doubt {
		p.cancel(m)
	}
	clear(p.doubt)
	p.doubt = p.doubt[:0]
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

// drain gives the outputs away, and leaves the rest of their memory for the next.
func (p *Process[S, In, Out]) drain() []Message[Out] {
	if len(p.out) == 0 {
		return nil
	}
	out := slices.Clip(p.out)
	p.out = p.out[len(out):]
	return out
}
