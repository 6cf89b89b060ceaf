package group

import (
	"slices"

	"rdrn/internal/base/limit"
	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/wire"
)

// heardDirectly lists, for the beacon of a switch that digipeats, the switches in its earshot.
func (g *Group) heardDirectly() []uint16 {
	if !g.Settings.Digipeat {
		return nil
	}
	var marks []uint16
	for _, p := range g.switches.All() {
		if g.HearsDirectly(p.Callsign()) && len(marks) < wire.MaxHeard {
			marks = append(marks, wire.Mark(p.Callsign()))
		}
	}
	return marks
}

// reaches reports whether the switch says that another is in its earshot.
func (p *peer) reaches(other *peer) bool {
	return slices.Contains(p.hears, wire.Mark(other.Callsign()))
}

// digipeat repeats a MYCALL if that takes it to a switch which would otherwise
// miss it. Where all hear each other nothing is repeated, and elsewhere a MYCALL
// is repeated about once for each gap.
func (g *Group) digipeat(d local.Datagram, b *wire.MyCall) {
	if !g.Settings.Digipeat || d.To != "" || len(d.Via) == limit.Digipeaters {
		return
	}
	// During a first election nobody knows yet who hears whom, so among many
	// switches everyone would repeat everything.
	firstElection := b.Master.Callsign == "" && !g.HasTopology()
	if firstElection && g.switches.Len() >= ncpparam.ManySwitches {
		return
	}
	senders := append([]string{d.From}, d.Via...)
	if slices.Contains(senders, g.Settings.Callsign) || !g.someoneWouldMiss(senders) {
		return
	}
	g.Repeat(local.Datagram{
		From: d.From,
		Via:  append(slices.Clone(d.Via), g.Settings.Callsign),
		Data: slices.Clone(d.Data),
	})
}

// someoneWouldMiss reports whether a switch in our earshot depends on us for a
// broadcast. The senders are the broadcast's source and then its digipeaters.
func (g *Group) someoneWouldMiss(senders []string) bool {
	last := g.switches.Get(senders[len(senders)-1])
	if last == nil {
		return false
	}
	// A switch with a lower callsign that has heard the broadcast too repeats it in our place.
	var transmitters []*peer
	for _, p := range g.switches.All() {
		repeatsFirst := p.Callsign() < g.Settings.Callsign && g.HearsDirectly(p.Callsign()) && last.reaches(p)
		if repeatsFirst || slices.Contains(senders, p.Callsign()) {
			transmitters = append(transmitters, p)
		}
	}
	return slices.ContainsFunc(g.switches.All(), func(listener *peer) bool {
		if !g.HearsDirectly(listener.Callsign()) || slices.Contains(senders, listener.Callsign()) {
			return false
		}
		return !slices.ContainsFunc(transmitters, func(p *peer) bool { return p.reaches(listener) })
	})
}
