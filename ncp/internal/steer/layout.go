package steer

import (
	"cmp"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/ncp/internal/wire"
)

// aim is one beam of a layout.
type aim struct {
	peer    string
	cell    int
	channel wire.Channel
}

// layout is the set of beams that a table must form, in order of peer. It is
// the state of the beam process, so it is never changed in place.
type layout []aim

func (l layout) search(peer string) (int, bool) {
	return slices.BinarySearchFunc(l, peer, func(a aim, peer string) int { return cmp.Compare(a.peer, peer) })
}

// with returns a copy of the layout with one change made.
func (l layout) with(c change) layout {
	i, found := l.search(c.peer)
	next := append(make(layout, 0, len(l)+1), l[:i]...)
	if c.on {
		next = append(next, c.aim)
	}
	if found {
		i++
	}
	return append(next, l[i:]...)
}

// pointsAs reports whether the layout has a beam for an aim's peer, in the aim's direction.
func (l layout) pointsAs(a aim) bool {
	i, found := l.search(a.peer)
	return found && l[i].cell == a.cell
}

// serves reports whether a table computed for l can also be used for want. The cost
// of a table lies in its directions: turning a beam off, or giving it another
// channel, needs no new one.
func (l layout) serves(want layout) bool { return l.missing(want) == "" }

// missing returns the first peer of want that l does not point at in the same direction, or "".
func (l layout) missing(want layout) string {
	for _, w := range want {
		l = l.from(w.peer)
		if len(l) == 0 || l[0].cell != w.cell || l[0].peer != w.peer {
			return w.peer
		}
		l = l[1:]
	}
	return ""
}

// from drops the aims that come before a peer's. Two layouts mostly have the same peers,
// so it tests first for equality, which is quicker.
func (l layout) from(peer string) layout {
	for len(l) > 0 && l[0].peer != peer && l[0].peer < peer {
		l = l[1:]
	}
	return l
}

// toward appends to formed the beams nearest to want that a table computed for l can
// form. It also returns the sum of their pointing errors, in degrees.
func (l layout) toward(formed, want layout, g grid) (layout, float64) {
	const absent = 360 // worse than any direction
	var errorDeg float64
	for _, w := range want {
		l = l.from(w.peer)
		if len(l) == 0 || l[0].peer != w.peer {
			errorDeg += absent
			continue
		}
		formed = append(formed, aim{w.peer, l[0].cell, w.channel})
		errorDeg += geo.Apart(g.azimuth(l[0].cell), g.azimuth(w.cell))
		l = l[1:]
	}
	return formed, errorDeg
}
