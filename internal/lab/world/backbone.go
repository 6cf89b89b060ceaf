package world

import (
	"math"
	"slices"
	"time"

	"rdrn/drivers/beamformer"
	"rdrn/internal/base/geo"
)

// backbonePeriod is the resolution of the backbone's measurements.
const backbonePeriod = time.Second

// BackboneLink is a link that truly joins two switches.
type BackboneLink struct {
	A, B      *Site
	Frequency int
}

// Backbone is the true history of the links between switches.
type Backbone struct {
	// Links holds the links that are up now.
	Links []BackboneLink
	// Split is the time that the powered switches have not been joined as one,
	// since they first were.
	Split time.Duration
	// InUse counts the samples at which 0, 1, 2… remotes' links carried a call.
	InUse []int

	joined bool // the switches have been joined as one at some time
}

// Backbone returns what has been measured so far.
func (w *World) Backbone() Backbone { return w.meter.backbone }

func (m *meter) sampleBackbone() {
	b := &m.backbone
	b.Links = b.Links[:0]
	on := m.on[:0]
	for _, s := range m.switches {
		if s.on {
			on = append(on, s)
		}
	}
	// Each switch is labelled with the lowest index that it is joined to.
	label := m.labels[:0]
	for i := range on {
		label = append(label, i)
		for j := range i {
			if frequency, up := m.backboneLink(on[j], on[i]); up {
				b.Links = append(b.Links, BackboneLink{on[j], on[i], frequency})
				from := max(label[i], label[j])
				to := min(label[i], label[j])
				for k := range label {
					if label[k] == from {
						label[k] = to
					}
				}
			}
		}
	}
	m.on = on
	m.labels = label
	whole := len(on) == 0 || slices.Max(label) == 0
	b.joined = b.joined || (whole && len(on) > 1)
	if b.joined && !whole {
		b.Split += backbonePeriod
	}

	if m.world.scenario.Calls.Interarrival > 0 {
		busy := 0
		for _, r := range m.remotes {
			if r.Link.up && r.busyUntil.After(m.world.kernel.Now()) {
				busy++
			}
		}
		b.InUse = append(b.InUse, make([]int, max(0, busy+1-len(b.InUse)))...)
		b.InUse[busy]++
	}
}

// backboneLink reports whether two switches truly have a link, and on which of the backbone's frequencies.
func (m *meter) backboneLink(a, b *Site) (frequency int, up bool) {
	s := m.world.scenario
	here := a.position()
	there := b.position()
	if geo.Distance(here, there) > s.BackboneRangeM() {
		return 0, false
	}
	isBackbone := func(beam beamformer.Beam) bool {
		return beam.Slots == math.MaxUint32 && beam.Frequency >= s.Beam.Frequencies
	}
	for _, out := range a.beams() {
		for _, back := range b.beams() {
			if isBackbone(out) && out.Frequency == back.Frequency && covers(out, here, there) && covers(back, there, here) {
				return out.Frequency - s.Beam.Frequencies, true
			}
		}
	}
	return 0, false
}
