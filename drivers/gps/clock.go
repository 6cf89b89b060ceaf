package gps

import "time"

const (
	// filterSeconds is how far back the least delayed reading is looked for.
	filterSeconds = 16
	// The offset moves by at most one part in slewDivisor of the time that passes.
	slewDivisor = 100
	// An error beyond stepError is never slewed. It is ignored until it has
	// lasted for stepAfter and trustFixes readings, and then stepped.
	stepError = 500 * time.Millisecond
	stepAfter = 10 * time.Second
)

// Clock estimates UTC as an offset from the steady clock, which it leaves
// alone, so timers never step. Its accuracy is the receiver's least delay in
// sending a fix. The zero Clock is ready for use.
type Clock struct {
	set    bool
	offset time.Duration
	at     time.Time // of the last reading
	steps  uint64

	recent [filterSeconds]sample // the best of each second, in a ring
	newest int

	far      sample // when a large error began, and its best offset
	farCount int
}

type sample struct {
	at     time.Time
	offset time.Duration
}

// Observe takes the next reading.
func (c *Clock) Observe(r Reading) {
	s := sample{at: r.Arrived, offset: r.Time.Sub(r.Arrived)}
	switch {
	case !c.set:
		c.step(s)
	case (s.offset - c.offset).Abs() > stepError:
		c.observeFar(s)
	default:
		c.farCount = 0
		// A holdover earns no bigger move than two seconds would.
		most := min(max(s.at.Sub(c.at), 0), 2*time.Second) / slewDivisor
		c.offset += min(max(c.filter(s)-c.offset, -most), most)
	}
	c.at = s.at
}

// filter returns the highest recent offset: delay can only lower one.
func (c *Clock) filter(s sample) time.Duration {
	if head := &c.recent[c.newest]; s.at.Sub(head.at) < time.Second {
		head.offset = max(head.offset, s.offset)
	} else {
		c.newest = (c.newest + 1) % filterSeconds
		c.recent[c.newest] = s
	}
	best := s.offset
	for i := range c.recent {
		if old := &c.recent[i]; old.offset > best && s.at.Sub(old.at) < filterSeconds*time.Second {
			best = old.offset
		}
	}
	return best
}

func (c *Clock) observeFar(s sample) {
	if c.farCount == 0 || (s.offset-c.far.offset).Abs() > timeSlack {
		c.far = s
		c.farCount = 0
	}
	c.far.offset = max(c.far.offset, s.offset)
	c.farCount++
	if c.farCount >= trustFixes && s.at.Sub(c.far.at) >= stepAfter {
		c.steps++
		c.step(sample{at: s.at, offset: c.far.offset})
	}
}

func (c *Clock) step(s sample) {
	*c = Clock{set: true, offset: s.offset, steps: c.steps, recent: [filterSeconds]sample{s}}
}

// Offset returns UTC minus steady time, and whether any reading has set it.
// Without readings it keeps its value.
func (c *Clock) Offset() (d time.Duration, ok bool) { return c.offset, c.set }

// Steps returns how often the offset has jumped since it was first set.
func (c *Clock) Steps() uint64 { return c.steps }
