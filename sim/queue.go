package sim

import (
	"math"
	"math/bits"
	"time"
)

// never is the latest time that a queue can hold.
const never = time.Duration(math.MaxInt64)

// entry is a timer in the queue. The sort key (due, then seq) is kept here, so
// that comparing entries does not follow a pointer.
type entry struct {
	due   time.Duration
	seq   uint64
	timer *Timer
}

// precedes returns 1 if e is due before other, and 0 if not. It subtracts the keys
// as 128-bit numbers, which leaves the processor no branch to mispredict.
func (e *entry) precedes(other *entry) int {
	_, borrow := bits.Sub64(e.seq, other.seq, 0)
	_, borrow = bits.Sub64(uint64(e.due), uint64(other.due), borrow)
	return int(borrow)
}

// queue is a binary heap of the timers that are set. It is several times
// faster than container/heap, which calls through an interface for each step.
type queue struct {
	heap []entry
	// vacant is true when the root has been taken and not yet replaced. An event
	// usually schedules another soon after itself. The new entry then goes in at
	// the root, and has only a short way to move down.
	vacant bool
}

// first returns the earliest entry, or nil.
func (q *queue) first() *entry {
	if q.vacant {
		q.fill()
	}
	if len(q.heap) == 0 {
		return nil
	}
	return &q.heap[0]
}

// take removes the entry that first has returned.
func (q *queue) take() *Timer {
	t := q.heap[0].timer
	// The zero entry has the lowest key, so no other entry moves up into the root.
	q.heap[0] = entry{}
	t.index = stopped
	q.vacant = true
	return t
}

// fill replaces a vacant root.
func (q *queue) fill() {
	q.vacant = false
	q.drop(0)
}

func (q *queue) remove(t *Timer) {
	q.drop(t.index)
	t.index = stopped
}

// drop removes the entry at index i, and moves the last entry into the gap.
func (q *queue) drop(i int) {
	n := len(q.heap) - 1
	last := q.heap[n]
	q.heap[n] = entry{}
	q.heap = q.heap[:n]
	if i < n {
		q.settle(i, last)
	}
}

// put adds a timer to the queue, or moves it if it is there already.
func (q *queue) put(e entry) {
	switch {
	case e.timer.Running():
		q.settle(e.timer.index, e)
	case q.vacant:
		q.vacant = false
		q.settle(0, e)
	default:
		q.heap = append(q.heap, e)
		q.settle(len(q.heap)-1, e)
	}
}

// settle stores an entry in the heap. It starts at an empty slot, the hole, and
// moves the hole up or down until the entry belongs there.
func (q *queue) settle(hole int, e entry) {
	h := q.heap
	for hole > 0 {
		parent := (hole - 1) / 2
		if e.precedes(&h[parent]) == 0 {
			break
		}
		h[hole] = h[parent]
		h[hole].timer.index = hole
		hole = parent
	}
	for child := 2*hole + 1; child < len(h); child = 2*hole + 1 {
		if child+1 < len(h) {
			child += h[child+1].precedes(&h[child])
		}
		if h[child].precedes(&e) == 0 {
			break
		}
		h[hole] = h[child]
		h[hole].timer.index = hole
		hole = child
	}
	h[hole] = e
	e.timer.index = hole
}
