package fabric

import (
	"container/heap"
	"time"

	"rdrn/sim/atm"
)

// slot holds a waiting cell. Slots are numbered from 1, so that 0 means none.
type slot struct {
	payload [atm.PayloadLen]byte
	header  atm.Header
	arrived time.Duration
	rank    time.Duration // from the queue discipline
	order   uint64        // the order of arrival, which decides between equal ranks
	next    int32         // the next slot in the same fifo, or in the free list
}

func (a *slot) before(b *slot) bool {
	return a.rank < b.rank || (a.rank == b.rank && a.order < b.order)
}

// slots is a pool of slots. It grows as needed and never shrinks.
type slots struct {
	all   []slot
	free  int32  // the head of the free list
	taken uint64 // counts the cells that have been pushed
}

func (s *slots) at(i int32) *slot { return &s.all[i-1] }

// fifo is a list of slots.
type fifo struct {
	first, last int32
	cells       int
}

// push copies a cell into a free slot, and adds that to the back or front of a
// list.
func (s *slots) push(f *fifo, h atm.Header, c *atm.Cell, front bool) *slot {
	i := s.free
	if i == 0 {
		s.all = append(s.all, slot{})
		i = int32(len(s.all))
	}
	e := s.at(i)
	s.free = e.next
	s.taken++
	e.payload = [atm.PayloadLen]byte(c.Payload())
	e.header = h
	e.order = s.taken
	e.next = 0
	switch {
	case f.cells == 0:
		f.first = i
		f.last = i
	case front:
		e.next = f.first
		f.first = i
	default:
		s.at(f.last).next = i
		f.last = i
	}
	f.cells++
	return e
}

// pop copies the first slot's payload into a cell, and frees it.
func (s *slots) pop(f *fifo, c *atm.Cell) (atm.Header, time.Duration) {
	i := f.first
	e := s.at(i)
	copy(c.Payload(), e.payload[:])
	f.first = e.next
	f.cells--
	e.next = s.free
	s.free = i
	return e.header, e.arrived
}

// queue holds the cells of one class at a port. It is a heap of the legs that have
// a cell to send, ordered by the rank of each leg's first cell.
type queue struct {
	heads []*Leg
	cells int
}

// notInHeap is the heapIndex of a leg that has nothing that it can send.
const notInHeap = -1

func (q *queue) Len() int { return len(q.heads) }

func (q *queue) Less(i, j int) bool {
	slots := &q.heads[i].port.slots
	a := slots.at(q.heads[i].waiting.first)
	b := slots.at(q.heads[j].waiting.first)
	return a.before(b)
}

func (q *queue) Swap(i, j int) {
	q.heads[i], q.heads[j] = q.heads[j], q.heads[i]
	q.heads[i].heapIndex = i
	q.heads[j].heapIndex = j
}

func (q *queue) Push(x any) {
	l := x.(*Leg)
	l.heapIndex = len(q.heads)
	q.heads = append(q.heads, l)
}

func (q *queue) Pop() any {
	last := len(q.heads) - 1
	l := q.heads[last]
	l.heapIndex = notInHeap
	q.heads[last] = nil
	q.heads = q.heads[:last]
	return l
}

// settle moves a leg to its place in the heap, by the rank of its first cell. It
// removes a leg that has no cell or no label.
func (q *queue) settle(l *Leg) {
	sends := l.waiting.cells > 0 && l.bound
	switch {
	case sends && l.heapIndex == notInHeap:
		heap.Push(q, l)
	case sends:
		heap.Fix(q, l.heapIndex)
	case l.heapIndex != notInHeap:
		heap.Remove(q, l.heapIndex)
	}
}
