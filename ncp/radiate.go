package ncp

import (
	"math"
	"slices"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/linkbudget"
	"rdrn/ncp/beam"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

const (
	// revisionBits is the low part of a Table's ID, which counts new weights
	// for the same beams.
	revisionBits = 24
	// reformDeg is how far the platform or an interferer may turn before the
	// weights are worked out again.
	reformDeg = 1
)

// surroundings is what the weights depend on that only a role knows.
type surroundings interface {
	// interferers returns the others who transmit on a link's channel.
	interferers(peer string, ch wire.Channel) []mover
	// changes rises whenever that may have another answer.
	changes() uint64
}

// mover is a peer, by where it last said that it would be.
type mover interface{ at(time.Time) geo.Point }

// formed is a table of the steering, grouped into beams and given weights.
type formed struct {
	plan    *steer.Table
	groups  []beam.Group
	heading float64
	nulls   [][]beam.Source // for each group, by true bearing
	table   *Table
	// interferers holds those of each of the plan's beams, as of so many changes.
	interferers [][]mover
	changes     uint64
	// overfull says that some peer has been left out, for want of a beam.
	overfull bool
}

// radiator turns the steering's orders into tables for the antenna. Directions
// are planned ahead; weights are cheap, and follow the heading and the
// interferers as they are.
type radiator struct {
	*core
	around          surroundings
	onAir, prepared *formed
	revision        uint64
	scratch         []beam.Source
}

func (r *radiator) obey(orders steer.Orders) {
	if t := orders.Commit; t != nil {
		r.onAir = r.prepared
		if r.onAir == nil || r.onAir.plan.ID != t.ID {
			r.onAir = r.form(t)
		}
		r.out.Commit = r.onAir.table
	}
	if t := orders.Prepare; t != nil {
		if r.prepared == nil || r.prepared.plan.ID != t.ID {
			r.prepared = r.form(t)
		}
		r.out.Prepare = r.prepared.table
		r.out.Due = orders.Due
	}
}

// refresh commits new weights if those on the air have gone stale.
func (r *radiator) refresh() {
	f := r.onAir
	if f == nil || r.cfg.Array.Elements == 0 {
		return
	}
	near := func(a, b beam.Source) bool { return geo.Apart(a.DirectionDeg, b.DirectionDeg) <= reformDeg }
	stale := len(f.groups) > 0 && geo.Apart(f.heading, r.self.fix.HeadingDeg) > reformDeg
	for i, g := range f.groups {
		r.scratch = r.appendNulls(r.scratch[:0], f, g)
		stale = stale || !slices.EqualFunc(f.nulls[i], r.scratch, near)
	}
	if stale {
		r.onAir = r.form(f.plan)
		r.out.Commit = r.onAir.table
	}
}

func (r *radiator) form(t *steer.Table) *formed {
	f := &formed{plan: t, heading: r.self.fix.HeadingDeg, table: &Table{}}
	if t.ID == 0 {
		return f
	}
	users := make([]beam.User, len(t.Beams))
	for i, b := range t.Beams {
		users[i] = user(b.Channel, b.AzimuthDeg)
	}
	// Peers aimed alike share a beam. If beams run short, so do neighbours on
	// the steering's grid, at some cost to both.
	f.groups = beam.Groups(users, 0)
	if len(f.groups) > r.capacity {
		f.groups = beam.Groups(users, r.cfg.BeamWidthDeg/2)
	}
	f.overfull = len(f.groups) > r.capacity
	if f.overfull {
		f.groups = f.groups[len(f.groups)-r.capacity:] // the backbone's come last
	}
	r.revision++
	f.table.ID = t.ID<<revisionBits | r.revision%(1<<revisionBits)
	for _, g := range f.groups {
		b := Beam{AzimuthDeg: g.AzimuthDeg, WidthDeg: r.cfg.BeamWidthDeg, Frequency: g.Frequency}
		for _, i := range g.Users {
			if users[i].Slot == wire.AllSlots {
				b.Slots = math.MaxUint32
			}
			b.Slots |= 1 << users[i].Slot
		}
		nulls := r.appendNulls(nil, f, g)
		if r.cfg.Array.Elements > 0 {
			b.Weights = r.cfg.Array.Weights(g.AzimuthDeg-f.heading, onPlatform(nulls, f.heading))
		}
		f.nulls = append(f.nulls, nulls)
		f.table.Beams = append(f.table.Beams, b)
	}
	return f
}

func user(ch wire.Channel, bearing float64) beam.User {
	return beam.User{Channel: beam.Channel{Frequency: int(ch.Frequency), Slot: int(ch.Slot)}, BearingDeg: bearing}
}

func (r *radiator) appendNulls(sources []beam.Source, f *formed, g beam.Group) []beam.Source {
	for _, i := range g.Users {
		sources = r.appendSources(sources, f, i)
	}
	return sources
}

// appendSources adds the interferers of one of a plan's links, each taken to be aiming straight at us.
func (r *radiator) appendSources(sources []beam.Source, f *formed, link int) []beam.Source {
	if changes := r.around.changes(); f.interferers == nil || f.changes != changes {
		f.interferers = f.interferers[:0]
		f.changes = changes
		for _, b := range f.plan.Beams {
			f.interferers = append(f.interferers, r.around.interferers(b.Peer, b.Channel))
		}
	}
	for _, m := range f.interferers[link] {
		if s := r.source(m.at(r.now)); r.audible(s) {
			sources = append(sources, s)
		}
	}
	return sources
}

// source is a transmitter by its true bearing, with a power of 1 at the beam's range.
func (c *core) source(p geo.Point) beam.Source {
	here := c.self.at(c.now)
	ratio := c.cfg.BeamRangeM / max(1, geo.Distance(here, p))
	return beam.Source{DirectionDeg: geo.Bearing(here, p), Power: ratio * ratio}
}

// audible reports whether a transmitter is near enough to interfere.
func (c *core) audible(s beam.Source) bool { return s.Power*c.cfg.Interference*c.cfg.Interference >= 1 }

func onPlatform(sources []beam.Source, heading float64) []beam.Source {
	sources = slices.Clone(sources)
	for i := range sources {
		sources[i].DirectionDeg -= heading
	}
	return sources
}

// quality returns the SIR in dB that the weights on the air give a peer's link.
func (r *radiator) quality(peer string, at geo.Point) (float64, bool) {
	if r.onAir == nil || r.cfg.Array.Elements == 0 {
		return 0, false
	}
	f := r.onAir
	heading := r.self.fix.HeadingDeg
	for n, g := range f.groups {
		for _, i := range g.Users {
			if f.plan.Beams[i].Peer == peer {
				all := onPlatform(r.appendSources([]beam.Source{r.source(at)}, f, i), heading)
				return r.cfg.Array.SIR(f.table.Beams[n].Weights, all[0], all[1:], float64(r.cfg.Array.Elements)/linkbudget.EdgeSNR), true
			}
		}
	}
	return 0, false
}

func (r *radiator) describe() (beams []BeamStatus) {
	f := r.onAir
	if f == nil {
		return nil
	}
	for n, g := range f.groups {
		b := BeamStatus{AzimuthDeg: g.AzimuthDeg, WidthDeg: r.cfg.BeamWidthDeg, Frequency: g.Frequency}
		if weights := f.table.Beams[n].Weights; weights != nil {
			b.GainDB = new(10 * math.Log10(max(1e-10, r.cfg.Array.Gain(weights, g.AzimuthDeg-f.heading))))
		}
		for _, i := range g.Users {
			b.Peers = append(b.Peers, f.plan.Beams[i].Peer)
		}
		beams = append(beams, b)
	}
	return beams
}
