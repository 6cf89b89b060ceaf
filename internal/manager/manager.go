// Package manager is vncd's state machine. It says which agents to poll, takes
// their answers, keeps a logical process running ahead for each node and series,
// and turns what they and the simulator foresee into alarms. It does no I/O,
// starts no goroutine and reads no clock.
package manager

import (
	"errors"
	"math"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/manager/netstate"
	"rdrn/internal/service/alarm"
	"rdrn/mib"
)

const (
	maxLog     = 100
	maxSamples = 120
	// loadWeight smooths the orderwire's load over about ten reviews.
	loadWeight = 0.1
)

// Manager holds all that vncd knows. It is not safe for concurrent use.
type Manager struct {
	cfg      *config.Manager
	settings mib.Settings
	boot     time.Time
	offset   time.Duration // UTC less the steady clock

	targets []*target
	tracks  []*track // by callsign
	outlook outlook
	board   alarm.Board
	log     []netstate.Event
	load    []netstate.Sample
}

// New returns a manager that has polled nothing. Its targets are numbered from
// 0, the configuration's nodes and then its agents.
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

// Configure takes a configuration that has the SamePolling as its own.
func (m *Manager) Configure(cfg *config.Manager) { m.cfg = cfg }

// Tune applies all of some settings, or after an error none.
func (m *Manager) Tune(now time.Time, s mib.Settings) error {
	if s.Lookahead < time.Second || s.UpdatePeriod <= 0 || !(s.Tolerance > 0) {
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
		load = m.load[n-1].Value + loadWeight*(load-m.load[n-1].Value)
	}
	m.load = keep(m.load, netstate.Sample{Time: m.utc(now), Value: min(1, load)}, maxSamples)
	m.trackFacts(now, &facts)

	events := m.board.Review(now, m.utc(now), facts)
	for _, e := range events {
		m.log = keep(m.log, pictureOf(e, m.utc(now)), maxLog)
	}
	m.schedule()
	return events
}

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
