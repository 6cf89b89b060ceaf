// Package group is a switch's dealings with other switches. It elects a master,
// keeps the topology and the backbone links, and sends the switch's beacons. It
// gives no channel to a remote; package handoff does.
//
// A switch is in one of four states, and each has a file. Package ncp draws them.
//
//	electing.go  It calls MYCALL, and listens for a better switch.
//	joining.go   It has answered an invitation, and waits for TOPOLOGY.
//	member.go    It follows a master.
//	master.go    It keeps the group's topology, which planner.go revises.
package group

import (
	"slices"
	"strings"
	"time"

	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/coverage"
	"rdrn/ncp/internal/liveness"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/wire"
)

// Remotes is the part of a switch that serves remotes, as the group needs it.
type Remotes interface {
	// SetCoverage follows a change in the switches that are known, or in their paths.
	SetCoverage(*coverage.Map)
	// Aim points the beams again, after a change in this switch's own path.
	Aim()
	// AnyLease reports whether some remote has a channel here.
	AnyLease() bool
}

// Group is one switch's place in a group of switches.
type Group struct {
	*local.Node
	remotes Remotes

	rank    wire.Rank
	state   state
	entered time.Time
	// switches holds every other switch that is known, in this group or not.
	switches *liveness.Table[*peer]
	// topology is the last one taken into use. It outlives the master that made it.
	topology *wire.Topology
	backbone []*backboneLink

	// round is the length of a round of the election.
	round local.BackOff
	// nextInvitation is the earliest time for another NEWSWITCH.
	nextInvitation time.Time

	nextBeacon time.Time
	lastBeacon time.Time
	// announcedMaxLinks is what the beacons say, or are about to say, of maxLinks.
	announcedMaxLinks uint8
}

// state is one of electing, joining, member and master.
type state interface {
	String() string
	// following returns the switch's master, and the epoch of the topology held
	// from that master. Each is zero if there is none.
	following() (wire.Rank, uint16)
	onMyCall(*peer, *wire.MyCall)
	onSwitchPos(p *peer, b *wire.SwitchPos, probe bool)
	onTopology(*peer, *wire.Topology)
	tick()
	deadline() time.Time
}

// New returns a Group that does nothing until Start.
func New(node *local.Node) *Group {
	return &Group{Node: node, switches: liveness.NewTable[*peer](ncpparam.MaxSwitches)}
}

// Start begins the first election. The switch is ranked by the UTC time of its first fix.
func (g *Group) Start(firstFix time.Time, remotes Remotes) {
	g.remotes = remotes
	g.rank = wire.Rank{Callsign: g.Settings.Callsign, Start: uint32(firstFix.Round(time.Second).Unix())}
	g.announcedMaxLinks = g.maxLinks()
	g.updateCoverage()
	g.elect("I1", "calls MYCALL and listens for other switches")
}

// enter is the one place where a switch changes state. The label is the
// transition's in thesis Table 2.3, and the text gives its reason.
func (g *Group) enter(next state, label, format string, args ...any) {
	g.state = next
	g.entered = g.Now
	g.TickAgain()
	_, routine := next.(*joining)
	g.Log(local.Event{Kind: local.EventState, Peer: g.Master(), Label: label, Routine: routine}, format, args...)
}

// OnMyCall takes another switch's beacon, and repeats it if that is needed.
func (g *Group) OnMyCall(d local.Datagram, packet wire.Packet, b *wire.MyCall) {
	p := g.hear(wire.Rank{Callsign: d.From, Start: b.Start}, packet)
	if p == nil {
		return
	}
	g.updatePath(p, b.Path)
	p.follows = b.Master
	p.maxLinks = b.MaxLinks
	p.hears = b.Hears
	g.state.onMyCall(p, b)
	g.digipeat(d, b)
}

// OnNewSwitch takes an invitation to another switch's group.
func (g *Group) OnNewSwitch(from string, packet wire.Packet, b *wire.NewSwitch) {
	if p := g.hear(wire.Rank{Callsign: from, Start: b.Start}, packet); p != nil {
		g.answerInvitation(p)
	}
}

// OnSwitchPos takes another switch's answer to an invitation, or its probe.
func (g *Group) OnSwitchPos(from string, packet wire.Packet, b *wire.SwitchPos) {
	p := g.hear(wire.Rank{Callsign: from, Start: b.Start}, packet)
	if p == nil {
		return
	}
	g.updatePath(p, b.Path)
	p.maxLinks = b.MaxLinks
	g.state.onSwitchPos(p, b, packet.Probe)
}

// OnTopology takes a master's topology.
func (g *Group) OnTopology(from string, packet wire.Packet, t *wire.Topology) {
	if p := g.hear(wire.Rank{Callsign: from, Start: t.Start}, packet); p != nil {
		g.state.onTopology(p, t)
	}
}

// Tick does what is due in the election and on the backbone.
func (g *Group) Tick() {
	g.state.tick()
	g.expireSwitches()
	g.tickBackbone()
}

// Deadline returns when Tick or TickBeacon is next needed.
func (g *Group) Deadline() time.Time {
	return g.Earliest(g.state.deadline(), g.backboneDeadline(), g.NextCorrection(), g.nextBeacon)
}

// State names the switch's state.
func (g *Group) State() string { return g.state.String() }

// Master returns the callsign of the switch's master, which is empty during an election.
func (g *Group) Master() string {
	rank, _ := g.state.following()
	return rank.Callsign
}

// HasTopology reports whether the switch has ever had a topology.
func (g *Group) HasTopology() bool { return g.topology != nil }

// adopt takes a master's topology into use.
func (g *Group) adopt(master string, t *wire.Topology) {
	g.topology = t
	var callsigns []string
	for _, row := range t.Switches {
		callsigns = append(callsigns, row.Callsign)
		if row.Callsign != g.Settings.Callsign {
			g.placeByTopology(row)
		}
	}
	g.Log(local.Event{Kind: local.EventTopology, Peer: master, Routine: master != g.Settings.Callsign},
		"has topology %d of %s; backbone links %s: %d", t.Epoch, strings.Join(callsigns, ", "), g.FromNow(t.At), len(t.Links))
	g.updateCoverage()
	g.reviseBackbone(t)
}

// dropTopology counts a topology that is not from this switch's master, or is out of date.
func (g *Group) dropTopology() { g.Drops["stale topology"]++ }

func (g *Group) inTopology(callsign string) bool {
	listed := func(row wire.Switch) bool { return row.Callsign == callsign }
	return g.topology != nil && slices.ContainsFunc(g.topology.Switches, listed)
}
