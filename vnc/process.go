package vnc

import (
	"iter"
	"math"
	"time"
)

// saved is one entry of the state queue, with its part of the send queue.
type saved[S, Out any] struct {
	state   S
	sent    []Message[Out]
	digest  uint64 // of state, in check mode
	partial bool   // an output found no room in the send queue
}

// Process is a logical process. Give it messages with Receive, then call
// Advance, and call Advance again at each Deadline.
type Process[S, In, Out any] struct {
	cfg Config[S, In, Out]
	*shared

	base      saved[S, Out] // the committed state
	settled   time.Time     // the time of the committed state
	predicted bool          // the committed state came from a virtual message
	closed    time.Time     // virtual messages for this time or earlier are late
	now, gvt  time.Time
	began     time.Time // the time of the first Advance

	reals, virtuals uint64

	queue []Message[In]   // the receive queue, in order
	saved []saved[S, Out] // saved[i] is the result of queue[i]; the rest of queue has not been stepped
	antis []Message[In]   // in order; each is kept until its time, in case its message comes late

	// These are the memory behind the three queues.
	queueStore, antisStore []Message[In]
	savedStore             []saved[S, Out]

	standing int              // the length of the send queue
	undone   []Message[Out]   // outputs of work that has been undone, which are not yet cancelled
	owed     []Message[Out]   // committed outputs, to be sent as real at their time
	out      []Message[Out]   // outputs that wait for Advance to return them
	spare    [][]Message[Out] // memory for the outputs of later steps

	// These describe the step that is under way. They are fields so that a step allocates no closure.
	input struct {
		at   time.Time
		real bool
	}
	result saved[S, Out]
	sender func(time.Time, Out)
}

// shared is what the futures of one process share.
type shared struct {
	source
	stats Stats
}

// NewProcess returns a process in its initial state. Step is required.
func NewProcess[S, In, Out any](cfg Config[S, In, Out]) *Process[S, In, Out] {
	p := &Process[S, In, Out]{cfg: cfg.withDefaults(), shared: &shared{source: source{name: cfg.Name}}}
	p.base.state = cfg.Initial
	p.sender = p.send
	if cfg.Check != nil {
		p.base.digest = digest(cfg.Initial)
	}
	return p
}

// Advance works through the messages within the lookahead, commits the states
// whose time has come, and returns what the process has sent since the last Advance.
func (p *Process[S, In, Out]) Advance(now time.Time) []Message[Out] {
	p.advance(now, math.MaxInt)
	return p.drain()
}

// advance takes at most budget steps, and returns how many it took.
func (p *Process[S, In, Out]) advance(now time.Time, budget int) int {
	p.now = now
	p.began = earlier(p.began, now)
	if p.confirming() {
		p.expire(now.Add(-p.cfg.Confirm))
		p.release(now)
	}
	steps := p.runTo(p.horizon(now), budget)
	p.cancelUndone()
	if !p.confirming() {
		p.commitTo(now)
	}
	return steps
}

// horizon is the throttle: the latest time to which the process may run.
func (p *Process[S, In, Out]) horizon(now time.Time) time.Time {
	limit := now.Add(p.cfg.Lookahead)
	if p.cfg.Window > 0 {
		return earlier(limit, later(now, p.gvt).Add(p.cfg.Window))
	}
	return limit
}

// SetLookahead changes Λ from the next Advance on. Work already done beyond a
// shorter lookahead is kept.
func (p *Process[S, In, Out]) SetLookahead(d time.Duration) { p.cfg.Lookahead = max(d, 0) }

// Deadline returns when Advance is next needed, or the zero time if it is not.
func (p *Process[S, In, Out]) Deadline() time.Time {
	var due time.Time
	if len(p.owed) > 0 {
		due = p.owed[0].At
	}
	if len(p.queue) > 0 {
		due = earlier(due, p.queue[0].At.Add(max(p.cfg.Confirm, 0)))
	}
	if next := len(p.saved); next < len(p.queue) {
		at := p.queue[next].At
		lead := p.cfg.Lookahead
		if p.cfg.Window > 0 && at.After(p.gvt.Add(p.cfg.Window)) {
			lead = min(lead, p.cfg.Window)
		}
		due = earlier(due, at.Add(-lead))
	}
	return due
}

// State returns the committed state.
func (p *Process[S, In, Out]) State() S { return p.base.state }

