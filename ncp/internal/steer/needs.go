package steer

import (
	"slices"
	"time"
)

// maxNeeds bounds the needs that are open. When it is reached, the oldest is given up.
const maxNeeds = 1024

// NeedState is how a need for a beam stands.
type NeedState int

// These are the states of a need. Each need is opened once, and then either met or left unmet.
const (
	// Opened means that a peer needs a beam in a direction that the antenna has not been given.
	Opened NeedState = iota
	// Met means that the antenna has confirmed that beam.
	Met
	// Unmet means that it never will: a later beam has overtaken it, the old
	// beam suits the peer again, or the link has ended.
	Unmet
)

// NeedChange records that a need has changed its state.
type NeedChange struct {
	State      NeedState
	Peer       string
	AzimuthDeg float64
	// Wait is how long the need has been open.
	Wait time.Duration
}

// need is a beam that has been wanted, and that the antenna has not confirmed.
type need struct {
	aim
	since time.Time
	// table is the ID of the committed table that has the beam, or 0 if there is none yet.
	table uint64
}

// needs follows each need to its end, so that those that are never met can be counted. It steers nothing.
type needs struct {
	grid    grid
	open    []need // the oldest is first
	changes []NeedChange
}

// wanted takes the layout that is wanted now, and the one that the antenna was last given.
func (n *needs) wanted(now time.Time, want, committed layout) {
	n.end(now, Unmet, func(old need) bool {
		i, linked := want.search(old.peer)
		return old.table == 0 && (!linked || committed.pointsAs(want[i]))
	})
	for _, a := range want {
		if committed.pointsAs(a) || n.awaits(a) {
			continue
		}
		if len(n.open) == maxNeeds {
			n.record(now, Unmet, n.open[0])
			n.open = slices.Delete(n.open, 0, 1)
		}
		opened := need{aim: a, since: now}
		n.open = append(n.open, opened)
		n.record(now, Opened, opened)
	}
}

// awaits reports whether a peer's latest need is for a beam, and has no table yet.
func (n *needs) awaits(a aim) bool {
	for _, old := range slices.Backward(n.open) {
		if old.peer == a.peer {
			return old.table == 0 && old.cell == a.cell
		}
	}
	return false
}

// committed notes the needs that a table will meet. It ends those that came before them for the same peers.
func (n *needs) committed(now time.Time, t issued) {
	for i, old := range n.open {
		if old.table == 0 && t.layout.pointsAs(old.aim) {
			n.open[i].table = t.id
		}
	}
	meets := slices.DeleteFunc(slices.Clone(n.open), func(old need) bool { return old.table != t.id })
	n.end(now, Unmet, func(old need) bool {
		overtakes := func(later need) bool { return later.peer == old.peer && !later.since.Before(old.since) }
		return old.table == 0 && slices.ContainsFunc(meets, overtakes)
	})
}

// endTable ends the needs that a committed table was to meet.
func (n *needs) endTable(now time.Time, state NeedState, id uint64) {
	n.end(now, state, func(old need) bool { return old.table == id })
}

func (n *needs) end(now time.Time, state NeedState, ends func(need) bool) {
	kept := n.open[:0]
	for _, old := range n.open {
		if ends(old) {
			n.record(now, state, old)
		} else {
			kept = append(kept, old)
		}
	}
	n.open = kept
}

func (n *needs) record(now time.Time, state NeedState, of need) {
	n.changes = append(n.changes, NeedChange{state, of.peer, n.grid.azimuth(of.cell), now.Sub(of.since)})
}

// TakeNeedChanges returns the changes of needs since the last call. Call it after each Advance.
func (s *Steering) TakeNeedChanges() []NeedChange {
	changes := s.antenna.needs.changes
	s.antenna.needs.changes = nil
	return changes
}
