package group

import (
	"time"

	"rdrn/ncp/internal/liveness"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/wire"
)

// master is the Active state, in thesis Table 2.3, of the switch that keeps its
// group's topology.
type master struct {
	*Group
	// epoch numbers this master's topologies. It is 0 before the first.
	epoch uint16
	planner
	// ticked is the copy of the switches that tick walks. It is kept so that a tick allocates nothing.
	ticked []*peer
}

func (g *Group) becomeMaster() {
	g.enter(&master{Group: g}, "I4", "is elected master")
	g.ShortenSilence()
	g.BeaconSoon()
}

func (*master) String() string { return "master" }

func (m *master) following() (wire.Rank, uint16) { return m.rank, m.epoch }

func (m *master) onMyCall(p *peer, b *wire.MyCall) {
	// A beacon can cross with the packets that made its sender a member.
	mayHaveCrossed := !p.topologyDue.IsZero() || !m.Now.After(p.topologySent.Add(m.Timers.Slack()))
	switch {
	case p.rank.Beats(m.rank):
		if p.mayBeMaster() {
			// This is a better master, which will invite us once it hears us.
			m.BeaconSoon()
		}
	case p.member && mayHaveCrossed:
	case p.member && p.follows == m.rank:
		if b.Epoch != m.epoch {
			m.sendTopology(p)
		}
	default:
		p.member = false
		m.invite(p, "A3")
	}
}

func (m *master) onSwitchPos(p *peer, b *wire.SwitchPos, probe bool) {
	if p.rank.Beats(m.rank) {
		return
	}
	// A switch that was invited again may have lost its copy of the topology,
	// though it is still listed in ours.
	if probe || !p.member {
		p.topologySent = m.Now
		m.sendTopology(p)
	}
	m.LogStep("A4", p.Callsign(), "takes SWITCHPOS from %s, and reviews the topology", p.Callsign())
	p.follows = m.rank
	p.admit(b)
}

func (m *master) onTopology(*peer, *wire.Topology) { m.dropTopology() }

func (m *master) tick() {
	m.sendInvitations()
	// The list is copied, since a member that is lost leaves it.
	m.ticked = append(m.ticked[:0], m.switches.All()...)
	for _, p := range m.ticked {
		if p.member {
			m.tickMember(p)
		}
	}
	m.tickPlanner()
}

func (m *master) tickMember(p *peer) {
	if m.Due(p.topologyDue) {
		m.TickAgain()
		m.sendTopology(p)
	}
	switch p.watch.Tick(m.Node) {
	case liveness.Wait:
	case liveness.Silent:
		m.Probe(p.Callsign(), &wire.NewSwitch{Start: m.rank.Start})
	case liveness.Unanswered:
		m.Log(local.Event{Kind: local.EventLost, Peer: p.Callsign()}, "has lost switch %s", p.Callsign())
		m.forget(p)
	}
}

func (m *master) deadline() time.Time {
	next := m.Earliest(m.invitationDeadline(), m.plannerDeadline())
	for _, p := range m.switches.All() {
		if p.member {
			next = m.Earliest(next, p.topologyDue, p.watch.Deadline())
		}
	}
	return next
}

// sendTopology sends a switch our topology, if that lists the switch.
func (m *master) sendTopology(p *peer) {
	p.topologyDue = time.Time{}
	if m.epoch != 0 && m.inTopology(p.Callsign()) {
		p.topologySent = m.Now
		m.Send(p.Callsign(), m.topology)
	}
}

// publish takes a topology into use, and queues it for one member after another.
func (m *master) publish(t *wire.Topology) {
	m.epoch++
	if m.epoch == 0 {
		// The epoch has wrapped around, and 0 would mean that there is no topology.
		m.epoch = 1
	}
	t.Start = m.rank.Start
	t.Epoch = m.epoch
	m.adopt(m.Settings.Callsign, t)
	due := m.Now
	for _, p := range m.switches.All() {
		if p.member && m.inTopology(p.Callsign()) {
			p.topologyDue = due
			due = due.Add(m.topologyGap())
		}
	}
}

func (m *master) topologyGap() time.Duration { return m.Timers.TopologyGap(len(m.topology.Switches)) }
