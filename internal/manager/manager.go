// Package manager is vncd's state machine. It says which agents to poll, takes
// their answers, keeps a logical process running ahead for each node and series,
// and turns what they and the simulator predict into alarms. It does no I/O,
// starts no goroutine and reads no clock.
package manager

import (
	"errors"
	"math"
	"time"

	"rdrn/internal/base/limit"
	"rdrn/internal/config"
	"rdrn/internal/manager/netstate"
	"rdrn/internal/service/alarm"
	"rdrn/mib"
)

const (
	maxLog     = 100 // notifications kept for the page
	maxSamples = 120 // samples kept for each plot
	// loadWeight smooths the orderwire's load over about ten reviews.
	loadWeight = 0.1
)

// Manager holds all that vncd knows. It is not safe for concurrent use.
type Manager struct {
	cfg      *config.Manager
	settings mib.Settings
	boot     time.Time
	offset   time.Duration // UTC minus the steady clock

	targets []*target
	tracks  []*track // sorted by callsign
	outlook outlook
	board   alarm.Board
	log     []netstate.Event
	load    []netstate.Sample
}

// New returns a manager that has polled nothing. Its targets are numbered from
// 0: first the configuration's nodes, and then its agents.
func New(cfg *config.Manager, now time.Time) *Manager {
	m := &Manager{cfg: cfg, boot: now, settings: mib.Settings{
		Lookahead: cfg.VNC.Lookahead, Tolerance: cfg.VNC.TolerancePercent, UpdatePeriod: cfg.Polling.Period,
	}}
	for _, n := range cfg.Nodes {
		m.targets = append(m.targets, m.newTarget(n, nil))
	}
	for _, a := range cfg.Agents {
		m.targets = append(m.targets, m.newTarget(a.Target, a.Watch))
	}
	m.stagger(now, math.MaxInt64)
	return m
}

// Configure replaces the configuration. SamePolling must be true of the old one and the new.
func (m *Manager) Configure(cfg *config.Manager) { m.cfg = cfg }

// Tune applies all of the settings, or returns an error and applies none.
func (m *Manager) Tune(now time.Time, s mib.Settings) error {
	if s.Lookahead < limit.MinLookahead || s.UpdatePeriod <= 0 || !(s.Tolerance > 0) {
		return errors.New("a lookahead, tolerance or update period is out of range")
	}
	was := m.settings
	m.settings = s
	m.outlook.stale = true
	for _, t := range m.targets {
		t.pace.SetBounds(m.bounds(t))
		for _, w := range t.watches {
			w.SetParams(m.params(w.cfg))
		}
		if was != s {
			t.pace.Recalibrate(now)
		}
	}
	for _, t := range m.tracks {
		t.process.SetLookahead(s.Lookahead)
	}
	// What was predicted under the old settings may not reach far enough.
	m.schedule()
	if was != s {
		m.stagger(now, was.UpdatePeriod)
	}
	return nil
}

// Review runs every process ahead, and returns the notifications that are due.
// Call it about once a second.
func (m *Manager) Review(now, utc time.Time) []mib.Event {
	m.offset = utc.Sub(now).Round(time.Second / 10)
	m.forget(now)
	for _, t := range m.tracks {
		t.process.Advance(now)
	}
	var facts alarm.Facts
	load := 0.0
	for _, t := range m.targets {
		for _, w := range t.watches {
			w.Advance(now)
		}
		m.targetFacts(now, t, &facts)
		if m.live(t) {
			load += t.airShare
		}
	}
	if n := len(m.load); n > 0 {
		previous := m.load[n-1].Value
		load = previous + loadWeight*(load-previous)
	}
	m.load = keep(m.load, netstate.Sample{Time: m.utc(now), Value: min(1, load)}, maxSamples)
	m.trackFacts(now, &facts)

	events := m.board.Review(now, m.utc(now), facts)
	for _, e := range events {
		m.log = keep(m.log, eventState(e, m.utc(now)), maxLog)
	}
	m.schedule()
	return events
}

// utc converts a time on the steady clock to UTC.
func (m *Manager) utc(t time.Time) time.Time { return t.Add(m.offset).UTC() }

func (m *Manager) state(now time.Time) string {
	if m.settings.AdminDown {
		return "down"
	}
	state := "calibrating"
	for _, t := range m.targets {
		if t.state(now) == "predicting" {
			state = "predicting"
		}
	}
	return state
}
