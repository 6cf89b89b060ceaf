package trend

import (
	"math"
	"time"
)

const (
	// surprising is the error, in tolerances, beyond which it is taken for a
	// change and not for noise. Only changes repay steady polling.
	surprising = 3
	// paceMemory is how long surprises are remembered, in longest periods.
	paceMemory = 24
	// refreshMultiple is a multiple of the periods at which agents commonly refresh their
	// counters. Polls that keep to it find a counter equally stale each time.
	refreshMultiple = 30 * time.Second
	// A period is short if it is under both longestShort and the longest period over shortDivisor.
	longestShort = refreshMultiple / 2
	shortDivisor = 20
	// growthFactor multiplies the period after a poll within tolerance.
	growthFactor = 2
	// The cost of one poll, as weighed against error, is the longest period over pollCostDivisor.
	pollCostDivisor = 3
	// leastSurprise keeps a division by the surprise finite.
	leastSurprise = 1e-12
)

// Pace is the verification period (Υ) of one agent. The period doubles after a
// poll within tolerance, and is divided by the error after one that is not
// (§5.7.2). An agent whose values often change by surprise is held to a shorter period.
type Pace struct {
	least, most, calibration time.Duration

	period   time.Duration
	until    time.Time // the end of calibration; zero until its first poll
	observed time.Time
	surprise float64 // the mean error beyond surprising, for each second
	measured float64 // the seconds over which surprise is a mean
}

// NewPace returns a pace that calibrates from its first observation on.
func NewPace(least, most, calibration time.Duration) *Pace {
	p := &Pace{calibration: calibration}
	p.SetBounds(least, most)
	return p
}

// SetBounds sets the least period, which is at least a millisecond, and the longest.
func (p *Pace) SetBounds(least, most time.Duration) {
	p.least = max(least, time.Millisecond)
	p.most = max(p.least, most)
	p.period = min(max(p.period, p.least), p.most)
}

// Recalibrate returns to the least period, and measures the error afresh (§5.7.4).
func (p *Pace) Recalibrate(now time.Time) {
	p.period = p.least
	p.until = now.Add(p.calibration)
	p.observed = now
	p.surprise = 0
	p.measured = 0
}

// Calibrating reports whether the pace is in calibration mode.
func (p *Pace) Calibrating(now time.Time) bool {
	return p.calibration > 0 && (p.until.IsZero() || now.Before(p.until))
}

// Observe takes the worst Verdict.Ratio of a poll. NaN is ignored.
func (p *Pace) Observe(now time.Time, ratio float64) {
	if p.until.IsZero() {
		p.Recalibrate(now)
	}
	if math.IsNaN(ratio) {
		return
	}
	elapsed := max(now.Sub(p.observed), p.least).Seconds()
	p.observed = now
	p.measured = min(p.measured+elapsed, paceMemory*p.most.Seconds())
	// Over less than shortS, an error may be only a stale counter.
	period := p.period.Seconds()
	shortS := min(p.most/shortDivisor, longestShort).Seconds()
	excess := min(max(ratio-surprising, 0), maxRatio)
	weight := min(elapsed/p.measured, 1)
	p.surprise += (excess/max(elapsed, shortS) - p.surprise) * weight
	if p.Calibrating(now) {
		return
	}
	// One quick poll locates a jump, so it takes further errors to go below shortS.
	next := growthFactor * period
	if ratio > 1 {
		next = max(period/ratio, min(shortS, period/2))
	}
	// After a change the prediction is wrong for about one period, and the cost of
	// polling is one over the period, so their sum is least at the square root.
	pollCost := p.most.Seconds() / pollCostDivisor
	steadyS := math.Sqrt(pollCost / max(p.surprise, leastSurprise))
	next = min(next, max(steadyS, shortS))
	p.period = min(max(seconds(next), p.least), p.most)
}

// Period returns the time from one poll to the next.
func (p *Pace) Period() time.Duration {
	if p.period <= refreshMultiple/2 || p.period == p.least || p.period == p.most {
		return p.period
	}
	return min(max(p.period.Truncate(refreshMultiple), refreshMultiple, p.least), p.most)
}
