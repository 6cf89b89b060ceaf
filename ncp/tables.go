package ncp

import (
	"math"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/linkbudget"
	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/beam"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

// revisionBits is the size of the low part of a Table's ID, which tells apart
// different weights for the same directions. The high part is the layout's ID.
const revisionBits = 24

func tableID(layoutID, revision uint64) uint64 {
	return layoutID<<revisionBits | revision%(1<<revisionBits)
}

func layoutID(tableID uint64) uint64 { return tableID >> revisionBits }

// tableBuilder turns the steering's layouts into tables for the antenna. Directions
// are planned ahead. Weights are cheap, and follow the heading and the
// interferers as they are now. It implements local.TableOnAir.
type tableBuilder struct {
	*local.Node
	array      beam.Array
	role       role
	output     *Output
	headingDeg float64

	onAir    *builtTable
	prepared *builtTable
	revision uint64
	// These two are room that is reused, since weights are checked at every fix.
	paths []*wire.Path
	nulls []beam.Source
}

// builtTable is a layout of the steering, grouped into beams and given weights.
type builtTable struct {
	layout *steer.Table
	table  *Table
	// groups says which of the layout's links share each of the table's beams.
	groups []beam.Group
	// The weights were made for this heading, and for these interferers of each beam.
	headingDeg float64
	nulls      [][]beam.Source
	// overfull says that some peer has been left out, for want of a beam.
	overfull bool
}

func (t *builtTable) isFor(layout *steer.Table) bool { return t != nil && t.layout.ID == layout.ID }

// follow passes the steering's orders on to the antenna.
func (b *tableBuilder) follow(orders steer.Orders) {
	if layout := orders.Commit; layout != nil {
		if b.prepared.isFor(layout) {
			b.commit(b.prepared)
		} else {
			b.commit(b.build(layout))
		}
	}
	if layout := orders.Prepare; layout != nil {
		if !b.prepared.isFor(layout) {
			b.prepared = b.build(layout)
		}
		b.output.Prepare = b.prepared.table
		b.output.Due = orders.Due
	}
}

func (b *tableBuilder) commit(t *builtTable) {
	b.onAir = t
	b.output.Commit = t.table
}

func (b *tableBuilder) hasWeights() bool { return b.onAir != nil && b.array.Elements > 0 }

// refreshWeights commits new weights if the platform or an interferer has turned.
func (b *tableBuilder) refreshWeights() {
	if b.hasWeights() && b.weightsAreStale(b.onAir) {
		b.commit(b.build(b.onAir.layout))
	}
}

func (b *tableBuilder) weightsAreStale(t *builtTable) bool {
	near := func(x, y beam.Source) bool { return geo.Apart(x.DirectionDeg, y.DirectionDeg) <= ncpparam.ReweightDeg }
	turned := geo.Apart(t.headingDeg, b.headingDeg) > ncpparam.ReweightDeg
	for i, g := range t.groups {
		b.nulls = b.appendNulls(b.nulls[:0], t.layout, g.Users...)
		if turned || !slices.EqualFunc(t.nulls[i], b.nulls, near) {
			return true
		}
	}
	return false
}

func (b *tableBuilder) build(layout *steer.Table) *builtTable {
	t := &builtTable{layout: layout, headingDeg: b.headingDeg, table: &Table{}}
	if layout.ID == 0 {
		return t
	}
	b.revision++
	t.table.ID = tableID(layout.ID, b.revision)
	t.groups, t.overfull = b.group(layout)
	for _, g := range t.groups {
		nulls := b.appendNulls(nil, layout, g.Users...)
		formed := Beam{AzimuthDeg: g.AzimuthDeg, WidthDeg: b.Settings.BeamWidthDeg, Frequency: g.Frequency, Slots: slotsOf(layout, g)}
		if b.array.Elements > 0 {
			formed.Weights = b.array.Weights(g.AzimuthDeg-b.headingDeg, b.onPlatform(nulls))
		}
		t.nulls = append(t.nulls, nulls)
		t.table.Beams = append(t.table.Beams, formed)
	}
	return t
}

// group shares a layout's links among the antenna's beams. Links in the same
// direction share a beam. If beams run short, so do links within half a beam's
// width of each other, at some cost to both.
func (b *tableBuilder) group(layout *steer.Table) (groups []beam.Group, overfull bool) {
	users := make([]beam.User, len(layout.Beams))
	for i, link := range layout.Beams {
		users[i] = local.BeamUser(link.Channel, link.AzimuthDeg)
	}
	capacity := b.Antenna.Capacity
	groups = beam.Groups(users, 0)
	if len(groups) > capacity {
		groups = beam.Groups(users, b.Settings.BeamWidthDeg/2)
	}
	if len(groups) > capacity {
		// The backbone's beams come last, and are the ones to keep. Among remotes' beams
		// the choice is arbitrary, and lasts until the rule "evict" has made room.
		return groups[len(groups)-capacity:], true
	}
	return groups, false
}

func slotsOf(layout *steer.Table, g beam.Group) uint32 {
	var slots uint32
	for _, i := range g.Users {
		ch := layout.Beams[i].Channel
		if ch.Backbone() {
			return math.MaxUint32
		}
		slots |= 1 << ch.Slot
	}
	return slots
}

// appendNulls appends, by true bearing, the interferers of some of a layout's
// links. Each is taken to be aiming straight at this node.
func (b *tableBuilder) appendNulls(nulls []beam.Source, layout *steer.Table, links ...int) []beam.Source {
	b.paths = b.paths[:0]
	for _, i := range links {
		b.paths = b.role.appendInterferers(b.paths, layout.Beams[i].Peer, layout.Beams[i].Channel)
	}
	if len(b.paths) == 0 {
		return nulls
	}
	here := b.Here()
	for _, path := range b.paths {
		if source := b.Source(here, path.At(b.Now)); b.Interferes(source) {
			nulls = append(nulls, source)
		}
	}
	return nulls
}

// onPlatform turns true bearings into directions from the front of the platform.
func (b *tableBuilder) onPlatform(sources []beam.Source) []beam.Source {
	sources = slices.Clone(sources)
	for i := range sources {
		sources[i].DirectionDeg -= b.headingDeg
	}
	return sources
}

// Overfull implements local.TableOnAir.
func (b *tableBuilder) Overfull() bool { return b.onAir != nil && b.onAir.overfull }

// SIR implements local.TableOnAir.
func (b *tableBuilder) SIR(peer string, at geo.Point) (float64, bool) {
	if !b.hasWeights() {
		return 0, false
	}
	t := b.onAir
	noise := float64(b.array.Elements) / linkbudget.EdgeSNR
	for n, g := range t.groups {
		for _, i := range g.Users {
			if t.layout.Beams[i].Peer != peer {
				continue
			}
			wanted := b.Source(b.Here(), at)
			wanted.DirectionDeg -= b.headingDeg
			interferers := b.onPlatform(b.appendNulls(nil, t.layout, i))
			return b.array.SIR(t.table.Beams[n].Weights, wanted, interferers, noise), true
		}
	}
	return 0, false
}

func (b *tableBuilder) describe() []BeamStatus {
	// leastGain keeps the gain of a null finite in dB.
	const leastGain = 1e-10
	t := b.onAir
	if t == nil {
		return nil
	}
	var beams []BeamStatus
	for n, g := range t.groups {
		status := BeamStatus{AzimuthDeg: g.AzimuthDeg, WidthDeg: b.Settings.BeamWidthDeg, Frequency: g.Frequency}
		if weights := t.table.Beams[n].Weights; weights != nil {
			gain := b.array.Gain(weights, g.AzimuthDeg-t.headingDeg)
			status.GainDB = new(10 * math.Log10(max(leastGain, gain)))
		}
		for _, i := range g.Users {
			status.Peers = append(status.Peers, t.layout.Beams[i].Peer)
		}
		beams = append(beams, status)
	}
	return beams
}
