package ncp

import (
	"cmp"
	"slices"
	"time"

	"rdrn/internal/geo"
	"rdrn/ncp/internal/wire"
)

// master is the Active state of the switch that keeps its group's topology.
type master struct {
	s         *edgeSwitch
	epoch     uint16
	published time.Time
	changed   time.Time // when the membership first differed from the topology
}

func (s *edgeSwitch) lead() {
	s.enter(&master{s: s, changed: s.now}, "I4", "is elected master")
	s.keepPromise()
	s.beaconSoon()
}

// disband forgets whom this switch had invited or enrolled.
func (s *edgeSwitch) disband() {
	for _, n := range s.neighbours.rows {
		n.member, n.invited = false, time.Time{}
	}
}

// recruit invites a switch that should be in our group and is not.
func (s *edgeSwitch) recruit(n *neighbour) {
	taken := !n.standing() && n.follows.Beats(s.rank)
	asked := s.now.Before(n.invited.Add(s.cfg.patience()))
	if n.member || n.rank.Beats(s.rank) || taken || asked {
		return
	}
	n.invited = s.now
	s.send(n.name(), false, &wire.NewSwitch{Start: s.rank.Start})
	s.emit(Event{Kind: EventOffer, Peer: n.name(), Label: "I2", Routine: true}, "invites %s with NEWSWITCH", n.name())
}

func (*master) String() string                { return "master" }
func (m *master) master() (wire.Rank, uint16) { return m.s.rank, m.epoch }

func (m *master) onMyCall(n *neighbour, b *wire.MyCall) {
	s := m.s
	// A beacon can cross with the packets that made its sender a member.
	settled := s.now.After(n.briefed.Add(s.cfg.slack()))
	switch {
	case n.rank.Beats(s.rank):
		if n.standing() {
			s.beaconSoon() // so that it invites us
		}
	case n.member && n.follows == s.rank:
		if b.Epoch != m.epoch && settled && m.changed.IsZero() {
			m.brief(n)
		}
	case !n.member || settled:
		n.member = false
		s.recruit(n)
	}
}

func (m *master) onSwitchPos(n *neighbour, probe bool) {
	s := m.s
	if n.rank.Beats(s.rank) {
		return
	}
	// One that was invited again may have lost its topology, without ever
	// having left ours.
	_, listed := s.listed(n.name())
	if listed && m.epoch != 0 && (probe || !n.member) {
		m.brief(n)
	}
	if !n.member {
		n.briefed = s.now
	}
	n.member, n.follows, n.invited = true, s.rank, time.Time{}
}

func (m *master) onTopology(*neighbour, *wire.Topology) { m.s.drops["stale topology"]++ }

func (m *master) brief(n *neighbour) {
	n.briefed = m.s.now
	m.s.send(n.name(), false, m.s.topology)
}

func (m *master) tick() {
	s := m.s
	for _, n := range slices.Clone(s.neighbours.rows) {
		if !n.member {
			continue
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

	sites, awaited := m.sites()
	switch regrouped, moved := m.compare(sites); {
	case regrouped:
		// Switches that arrive together share one topology.
		m.changed = sooner(m.changed, s.now)
		if !awaited || s.reached(m.changed.Add(s.cfg.slack())) {
			m.publish(sites)
		}
	case moved && s.reached(m.published.Add(idleBeacons*s.cfg.KeepAlive)):
		m.publish(sites)
	default:
		m.changed = time.Time{}
	}
}

// sites lists the group as it is now, and says whether more are expected.
func (m *master) sites() (sites []wire.Site, awaited bool) {
	s := m.s
	sites = []wire.Site{{Callsign: s.cfg.Callsign, Position: s.self.at(s.now)}}
	for _, n := range s.neighbours.rows {
		// One that has been invited again keeps its place while it answers. So
		// do those of the election, whose MYCALL has said where they are: the
		// first topology, and with it every remote, need not wait for a retry.
		asked := !n.invited.IsZero() && !s.reached(n.invited.Add(s.cfg.patience()))
		_, listed := s.listed(n.name())
		in := n.member || asked && (listed || m.epoch == 0)
		if in && len(sites) < wire.MaxSites {
			sites = append(sites, wire.Site{Callsign: n.name(), Position: n.path.At(s.now)})
		}
		awaited = awaited || asked && !in
	}
	slices.SortFunc(sites, func(a, b wire.Site) int { return cmp.Compare(a.Callsign, b.Callsign) })
	return sites, awaited
}

func (m *master) compare(sites []wire.Site) (regrouped, moved bool) {
	if m.epoch == 0 || len(sites) != len(m.s.topology.Sites) {
		return true, false
	}
	for i, was := range m.s.topology.Sites {
		regrouped = regrouped || was.Callsign != sites[i].Callsign
		moved = moved || geo.Distance(was.Position, sites[i].Position) > m.s.cfg.PositionToleranceM
	}
	return regrouped, moved
}

func (m *master) publish(sites []wire.Site) {
	s := m.s
	m.epoch = max(m.epoch+1, 1) // 0 means none, also after a wrap
	m.published, m.changed = s.now, time.Time{}
	s.adopt(s.cfg.Callsign, &wire.Topology{Start: s.rank.Start, Epoch: m.epoch, Sites: sites})
	for _, n := range s.neighbours.rows {
		if n.member {
			m.brief(n)
		}
	}
}