// Future yields the state queue: each predicted state and when it takes hold.
func (p *Process[S, In, Out]) Future() iter.Seq2[time.Time, S] {
	return func(yield func(time.Time, S) bool) {
		for i := range p.saved {
			if !yield(p.queue[i].At, p.saved[i].state) {
				return
			}
		}
	}
}

// StateAt returns the state expected at a time, as far as the process has run.
func (p *Process[S, In, Out]) StateAt(t time.Time) S { return p.before(p.doneBy(t)).state }

// LVT returns the local virtual time, which is the time of the last message processed.
func (p *Process[S, In, Out]) LVT() time.Time {
	if n := len(p.saved); n > 0 {
		return p.queue[n-1].At
	}
	return p.settled
}

// Received counts the real and the virtual messages taken, apart from anti-messages.
func (p *Process[S, In, Out]) Received() (reals, virtuals uint64) { return p.reals, p.virtuals }

// Speedup returns the virtual time gained for each unit of real time since the
// first Advance: 1 if the process is not ahead, and 0 until time has passed.
func (p *Process[S, In, Out]) Speedup(now time.Time) float64 {
	if p.began.IsZero() || !now.After(p.began) {
		return 0
	}
	virtual := later(p.LVT(), now).Sub(p.began)
	return float64(virtual) / float64(now.Sub(p.began))
}

// Stats returns the process's counters.
func (p *Process[S, In, Out]) Stats() Stats {
	s := p.stats
	s.ReceiveQueue = len(p.queue)
	s.StateQueue = len(p.saved)
	s.SendQueue = p.standing
	return s
}

// doneBy returns how many of the messages processed are for time t or earlier.
func (p *Process[S, In, Out]) doneBy(t time.Time) int { return upTo(p.queue[:len(p.saved)], t) }

// before returns the state from which queue position i is stepped.
func (p *Process[S, In, Out]) before(i int) *saved[S, Out] {
	if i == 0 {
		return &p.base
	}
	return &p.saved[i-1]
}

// runTo steps the waiting messages up to a time, but no more than budget of them.
func (p *Process[S, In, Out]) runTo(limit time.Time, budget int) (steps int) {
	for i := len(p.saved); steps < budget && i < len(p.queue) && !p.queue[i].At.After(limit); i++ {
		s := p.step(p.before(i), &p.queue[i])
		p.saved = append(makeRoom(p.saved, &p.savedStore), *s)
		p.standing += len(s.sent)
		steps++
	}
	return steps
}

// step runs Config.Step for a message. Its result is valid until the next step.
func (p *Process[S, In, Out]) step(from *saved[S, Out], m *Message[In]) *saved[S, Out] {
	p.input.at = m.At
	p.input.real = m.Real
	p.result.sent = nil
	p.result.partial = false
	if p.cfg.Check != nil {
		p.result.state, p.result.digest = p.checkedStep(from, *m)
	} else {
		p.result.state = p.cfg.Step(from.state, *m, p.sender)
	}
	return &p.result
}

// commitTo makes the states up to t final.
func (p *Process[S, In, Out]) commitTo(t time.Time) {
	n := p.doneBy(t)
	if n+len(p.antis) == 0 {
		return
	}
	for i := range n {
		p.commit(&p.saved[i], &p.queue[i])
	}
	p.collect(n)
}

func (p *Process[S, In, Out]) commit(s *saved[S, Out], m *Message[In]) {
	p.settle(s, m)
	p.stats.Committed++
	if p.cfg.Commit != nil {
		p.cfg.Commit(s.state, *m)
	}
}

// settle makes a state the committed one, without counting it or calling Config.Commit.
func (p *Process[S, In, Out]) settle(s *saved[S, Out], m *Message[In]) {
	p.base.state = s.state
	p.base.digest = s.digest
	p.predicted = !m.Real
	p.settled = later(p.settled, m.At)
	p.closed = later(p.closed, m.At)
}

// collect is Time Warp's fossil collection. It frees the first n events, which are
// committed, and the anti-messages whose messages would now be late.
func (p *Process[S, In, Out]) collect(n int) {
	for i := range n {
		p.unsend(p.saved[i].sent)
	}
	p.queue = dropFirst(p.queue, n)
	p.saved = dropFirst(p.saved, n)
	p.antis = dropFirst(p.antis, upTo(p.antis, p.closed))
}
