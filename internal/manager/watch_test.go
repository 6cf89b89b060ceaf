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

// office is a manager of ordinary agents, each with one gauge, in virtual time.
type office struct {
	*Manager
	elapsed time.Duration
	polls   []int
	notices []notice
	// level gives an agent's gauge at a time. Agent hung never answers, and no poll of it ever ends.
	level func(agent int, seconds float64) (float64, error)
	hung  int
}

func newOffice(agents int, w config.Watch, adjust func(*config.Manager), level func(int, float64) (float64, error)) *office {
	cfg := config.DefaultManager()
	for i := range agents {
		cfg.Agents = append(cfg.Agents, config.Agent{Target: config.Target{Name: fmt.Sprint("a", i)}, Watch: []config.Watch{w}})
	}
	if adjust != nil {
		adjust(cfg)
	}
	return &office{Manager: New(cfg, simulate.Epoch), polls: make([]int, agents), level: level, hung: -1}
}

func (o *office) now() time.Time { return simulate.Epoch.Add(o.elapsed) }

func (o *office) runTo(end time.Duration) {
	for o.elapsed < end {
		o.elapsed += time.Second
		for _, i := range o.Due(o.now()) {
			o.polls[i]++
			level, err := o.level(i, o.elapsed.Seconds())
			switch {
			case i == o.hung:
			case err != nil:
				o.Failed(i, err, pollBits)
			default:
				o.AgentAnswered(o.now(), i, []poll.Value{{Reading: trend.Reading{Kind: trend.Gauge, Level: level, Uptime: o.elapsed}}}, pollBits)
			}
		}
		for _, e := range o.Review(o.now(), o.now()) {
			o.notices = append(o.notices, notice{at: o.elapsed, Event: e})
		}
	}
}

func (o *office) kinds() (kinds []mib.EventKind) {
	for _, e := range o.notices {
		kinds = append(kinds, e.Kind)
	}
	return kinds
}

func TestAThresholdIsToldEarlyAndCleared(t *testing.T) {
	o := newOffice(1, config.Watch{Name: "disk", High: new(900.0)}, nil, func(_ int, s float64) (float64, error) {
		if s > 1000 {
			return 100, nil
		}
		return 100 + s, nil
	})
	o.runTo(30 * time.Minute)
	require.Equal(t, []mib.EventKind{mib.ThresholdPredicted, mib.ThresholdCrossed, mib.AlarmCleared}, o.kinds())
	assert.Less(t, o.notices[0].at, 760*time.Second)
	assert.InDelta(t, 800, o.notices[1].at.Seconds(), 10, "the prediction guides the polling")
	assert.Equal(t, "a0's disk is above 900", o.notices[1].Text)
}

func TestARollbackWithdrawsAThreshold(t *testing.T) {
	o := newOffice(1, config.Watch{Name: "battery", Low: new(200.0)}, nil, func(_ int, s float64) (float64, error) {
		if s > 770 {
			return 1000, nil
		}
		return 1000 - s, nil
	})
	o.runTo(30 * time.Minute)
	assert.Equal(t, []mib.EventKind{mib.ThresholdPredicted, mib.AlarmWithdrawn}, o.kinds())
}

func restless(agent int, s float64) (float64, error) {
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
	o := newOffice(agents, config.Watch{Name: "g"}, func(c *config.Manager) { c.Polling.BudgetBPS = budget }, restless)
	o.runTo(span)
	total := 0
	for _, n := range o.polls {
		total += n
	}
	assert.LessOrEqual(t, float64(total*pollBits)/span.Seconds(), 1.01*budget)
	assert.Less(t, 2*o.polls[0], o.polls[1], "a steady gauge needs fewer")
	assert.LessOrEqual(t, o.State(o.now()).Polling.LoadBPS, 1.001*budget)
}

func TestOneAgentsTroubleIsItsOwn(t *testing.T) {
	alone := newOffice(3, config.Watch{Name: "g"}, nil, restless)
	alone.runTo(10 * time.Minute)
	o := newOffice(3, config.Watch{Name: "g"}, nil, func(agent int, s float64) (float64, error) {
		if agent == 2 && s < 300 {
			return 0, errors.New("no answer")
		}
		return restless(agent, s)
	})
	o.hung = 0
	o.runTo(10 * time.Minute)
	assert.Equal(t, []int{1, alone.polls[1]}, o.polls[:2])
	assert.Equal(t, []mib.EventKind{mib.AgentUnreachable, mib.AlarmCleared}, o.kinds())
}

func TestSettingTheManagerDownAndTuningIt(t *testing.T) {
	o := newOffice(1, config.Watch{Name: "g"}, nil, restless)
	o.runTo(10 * time.Second)
	assert.Equal(t, "calibrating", o.Snapshot(o.now()).State)
	o.runTo(time.Minute)
	assert.Equal(t, "predicting", o.Snapshot(o.now()).State)

	settings := mib.Settings{Lookahead: 2 * time.Minute, Tolerance: 10, UpdatePeriod: 5 * time.Second, AdminDown: true}
	before := o.polls[0]
	require.NoError(t, o.Tune(o.now(), settings))
	o.runTo(time.Hour)
	assert.Equal(t, before, o.polls[0])

	settings.AdminDown = false
	require.NoError(t, o.Tune(o.now(), settings))
	o.runTo(time.Hour + 20*time.Second)
	s := o.Snapshot(o.now())
	forecast := s.Manager.Series[0].Forecast
	assert.InDelta(t, 120, forecast[len(forecast)-1].Time.Sub(o.now()).Seconds(), 10)
	assert.Equal(t, 5*time.Second, s.Manager.Targets[0].Period)
	assert.InDelta(t, 10, s.Processes[0].Allowed, 1e-9)
}

// ifOperStatus is 1 when all is well.
func TestAValueThatReturnsToItsThresholdClearsIt(t *testing.T) {
	o := newOffice(1, config.Watch{Name: "status", High: new(1.0)}, nil, func(_ int, s float64) (float64, error) {
		if s > 10 && s < 20 {
			return 2, nil
		}
		return 1, nil
	})
	o.runTo(time.Minute)
	assert.Empty(t, o.State(o.now()).Alarms)
	assert.Contains(t, o.kinds(), mib.ThresholdCrossed)

	o.AgentAnswered(o.now(), 0, []poll.Value{{Problem: "does not exist"}}, pollBits)
	assert.Equal(t, "a0's status does not exist", o.Review(o.now(), o.now())[0].Text)
	assert.True(t, o.State(o.now()).Series[0].Stale)
}
