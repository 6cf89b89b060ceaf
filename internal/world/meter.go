package world

import (
	"time"

	"rdrn/drivers/beamformer"
	"rdrn/internal/config"
	"rdrn/internal/geo"
)

// meterPeriod is the resolution of link down time.
const meterPeriod = 50 * time.Millisecond

// Link is the true history of one remote's link.
type Link struct {
	// Established says that it has had one, and First when.
	Established bool
	First       time.Duration
	// Down is the time since First that it has had none.
	Down time.Duration

	up  bool
	via *Site // the switch of the last link, which is the one to try first
}

// Via returns the switch that the remote has a link with now, if any.
func (l Link) Via() *Site {
	if !l.up {
		return nil
	}
	return l.via
}

// meter measures links from true positions and the beams that the devices
// hold. It never asks a node.
type meter struct {
	world             *World
	switches, remotes []*Site
	backbone          Backbone
}

func newMeter(w *World) meter {
	m := meter{world: w}
	for _, s := range w.Sites {
		if s.Role == config.Switch {
			m.switches = append(m.switches, s)
		} else {
			m.remotes = append(m.remotes, s)
		}
	}
	return m
}

func (m *meter) sample() {
	for _, r := range m.remotes {
		r.Link.up = m.linked(r)
		switch up := r.Link.up; {
		case up && !r.Link.Established:
			r.Link.Established, r.Link.First = true, m.world.Elapsed()
		case !up && r.Link.Established:
			r.Link.Down += meterPeriod
		}
	}
}

func (m *meter) linked(r *Site) bool {
	beams := r.beams()
	if len(beams) == 0 {
		return false
	}
	if r.Link.via != nil && m.joined(r, beams, r.Link.via) {
		return true
	}
	for _, s := range m.switches {
		if m.joined(r, beams, s) {
			r.Link.via = s
			return true
		}
	}
	return false
}

// joined reports whether a remote and a switch are in range, and each inside a
// beam of the other on the same frequency and slot.
func (m *meter) joined(r *Site, beams []beamformer.Beam, s *Site) bool {
	here, there := r.position(), s.position()
	if geo.Distance(here, there) > m.world.scenario.Beam.RangeM {
		return false
	}
	for _, up := range beams {
		for _, down := range s.beams() {
			if tuned(up, down) && covers(up, here, there) && covers(down, there, here) {
				return true
			}
		}
	}
	return false
}

func tuned(a, b beamformer.Beam) bool {
	return a.Frequency == anyFrequency || b.Frequency == anyFrequency || a.Frequency == b.Frequency && a.Slots&b.Slots != 0
}

func covers(b beamformer.Beam, from, to geo.Point) bool {
	return geo.Apart(b.AzimuthDeg, geo.Bearing(from, to)) <= b.WidthDeg/2
}
