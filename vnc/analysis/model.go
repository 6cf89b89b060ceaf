// Package analysis is the closed-form model of Virtual Network Configuration,
// from chapter 4 of S. F. Bush's 1997 thesis, whose numbering the comments use.
// It says what working ahead of the clock gains and costs. It measures and
// simulates nothing.
//
// Rates are per second, and shares and probabilities run from 0 to 1. Functions
// without an error result assume such arguments, and do not check them.
package analysis

import (
	"cmp"
	"errors"
	"math"
	"time"
)

// maxMessages bounds the terms of a binomial sum.
const maxMessages = 1_000_000

// Model describes a logical process and the virtual messages that drive it.
type Model struct {
	RatePerS float64       // λ: virtual messages for each second of real time
	Step     time.Duration // Δ: the virtual time that each one adds
	Task     time.Duration // τ_task: the real time to process one
	Rollback time.Duration // τ_rb: the real time to roll back

	OutOfOrder     float64 // E[X]: the share of messages that arrive out of order
	OutOfTolerance float64 // E[Y]: the share that prove wrong

	// Parallel is S_parallel, as from ParallelSpeedup. Zero means 1.
	Parallel float64

	// The other fields matter only to Outcomes and Speedup.

	Lookahead    time.Duration // Λ
	CacheSpeedup float64       // C_r: the time to compute a result, over the time to read it. Zero means 1.
	// Messages is the n of the binomial Y. Zero means those in one window, Λ/Δ.
	Messages int
}

// Validate reports a value for which the equations mean nothing.
func (m Model) Validate() error {
	share := func(p float64) bool { return p >= 0 && p <= 1 }
	size := func(x float64) bool { return x >= 0 && !math.IsInf(x, 0) }
	switch {
	case !size(m.RatePerS) || m.RatePerS == 0 || m.Step <= 0:
		return errors.New("analysis: the rate and the step must be above zero")
	case min(m.Task, m.Rollback, m.Lookahead) < 0:
		return errors.New("analysis: a time is negative")
	case !share(m.OutOfOrder) || !share(m.OutOfTolerance):
		return errors.New("analysis: a share of messages is outside 0 to 1")
	case !size(m.Parallel) || !size(m.CacheSpeedup):
		return errors.New("analysis: a speedup is negative or not finite")
	case m.Messages < 0 || m.Messages > maxMessages:
		return errors.New("analysis: the number of messages is outside 0 to 1000000")
	}
	return nil
}

// gainS is the virtual time that a message adds, with parallelism.
func (m Model) gainS() float64 { return m.Step.Seconds() * cmp.Or(m.Parallel, 1) }

// workS is the real time that a message takes, with its out-of-order rollbacks.
func (m Model) workS() float64 {
	return m.Task.Seconds() + (m.Task.Seconds()+m.Rollback.Seconds())*m.OutOfOrder
}

// PredictionRate returns the virtual seconds gained in a real second (Eq. 4.26).
// Without parallelism it is S_cache of Proposition 3. Below 1, the process
// falls behind the clock.
func (m Model) PredictionRate() float64 {
	return m.RatePerS*(m.gainS()-m.workS()) - (m.RatePerS*m.gainS()-1)*m.OutOfTolerance
}

// MaxRatePerS returns the highest λ that the process can absorb: Eq. 4.16,
// solved for λ. It is +Inf if messages cost nothing.
func (m Model) MaxRatePerS() float64 {
	return (1 + m.OutOfTolerance) / (m.workS() + m.Step.Seconds()*m.OutOfTolerance)
}

// Sensitivity holds the partial derivatives of the prediction rate, with times
// in seconds. At a corner of the bounds of Eq. 4.17, their sizes are the
// Kuhn-Tucker multipliers of Eq. 4.19.
type Sensitivity struct {
	Rate, Step, Task, Rollback, OutOfOrder, OutOfTolerance float64
}

