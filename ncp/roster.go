package ncp

import (
	"cmp"
	"slices"
)

// roster is a bounded table of peers in order of callsign, so that nothing a
// node does depends on the order of a map.
type roster[P interface{ name() string }] struct {
	rows  []P
	limit int
}

func (r *roster[P]) search(callsign string) (int, bool) {
	return slices.BinarySearchFunc(r.rows, callsign, func(p P, callsign string) int { return cmp.Compare(p.name(), callsign) })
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
	return true
}

func (r *roster[P]) prune(gone func(P) bool) { r.rows = slices.DeleteFunc(r.rows, gone) }
