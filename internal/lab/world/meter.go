package world

import (
	"time"

	"rdrn/internal/config"
)

const (
	// MeterPeriod is the resolution of link down time.
	MeterPeriod = 50 * time.Millisecond
	// pointingEvery is how many periods pass between samples of a link's pointing loss. They do
	// not make a whole second, so that the samples do not always fall just before or after a fix.
	pointingEvery = 21
)

// Link is the true history of one remote's link.
type Link struct {
	// Established says that the remote has had a link, and First says when it first did.
	Established bool
	First       time.Duration
	// Down is the time since First that it has had none. Avoidable is the part of that in which it could have had one.
	Down, Avoidable time.Duration
	// Unserved is the time since the start of the run that it has had none, by its cause.
	Unserved [Causes]time.Duration
	// PointingLossDB is the sum of PointingSamples samples, taken while the link was up.
	PointingLossDB  float64
	PointingSamples int

	up  bool
	via *Site // the switch of the last link, which is the one to try first
	// covering is the switch that last could have given a link, which is also the one to try first.
	covering *Site
	// The link is sure to stay up until sureUntil, if neither end is steered.
	// steered is the sum of the two ends' counts when that was worked out.
	sureUntil time.Duration
	steered   int
}

// Via returns the switch that the remote has a link with now, if any.
func (l *Link) Via() *Site {
	if !l.up {
		return nil
	}
	return l.via
}

// meter measures the links, as the world's model judges them.
type meter struct {
	world             *World
	switches, remotes []*Site
	backbone          Backbone
	samples           int // It counts those that have been taken.
	// on lists the switches that were on at the backbone's last sample. Those that it joined have equal labels.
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

// sample measures each remote's link. What it finds stands for the period that has just ended.
func (m *meter) sample() {
	now := m.world.Elapsed()
	atStart := m.samples == 0
	pointingDue := m.samples%pointingEvery == 0
	m.samples++
	for _, r := range m.remotes {
		l := &r.Link
		sure := now < l.sureUntil && l.steered == r.steered+l.via.steered
		if !sure {
			l.sureUntil = 0
			l.up = m.linked(r)
		}
		switch {
		case l.up && !l.Established:
			l.Established = true
			l.First = now
			m.samplePointing(r)
		case l.up && pointingDue:
			m.samplePointing(r)
		case !l.up && !atStart:
			l.countOutage(m.cause(r))
		}
	}
}

func (l *Link) countOutage(cause Cause) {
	l.Unserved[cause] += MeterPeriod
	if !l.Established {
		return
	}
	l.Down += MeterPeriod
	if cause.Avoidable() {
		l.Avoidable += MeterPeriod
	}
}

func (m *meter) samplePointing(r *Site) {
	lossDB, _ := m.world.model.pointingLossDB(r, r.Link.via)
	r.Link.PointingLossDB += lossDB
	r.Link.PointingSamples++
}

func (m *meter) linked(r *Site) bool {
	if len(r.beams()) == 0 {
		return false
	}
	if r.Link.via != nil && m.joined(r, r.Link.via) {
		return true
	}
	for _, s := range m.switches {
		if s != r.Link.via && m.joined(r, s) {
			r.Link.via = s
			return true
		}
	}
	return false
}

func (m *meter) joined(r, s *Site) bool {
	up, lasts := m.world.model.joined(r, s)
	if lasts > 0 {
		r.Link.sureUntil = m.world.Elapsed() + lasts
		r.Link.steered = r.steered + s.steered
	}
	return up
}