// Sensitivity returns how the prediction rate responds to each parameter (§4.3.4).
func (m Model) Sensitivity() Sensitivity {
	right := 1 - m.OutOfTolerance
	return Sensitivity{
		Rate:           m.gainS()*right - m.workS(),
		Step:           m.RatePerS * cmp.Or(m.Parallel, 1) * right,
		Task:           -m.RatePerS * (1 + m.OutOfOrder),
		Rollback:       0 - m.RatePerS*m.OutOfOrder, // never −0
		OutOfOrder:     0 - m.RatePerS*(m.Task.Seconds()+m.Rollback.Seconds()),
		OutOfTolerance: 1 - m.RatePerS*m.gainS(),
	}
}

// Outcomes are the probabilities of the three cases of §4.3.8. They sum to 1.
type Outcomes struct {
	Cached float64 // the result is ready before the real event
	Late   float64 // after it, but sooner than without VNC
	Slow   float64 // the process is behind the clock
}

// Outcomes evaluates Eq. 4.32 to 4.38 for a process that starts with the clock (C = 0).
//
// For each value of Y the lead γ1 − γ2·Y is a straight line through the origin.
// If it rises, it ends at Λ and spends τ_task/Λ of that time below τ_task,
// whatever its slope. So the time average needs no numerical integral.
func (m Model) Outcomes() Outcomes {
	gamma1 := m.RatePerS*(m.gainS()-m.workS()) - 1
	gamma2 := m.RatePerS*(m.gainS()+m.Rollback.Seconds()) - 1
	cached := 0.0
	if m.Lookahead > m.Task {
		cached = 1 - m.Task.Seconds()/m.Lookahead.Seconds()
	}
	inWindow := int64(m.Lookahead / max(m.Step, 1))
	n := min(maxMessages, max(1, cmp.Or(int64(m.Messages), inWindow)))
	var o Outcomes
	for k := range n + 1 {
		p := binomial(float64(n), float64(k), m.OutOfTolerance)
		const rounding = 1e-12
		slope := gamma1 - gamma2*float64(k)/float64(n)
		switch {
		case slope > rounding:
			o.Cached += p * cached
			o.Late += p * (1 - cached)
		case slope < -rounding:
			o.Slow += p
		default:
			o.Late += p
		}
	}
	return o
}

// Speedup returns η (Eq. 4.39). Vary OutOfTolerance for Figures 4.21 and 5.14.
func (m Model) Speedup() float64 {
	o := m.Outcomes()
	return o.Cached*cmp.Or(m.CacheSpeedup, 1) + (o.Late+o.Slow)*m.PredictionRate()
}

// binomial returns the probability of k successes in n trials.
func binomial(n, k, p float64) float64 {
	log := logFactorial(n) - logFactorial(k) - logFactorial(n-k)
	if k > 0 {
		log += k * math.Log(p)
	}
	if k < n {
		log += (n - k) * math.Log1p(-p)
	}
	return math.Exp(log)
}

func logFactorial(n float64) float64 {
	log, _ := math.Lgamma(n + 1)
	return log
}

// ParallelSpeedup returns S_parallel (Eq. 4.25) for a number of processes, each with a
// number of messages of exponential service time. It is their time in sequence over the
// expected time of the slowest. Eq. 4.24 is taken as the integral of 1 − F(x)^P.
// It is NaN unless both counts are from 1 to 1000000.
func ParallelSpeedup(processes, messages int) float64 {
	if min(processes, messages) < 1 || max(processes, messages) > maxMessages {
		return math.NaN()
	}
	p := float64(processes)
	k := float64(messages)
	// Outside these bounds the Erlang distribution function F is 0 or 1, to rounding.
	from := max(0, k-10*math.Sqrt(k))
	to := k + 12*math.Sqrt(k) + 40
	density := func(x float64) float64 {
		if messages == 1 {
			return math.Exp(-x)
		}
		return math.Exp((k-1)*math.Log(x) - x - logFactorial(k-1))
	}
	// The tail 1 − F is summed from the right, where its small values count most.
	const slices = 20000
	h := (to - from) / slices
	tail := 0.0
	before := 0.0
	slowest := from
	for i := slices - 1; i >= 0; i-- {
		x := from + float64(i)*h
		tail += h / 6 * (density(x) + 4*density(x+h/2) + density(x+h)) // Simpson's rule
		unfinished := -math.Expm1(p * math.Log1p(-min(tail, 1)))
		slowest += h * (before + unfinished) / 2
		before = unfinished
	}
	return p * k / slowest
}
