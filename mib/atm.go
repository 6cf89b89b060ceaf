package mib

import (
	"maps"
	"slices"

	"rdrn/internal/base/oid"
	"rdrn/sim/atm"
	"rdrn/sim/stack"
)

var (
	atmObjects    = root.With(4, 1)
	classes       = []string{"cbr", "vbr", "abr", "ubr"}
	circuitStates = []string{"calling", "active", "moving", "prepared"}
)

type portCircuit struct {
	port string
	stack.Circuit
}

// atm adds RDRN-ATM-MIB, on a node that has a data plane.
func (v *view) atm(d *stack.Status) {
	if d == nil {
		return
	}
	g := d.Signalling
	f := d.Frames
	v.scalars(atmObjects.With(1), 1,
		count(d.Calls), counter(g.Dialled), counter(g.Failed), counter(g.Crankbacks), counter(g.Branches), counter(g.Moved), counter(g.Aborted),
		counter(f.Sent), counter(f.Resent), counter(f.Received), counter(f.Damaged), count(d.Leases), count(d.Bindings), counter(d.Handoffs))
	var circuits []portCircuit
	table(v, atmObjects.With(2), 2, d.Ports, func(p stack.Port) (oid.OID, []value) {
		for _, c := range p.Circuits {
			circuits = append(circuits, portCircuit{p.Peer, c})
		}
		return oid.OID{}.WithText(p.Peer), []value{
			truth(p.Up), text(p.Modulation), count(p.FrameCells), gauge(p.LineBPS), gauge(p.Rate), gauge(p.Booked), count(p.Waiting), counter(p.In), counter(p.Out),
		}
	})
	table(v, atmObjects.With(3), 3, circuits, func(c portCircuit) (oid.OID, []value) {
		t := c.Traffic
		return oid.OID{}.WithText(c.port).With(uint32(c.Label.VPI), uint32(c.Label.VCI)), []value{
			text(c.Calling), text(c.Called), enumeration(max(t.Class, atm.CBR).String(), classes...), gauge(t.PCR), gauge(t.SCR),
			enumeration(c.State, circuitStates...), counter(c.In), counter(c.Out),
		}
	})
	table(v, atmObjects.With(4), 2, slices.Collect(maps.Keys(d.Drops)), func(reason string) (oid.OID, []value) {
		return oid.OID{}.WithText(reason), []value{counter(d.Drops[reason])}
	})
	table(v, atmObjects.With(5), 2, slices.Collect(maps.Keys(d.Setup)), func(layer string) (oid.OID, []value) {
		return oid.OID{}.WithText(layer), []value{counter(uint64(d.Setup[layer].Microseconds()))}
	})
}
