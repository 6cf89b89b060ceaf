package trend

import (
	"math"
	"slices"
	"time"
)

const (
	// maxHistory is how many samples a model keeps.
	maxHistory = 60
	// A later fit is chosen only if its error is under this share of the best so far.
	betterShare = 0.97
	// errorMemory is about how many samples the mean error of a fit covers.
	errorMemory = 16
	// An error of jumpFactor times the usual is a jump, once there are more than minForJump samples.
	jumpFactor = 4
	minForJump = 3
	// A slope needs minForSlope samples, and is trusted for reachFactor times as long as they cover.
	minForSlope = 3
	reachFactor = 20
	// As a job's round ends, an unexplained count of under this share of the round is put down to the job.
	roundErrorShare = 0.25
)

// fits are the rival ways to predict: the mean of so many samples, or a line
// through them. The earlier wins a tie.
var fits = [...]struct {
	samples int
	sloped  bool
}{{1, false}, {3, false}, {9, false}, {27, false}, {27, true}, {9, true}, {3, true}}

// line is a level and a trend, in seconds from a sample.
type line struct {
	level, slope float64
	reach        float64 // the trend is not trusted for longer
}

func (l line) after(s float64) float64 { return l.level + l.slope*min(s, l.reach) }

// entry is an observation, and the line that was chosen once it was known.
type entry struct {
	observation
	rest float64 // raw, less the job's part
	line line
}

// model follows whichever fit has lately predicted best, and adds a counter's
// scheduled job if it has one.
type model struct {
	past   []entry
	run    int // samples since the last jump
	lines  [len(fits)]line
	misses [len(fits)]float64 // mean error of each
	best   int
	signed bool // a value has been negative, so a prediction may be too

	bursts burstFinder
	job    job
}

func (m *model) empty() bool { return len(m.past) == 0 }

func (m *model) latest() *entry { return &m.past[len(m.past)-1] }

// leg returns the prediction for one step from a time.
func (m *model) leg(from time.Time, step time.Duration) leg {
	e := m.latest()
	span := step.Seconds()
	since := from.Sub(e.at).Seconds()
	job := m.job.mean(from.Add(step), span)
	value := m.bound(e.line.after(since) + job)
	endValue := m.bound(e.line.after(since+span) + job)
	return leg{value: value, slope: (endValue - value) / span}
}

// bound keeps a prediction from being negative, unless a value has been.
func (m *model) bound(v float64) float64 {
	if m.signed {
		return v
	}
	return max(v, 0)
}

// expected returns what a line drawn at one time gave for a later observation.
func (m *model) expected(l line, drawn time.Time, o observation) float64 {
	return m.bound(l.after(o.at.Sub(drawn).Seconds()-o.span/2) + m.job.mean(o.at, o.span))
}

// learn adds an observation, redraws every fit, and chooses the best.
func (m *model) learn(o observation, p Params) {
	if !m.empty() {
		m.score(o, p)
	}
	rest := o.raw
	if o.span > 0 {
		rest = m.separate(o, p)
	}
	if len(m.past) == maxHistory {
		m.past = slices.Delete(m.past, 0, 1)
	}
	m.past = append(m.past, entry{observation: o, rest: rest})
	m.run = min(m.run+1, maxHistory)
	m.signed = m.signed || o.raw < 0
	m.best = 0
	for i, f := range fits {
		samples := min(f.samples, m.run)
		m.lines[i] = fit(m.past[len(m.past)-samples:], f.sloped)
		if m.misses[i] < betterShare*m.misses[m.best] {
			m.best = i
		}
	}
	m.latest().line = m.lines[m.best]
}

// separate keeps the job up to date, and returns the part of the rate that is not due to the job.
func (m *model) separate(o observation, p Params) float64 {
	had := m.job.every
	m.job.check(o)
	if j, found := m.bursts.see(o, p); found {
		m.job = j
	}
	if m.job.every != had {
		m.run = 0
	}
	part := m.job.mean(o.at, o.span)
	// A round that was a little long or short says nothing about the other traffic.
	roundEnded := part > 0 && m.job.mean(o.at, 1) == 0
	unexplained := math.Abs(o.raw-part-m.job.quiet) * o.span
	roundCount := m.job.rate * min(m.job.length, o.span)
	if roundEnded && unexplained < roundErrorShare*roundCount {
		return m.job.quiet
	}
	return o.raw - part
}

// score charges each fit with its error. An error far beyond the usual is a
// jump: the samples before it no longer count, and each fit's charge is capped.
func (m *model) score(o observation, p Params) {
	was := m.latest()
	expected := m.expected(was.line, was.at, o)
	usual := max(jumpFactor*m.misses[m.best], p.allowed(expected, o.value))
	if len(m.past) <= minForJump {
		usual = math.Inf(1)
	} else if math.Abs(o.value-expected) > usual {
		m.run = 0
	}
	mostCharged := max(usual, jumpFactor*math.Abs(o.raw-o.value))
	for i, l := range m.lines {
		miss := min(math.Abs(o.raw-m.expected(l, was.at, o)), mostCharged)
		m.misses[i] += (miss - m.misses[i]) / float64(min(len(m.past), errorMemory))
	}
}

// fit draws a line by least squares. A counter's window counts by its length,
// so that the mean is the counter's own gain over the whole time.
func fit(past []entry, sloped bool) line {
	last := past[len(past)-1]
	if len(past) == 1 {
		return line{level: last.rest + last.value - last.raw}
	}
	var n, x, y, xx, xy float64
	for _, e := range past {
		weight := e.span
		t := e.at.Sub(last.at).Seconds() - e.span/2
		v := e.rest - last.rest
		if weight == 0 {
			weight = 1
		}
		n += weight
		x += weight * t
		y += weight * v
		xx += weight * t * t
		xy += weight * t * v
	}
	l := line{level: last.rest + y/n}
	if spread := xx - x*x/n; sloped && len(past) >= minForSlope && spread > 0 {
		l.slope = (xy - x*y/n) / spread
		l.level -= l.slope * x / n
		l.reach = reachFactor * last.at.Sub(past[0].at).Seconds()
	}
	return l
}
