package forecast

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/config"
	"rdrn/internal/lab/scenario"
	"rdrn/mib"
)

// reportsEach is how many reports a second the simulated remotes share. Every
// node hears each, so this sets the cost of a large run.
const reportsEach = 25

// cast returns the scenario in which actors play the nodes.
func (r *run) cast(nodes []Node) *scenario.Scenario {
	const defaultBeams = 16
	var usual *mib.Protocol
	for _, n := range nodes {
		usual = cmp.Or(usual, n.Protocol)
	}
	period := time.Duration(1+len(nodes)/reportsEach) * time.Second
	s := &scenario.Scenario{
		Seed: 1, Protocol: protocolOf(usual, period), Antenna: scenario.Antenna{Kind: "array", Beams: defaultBeams},
		Orderwire: scenario.Orderwire{
			Baud: config.MaxBaud, DutyCycle: 1, KeyUp: new(time.Duration(0)), SlotTime: time.Millisecond, CarrierDetect: time.Nanosecond,
		},
	}
	for i, n := range nodes {
		a := &actor{Node: n, alias: fmt.Sprint("N", i), wing: n.Path.At(0), cue: &r.cue}
		played := scenario.Node{Callsign: a.alias, Role: n.Role, Path: a, Protocol: new(protocolOf(cmp.Or(n.Protocol, usual), period))}
		if n.Protocol != nil {
			played.Beams = max(1, min(64, n.Protocol.Beams))
		}
		if n.Role == config.Switch {
			r.switches = append(r.switches, a)
		} else {
			r.remotes = append(r.remotes, a)
		}
		s.Nodes = append(s.Nodes, played)
		r.live[a.alias] = n.Callsign
	}
	for _, a := range r.remotes {
		r.lean(a, s.Beam.RangeM)
	}
	return s
}

// lean moves a remote's place in the rehearsal toward its switch, until that is
// the one it would choose. Hysteresis then keeps it there, as it does in the field.
func (r *run) lean(a *actor, rangeM float64) {
	const (
		steps      = 20
		wellWithin = 0.95
	)
	i := slices.IndexFunc(r.switches, func(s *actor) bool { return s.Callsign == a.Switch })
	if i < 0 {
		return
	}
	holder := r.switches[i]
	truly := a.wing
	for step := range steps {
		a.wing = geo.Between(truly, holder.wing, float64(step)/steps)
		d := geo.Distance(a.wing, holder.wing)
		rivalled := slices.ContainsFunc(r.switches, func(s *actor) bool { return s != holder && wellWithin*geo.Distance(a.wing, s.wing) < d })
		if !rivalled && d <= wellWithin*rangeM {
			return
		}
	}
}

// protocolOf keeps a node's geometry and limits, held to what a config allows,
// and gives it short timers.
func protocolOf(live *mib.Protocol, period time.Duration) config.Protocol {
	p := config.DefaultProtocol()
	p.VNC.Enabled = false
	p.NCP.MyCallTimer = time.Second
	p.NCP.UpdatePeriod = period
	if live != nil {
		p.NCP.Hysteresis = min(0.9, live.Hysteresis)
		p.NCP.PositionToleranceM = max(0.1, live.PositionToleranceM)
		p.Beam.WidthDeg = max(0.5, min(360, live.BeamWidthDeg))
		p.Beam.RangeM = max(1, min(1000e3, live.BeamRangeM))
		p.Beam.Frequencies = max(1, min(64, live.Frequencies))
		p.Beam.Slots = max(1, min(32, live.Slots))
		p.Backbone.RangeM = min(1000e3, live.BackboneRangeM)
		p.Backbone.MaxLinks = min(8, live.BackboneLinks)
	}
	return p
}
