package trend

import (
	"math"
	"time"
)

const (
	// A correlation of plainZigzag is that of a steady rate on a stale counter.
	// Rates are corrected once the correlation is at or below zigzagThreshold.
	plainZigzag     = -0.5
	zigzagThreshold = -0.25
	// zigzagMemory and lagMemory are about how many windows each mean covers.
	zigzagMemory = 32
	lagMemory    = 4
	// lagMargin allows for a window that is further out than the mean lag.
	lagMargin = 1.25
	// leastSurplusS is the least surplus, in seconds of traffic, that is evidence of staleness.
	leastSurplusS = 0.25
	// recentWindows is how many windows the mean rate and the correlation are taken over.
	recentWindows = 9
	// Nothing is learned until more than warmUpWindows have been seen.
	warmUpWindows = 2
	// A window that is longer than longestCorrected is neither corrected nor learned from.
	longestCorrected = 2 * maxRefresh
)

// staleness allows for an agent that refreshes a counter only every few seconds.
// What one window then misses the next one gains, so a steady rate reads as a
// zigzag. Real traffic does not alternate so, which is how the two are told apart.
type staleness struct {
	recent [recentWindows]struct{ rate, span float64 } // the latest first
	seen   int
	zigzag float64 // mean correlation of one window's surplus with the next's
	lag    float64 // seconds of traffic by which a window can be out
}

func (s *staleness) lastSpan() time.Duration { return seconds(s.recent[0].span) }

// stood notes direct evidence of staleness: a busy counter that moved only after span seconds.
func (s *staleness) stood(span float64) {
	s.zigzag = plainZigzag
	s.lag = min(span, maxRefresh.Seconds())
}

// correct returns the rate nearest to the recent mean that a window allows.
func (s *staleness) correct(rate, span float64) float64 {
	copy(s.recent[1:], s.recent[:])
	s.recent[0].rate = rate
	s.recent[0].span = span
	s.seen = min(s.seen+1, zigzagMemory)
	var count, total, longest float64
	for _, w := range s.recent {
		count += w.rate * w.span
		total += w.span
		longest = max(longest, w.span)
	}
	if count == 0 || span > longestCorrected.Seconds() {
		return rate
	}
	mean := count / total
	if s.seen > warmUpWindows && longest <= longestCorrected.Seconds() {
		s.learn(mean)
	}
	if s.zigzag > zigzagThreshold {
		return rate
	}
	lag := lagMargin * s.lag
	least := rate * span / (span + min(lag, span))
	most := rate * span / (span - min(lag, span/2))
	return min(max(mean, least), most)
}

// learn updates the zigzag and the lag from the recent windows, given their mean rate.
func (s *staleness) learn(mean float64) {
	var product, square, widest, before float64
	for _, w := range s.recent {
		surplus := (w.rate/mean - 1) * w.span
		product += surplus * before
		square += surplus * surplus
		widest = max(widest, math.Abs(surplus))
		before = surplus
	}
	// Polls in step with the refresh say nothing, and neither does a burst.
	if widest < leastSurplusS || widest > maxRefresh.Seconds() {
		return
	}
	correlation := product / square
	learned := s.seen - warmUpWindows
	s.zigzag += (correlation - s.zigzag) / float64(learned)
	if correlation < zigzagThreshold {
		s.lag += (widest - s.lag) / float64(min(learned, lagMemory))
	}
}
