package liveness

import (
	"container/heap"
	"time"

	"rdrn/ncp/internal/roster"
)

// Peer is a node whose silence is watched.
type Peer interface {
	roster.Peer
	Watch() *Watch
}

// Table is a bounded table of watched peers, in order of callsign. It finds the
// first watch to run out without looking at every peer.
type Table[P Peer] struct {
	peers roster.Roster[P]
	queue queue
	limit int
}

// NewTable returns an empty table with room for so many peers.
func NewTable[P Peer](limit int) *Table[P] { return &Table[P]{limit: limit} }

// Add inserts a peer that is not there yet. It reports false if there is no room.
func (t *Table[P]) Add(peer P) bool {
	if t.peers.Len() == t.limit {
		return false
	}
	t.peers.Add(peer)
	peer.Watch().queue = &t.queue
	heap.Push(&t.queue, peer.Watch())
	return true
}

// Remove takes out a peer that is there.
func (t *Table[P]) Remove(peer P) {
	t.peers.Remove(peer)
	heap.Remove(&t.queue, peer.Watch().place)
}

// Get returns a peer, or the zero P if there is none of that callsign.
func (t *Table[P]) Get(callsign string) P { return t.peers.Get(callsign) }

// All returns the peers in order. The slice is valid until the next Add or Remove.
func (t *Table[P]) All() []P { return t.peers.All() }

// Len returns the number of peers.
func (t *Table[P]) Len() int { return t.peers.Len() }

// Deadline returns when the first watch runs out, or the zero time if the table
// is empty or holds a peer that has never been heard.
func (t *Table[P]) Deadline() time.Time {
	if len(t.queue) == 0 {
		return time.Time{}
	}
	return t.queue[0].until
}

// Overdue lists, in order, the peers whose time has run out or that have never
// been heard. The table may be changed while the list is in use.
func (t *Table[P]) Overdue(now time.Time) []P {
	if t.Deadline().After(now) {
		return nil
	}
	var overdue []P
	for _, peer := range t.All() {
		if !peer.Watch().until.After(now) {
			overdue = append(overdue, peer)
		}
	}
	return overdue
}

// queue is a heap of watches, with the first to run out on top.
type queue []*Watch

func (q *queue) moved(w *Watch) { heap.Fix(q, w.place) }

func (q *queue) Len() int { return len(*q) }

func (q *queue) Less(i, j int) bool { return (*q)[i].until.Before((*q)[j].until) }

func (q *queue) Swap(i, j int) {
	watches := *q
	watches[i], watches[j] = watches[j], watches[i]
	watches[i].place = i
	watches[j].place = j
}

func (q *queue) Push(item any) {
	w := item.(*Watch)
	w.place = len(*q)
	*q = append(*q, w)
}

func (q *queue) Pop() any {
	watches := *q
	last := len(watches) - 1
	w := watches[last]
	watches[last] = nil
	*q = watches[:last]
	return w
}
