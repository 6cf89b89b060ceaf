package vnc

import (
	"cmp"
	"time"
)

// Pending returns the earliest time of anything that the process has yet to
// work on or to hand over, or the zero time if there is nothing.
func (p *Process[S, In, Out]) Pending() time.Time {
	var first time.Time
	if next := len(p.saved); next < len(p.queue) {
		first = p.queue[next].At
	}
	for _, ms := range [][]Message[Out]{p.undone, p.out} {
		for _, m := range ms {
			first = earlier(first, m.At)
		}
	}
	return first
}

// SetGVT gives the process the global virtual time, for Config.Window. It is a
// throttle and commits nothing, because a driver may still revise any time after now.
func (p *Process[S, In, Out]) SetGVT(t time.Time) { p.gvt = t }

// GVT returns the global virtual time: how far the whole system has predicted.
// It takes one Report from each host. Hosts may report at different moments and
// keep working, but a round must end before the next begins. The zero time
// means that nothing is pending anywhere.
func GVT(reports ...time.Time) time.Time {
	var first time.Time
	for _, t := range reports {
		first = earlier(first, t)
	}
	return first
}

// Stamp identifies a message on one link. A message and its anti-message have different stamps.
type Stamp struct {
	ID   ID
	Anti bool
}

// Stamp returns what a receiver must acknowledge for Transit.
func (m Message[V]) Stamp() Stamp { return Stamp{m.ID, m.Anti} }

// Transit accounts for the virtual messages and anti-messages that one host
// has sent and that may still be on their way. A host with several receivers
// for one message keeps a Transit for each.
type Transit struct {
	limit     int
	inFlight  map[Stamp]time.Time // the time that each unacknowledged message is for
	acked     time.Time           // the earliest time of a message acknowledged since the last report
	untracked time.Time           // the latest time of a message that there was no room for
	dropped   uint64
}

// NewTransit returns a Transit that tracks up to limit messages, or 1024 if
// limit is not positive.
func NewTransit(limit int) *Transit {
	return &Transit{limit: cmp.Or(max(limit, 0), defaultMaxQueue), inFlight: map[Stamp]time.Time{}}
}

// Sent notes a message for time at. If there is no room to track it, reports
// stay at the real time until at has passed.
func (t *Transit) Sent(s Stamp, at time.Time) {
	if _, known := t.inFlight[s]; !known && len(t.inFlight) == t.limit {
		t.untracked = later(t.untracked, at)
		t.dropped++
		return
	}
	t.inFlight[s] = at
}

// Acked notes that a message has been given to its process, or is known to be
// lost. It still counts in the next report, because its receiver may have
// reported just before it arrived.
func (t *Transit) Acked(s Stamp) {
	t.acked = earlier(t.acked, t.inFlight[s])
	delete(t.inFlight, s)
}

// Report returns the host's share of the GVT, given the Pending of each of its
// processes and the LVT of each of its drivers. It is never before now, so a
// message that is never acknowledged holds the GVT back only until its time.
func (t *Transit) Report(now time.Time, local ...time.Time) time.Time {
	first := earlier(GVT(local...), t.acked)
	t.acked = time.Time{}
	for s, at := range t.inFlight {
		first = earlier(first, at)
		if !at.After(now) {
			delete(t.inFlight, s)
		}
	}
	switch {
	case t.untracked.After(now):
		return now
	case first.IsZero():
		return first
	}
	return later(first, now)
}

// Dropped returns how many messages there was no room to track.
func (t *Transit) Dropped() uint64 { return t.dropped }
