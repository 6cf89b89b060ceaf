package manager

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/manager/poll"
	"rdrn/internal/manager/trend"
	"rdrn/internal/service/alarm"
	"rdrn/mib"
)

// watch is a counter or gauge of an ordinary agent.
type watch struct {
	*trend.Series
	cfg       config.Watch
	crossed   string // the threshold that it has crossed, "high" or "low", if any
	pollsBack int    // how many polls in a row have found it within its thresholds
	problem   string // why the last answer had no value for it
}

// stale reports whether a series can no longer be verified.
func (m *Manager) stale(t *target, w *watch) bool {
	return w.problem != "" || t.missed >= missesToUnreachable || m.settings.AdminDown
}

func (m *Manager) params(w config.Watch) trend.Params {
	percent := cmp.Or(w.TolerancePercent, m.settings.Tolerance)
	return trend.Params{Lookahead: m.settings.Lookahead, Tolerance: percent / 100, Floor: w.Floor}
}

// AgentAnswered takes the answer of target i, which is an ordinary agent: a value
// for each of its watches, and the bits that the poll cost.
func (m *Manager) AgentAnswered(now time.Time, i int, values []poll.Value, bits int) {
	t := m.answered(now, i, bits)
	worst := 0.0
	judged := true
	for n, w := range t.watches {
		w.problem = values[n].Problem
		if w.problem != "" {
			t.problem = w.cfg.Name + " " + w.problem
			w.crossed = ""
			continue
		}
		v := w.Verify(now, values[n].Reading)
		if v.Restarted {
			t.pace.Recalibrate(now)
		}
		worst = max(worst, v.Ratio)
		judged = judged && v.Judged
		if history := w.History(); len(history) > 0 {
			w.judge(history[len(history)-1].Value, m.params(w.cfg).Tolerance)
		}
	}
	if judged || worst > 1 {
		t.pace.Observe(now, worst)
	}
}

// judge notes which threshold a value has crossed. So that noise does not make the alarm
// flap, a threshold stays crossed until the value is back by the tolerance, or for enough polls.
func (w *watch) judge(value, tolerance float64) {
	const enough = 3
	w.pollsBack++
	if w.beyond(value, 0) != "" {
		w.pollsBack = 0
	}
	if w.pollsBack >= enough {
		tolerance = 0
	}
	w.crossed = w.beyond(value, tolerance)
}

// beyond returns the threshold that a value is beyond, if any. One that is already crossed is moved in by the tolerance.
func (w *watch) beyond(value, tolerance float64) string {
	slack := func(name string, threshold float64) float64 {
		if w.crossed == name {
			return tolerance * math.Abs(threshold)
		}
		return 0
	}
	high := w.cfg.High
	low := w.cfg.Low
	switch {
	case high != nil && value > *high-slack("high", *high):
		return "high"
	case low != nil && value < *low+slack("low", *low):
		return "low"
	}
	return ""
}

// watchFacts adds a watch's fault, the threshold that it has crossed, and the next that it will cross.
func (m *Manager) watchFacts(now time.Time, t *target, w *watch, f *alarm.Facts) {
	event := func(kind mib.EventKind, threshold, verb string) mib.Event {
		way := "above"
		limit := w.cfg.High
		if threshold == "low" {
			way = "below"
			limit = w.cfg.Low
		}
		text := fmt.Sprintf("%s's %s %s %s %.7g", t.name, w.cfg.Name, verb, way, *limit)
		if w.Counter() {
			text += " a second"
		}
		return mib.Event{Kind: kind, Subject: t.name, From: w.cfg.Name, To: threshold, Text: text}
	}
	if w.problem != "" {
		text := fmt.Sprintf("%s's %s %s", t.name, w.cfg.Name, w.problem)
		f.Faults = append(f.Faults, mib.Event{Kind: mib.AgentUnreachable, Subject: t.name, From: w.cfg.Name, Text: text})
	}
	if w.crossed != "" {
		f.Faults = append(f.Faults, event(mib.ThresholdCrossed, w.crossed, "is"))
	}
	if (w.cfg.High == nil && w.cfg.Low == nil) || m.stale(t, w) {
		return
	}
	for _, p := range w.Forecast(now) {
		if threshold := w.beyond(p.Value, 0); threshold != "" && threshold != w.crossed {
			e := event(mib.ThresholdPredicted, threshold, "will go")
			e.Time = m.utc(p.At)
			e.Probability = p.Probability
			m.expect(now, f, e)
			return
		}
	}
}
