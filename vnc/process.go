package vnc

import (
	"cmp"
	"iter"
	"slices"
	"time"
)

const defaultMaxQueue = 1024

// Config describes a logical process with state S, inputs In and outputs Out.
type Config[S, In, Out any] struct {
	// Name is unique among the senders of any one receiver.
	Name    string
	Initial S
	// Lookahead (Λ) is how far past the real time the process may run.
	Lookahead time.Duration
	// MaxQueue bounds the receive queue, and with it the other two. When it is
	// full, the message furthest in the future is dropped. The default is 1024.
	MaxQueue int

	// Step returns the state that follows a message, and may send outputs for
	// the message's time or later. It can be run and undone many times, so it
	// must have no other effect and must not alter the state it is given.
	Step func(state S, m Message[In], send func(at time.Time, v Out)) S
	// Agrees is the tolerance (Θ): whether a real message is close enough to
	// the state predicted for its time that nothing needs to be redone. With
	// nil, every real message is stepped.
	Agrees func(state S, observed Message[In]) bool
	// Same, if set, makes cancellation lazy: an output that is produced again
	// after a rollback is neither cancelled nor sent twice.
	Same func(a, b Out) bool
	// Commit, if set, is called once for each state that can no longer be
	// undone. Effects on the real system belong here.
	Commit func(state S, m Message[In])
}

// Stats counts what a process has done, and gives the lengths of its queues.
type Stats struct {
	ReceiveQueue, SendQueue, StateQueue int

	// Verified counts real messages that were within tolerance of a prediction.
	Verified uint64
	// Rollbacks, by cause: a real message out of tolerance, a message earlier
	// than the local virtual time, and an anti-message for work already done.
	RollbacksTolerance, RollbacksOrder, RollbacksCancel uint64
	// AntiMessages counts those sent.
	AntiMessages uint64
	// Virtual messages dropped: too late to matter, seen before, or no room.
	DroppedLate, DroppedDuplicate, DroppedOverflow uint64
}

// saved is one entry of the state queue, with its part of the send queue.
type saved[S, Out any] struct {
	state S
	sent  []Message[Out]
}

// Process is a logical process. Give it messages with Receive, then call
// Advance, and call Advance again at each Deadline.
type Process[S, In, Out any] struct {
	cfg Config[S, In, Out]
	source

	state     S         // committed
	settled   time.Time // the time of the committed state
	predicted bool      // the committed state came from a virtual message

	queue []Message[In]   // the receive queue, in order
	saved []saved[S, Out] // saved[i] follows queue[i]; the rest of queue waits
	antis []Message[In]   // in order; kept until their time, to meet late twins
	doubt []Message[Out]  // sent by work since undone, and not yet cancelled
	out   []Message[Out]
	stats Stats
}

// NewProcess returns a process in its initial state. Step is required.
func NewProcess[S, In, Out any](cfg Config[S, In, Out]) *Process[S, In, Out] {
	cfg.MaxQueue = cmp.Or(max(cfg.MaxQueue, 0), defaultMaxQueue)
	return &Process[S, In, Out]{cfg: cfg, source: source{name: cfg.Name}, state: cfg.Initial}
}

// Advance works through the messages within the lookahead, commits the states
// whose time has come, and returns what the process has sent since last time.
func (p *Process[S, In, Out]) Advance(now time.Time) []Message[Out] {
	p.runTo(now.Add(p.cfg.Lookahead))
	for _, m := range p.doubt {
		p.out = append(p.out, m.anti())
		p.stats.AntiMessages++
	}
	p.doubt = nil
	p.commitTo(now)
	out := p.out
	p.out = nil
	return out
}

// Deadline returns when Advance is next needed, or the zero time for never.
func (p *Process[S, In, Out]) Deadline() time.Time {
	if len(p.queue) == 0 {
		return time.Time{}
	}
	due := p.queue[0].At
	if next := len(p.saved); next < len(p.queue) {
		if opens := p.queue[next].At.Add(-p.cfg.Lookahead); opens.Before(due) {
			return opens
		}
	}
	return due
}

// State returns the committed state.
func (p *Process[S, In, Out]) State() S { return p.state }

// Future yields the state queue: each predicted state and when it takes hold.
func (p *Process[S, In, Out]) Future() iter.Seq2[time.Time, S] {
	return func(yield func(time.Time, S) bool) {
		for i, s := range p.saved {
			if !yield(p.queue[i].At, s.state) {
				return
			}
		}
	}
}

// StateAt returns the state expected at a time, as far as the process has run.
func (p *Process[S, In, Out]) StateAt(t time.Time) S {
	state := p.state
	for at, s := range p.Future() {
		if at.After(t) {
			break
		}
		state = s
	}
	return state
}

// LVT returns the local virtual time: that of the last message processed.
func (p *Process[S, In, Out]) LVT() time.Time {
	if n := len(p.saved); n > 0 {
		return p.queue[n-1].At
	}
	return p.settled
}

// Stats returns the process's counters.
func (p *Process[S, In, Out]) Stats() Stats {
	s := p.stats
	s.ReceiveQueue, s.StateQueue = len(p.queue), len(p.saved)
	for _, e := range p.saved {
		s.SendQueue += len(e.sent)
	}
	return s
}

func (p *Process[S, In, Out]) runTo(limit time.Time) {
	for i := len(p.saved); i < len(p.queue) && !p.queue[i].At.After(limit); i++ {
		before := p.state
		if i > 0 {
			before = p.saved[i-1].state
		}
		p.saved = append(p.saved, p.step(before, p.queue[i]))
	}
}

func (p *Process[S, In, Out]) step(before S, m Message[In]) saved[S, Out] {
	var sent []Message[Out]
	after := p.cfg.Step(before, m, func(at time.Time, v Out) {
		if at.Before(m.At) {
			at = m.At
		}
		sent = append(sent, p.send(Message[Out]{Sent: m.At, At: at, Real: m.Real && at.Equal(m.At), Value: v}))
	})
	return saved[S, Out]{state: after, sent: sent}
}

// send queues m, unless its twin from before a rollback can stand for it.
func (p *Process[S, In, Out]) send(m Message[Out]) Message[Out] {
	if p.cfg.Same != nil && !m.Real {
		for i, twin := range p.doubt {
			if twin.At.Equal(m.At) && p.cfg.Same(twin.Value, m.Value) {
				p.doubt = slices.Delete(p.doubt, i, i+1)
				return twin
			}
		}
	}
	m.ID = p.next()
	p.out = append(p.out, m)
	return m
}

// commitTo makes the states up to t final, and frees all that led to them.
func (p *Process[S, In, Out]) commitTo(t time.Time) {
	n := 0
	for ; n < len(p.saved) && !p.queue[n].At.After(t); n++ {
		p.commit(p.saved[n].state, p.queue[n])
	}
	p.queue, p.saved = slices.Delete(p.queue, 0, n), slices.Delete(p.saved, 0, n)
	for n = 0; n < len(p.antis) && !p.antis[n].At.After(p.settled); {
		n++
	}
	p.antis = slices.Delete(p.antis, 0, n)
}

func (p *Process[S, In, Out]) commit(state S, m Message[In]) {
	p.state, p.predicted = state, !m.Real
	if m.At.After(p.settled) {
		p.settled = m.At
	}
	if p.cfg.Commit != nil {
		p.cfg.Commit(state, m)
	}
}
