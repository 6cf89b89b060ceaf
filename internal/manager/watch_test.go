package manager

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
	"rdrn/internal/lab/simulate"
	"rdrn/internal/manager/poll"
	"rdrn/internal/manager/trend"
	"rdrn/mib"
)

const pollBits = 2000

// rig runs a manager of ordinary agents, each with one gauge, in virtual time.
type rig struct {
	*Manager
	elapsed time.Duration
	polls   []int
	notices []notice
	// level gives an agent's gauge at a time.
	level func(agent int, seconds float64) (float64, error)
	// hung is the number of an agent whose polls never end, or -1.
	hung int
}

func newRig(agents int, w config.Watch, adjust func(*config.Manager), level func(int, float64) (float64, error)) *rig {
	cfg := config.DefaultManager()
	for i := range agents {
		cfg.Agents = append(cfg.Agents, config.Agent{Target: config.Target{Name: fmt.Sprint("a", i)}, Watch: []config.Watch{w}})
	}
	if adjust != nil {
		adjust(cfg)
	}
	return &rig{Manager: New(cfg, simulate.Epoch), polls: make([]int, agents), level: level, hung: -1}
}

func (r *rig) now() time.Time { return simulate.Epoch.Add(r.elapsed) }

func (r *rig) runTo(end time.Duration) {
	for r.elapsed < end {
		r.elapsed += time.Second
		for _, i := range r.Due(r.now()) {
			r.polls[i]++
			level, err := r.level(i, r.elapsed.Seconds())
			switch {
			case i == r.hung:
			case err != nil:
				r.Failed(i, err, pollBits)
			default:
				r.AgentAnswered(r.now(), i, []poll.Value{{Reading: trend.Reading{Kind: trend.Gauge, Level: level, Uptime: r.elapsed}}}, pollBits)
			}
		}
		for _, e := range r.Review(r.now(), r.now()) {
			r.notices = append(r.notices, notice{at: r.elapsed, Event: e})
		}
	}
}

func (r *rig) kinds() (kinds []mib.EventKind) {
	for _, e := range r.notices {
		kinds = append(kinds, e.Kind)
	}
	return kinds
}

func TestAThresholdIsToldEarlyAndCleared(t *testing.T) {
	r := newRig(1, config.Watch{Name: "disk", High: new(900.0)}, nil, func(_ int, s float64) (float64, error) {
		if s > 1000 {
			return 100, nil
		}
		return 100 + s, nil
	})
	r.runTo(30 * time.Minute)
	require.Equal(t, []mib.EventKind{mib.ThresholdPredicted, mib.ThresholdCrossed, mib.AlarmCleared}, r.kinds())
	assert.Less(t, r.notices[0].at, 760*time.Second)
	assert.InDelta(t, 800, r.notices[1].at.Seconds(), 10, "the prediction guides the polling")
	assert.Equal(t, "a0's disk is above 900", r.notices[1].Text)
}

func TestARollbackWithdrawsAThreshold(t *testing.T) {
	r := newRig(1, config.Watch{Name: "battery", Low: new(200.0)}, nil, func(_ int, s float64) (float64, error) {
		if s > 770 {
			return 1000, nil
		}
		return 1000 - s, nil
	})
	r.runTo(30 * time.Minute)
	assert.Equal(t, []mib.EventKind{mib.ThresholdPredicted, mib.AlarmWithdrawn}, r.kinds())
}

// erratic gives agent 0 a steady level, and every other agent one that cannot be predicted.
func erratic(agent int, s float64) (float64, error) {
	if agent == 0 {
		return 500, nil
	}
	return float64(100 + (int(s*s)*7919+agent)%900), nil
}

func TestPollingFollowsErrorWithinTheBudget(t *testing.T) {
	const (
		agents = 50
		budget = 10000
		span   = time.Hour
	)
	r := newRig(agents, config.Watch{Name: "g"}, func(c *config.Manager) { c.Polling.BudgetBPS = budget }, erratic)
	r.runTo(span)
	total := 0
	for _, n := range r.polls {
		total += n
	}
	assert.LessOrEqual(t, float64(total*pollBits)/span.Seconds(), 1.01*budget)
	assert.Less(t, 2*r.polls[0], r.polls[1], "a steady gauge needs fewer")
	assert.LessOrEqual(t, r.State(r.now()).Polling.LoadBPS, 1.001*budget)
}

func TestOneAgentsTroubleIsItsOwn(t *testing.T) {
	alone := newRig(3, config.Watch{Name: "g"}, nil, erratic)
	alone.runTo(10 * time.Minute)
	r := newRig(3, config.Watch{Name: "g"}, nil, func(agent int, s float64) (float64, error) {
		if agent == 2 && s < 300 {
			return 0, errors.New("no answer")
		}
		return erratic(agent, s)
	})
	r.hung = 0
	r.runTo(10 * time.Minute)
	assert.Equal(t, []int{1, alone.polls[1]}, r.polls[:2])
	assert.Equal(t, []mib.EventKind{mib.AgentUnreachable, mib.AlarmCleared}, r.kinds())
}

func TestSettingTheManagerDownAndTuningIt(t *testing.T) {
	r := newRig(1, config.Watch{Name: "g"}, nil, erratic)
	r.runTo(10 * time.Second)
	assert.Equal(t, "calibrating", r.Snapshot(r.now()).State)
	r.runTo(time.Minute)
	assert.Equal(t, "predicting", r.Snapshot(r.now()).State)

	settings := mib.Settings{Lookahead: 2 * time.Minute, Tolerance: 10, UpdatePeriod: 5 * time.Second, AdminDown: true}
	before := r.polls[0]
	require.NoError(t, r.Tune(r.now(), settings))
	r.runTo(time.Hour)
	assert.Equal(t, before, r.polls[0])

	settings.AdminDown = false
	require.NoError(t, r.Tune(r.now(), settings))
	r.runTo(time.Hour + 20*time.Second)
	s := r.Snapshot(r.now())
	forecast := s.Manager.Series[0].Forecast
	assert.InDelta(t, 120, forecast[len(forecast)-1].Time.Sub(r.now()).Seconds(), 10)
	assert.Equal(t, 5*time.Second, s.Manager.Targets[0].Period)
	assert.InDelta(t, 10, s.Processes[0].Allowed, 1e-9)
}

// ifOperStatus is 1 when all is well.
func TestAValueThatReturnsToItsThresholdClearsIt(t *testing.T) {
	r := newRig(1, config.Watch{Name: "status", High: new(1.0)}, nil, func(_ int, s float64) (float64, error) {
		if s > 10 && s < 20 {
			return 2, nil
		}
		return 1, nil
	})
	r.runTo(time.Minute)
	assert.Empty(t, r.State(r.now()).Alarms)
	assert.Contains(t, r.kinds(), mib.ThresholdCrossed)

	r.AgentAnswered(r.now(), 0, []poll.Value{{Problem: "does not exist"}}, pollBits)
	assert.Equal(t, "a0's status does not exist", r.Review(r.now(), r.now())[0].Text)
	assert.True(t, r.State(r.now()).Series[0].Stale)
}
