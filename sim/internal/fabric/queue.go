package fabric

import (
	"container/heap"
	"time"

	"rdrn/sim/atm"
)

// slot holds a waiting cell. Slots are numbered from 1, so that 0 is none.
type slot struct {
	payload       [atm.PayloadLen]byte
	header        atm.Header
	arrived, rank time.Duration
	order         uint64
	next          int32
}

func (a *slot) before(b *slot) bool {
	return a.rank < b.rank || (a.rank == b.rank && a.order < b.order)
}

// slots is a pool that grows to the most that has been needed.
type slots struct {
	all   []slot
	free  int32
	taken uint64
}

func (s *slots) at(i int32) *slot { return &s.all[i-1] }

// fifo is a list of slots.
type fifo struct {
	first, last int32
	cells       int
}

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

// queue is one class at a port: a heap of the legs that have a cell to send, by the rank of that cell.
type queue struct {
	heads []*Leg
	cells int
}

func (q *queue) Len() int { return len(q.heads) }

func (q *queue) Less(i, j int) bool {
	slots := &q.heads[i].port.slots
	return slots.at(q.heads[i].waiting.first).before(slots.at(q.heads[j].waiting.first))
}

func (q *queue) Swap(i, j int) {
	q.heads[i], q.heads[j] = q.heads[j], q.heads[i]
	q.heads[i].place = i
	q.heads[j].place = j
}

func (q *queue) Push(x any) {
	l := x.(*Leg)
	l.place, q.heads = len(q.heads), append(q.heads, l)
}

func (q *queue) Pop() any {
	last := len(q.heads) - 1
	l := q.heads[last]
	l.place, q.heads[last], q.heads = -1, nil, q.heads[:last]
	return l
}

// settle puts a leg where its first cell belongs, or out of the heap if it has none or cannot send.
func (q *queue) settle(l *Leg) {
	sends := l.waiting.cells > 0 && l.bound
	switch {
	case sends && l.place < 0:
		heap.Push(q, l)
	case sends:
		heap.Fix(q, l.place)
	case l.place >= 0:
		heap.Remove(q, l.place)
	}
}
