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
	s      *edgeSwitch
	began  time.Time
	length time.Duration // of a round
	round  int
	timer  time.Time
}

func (s *edgeSwitch) elect(label, format string, args ...any) {
	s.disband()
	// Elections that keep failing get longer, so that they cannot go on for ever.
	if _, settled := s.state.(*member); settled && s.now.Sub(s.entered) > s.keepAlive() {
		s.timer = backOff{}
	}
	length := s.timer.next(s.now, s.cfg.MyCallTimer, 4*s.cfg.MyCallTimer)
	s.enter(&electing{s: s, began: s.now, length: length, timer: s.now.Add(length)}, label, format, args...)
	s.beaconSoon()
}

func (*electing) String() string              { return "electing" }
func (*electing) master() (wire.Rank, uint16) { return wire.Rank{}, 0 }

func (e *electing) onMyCall(n *neighbour, _ *wire.MyCall) {
	if e.inviting() && !e.outranked() {
		e.s.recruit(n, "I2")
	}
}

func (e *electing) onSwitchPos(n *neighbour, b *wire.SwitchPos, _ bool) {
	if n.invited() {
		n.enrol(b)
	} else if !n.member {
		e.s.beaconSoon()
	}
}

func (e *electing) onTopology(*neighbour, *wire.Topology) { e.s.drops["stale topology"]++ }

func (e *electing) tick() {
	s := e.s
	defer s.chase()
	if !s.due(e.timer) {
		return
	}
	e.round++
	e.timer = s.now.Add(e.length)
	outranked := e.outranked() && e.round < maxRounds
	if e.inviting() && !outranked {
		// Those invited wait only for T, whatever our own timer has grown to.
		e.timer = s.now.Add(s.cfg.MyCallTimer)
		for _, n := range s.neighbours.rows {
			if e.recent(n) {
				s.recruit(n, "I2")
			}
		}
	}
	if e.round >= 2 && !outranked {
		s.lead()
	} else {
		s.transition("I1", "", "calls MYCALL again: round %d of the election has ended", e.round)
		s.beaconSoon()
	}
}

// inviting reports whether the best switch may begin to invite. Among many, it
// may well have missed a better one in the first round, so it waits for the second.
func (e *electing) inviting() bool {
	return e.round > 1 || (e.round == 1 && e.s.crowd < smallCrowd/2)
}

// recent reports whether a switch has been heard in time to count in this election.
func (e *electing) recent(n *neighbour) bool {
	return !n.heard.Before(e.began.Add(-e.length)) && e.s.now.Before(n.watch.until)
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
