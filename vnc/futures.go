package vnc

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"
)

const (
	defaultMaxFutures = 8
	defaultConfirm    = time.Second
)

// Branch is a message in one of several futures. A real message belongs to no
// future, and its Future and Probability are not used.
type Branch[V any] struct {
	Message[V]
	Future string
	// Probability, from 0 to 1, replaces the one given before for this future.
	Probability float64
}

// Outlook describes one future. It is valid until the Futures next changes.
type Outlook[S any] struct {
	Name string
	// Probability is this future's share among those that remain.
	Probability float64
	// States yields its state queue.
	States iter.Seq2[time.Time, S]
}

// Futures is a logical process that prepares for several futures at once
// (thesis §3.2.1). Each has its own queues, and starts from the committed state.
// Only real messages commit, as with Config.Confirm.
type Futures[S, In, Out any] struct {
	trunk   *Process[S, In, Out]  // holds the committed state, and takes only real messages
	futures []*future[S, In, Out] // the most likely first
	limit   int
	evicted []Branch[Out] // the last outputs of futures that lost their place
}

type future[S, In, Out any] struct {
	*Process[S, In, Out]
	label       string
	probability float64
}

// NewFutures returns a process that holds up to limit futures, or 8 if limit is
// not positive. The bounds in cfg apply to each. Confirm defaults to a second,
// and Window is measured from the real time.
func NewFutures[S, In, Out any](cfg Config[S, In, Out], limit int) *Futures[S, In, Out] {
	cfg.Confirm = cmp.Or(max(cfg.Confirm, 0), defaultConfirm)
	return &Futures[S, In, Out]{trunk: NewProcess(cfg), limit: cmp.Or(max(limit, 0), defaultMaxFutures)}
}

// Receive puts a virtual message or anti-message in the queue of its future. It
// creates the future if need be, and if there is no room it evicts a less likely one.
// A real message decides between the futures: the most likely one that foresaw it is
// committed, and those that predicted something else for its time are dropped.
func (f *Futures[S, In, Out]) Receive(b Branch[In]) {
	if b.Real {
		f.decide(b.Message)
		return
	}
	u := f.find(b)
	if u == nil {
		f.trunk.stats.DroppedFuture++
		return
	}
	u.Receive(b.Message)
	if !b.Anti {
		u.probability = b.Probability
		slices.SortFunc(f.futures, func(a, b *future[S, In, Out]) int {
			return cmp.Or(cmp.Compare(b.probability, a.probability), cmp.Compare(a.label, b.label))
		})
	}
}

// find returns the future that a message belongs in, or nil if it is refused.
func (f *Futures[S, In, Out]) find(b Branch[In]) *future[S, In, Out] {
	valid := b.Probability >= 0 && b.Probability <= 1
	if !valid {
		return nil
	}
	if i := slices.IndexFunc(f.futures, func(u *future[S, In, Out]) bool { return u.label == b.Future }); i >= 0 {
		return f.futures[i]
	}
	if len(f.futures) == f.limit {
		i := slices.IndexFunc(f.futures, func(u *future[S, In, Out]) bool { return len(u.queue) == 0 })
		if i < 0 {
			i = f.limit - 1
			if b.Anti || b.Probability <= f.futures[i].probability {
				return nil
			}
		}
		f.evict(i)
	}
	t := f.trunk
	p := &Process[S, In, Out]{
		cfg:     t.cfg,
		shared:  t.shared,
		base:    t.base,
		settled: t.settled,
		closed:  t.closed,
		now:     t.now,
	}
	p.sender = p.send
	u := &future[S, In, Out]{Process: p, label: b.Future}
	f.futures = append(f.futures, u)
	return u
}

// evict removes a future, and keeps its anti-messages for the next Advance.
func (f *Futures[S, In, Out]) evict(i int) {
	f.futures[i].abandon()
	f.evicted = f.futures[i].appendOutputs(f.evicted)
	if over := len(f.evicted) - f.trunk.cfg.MaxSend; over > 0 {
		f.evicted = dropFirst(f.evicted, over)
		f.trunk.stats.DroppedOutput += uint64(over)
	}
	f.futures = slices.Delete(f.futures, i, i+1)
}

