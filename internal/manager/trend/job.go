package trend

import (
	"math"
	"time"
)

// jobPeriods are the periods, in minutes, at which schedulers such as cron usually run a job.
var jobPeriods = [...]float64{1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440}

const (
	// A job is forgotten if a round carries less or more than these shares of its usual count.
	leastRoundShare = 0.6
	mostRoundShare  = 1.6
	// A burst begins when the rate exceeds the quiet level by burstStartRatio times that level.
	burstStartRatio = 2
	// A burst ends when its rate falls to its peak over burstEndRatio, or after longestBurst.
	burstEndRatio = 10
	longestBurst  = 12 * time.Hour
	// minBurstWindows gives a burst one window that is wholly inside it.
	minBurstWindows = 3
	// Two bursts are alike if neither their rates nor their lengths differ by this factor.
	alikeFactor = 1.4
	// A job runs for less than maxBusyShare of its period.
	maxBusyShare = 0.5
)

// burst is a spell of traffic above the quiet level.
type burst struct {
	start        time.Time
	doubt        float64 // seconds by which start may be wrong
	length, rate float64
}

// job is a burst that repeats on a schedule. Each repetition is a round. The zero job never runs.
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
	running = whole*j.length + min(since-whole*j.every, j.length)
	rounds = math.Floor((since - j.length) / j.every)
	return running, rounds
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
	nextRound := j.rate * (running - (after+1)*j.length) // the count that belongs to the next round
	share := (j.seen - nextRound) / (j.rate * j.length * (after - before))
	j.seen = nextRound
	if share < leastRoundShare || share > mostRoundShare {
		*j = job{}
	}
}

// burstFinder finds the bursts in a counter's windows, and the job that makes them.
// A window blurs the edge of a burst, but its count is exact: once a window wholly inside
// the burst has given the rate, the counts of the first and last windows locate the edges.
type burstFinder struct {
	quiet       float64 // the rate before the burst
	ready       bool    // quiet has been measured
	windows     int     // how many windows the present burst has had
	first, last observation
	count, peak float64 // the burst's count and highest rate, above the quiet level

	earlier burst // the last burst that could be located
	since   int   // how many bursts have ended since then
}

// see takes a window, and returns a job if a burst has just repeated the one before at one of jobPeriods.
func (s *burstFinder) see(o observation, p Params) (j job, found bool) {
	above := o.value - s.quiet
	rises := s.ready && s.windows == 0 && above > max(burstStartRatio*s.quiet, p.Floor)
	if rises {
		s.first = o
		s.count = 0
		s.peak = 0
	}
	continues := s.windows > 0 && above > s.peak/burstEndRatio && o.at.Sub(s.first.at) < longestBurst
	if rises || continues {
		s.windows++
		s.last = o
		s.count += (o.raw - s.quiet) * o.span
		s.peak = max(s.peak, above)
		return j, false
	}
	if s.windows > 0 {
		s.since++
	}
	if s.windows >= minBurstWindows {
		b := s.locate()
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

// locate works out the start, length and rate of the burst that has just ended.
func (s *burstFinder) locate() burst {
	// The start is uncertain by some seconds, and by a share of the part that lay in the first window.
	const (
		leastDoubtS = 5
		doubtShare  = 0.1
	)
	const leastPeakShare = 0.5 // The burst's rate is taken to be at least this share of its peak.
	head := (s.first.raw - s.quiet) * s.first.span
	tail := (s.last.raw - s.quiet) * s.last.span
	innerS := s.last.at.Sub(s.first.at).Seconds() - s.last.span
	rate := max((s.count-head-tail)/innerS, leastPeakShare*s.peak)
	return burst{
		start:  s.first.at.Add(-seconds(head / rate)),
		doubt:  leastDoubtS + doubtShare*head/rate,
		length: s.count / rate,
		rate:   rate,
	}
}

// repeats returns the job that would make burst a and then, so many rounds later, burst b.
func repeats(a, b burst, rounds int) (job, bool) {
	alike := func(x, y float64) bool { return x < alikeFactor*y && y < alikeFactor*x }
	if !alike(a.rate, b.rate) || !alike(a.length, b.length) {
		return job{}, false
	}
	for _, minutes := range jobPeriods {
		every := 60 * minutes
		offScheduleS := math.Abs(b.start.Sub(a.start).Seconds() - float64(rounds)*every)
		if offScheduleS <= a.doubt+b.doubt && b.length < maxBusyShare*every {
			mean := burst{start: b.start, length: (a.length + b.length) / 2, rate: (a.rate + b.rate) / 2}
			if a.doubt < b.doubt {
				mean.start = a.start
			}
			return job{burst: mean, every: every}, true
		}
	}
	return job{}, false
}
