package world

import (
	"slices"
	"time"
)

// backbonePeriod is the resolution of the backbone's measurements.
const backbonePeriod = time.Second

// BackboneLink is a link that truly joins two switches.
type BackboneLink struct {
	A, B *Site
	// Frequency counts from the first of the backbone's.
	Frequency int
}

// Backbone is the true history of the links between switches.
type Backbone struct {
	// Links holds the links that are up now.
	Links []BackboneLink
	// Split is the time that the powered switches have not been joined as one,
	// since they first were.
	Split time.Duration
	// Joined says that several switches have been joined as one at some time.
	Joined bool
	// InUse counts the samples at which 0, 1, 2… remotes' links carried a call.
	InUse []int
}

// Backbone returns what has been measured so far.
func (w *World) Backbone() Backbone { return w.meter.backbone }

// Parts returns the groups of switches that the backbone joined at its last sample, the largest
// first. joinable says whether a link between two of the groups is possible, with perfect pointing.
func (w *World) Parts() (parts [][]*Site, joinable bool) {
	m := &w.meter
	parts = make([][]*Site, len(m.on))
	for i, s := range m.on {
		parts[m.labels[i]] = append(parts[m.labels[i]], s)
		for j, other := range m.on[:i] {
			joinable = joinable || (m.labels[i] != m.labels[j] && w.model.path(s, other).usable())
		}
	}
	parts = slices.DeleteFunc(parts, func(part []*Site) bool { return part == nil })
	slices.SortStableFunc(parts, func(a, b []*Site) int { return len(b) - len(a) })
	return parts, joinable
}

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
			if frequency, up := m.world.model.backboneLink(on[j], on[i]); up {
				b.Links = append(b.Links, BackboneLink{on[j], on[i], frequency - m.world.scenario.Beam.Frequencies})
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
	b.Joined = b.Joined || (whole && len(on) > 1)
	if b.Joined && !whole {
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