// decide commits a real message, and brings each future into line with it.
func (f *Futures[S, In, Out]) decide(m Message[In]) {
	t := f.trunk
	served := false
	t.release(m.At)
	var rebase []*future[S, In, Out]
	for _, u := range f.futures {
		u.expire(m.At.Add(-time.Nanosecond))
		if u.prediction(m) == 0 {
			u.runTo(m.At, 1-len(u.saved)) // step the prediction of m, if that has not been done
		}
		foresaw := u.foresaw(m)
		switch {
		case foresaw && !served:
			t.adopt(u.saved[0], m)
			u.settle(&u.saved[0], &m)
			u.collect(1)
			served = true
			continue
		case foresaw:
			// This future's state is close to the committed one, but may record outputs
			// that were never committed. So it starts again from the committed state.
			u.undo(0)
			u.queue = dropFirst(u.queue, 1)
		case u.prediction(m) == 0 && t.cfg.Agrees != nil && !u.saved[0].partial:
			u.rollBack(0, &t.stats.RollbacksTolerance)
			u.abandon()
		default:
			// The message says nothing against this future, but comes before its work.
			u.withdraw(m)
		}
		rebase = append(rebase, u)
	}
	if !served {
		t.confirm(m)
	}
	for _, u := range rebase {
		u.settle(&t.base, &m)
	}
}

// abandon empties the future and cancels all that it has sent.
func (u *future[S, In, Out]) abandon() {
	u.undo(0)
	u.cancelUndone()
	u.stats.DroppedFuture += uint64(len(u.queue))
	u.queue = nil
}

// appendOutputs takes the future's outputs, marks each with its label and probability, and appends them to a list.
func (u *future[S, In, Out]) appendOutputs(to []Branch[Out]) []Branch[Out] {
	for _, m := range u.drain() {
		to = append(to, Branch[Out]{Message: m, Future: u.label, Probability: u.probability})
	}
	return to
}

// Advance works on the futures, the most likely first, and returns what has
// been sent. A positive budget limits the number of events; if it runs out,
// Deadline is not after now.
func (f *Futures[S, In, Out]) Advance(now time.Time, budget int) []Branch[Out] {
	if budget <= 0 {
		budget = math.MaxInt
	}
	var out []Branch[Out]
	for _, m := range f.trunk.Advance(now) {
		if m.Real { // the trunk's virtual outputs belong to no future, and will be sent as real later
			out = append(out, Branch[Out]{Message: m})
		}
	}
	out = append(out, f.evicted...)
	f.evicted = nil
	for _, u := range f.futures {
		u.SetLookahead(f.trunk.cfg.Lookahead)
		budget -= u.advance(now, budget)
		out = u.appendOutputs(out)
	}
	f.futures = slices.DeleteFunc(f.futures, func(u *future[S, In, Out]) bool { return len(u.queue)+len(u.antis) == 0 })
	return out
}

// Outlooks returns the futures that remain, the most likely first.
func (f *Futures[S, In, Out]) Outlooks() []Outlook[S] {
	var all []Outlook[S]
	total := 0.0
	for _, u := range f.futures {
		if len(u.queue) > 0 {
			all = append(all, Outlook[S]{Name: u.label, Probability: u.probability, States: u.Future()})
			total += u.probability
		}
	}
	for i := range all {
		all[i].Probability /= cmp.Or(total, 1)
	}
	return all
}

// State returns the committed state.
func (f *Futures[S, In, Out]) State() S { return f.trunk.State() }

// SetLookahead is Process.SetLookahead for every future.
func (f *Futures[S, In, Out]) SetLookahead(d time.Duration) { f.trunk.SetLookahead(d) }

// Deadline returns when Advance is next needed, or the zero time if it is not.
func (f *Futures[S, In, Out]) Deadline() time.Time {
	due := f.trunk.Deadline()
	for _, u := range f.futures {
		due = earlier(due, u.Deadline())
	}
	return due
}

// Stats returns the counters and queue lengths, summed over the futures.
func (f *Futures[S, In, Out]) Stats() Stats {
	s := f.trunk.Stats()
	for _, u := range f.futures {
		s.ReceiveQueue += len(u.queue)
		s.StateQueue += len(u.saved)
		s.SendQueue += u.standing
	}
	return s
}
