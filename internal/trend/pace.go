package trend

import "time"

// Pace is the verification period (Υ) of one agent.
type Pace struct {
	least, most, calibration time.Duration

	period time.Duration
	until  time.Time // the end of calibration; zero until its first poll
}

// NewPace returns a pace that calibrates from its first observation on.
func NewPace(least, most, calibration time.Duration) *Pace {
	p := &Pace{calibration: calibration}
	p.SetBounds(least, most)
	return p
}

// SetBounds sets the least and the longest period.
func (p *Pace) SetBounds(least, most time.Duration) {
	p.least, p.most = least, max(least, most)
	p.period = min(max(p.period, p.least), p.most)
}

// Recalibrate returns to the least period, and measures the error afresh (§5.7.4).
func (p *Pace) Recalibrate(now time.Time) { p.period, p.until = p.least, now.Add(p.calibration) }

// Calibrating reports whether the pace is in calibration mode.
func (p *Pace) Calibrating(now time.Time) bool {
	return p.calibration > 0 && (p.until.IsZero() || now.Before(p.until))
}

// Observe takes the worst Verdict.Ratio of a poll.
func (p *Pace) Observe(now time.Time, ratio float64) {
	if p.until.IsZero() {
		p.Recalibrate(now)
	}
	if !p.Calibrating(now) && ratio >= 0 {
		p.period = min(max(seconds(p.period.Seconds()*min(0.7/ratio, 1.5)), p.least), p.most)
	}
}

// Period returns the time from one poll to the next.
func (p *Pace) Period() time.Duration { return p.period }
