package trend

import (
	"math"
	"time"
)

// jobPeriods are those that cron and its like are usually given, in minutes.
var jobPeriods = [...]float64{1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440}

// burst is a spell of traffic above the quiet level.
type burst struct {
	start        time.Time
	doubt        float64 // seconds by which start may be out
	length, rate float64
}

// job is a burst that comes round by the clock. The zero job never runs.
type job struct {
	burst
	every float64 // seconds
	quiet float64 // the rate between rounds
	seen  float64 // the count above the quiet level in this round so far
}

// ran returns the seconds of running from start to t, and the rounds completed.
func (j *job) ran(t time.Time) (running, rounds float64) {
	since := t.Sub(j.start).Seconds()
	whole := math.Floor(since / j.every)
	return whole*j.length + min(since-whole*j.every, j.length), math.Floor((since - j.length) / j.every)
}

// mean returns the job's mean rate over so many seconds up to a time.
func (j *job) mean(end time.Time, span float64) float64 {
	if j.every == 0 {
		return 0
	}
	from, _ := j.ran(end.Add(-seconds(span)))
	to, _ := j.ran(end)
	return j.rate * (to - from) / span
}

// check forgets the job if a round ends with a count far from the usual.
func (j *job) check(o observation) {
	if j.mean(o.at, o.span) == 0 {
		return
	}
	j.seen += (o.raw - j.quiet) * o.span
	_, before := j.ran(o.at.Add(-seconds(o.span)))
	running, after := j.ran(o.at)
	if after == before {
		return
	}
	begun := j.rate * (running - (after+1)*j.length) // of the next round
	share := (j.seen - begun) / (j.rate * j.length * (after - before))
	j.seen = begun
	if share < 0.6 || share > 1.6 {
		*j = job{}
	}
}

// spotter finds the bursts in a counter's windows, and the job that makes them.
// A window smears an edge, but the count is exact: once a window wholly inside
// the burst has given the rate, the counts of the outer two place the edges.
type spotter struct {
	quiet       float64 // the rate before the burst
	ready       bool
	windows     int // of the burst under way
	first, last observation
	count, peak float64 // above the quiet level

	earlier burst // the last that could be placed
	since   int   // bursts ended since
}

// see returns a job when a burst has repeated the one before at a round period.
func (s *spotter) see(o observation, p Params) (j job, found bool) {
	above := o.value - s.quiet
	rises := s.ready && s.windows == 0 && above > max(2*s.quiet, p.Floor)
	if rises {
		s.first = o
		s.count = 0
		s.peak = 0
	}
	if rises || (s.windows > 0 && above > s.peak/10 && o.at.Sub(s.first.at) < 12*time.Hour) {
		s.windows++
		s.last = o
		s.count += (o.raw - s.quiet) * o.span
		s.peak = max(s.peak, above)
		return j, false
	}
	if s.windows > 0 {
		s.since++
	}
	if s.windows >= 3 {
		b := s.place()
		j, found = repeats(s.earlier, b, s.since)
		j.quiet = o.value
		s.earlier = b
		s.since = 0
	}
	s.quiet = o.value
	s.ready = true
	s.windows = 0
	return j, found
}

func (s *spotter) place() burst {
	head := (s.first.raw - s.quiet) * s.first.span
	tail := (s.last.raw - s.quiet) * s.last.span
	rate := max((s.count-head-tail)/(s.last.at.Sub(s.first.at).Seconds()-s.last.span), s.peak/2)
	return burst{start: s.first.at.Add(-seconds(head / rate)), doubt: 5 + 0.1*head/rate, length: s.count / rate, rate: rate}
}

func repeats(a, b burst, rounds int) (job, bool) {
	alike := func(x, y float64) bool { return x < 1.4*y && y < 1.4*x }
	if !alike(a.rate, b.rate) || !alike(a.length, b.length) {
		return job{}, false
	}
	for _, minutes := range jobPeriods {
		every := 60 * minutes
		if math.Abs(b.start.Sub(a.start).Seconds()-float64(rounds)*every) <= a.doubt+b.doubt && b.length < every/2 {
			mean := burst{start: b.start, length: (a.length + b.length) / 2, rate: (a.rate + b.rate) / 2}
			if a.doubt < b.doubt {
				mean.start = a.start
			}
			return job{burst: mean, every: every}, true
		}
	}
	return job{}, false
}
