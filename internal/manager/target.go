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
	// missesToUnreachable is how many polls in a row must fail before an agent is unreachable.
	missesToUnreachable = 2
	// retryPeriod is the time between polls of an unreachable agent.
	retryPeriod = 10 * time.Second
	// These are the assumed costs of polling a node and one watch, until a poll has been measured.
	nodeBits  = 64000
	watchBits = 1500
)

// target is an agent that is polled. It is a node's agent if it has no watches.
type target struct {
	name, address string
	watches       []*watch

	pace   *trend.Pace
	period time.Duration // the time between polls, after fitting the budget
	bits   float64       // what the last poll cost
	last   time.Time     // when the last poll began
	heard  time.Time     // when a poll was last answered
	busy   bool          // a poll is under way

	polls, failures uint64
	missed          int // how many polls in a row have failed
	problem         string

	node     *mib.Snapshot     // a node's last answer
	airShare float64           // the share of time that the node's frames held the orderwire
	lead     []netstate.Sample // how far the node's virtual time was ahead of its real time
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

// bounds returns the shortest and the longest period at which a target is polled.
func (m *Manager) bounds(t *target) (least, most time.Duration) {
	most = m.cfg.Polling.MaxPeriod
	if t.watches == nil {
		most = m.cfg.Polling.NodeMaxPeriod
	}
	return m.settings.UpdatePeriod, max(most, m.settings.UpdatePeriod)
}

func (t *target) state(now time.Time) string {
	switch {
	case t.missed >= missesToUnreachable:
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
	return t.node != nil && t.missed < missesToUnreachable && !m.settings.AdminDown
}

// stagger spreads the next polls over each target's period, or over within if that is shorter.
func (m *Manager) stagger(now time.Time, within time.Duration) {
	m.schedule()
	for i, t := range m.targets {
		spread := float64(min(t.period, within))
		delay := time.Duration(spread * float64(i) / float64(len(m.targets)))
		t.last = now.Add(delay - t.period)
	}
}

// schedule gives each target the period that its error calls for, or less if it
// has a predicted event near, and then stretches them all to fit the budget.
func (m *Manager) schedule() {
	expected := map[string]time.Time{} // the time of the first predicted event of each node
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
		if t.missed >= missesToUnreachable {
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

// Failed notes that a poll of target i had no usable answer, and the bits that it cost.
func (m *Manager) Failed(i int, why error, bits int) {
	t := m.targets[i]
	t.polls++
	t.failures++
	t.missed++
	t.busy = false
	t.problem = why.Error()
	t.bits = float64(bits)
	if t.node != nil && t.missed == missesToUnreachable {
		m.outlook.stale = true
	}
}

// answered notes that a poll of target i was answered, and returns the target.
func (m *Manager) answered(now time.Time, i, bits int) *target {
	t := m.targets[i]
	if t.missed >= missesToUnreachable {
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

// targetFacts adds the faults of polling a target, and the facts of its watches.
func (m *Manager) targetFacts(now time.Time, t *target, f *alarm.Facts) {
	fault := func(about, format string, args ...any) {
		text := t.name + " " + fmt.Sprintf(format, args...)
		f.Faults = append(f.Faults, mib.Event{Kind: mib.AgentUnreachable, Subject: t.name, From: about, Text: text})
	}
	switch {
	case t.missed >= missesToUnreachable:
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
