package gps

import (
	"time"

	"rdrn/internal/base/geo"
)

const (
	// A source is trusted after so many agreeing fixes, over so much of its own
	// time. The span is not measured on the steady clock, so that jitter cannot
	// change which fix is the first.
	trustFixes = 3
	trustSpan  = 1900 * time.Millisecond

	// timeSlack is how far a fix's time may stray from the steady clock. It
	// admits a leap second and a second's worth of sentences on a slow line, and
	// not the backlog of a port that has just been opened.
	timeSlack = 1250 * time.Millisecond

	// A fix is within reach if noise and acceleration can explain it.
	positionSlackM = 75
	maxAccelMPS2   = 30
	maxSpeedMPS    = 600 // beyond what civil receivers will track
)

// chain is a run of fixes each of which follows from the one before.
type chain struct {
	fixes       int
	first, last Reading
	interval    time.Duration // between the last two
	speedMPS    float64       // between the last two
}

// extend adds a fix that is so far from the last.
func (c *chain) extend(r *Reading, metres float64) {
	if c.fixes == 0 {
		c.first = *r
		c.speedMPS = maxSpeedMPS
	} else {
		c.interval = r.Time.Sub(c.last.Time)
		c.speedMPS = metres / c.interval.Seconds()
	}
	c.last = *r
	c.fixes++
}

func keepsPace(from, to *Reading) bool {
	return to.Time.After(from.Time) && to.Time.Sub(from.Time.Add(to.Arrived.Sub(from.Arrived))).Abs() <= timeSlack
}

func (c *chain) reaches(r *Reading, metres float64) bool {
	s := r.Time.Sub(c.last.Time).Seconds()
	return metres <= positionSlackM+s*min(c.speedMPS+maxAccelMPS2*s/2, maxSpeedMPS)
}

// trust decides which fixes to believe. A fix that does not follow from the
// trusted ones starts a rival chain, which takes over if it lasts.
type trust struct {
	trusted, rival chain
}

type verdict uint8

const (
	believed verdict = iota
	unverified
	wildTime
	wildPosition
	believedJump // the rival chain has displaced a trusted one
)

// judge weighs the next fix. After a silence longer than expiry, which is not
// just the source's own pace, nearly any position is within reach, so trust
// must be earned again.
func (t *trust) judge(r *Reading) verdict {
	if r.Arrived.Sub(t.trusted.last.Arrived) > max(expiry, t.trusted.interval*3/2) {
		t.trusted = chain{}
	}
	var v verdict
	switch metres := geo.Distance(t.trusted.last.Position, r.Position); {
	case t.trusted.fixes == 0:
		v = unverified
	case !keepsPace(&t.trusted.last, r):
		v = wildTime
	case !t.trusted.reaches(r, metres):
		v = wildPosition
	default:
		t.trusted.extend(r, metres)
		if t.rival.fixes > 0 {
			t.rival = chain{}
		}
		return believed
	}

	c := &t.rival
	metres := geo.Distance(c.last.Position, r.Position)
	if c.fixes > 0 && (!keepsPace(&c.first, r) || !keepsPace(&c.last, r) || !c.reaches(r, metres)) {
		*c = chain{}
	}
	c.extend(r, metres)
	if c.fixes < trustFixes || r.Time.Sub(c.first.Time) < trustSpan {
		return v
	}
	t.trusted = *c
	t.rival = chain{}
	if v == unverified {
		return believed
	}
	return believedJump
}
