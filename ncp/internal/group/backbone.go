package group

import (
	"slices"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

// backboneLink is one of this switch's links to another switch.
type backboneLink struct {
	peer string
	// frequency counts among the backbone's own, from 0.
	frequency uint8
	from      time.Time
	// until is when the link ends. It is zero while the topology has the link.
	until time.Time
	// At retuneAt, unless that is zero, the link moves to nextFrequency.
	retuneAt      time.Time
	nextFrequency uint8
}

// backboneChannel returns the channel of a backbone frequency. These are numbered
// after the remotes' frequencies, and a link has every slot.
func (g *Group) backboneChannel(frequency uint8) wire.Channel {
	return wire.Channel{Frequency: uint8(g.Settings.Frequencies) + frequency, Slot: wire.AllSlots}
}

// maxLinks is how many backbone links this switch can have. They get at most
// half of its beams, so that an antenna with one beam serves a remote.
func (g *Group) maxLinks() uint8 {
	return uint8(min(g.Settings.Backbone.MaxLinks, g.Antenna.Capacity/2))
}

// reviseBackbone brings the links into line with a topology. A link that the
// topology keeps is not touched, and the rest change at its time. A predicted
// topology needs no anti-message: the next overrules whatever has not yet happened.
func (g *Group) reviseBackbone(t *wire.Topology) {
	wanted := frequenciesByPeer(t, g.Settings.Callsign)
	for _, l := range g.backbone {
		l.retuneAt = time.Time{}
		if frequency, kept := wanted[l.peer]; kept {
			g.keepLink(l, frequency, t.At)
		} else {
			g.endLink(l, t.At)
		}
		delete(wanted, l.peer)
	}
	for _, row := range t.Switches {
		frequency, added := wanted[row.Callsign]
		if added && len(g.backbone) < ncpparam.MaxBackboneLinks {
			g.backbone = append(g.backbone, &backboneLink{peer: row.Callsign, frequency: frequency, from: t.At})
		}
	}
	g.tickBackbone()
	g.aimBackbone()
}

// frequenciesByPeer lists the links that a topology gives to one switch.
func frequenciesByPeer(t *wire.Topology, callsign string) map[string]uint8 {
	frequencies := map[string]uint8{}
	for _, l := range t.Links {
		a := t.Switches[l.A].Callsign
		b := t.Switches[l.B].Callsign
		switch callsign {
		case a:
			frequencies[b] = l.Frequency
		case b:
			frequencies[a] = l.Frequency
		}
	}
	return frequencies
}

func (g *Group) keepLink(l *backboneLink, frequency uint8, at time.Time) {
	l.until = time.Time{}
	switch {
	case g.StillToCome(l.from):
		l.frequency = frequency
		l.from = at
	case frequency != l.frequency:
		l.retuneAt = at
		l.nextFrequency = frequency
	}
}

func (g *Group) endLink(l *backboneLink, at time.Time) {
	switch {
	case g.StillToCome(l.from):
		l.until = g.Now
	case g.inTopology(l.peer):
		l.until = at
	default:
		l.until = deadline.Sooner(l.until, g.Now.Add(g.Timers.BackboneGrace()))
	}
}

// tickBackbone ends and retunes the links whose time has come, and ends those to lost switches.
func (g *Group) tickBackbone() {
	kept := g.backbone[:0]
	for _, l := range g.backbone {
		switch {
		case g.Due(l.until):
			g.TickAgain()
			g.Steering.Drop(g.Now, l.peer)
		case g.switches.Get(l.peer) == nil:
			g.Steering.Drop(g.Now, l.peer)
		default:
			g.retuneIfDue(l)
			kept = append(kept, l)
		}
	}
	g.backbone = kept
}

func (g *Group) retuneIfDue(l *backboneLink) {
	if !g.Due(l.retuneAt) {
		return
	}
	g.TickAgain()
	l.frequency = l.nextFrequency
	l.retuneAt = time.Time{}
	g.aimLink(l)
}

func (g *Group) backboneDeadline() time.Time {
	var next time.Time
	for _, l := range g.backbone {
		next = g.Earliest(next, l.until, l.retuneAt)
	}
	return next
}

// AimAll points every beam again, after a change in this switch's own path.
func (g *Group) AimAll() {
	g.aimBackbone()
	g.remotes.Aim()
}

func (g *Group) aimBackbone() {
	for _, l := range g.backbone {
		g.aimLink(l)
	}
}

func (g *Group) aimLink(l *backboneLink) {
	p := g.switches.Get(l.peer)
	if p == nil {
		return
	}
	g.Steering.Track(g.Now, l.peer, steer.Link{
		Self:    g.Motion.Current,
		Peer:    p.path,
		Channel: g.backboneChannel(l.frequency),
		From:    l.from,
		Until:   l.until,
	})
}

// linkTo returns the link to a switch, or nil.
func (g *Group) linkTo(callsign string) *backboneLink {
	i := slices.IndexFunc(g.backbone, func(l *backboneLink) bool { return l.peer == callsign })
	if i < 0 {
		return nil
	}
	return g.backbone[i]
}

// farEnds lists the links that have begun, for a new master to keep.
func (g *Group) farEnds() []wire.FarEnd {
	var ends []wire.FarEnd
	for _, l := range g.backbone {
		if !g.StillToCome(l.from) && len(ends) < wire.MaxLinks {
			ends = append(ends, wire.FarEnd{Callsign: l.peer, Frequency: l.frequency})
		}
	}
	return ends
}

// BackboneBeams returns how many of the antenna's beams the backbone takes.
func (g *Group) BackboneBeams() int { return len(g.backbone) }

// AppendLinks appends a description of each backbone link.
func (g *Group) AppendLinks(links []local.Link) []local.Link {
	for _, l := range g.backbone {
		if p := g.switches.Get(l.peer); p != nil {
			links = append(links, g.describeLink(l, p))
		}
	}
	return links
}

func (g *Group) describeLink(l *backboneLink, p *peer) local.Link {
	return local.Link{
		Peer:     l.peer,
		PeerPath: &p.path,
		Channel:  g.backboneChannel(l.frequency),
		BeamFrom: l.from,
		From:     l.from,
		Due:      l.from,
	}
}

// AppendInterferers appends the paths of the other switches that transmit on the
// channel of the backbone link to a peer.
func (g *Group) AppendInterferers(paths []*wire.Path, peer string, ch wire.Channel) []*wire.Path {
	for _, l := range g.topology.Links {
		if g.backboneChannel(l.Frequency) != ch {
			continue
		}
		for _, end := range [...]uint8{l.A, l.B} {
			callsign := g.topology.Switches[end].Callsign
			if path := g.PathOf(callsign); path != nil && callsign != peer {
				paths = append(paths, path)
			}
		}
	}
	return paths
}
