package sim

import (
	"math"
	"math/bits"
	"time"
)

// never is the latest time that a queue can hold.
const never = time.Duration(math.MaxInt64)

// entry has its key beside it, so that ordering touches no timer.
type entry struct {
	due   time.Duration
	seq   uint64
	timer *Timer
}

// precedes returns 1 or 0, with no branch for the processor to guess.
func (e *entry) precedes(other *entry) int {
	_, borrow := bits.Sub64(e.seq, other.seq, 0)
	_, borrow = bits.Sub64(uint64(e.due), uint64(other.due), borrow)
	return int(borrow)
}

// queue is a binary heap of the timers that are set. It is several times
// faster than container/heap, which calls through an interface for each step.
type queue struct {
	heap []entry
	// vacant says that the root has been taken. An event usually schedules
	// another soon after, which then goes in at the root and has little way to sink.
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
	// No key is below this one, so nothing rises into the vacancy.
	q.heap[0] = entry{}
	t.index = -1
	q.vacant = true
	return t
}

func (q *queue) fill() {
	q.vacant = false
	q.drop(0)
}

func (q *queue) remove(t *Timer) {
	q.drop(t.index)
	t.index = -1
}

func (q *queue) drop(i int) {
	n := len(q.heap) - 1
	last := q.heap[n]
	q.heap[n], q.heap = (entry{}), q.heap[:n]
	if i < n {
		q.settle(i, last)
	}
}

// put adds a timer, or moves it.
func (q *queue) put(e entry) {
	switch {
	case e.timer.index >= 0:
		q.settle(e.timer.index, e)
	case q.vacant:
		q.vacant = false
		q.settle(0, e)
	default:
		q.heap = append(q.heap, e)
		q.settle(len(q.heap)-1, e)
	}
}

// settle finds an entry's place, starting from a hole.
func (q *queue) settle(hole int, e entry) {
	h := q.heap
	for hole > 0 && e.precedes(&h[(hole-1)/2]) == 1 {
		h[hole] = h[(hole-1)/2]
		h[hole].timer.index = hole
		hole = (hole - 1) / 2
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
