package ncp

import (
	"time"

	"rdrn/ncp/internal/wire"
)

// maxInvitations is how often NEWSWITCH is sent to a switch that is not heard
// from again. Each is retried by AX.25 as well.
const maxInvitations = 3

// master is the Active state of the switch that keeps its group's topology.
// planner.go decides when the topology changes.
type master struct {
	s     *edgeSwitch
	epoch uint16
	planner
	scratch []*neighbour
}

func (s *edgeSwitch) lead() {
	s.enter(&master{s: s}, "I4", "is elected master")
	s.keepPromise()
	s.beaconSoon()
}

// disband forgets whom this switch had invited or enrolled.
func (s *edgeSwitch) disband() {
	for _, n := range s.neighbours.rows {
		if n.invited() {
			s.abandon(n.name())
		}
		n.enrolment = enrolment{}
	}
}

// enrolment is what a master, or one about to be, keeps of another switch.
type enrolment struct {
	member      bool
	invitations int
	label       string    // of the transition that invites it
	answerBy    time.Time // when NEWSWITCH is next due; zero unless it is being invited
	briefed     time.Time // when it was last sent the topology
	briefAt     time.Time // when it is next to be; zero if it is not
	links       []wire.Neighbour
}

func (n *neighbour) invited() bool { return !n.answerBy.IsZero() }

// recruit has a switch invited, if it should be in our group and is not.
func (s *edgeSwitch) recruit(n *neighbour, label string) {
	if !n.member && !n.rank.Beats(s.rank) && !s.taken(n) && !n.invited() {
		n.invitations = 0
		n.label = label
		n.answerBy = s.now
	}
}

// taken reports whether a switch follows a better master than we would be.
func (s *edgeSwitch) taken(n *neighbour) bool { return !n.standing() && n.follows.Beats(s.rank) }

// chase sends the invitations that are due, first or again, one at a time.
func (s *edgeSwitch) chase() {
	for _, n := range s.neighbours.rows {
		if !n.invited() || !s.reached(n.answerBy) {
			continue
		}
		if n.invitations == maxInvitations || s.taken(n) {
			n.answerBy = time.Time{}
		} else if s.reached(s.inviteAt) {
			why := "on its MYCALL"
			n.invitations++
			if n.invitations > 1 {
				why = "again: no SWITCHPOS came"
			}
			n.answerBy = s.now.Add(n.watch.patience(s.core))
			s.inviteAt = s.now.Add(s.exchangeGap())
			s.fired = true
			s.send(n.name(), false, &wire.NewSwitch{Start: s.rank.Start})
			s.transition(n.label, n.name(), "sends %s NEWSWITCH %s", n.name(), why)
		}
	}
}

func (n *neighbour) enrol(b *wire.SwitchPos) {
	n.member = true
	n.answerBy = time.Time{}
	n.links = b.Links
}

func (*master) String() string                { return "master" }
func (m *master) master() (wire.Rank, uint16) { return m.s.rank, m.epoch }

func (m *master) onMyCall(n *neighbour, b *wire.MyCall) {
	s := m.s
	// A beacon can cross with the packets that made its sender a member.
	settled := n.briefAt.IsZero() && s.now.After(n.briefed.Add(s.slack()))
	switch {
	case n.rank.Beats(s.rank):
		if n.standing() {
			s.beaconSoon() // so that it invites us
		}
	case n.member && n.follows == s.rank:
		if b.Epoch != m.epoch && settled {
			m.brief(n)
		}
	case !n.member || settled:
		n.member = false
		s.recruit(n, "A3")
	}
}

func (m *master) onSwitchPos(n *neighbour, b *wire.SwitchPos, probe bool) {
	s := m.s
	if n.rank.Beats(s.rank) {
		return
	}
	// One that was invited again may have lost its topology, without ever
	// having left ours.
	if probe || !n.member {
		n.briefed = s.now
		m.brief(n)
	}
	s.transition("A4", n.name(), "takes SWITCHPOS from %s, and reviews the topology", n.name())
	n.follows = s.rank
	n.enrol(b)
}

func (m *master) onTopology(*neighbour, *wire.Topology) { m.s.drops["stale topology"]++ }

// brief sends a switch the topology, if that has it.
func (m *master) brief(n *neighbour) {
	n.briefAt = time.Time{}
	if m.s.listed(n.name()) && m.epoch != 0 {
		n.briefed = m.s.now
		m.s.send(n.name(), false, m.s.topology)
	}
}

func (m *master) tick() {
	s := m.s
	s.chase()
	m.scratch = append(m.scratch[:0], s.neighbours.rows...) // which may lose some on the way
	for _, n := range m.scratch {
		if !n.member {
			continue
		}
		if s.due(n.briefAt) {
			m.brief(n)
		}
		switch n.watch.check(s.core) {
		case probe:
			s.send(n.name(), true, &wire.NewSwitch{Start: s.rank.Start})
		case lost:
			s.emit(Event{Kind: EventLost, Peer: n.name()}, "has lost switch %s", n.name())
			s.forget(n)
		case alive:
		}
	}
	m.plan()
}

// publish takes a topology into use, and sends it to one member after another,
// leaving each time to answer.
func (m *master) publish(t *wire.Topology) {
	s := m.s
	m.epoch = max(m.epoch+1, 1) // 0 means none, also after a wrap
	t.Start = s.rank.Start
	t.Epoch = m.epoch
	s.adopt(s.cfg.Callsign, t)
	at := s.now
	for _, n := range s.neighbours.rows {
		if n.member && s.listed(n.name()) {
			n.briefAt = at
			at = at.Add(m.briefingTime())
		}
	}
	s.fired = true
}

// briefingTime is the channel's time that sending one member the topology takes.
func (m *master) briefingTime() time.Duration {
	const sitesPerPacket = 8
	return time.Duration(2+len(m.s.topology.Sites)/sitesPerPacket)*m.s.cfg.PacketTime + m.s.exchangeGap()/2
}
