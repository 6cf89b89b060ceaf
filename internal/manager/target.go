package manager

import (
	"cmp"
	"fmt"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/manager/netstate"
	"rdrn/internal/manager/trend"
	"rdrn/internal/service/alarm"
	"rdrn/mib"
)

const (
	// strikes is how many polls in a row must fail before an agent is unreachable.
	strikes = 2
	// retryPeriod is the time between polls of one that is.
	retryPeriod = 10 * time.Second
	// What a poll is taken to cost until it has been made.
	nodeBits  = 64000
	watchBits = 1500
)

// target is an agent that is polled: a node's, or with watches any other.
type target struct {
	name, address string
	watches       []*watch

	pace   *trend.Pace
	period time.Duration // within the budget
	bits   float64       // that the last poll cost
	last   time.Time     // when it began
	heard  time.Time     // when one was last answered
	busy   bool

	polls, failures uint64
	missed          int // in a row
	problem         string

	node     *mib.Snapshot // a node's last answer
	airShare float64
	lead     []netstate.Sample
}

func (m *Manager) newTarget(cfg config.Target, watches []config.Watch) *target {
	t := &target{name: cmp.Or(cfg.Name, cfg.Address), address: cfg.Address, bits: nodeBits}
	for _, w := range watches {
		t.watches = append(t.watches, &watch{Series: trend.NewSeries(w.Name, m.params(w)), cfg: w})
		t.bits = float64(watchBits * len(t.watches))
	}
	least, most := m.bounds(t)
	t.pace = trend.NewPace(least, most, m.cfg.Polling.Calibration)
	return t
}

func (m *Manager) bounds(t *target) (least, most time.Duration) {
	most = m.cfg.Polling.MaxPeriod
	if t.watches == nil {
		most = m.cfg.Polling.NodeMaxPeriod
	}
	return m.settings.UpdatePeriod, max(most, m.settings.UpdatePeriod)
}

func (t *target) state(now time.Time) string {
	switch {
	case t.missed >= strikes:
		return "unreachable"
	case t.polls == t.failures:
		return "unknown"
	case t.pace.Calibrating(now):
		return "calibrating"
	}
	return "predicting"
}

// live reports whether a target is a node whose last answer still counts.
func (m *Manager) live(t *target) bool {
	return t.node != nil && t.missed < strikes && !m.settings.AdminDown
}

// stagger spreads the next polls over a period, or over some time if that is less.
func (m *Manager) stagger(now time.Time, within time.Duration) {
	m.schedule()
	for i, t := range m.targets {
		t.last = now.Add(time.Duration(float64(min(t.period, within))*float64(i)/float64(len(m.targets))) - t.period)
	}
}

// schedule gives each target the period that its error calls for, or less if it
// has a predicted event near, and then stretches them all to fit the budget.
func (m *Manager) schedule() {
	expected := map[string]time.Time{}
	for _, a := range m.board.Alarms() {
		for _, name := range [...]string{a.Subject, a.From, a.To} {
			if at, known := expected[name]; alarm.Predicted(a.Kind) && (!known || a.Time.Before(at)) {
				expected[name] = a.Time
			}
		}
	}
	demands := make([]trend.Demand, len(m.targets))
	for i, t := range m.targets {
		period := t.pace.Period()
		for _, w := range t.watches {
			period = min(period, cmp.Or(w.Horizon(), period))
		}
		if at, known := expected[t.name]; known {
			period = min(period, at.Sub(m.utc(t.last)))
		}
		if t.missed >= strikes {
			period = retryPeriod
		} else if t.missed > 0 {
			period = 0
		}
		demands[i] = trend.Demand{Bits: t.bits, Period: max(period, m.settings.UpdatePeriod)}
	}
	for i, period := range trend.Stretch(m.cfg.Polling.BudgetBPS, demands) {
		m.targets[i].period = period
	}
}

func (m *Manager) loadBPS() (bps float64) {
	for _, t := range m.targets {
		if !m.settings.AdminDown {
			bps += t.bits / t.period.Seconds()
		}
	}
	return bps
}

// Due returns the targets to poll now. Each is not due again until its poll has
// been reported, so a slow one holds up only itself.
func (m *Manager) Due(now time.Time) (due []int) {
	for i, t := range m.targets {
		if !t.busy && !m.settings.AdminDown && !now.Before(t.last.Add(t.period)) {
			t.busy = true
			t.last = now
			due = append(due, i)
		}
	}
	return due
}

// Failed reports a poll that had no usable answer, and the bits that it cost.
func (m *Manager) Failed(i int, why error, bits int) {
	t := m.targets[i]
	t.polls++
	t.failures++
	t.missed++
	t.busy = false
	t.problem = why.Error()
	t.bits = float64(bits)
	m.outlook.stale = m.outlook.stale || (t.node != nil && t.missed == strikes)
}

func (m *Manager) answered(now time.Time, i, bits int) *target {
	t := m.targets[i]
	if t.missed >= strikes {
		t.pace.Recalibrate(now)
	}
	t.polls++
	t.busy = false
	t.heard = now
	t.missed = 0
	t.problem = ""
	t.bits = float64(bits)
	return t
}

func (m *Manager) targetFacts(now time.Time, t *target, f *alarm.Facts) {
	fault := func(about, format string, args ...any) {
		f.Faults = append(f.Faults, mib.Event{Kind: mib.AgentUnreachable, Subject: t.name, From: about, Text: t.name + " " + fmt.Sprintf(format, args...)})
	}
	switch {
	case t.missed >= strikes:
		fault("", "cannot be polled: %s", t.problem)
	case t.node != nil && t.period > max(m.settings.Lookahead, m.cfg.Polling.NodeMaxPeriod):
		fault("period", "is polled too seldom to be foreseen; raise polling.budget_bps, or shorten the period")
	case t.watches == nil && t.missed == 0 && t.problem != "":
		fault("callsign", "is ignored: %s", t.problem)
	}
	for _, w := range t.watches {
		m.watchFacts(now, t, w, f)
	}
}
