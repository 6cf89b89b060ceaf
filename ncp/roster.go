package ncp

import (
	"slices"
	"time"

	"rdrn/internal/base/deadline"
)

// roster is a bounded table of peers in order of callsign, so that nothing a
// node does depends on the order of a map.
type roster[P interface{ name() string }] struct {
	rows []P
	// keys holds the start of each row's callsign, so that a search need not visit the rows.
	keys  []uint64
	limit int
	// changes rises when a peer comes or goes. Its owner raises it when who interferes changes in any other way.
	changes uint64
}

const keyLen = 8

func keyOf(callsign string) (key uint64) {
	for i := range min(len(callsign), keyLen) {
		key |= uint64(callsign[i]) << (56 - 8*i)
	}
	return key
}

func (r *roster[P]) search(callsign string) (int, bool) {
	key := keyOf(callsign)
	i, _ := slices.BinarySearch(r.keys, key)
	for ; i < len(r.keys) && r.keys[i] == key; i++ {
		if name := r.rows[i].name(); name >= callsign {
			return i, name == callsign
		}
	}
	return i, false
}

// get returns a peer, or the zero P.
func (r *roster[P]) get(callsign string) (p P) {
	if i, found := r.search(callsign); found {
		p = r.rows[i]
	}
	return p
}

// add inserts a peer that is not there yet, if there is room.
func (r *roster[P]) add(p P) bool {
	if len(r.rows) == r.limit {
		return false
	}
	i, _ := r.search(p.name())
	r.rows = slices.Insert(r.rows, i, p)
	r.keys = slices.Insert(r.keys, i, keyOf(p.name()))
	r.changes++
	return true
}

// prune asks of each peer in turn whether it is gone. The test may read the roster.
func (r *roster[P]) prune(gone func(P) bool) {
	for i := 0; i < len(r.rows); {
		if gone(r.rows[i]) {
			r.rows = slices.Delete(r.rows, i, i+1)
			r.keys = slices.Delete(r.keys, i, i+1)
			r.changes++
		} else {
			i++
		}
	}
}

// lull is a time before which no timer of a roster is due, so that a node in a
// crowd need not look at every peer on every event. The zero lull has ended.
type lull struct{ until time.Time }

// lasts reports whether the peers can be left alone. It ends a little early,
// since the timer that set it may have moved on, and should not wake the node.
func (l *lull) lasts(now time.Time) bool {
	const early = 2 // seconds
	return l.until.Unix() > now.Unix()+early
}

// count takes in a timer during a look at every peer, which begins from the zero lull.
func (l *lull) count(t time.Time) { l.until = deadline.Sooner(l.until, t) }

// shorten takes in a timer that has been set since.
func (l *lull) shorten(t time.Time) {
	if t.Before(l.until) {
		l.until = t
	}
}
