package mib

import (
	"maps"
	"slices"

	"rdrn/internal/base/oid"
	"rdrn/internal/base/rdrnmib"
	"rdrn/sim/atm"
	"rdrn/sim/stack"
)

// portCircuit is a circuit, and the peer that names the port that it passes through.
type portCircuit struct {
	port string
	stack.Circuit
}

// atm adds the objects of RDRN-ATM-MIB, on a node that has a data plane.
func (v *view) atm(d *stack.Status) {
	if d == nil {
		return
	}
	var circuits []portCircuit
	for _, p := range d.Ports {
		for _, c := range p.Circuits {
			circuits = append(circuits, portCircuit{p.Peer, c})
		}
	}
	reasons := slices.Collect(maps.Keys(d.Drops))
	reasonRow := func(reason string) (oid.OID, columns) {
		return oid.OID{}.WithText(reason), columns{rdrnmib.AtmDropCount: counter(d.Drops[reason])}
	}
	layers := slices.Collect(maps.Keys(d.Setup))
	layerRow := func(layer string) (oid.OID, columns) {
		microseconds := uint64(d.Setup[layer].Microseconds())
		return oid.OID{}.WithText(layer), columns{rdrnmib.AtmSetupTime: counter(microseconds)}
	}

	objects := rdrnmib.AtmObjects
	v.scalars(objects.With(rdrnmib.Atm), atmScalars(d))
	table(v, objects.With(rdrnmib.AtmPortTable), rdrnmib.AtmPortUp, d.Ports, portRow)
	table(v, objects.With(rdrnmib.AtmCircuitTable), rdrnmib.AtmCircuitCalling, circuits, circuitRow)
	table(v, objects.With(rdrnmib.AtmDropTable), rdrnmib.AtmDropCount, reasons, reasonRow)
	table(v, objects.With(rdrnmib.AtmSetupTable), rdrnmib.AtmSetupTime, layers, layerRow)
}

func atmScalars(d *stack.Status) columns {
	return columns{
		rdrnmib.AtmCalls:         count(d.Calls),
		rdrnmib.AtmDialled:       counter(d.Signalling.Dialled),
		rdrnmib.AtmFailed:        counter(d.Signalling.Failed),
		rdrnmib.AtmCrankbacks:    counter(d.Signalling.Crankbacks),
		rdrnmib.AtmBranches:      counter(d.Signalling.Branches),
		rdrnmib.AtmMoved:         counter(d.Signalling.Moved),
		rdrnmib.AtmAborted:       counter(d.Signalling.Aborted),
		rdrnmib.AtmOutFrames:     counter(d.Frames.Sent),
		rdrnmib.AtmResentFrames:  counter(d.Frames.Resent),
		rdrnmib.AtmInFrames:      counter(d.Frames.Received),
		rdrnmib.AtmDamagedFrames: counter(d.Frames.Damaged),
		rdrnmib.AtmLeases:        count(d.Leases),
		rdrnmib.AtmBindings:      count(d.Bindings),
		rdrnmib.AtmHandoffs:      counter(d.Handoffs),
	}
}

func portRow(p stack.Port) (oid.OID, columns) {
	return oid.OID{}.WithText(p.Peer), columns{
		rdrnmib.AtmPortUp:         truth(p.Up),
		rdrnmib.AtmPortModulation: text(p.Modulation),
		rdrnmib.AtmPortFrameCells: count(p.FrameCells),
		rdrnmib.AtmPortLineRate:   gauge(p.LineBPS),
		rdrnmib.AtmPortCellRate:   gauge(p.Rate),
		rdrnmib.AtmPortBooked:     gauge(p.Booked),
		rdrnmib.AtmPortWaiting:    count(p.Waiting),
		rdrnmib.AtmPortInCells:    counter(p.In),
		rdrnmib.AtmPortOutCells:   counter(p.Out),
	}
}

func circuitRow(c portCircuit) (oid.OID, columns) {
	index := oid.OID{}.WithText(c.port).With(uint32(c.Label.VPI), uint32(c.Label.VCI))
	class := max(c.Traffic.Class, atm.CBR) // The MIB has no class above CBR.
	return index, columns{
		rdrnmib.AtmCircuitCalling:       text(c.Calling),
		rdrnmib.AtmCircuitCalled:        text(c.Called),
		rdrnmib.AtmCircuitClass:         enumeration(class.String(), rdrnmib.CircuitClasses),
		rdrnmib.AtmCircuitPeakRate:      gauge(c.Traffic.PCR),
		rdrnmib.AtmCircuitSustainedRate: gauge(c.Traffic.SCR),
		rdrnmib.AtmCircuitState:         enumeration(c.State, rdrnmib.CircuitStates),
		rdrnmib.AtmCircuitInCells:       counter(c.In),
		rdrnmib.AtmCircuitOutCells:      counter(c.Out),
	}
}
