package sctp

import (
	"slices"
	"time"
)

// Message is a message that an application sends or receives.
type Message struct {
	Data      []byte
	Stream    uint16
	Unordered bool
	// Protocol is the payload protocol identifier.
	Protocol uint32
	// A message is given up after its Lifetime, or when it has been sent Attempts
	// times, if the peer allows that. With 0 there is no such limit. Only Send reads these.
	Lifetime time.Duration
	Attempts int
}

// Scheduler chooses the stream whose message goes next.
type Scheduler interface {
	// Pick is given the streams that have a message waiting, in rising order. It returns an index into that list.
	Pick(streams []uint16) int
}

// roundRobin takes a message from each stream in turn.
type roundRobin struct{ next uint16 }

// Pick implements Scheduler.
func (r *roundRobin) Pick(streams []uint16) int {
	i, _ := slices.BinarySearch(streams, r.next)
	i %= len(streams)
	r.next = streams[i] + 1
	return i
}

// outgoing is a message from Send until its last chunk is acknowledged.
type outgoing struct {
	Message
	queuedAt  time.Duration
	ssn       uint16
	offset    int // where the bytes begin that have no TSN yet
	abandoned bool
	next      *outgoing
}

// outStream is the queue of one outgoing stream.
type outStream struct {
	first, last *outgoing
	ssn         uint16
}

// queues holds what has yet to be sent.
type queues struct {
	streams   int
	out       []outStream // as many as have been used
	ready     []uint16    // the streams that have a message waiting, in rising order
	scheduler Scheduler
	// current is the message that is being sent. It is finished first, because its fragments must have consecutive TSNs.
	current *outgoing
	// queued counts the bytes that wait. framed counts the waiting messages as they would be in chunks, with headers and padding.
	queued, framed int
	// wanted, if not 0, says that a Writable is owed once that many bytes fit.
	wanted int
}

// Send queues a copy of a message. If it returns ErrWouldBlock, a Writable event follows when there is room.
func (a *Association) Send(m Message) error {
	q := &a.tx.queues
	n := len(m.Data)
	switch {
	case a.state != Established:
		return ErrState
	case n == 0 || n > MaxMessage || int(m.Stream) >= q.streams:
		return ErrInvalid
	case a.resets.covers(m.Stream):
		return ErrWouldBlock
	case q.queued > 0 && q.queued+n > a.p.SendQueue:
		q.wanted = n
		return ErrWouldBlock
	}
	o := a.h.pool.newMessage()
	o.Message = m
	o.queuedAt = a.k.Elapsed()
	o.Data = a.h.pool.clone(m.Data)
	a.do(func() { q.push(o) })
	return nil
}

func (q *queues) push(m *outgoing) {
	for len(q.out) <= int(m.Stream) {
		q.out = append(q.out, outStream{})
	}
	if s := &q.out[m.Stream]; s.first == nil {
		i, _ := slices.BinarySearch(q.ready, m.Stream)
		s.first = m
		s.last = m
		q.ready = slices.Insert(q.ready, i, m.Stream)
	} else {
		s.last.next = m
		s.last = m
	}
	q.queued += len(m.Data)
	q.framed += dataHeader + padded(len(m.Data))
}

// head returns the message to send next, or nil if there is none.
func (q *queues) head() *outgoing {
	if q.current == nil && len(q.ready) > 0 {
		i := min(max(0, q.scheduler.Pick(q.ready)), len(q.ready)-1)
		s := &q.out[q.ready[i]]
		q.current = s.first
		s.first = s.first.next
		if s.first == nil {
			s.last = nil
			q.ready = slices.Delete(q.ready, i, i+1)
		}
		q.current.next = nil
	}
	return q.current
}

// advance takes bytes of the current message from the queue.
func (q *queues) advance(n int) {
	m := q.current
	m.offset += n
	q.queued -= n
	if m.offset == len(m.Data) {
		q.current = nil
		q.framed -= dataHeader + padded(len(m.Data))
	}
}

// takeWritable reports whether a Writable is now due, and if so takes it as given.
func (q *queues) takeWritable(limit int) bool {
	if q.wanted == 0 || (q.queued > 0 && q.queued > min(limit/2, limit-q.wanted)) {
		return false
	}
	q.wanted = 0
	return true
}
