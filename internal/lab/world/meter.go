package world

import (
	"math"
	"time"

	"rdrn/drivers/beamformer"
	"rdrn/internal/base/geo"
	"rdrn/internal/config"
)

// meterPeriod is the resolution of link down time.
const meterPeriod = 50 * time.Millisecond

// Link is the true history of one remote's link.
type Link struct {
	// Established says that the remote has had a link, and First says when it first did.
	Established bool
	First       time.Duration
	// Down is the time since First that it has had none.
	Down time.Duration

	up  bool
	via *Site // the switch of the last link, which is the one to try first
	// The link is sure to stay up until sureUntil, if neither end is steered.
	// steered is the sum of the two ends' counts when that was worked out.
	sureUntil time.Duration
	steered   int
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
	// on and labels are buffers that sampleBackbone reuses.
	on     []*Site
	labels []int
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
	now := m.world.Elapsed()
	for _, r := range m.remotes {
		l := &r.Link
		if now < l.sureUntil && l.steered == r.steered+l.via.steered {
			continue
		}
		l.sureUntil = 0
		l.up = m.linked(r)
		switch {
		case l.up && !l.Established:
			l.Established = true
			l.First = now
		case !l.up && l.Established:
			l.Down += meterPeriod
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
	here := r.position()
	there := s.position()
	apartM := geo.Distance(here, there)
	if apartM > m.world.scenario.Beam.RangeM {
		return false
	}
	for _, up := range beams {
		for _, down := range s.beams() {
			if !tuned(up, down) {
				continue
			}
			if insideDeg := min(marginDeg(up, here, there), marginDeg(down, there, here)); insideDeg >= 0 {
				m.predictLifetime(r, s, apartM, insideDeg)
				return true
			}
		}
	}
	return false
}

// predictLifetime works out how long a link must last even if both ends move at
// their top speeds, so that it need not be measured meanwhile.
func (m *meter) predictLifetime(r, s *Site, apartM, insideDeg float64) {
	const (
		most   = 8 * time.Second // within a beamformer's watchdog
		mostM  = 10e3
		safety = 0.5
	)
	degPerM := 180/math.Pi/apartM + max(geo.NorthTurns(r.position()), geo.NorthTurns(s.position()))
	roomM := safety * min(m.world.scenario.Beam.RangeM-apartM, apartM/2, insideDeg/degPerM, mostM)
	closingMPS := r.topSpeedMPS + s.topSpeedMPS + 1e-9 // It must not be zero.
	lasts := time.Duration(float64(time.Second) * min(most.Seconds(), roomM/closingMPS))
	if until := m.world.kernel.Now().Add(lasts); r.antenna.holds(until) && s.antenna.holds(until) {
		r.Link.sureUntil = m.world.Elapsed() + lasts
		r.Link.steered = r.steered + s.steered
	}
}

func tuned(a, b beamformer.Beam) bool {
	return a.Frequency == anyFrequency || b.Frequency == anyFrequency || (a.Frequency == b.Frequency && a.Slots&b.Slots != 0)
}

// marginDeg returns how far inside a beam's edge a place is, in degrees.
func marginDeg(b beamformer.Beam, from, to geo.Point) float64 {
	return b.WidthDeg/2 - geo.Apart(b.AzimuthDeg, geo.Bearing(from, to))
}

func covers(b beamformer.Beam, from, to geo.Point) bool { return marginDeg(b, from, to) >= 0 }
