package ncp

import (
	"time"

	"rdrn/ncp/internal/wire"
)

// maxRounds ends the wait for a better switch that can be heard but cannot hear us.
const maxRounds = 5

// electing is the Initialization state of thesis Table 2.3. A switch calls at
// the start of each round. After one round the best invites the others, and
// after two it is master.
type electing struct {
	s     *edgeSwitch
	began time.Time
	round int
	timer time.Time
}

func (s *edgeSwitch) elect(label, format string, args ...any) {
	s.disband()
	s.enter(&electing{s: s, began: s.now, timer: s.now.Add(s.cfg.MyCallTimer)}, label, format, args...)
	s.beaconSoon()
}

func (*electing) String() string              { return "electing" }
func (*electing) master() (wire.Rank, uint16) { return wire.Rank{}, 0 }

func (e *electing) onMyCall(n *neighbour, _ *wire.MyCall) {
	if e.round > 0 && !e.outranked() {
		e.s.recruit(n)
	}
}

func (e *electing) onSwitchPos(n *neighbour, _ bool) {
	if !n.invited.IsZero() {
		n.member, n.invited = true, time.Time{}
	} else if !n.member {
		e.s.beaconSoon()
	}
}

func (e *electing) onTopology(*neighbour, *wire.Topology) { e.s.drops["stale topology"]++ }

func (e *electing) tick() {
	s := e.s
	if !s.due(e.timer) {
		return
	}
	e.round++
	e.timer = s.now.Add(s.cfg.MyCallTimer)
	outranked := e.outranked() && e.round < maxRounds
	if !outranked {
		for _, n := range s.neighbours.rows {
			if e.recent(n) {
				s.recruit(n)
			}
		}
	}
	if e.round >= 2 && !outranked {
		s.lead()
	} else {
		s.beaconSoon()
	}
}

// recent reports whether a switch has been heard in time to count in this election.
func (e *electing) recent(n *neighbour) bool {
	return !n.heard.Before(e.began.Add(-e.s.cfg.MyCallTimer)) && e.s.now.Before(n.watch.until)
}

// outranked reports whether a better switch is standing. One that follows
// another master is not: that master may be out of our range.
func (e *electing) outranked() bool {
	for _, n := range e.s.neighbours.rows {
		if n.rank.Beats(e.s.rank) && e.recent(n) && n.standing() {
			return true
		}
	}
	return false
}

// standing reports whether a switch is a master or may become one.
func (n *neighbour) standing() bool { return n.follows == n.rank || n.follows == wire.Rank{} }
