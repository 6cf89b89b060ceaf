package predict

import (
	"math"
)

// recordSize is how many outcomes are kept at each horizon.
const recordSize = 192

// outcome is how a trial turned out.
type outcome struct {
	missM, difficulty float32
	nearer            uint8 // a bit for each rival that would have done much better
}

// record holds the latest outcomes, in a ring.
type record struct {
	outcomes []outcome
	oldest   int
}

func (r *record) add(o outcome) {
	if len(r.outcomes) < recordSize {
		r.outcomes = append(r.outcomes, o)
		return
	}
	r.outcomes[r.oldest] = o
	r.oldest = (r.oldest + 1) % recordSize
}

// share returns the total weight of the outcomes that pass a test, and that of all outcomes.
// An outcome weighs up to about 1. It weighs more if it is recent, and if it was as difficult as now.
func (r *record) share(difficulty float64, test func(outcome) bool) (passed, all float64) {
	const (
		leastLikeness = 0.02 // even an outcome from unlike conditions counts a little
		ageing        = 0.98 // each outcome weighs this much of the next newer one
	)
	recency := 1.0
	for age := range r.outcomes {
		i := r.oldest - 1 - age
		if i < 0 {
			i += len(r.outcomes)
		}
		o := r.outcomes[i]
		d := float64(o.difficulty)
		// This is 1 for equal difficulties. Its eighth power falls off quickly as they differ.
		like := 4 * d * difficulty / ((d + difficulty) * (d + difficulty))
		like *= like
		like *= like
		w := recency * (like*like + leastLikeness)
		all += w
		if test(o) {
			passed += w
		}
		recency *= ageing
	}
	return passed, all
}

// difficulty is a rough guess, in m/s, at how fast a forecast made now will go
// wrong. It need only sort conditions into like and unlike.
func (p *Predictor) difficulty() float64 {
	const (
		speedShare = 0.005 // even a steady course goes wrong by this share of its speed
		routeGain  = 0.9   // a perfect match with a remembered route takes away this share
		leastMPS   = 0.01
	)
	m := &p.motion
	// A course is not known to be steady until it has been held for a while.
	untried := 1 / ((1 + m.ageS) * (1 + m.ageS))
	d := m.jitter + norm(m.velocity-m.medium)/2 + norm(m.velocity)*(speedShare+untried)
	if routes := p.routes(); len(routes) > 0 {
		d *= 1 - routeGain*routes[0].quality
	}
	return d + leastMPS
}

// held returns the probability that a forecast made now, for horizon i, lands
// within the tolerance.
func (p *Predictor) held(i int, toleranceM float64) float64 {
	h := &p.horizons[i]
	difficulty := p.difficulty()
	within := func(o outcome) bool { return float64(o.missM) <= toleranceM }
	passed, all := h.record(p.motion.resting).share(difficulty, within)
	// While outcomes are few, a guess counts as some more. It comes from the
	// next shorter horizon, whose outcomes are known sooner.
	const (
		guessOutcomes = 3  // what the guess is worth at first
		guessFading   = 10 // so many real outcomes take away one of those
	)
	guess := 0.5
	weight := max(guessOutcomes-all/guessFading, 0)
	switch {
	case weight == 0:
	case i > 0:
		// Errors grow with time, and so does the chance of a surprise.
		shorter := &p.horizons[i-1]
		passedShorter, allShorter := shorter.record(p.motion.resting).share(difficulty, within)
		noSurprise := math.Pow((passedShorter+1)/(allShorter+1), h.seconds/shorter.seconds)
		guess = min(p.heldAt(i-1, h.seconds, toleranceM), noSurprise)
	case p.motion.ageS > 0:
		missM := difficulty * h.seconds / 2
		guess = toleranceM * toleranceM / (toleranceM*toleranceM + missM*missM)
	}
	return (passed + weight*guess) / (all + weight)
}

// heldAt uses the outcomes at horizon i to judge a forecast t seconds ahead.
func (p *Predictor) heldAt(i int, t, toleranceM float64) float64 {
	// Error is taken to grow as this power of t. A wrong velocity would give 1, and a wrong acceleration 2.
	const growth = 1.4
	return p.held(i, toleranceM*math.Pow(horizonsS[i]/t, growth))
}

// probability returns the chance that the forecast for t seconds past the last
// fix lands within the tolerance.
func (p *Predictor) probability(t, toleranceM float64) float64 {
	switch {
	case toleranceM <= 0 || math.IsNaN(toleranceM):
		return 0
	case t <= 0:
		return 1
	}
	const maxToleranceM = 1e9 // keeps its square finite
	toleranceM = min(toleranceM, maxToleranceM)
	below, above, share := around(t)
	if share == 1 {
		return p.heldAt(above, t, toleranceM)
	}
	return lerp(p.heldAt(below, t, toleranceM), p.heldAt(above, t, toleranceM), share)
}
