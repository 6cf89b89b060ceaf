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

// record holds the latest outcomes.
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

// share returns the weight of the outcomes that pass a test, and of all. An
// outcome weighs up to about 1: more if recent, and if it was as difficult as now.
func (r *record) share(difficulty float64, test func(outcome) bool) (passed, all float64) {
	recency := 1.0
	for age := range r.outcomes {
		i := r.oldest - 1 - age
		if i < 0 {
			i += len(r.outcomes)
		}
		o := r.outcomes[i]
		d := float64(o.difficulty)
		like := 4 * d * difficulty / ((d + difficulty) * (d + difficulty))
		like *= like
		like *= like
		w := recency * (like*like + 0.02)
		all += w
		if test(o) {
			passed += w
		}
		recency *= 0.98
	}
	return passed, all
}

// difficulty is a rough guess, in m/s, at how fast a forecast made now will go
// wrong. It need only sort conditions into like and unlike.
func (p *Predictor) difficulty() float64 {
	m := &p.motion
	// A course is not known to be steady until it has been held for a while.
	untried := 1 / ((1 + m.ageS) * (1 + m.ageS))
	d := m.jitter + norm(m.velocity-m.medium)/2 + norm(m.velocity)*(0.005+untried)
	if routes := p.routes(); len(routes) > 0 {
		d *= 1 - 0.9*routes[0].quality
	}
	return d + 0.01
}

// held returns the probability that a forecast made now, for a horizon, lands
// within the tolerance.
func (p *Predictor) held(i int, toleranceM float64) float64 {
	h := &p.horizons[i]
	difficulty := p.difficulty()
	within := func(o outcome) bool { return float64(o.missM) <= toleranceM }
	passed, all := h.record(p.motion.resting).share(difficulty, within)
	// Where outcomes are few, a guess counts as up to three more. It comes from the
	// next shorter horizon, whose outcomes are known sooner.
	guess := 0.5
	weight := max(3-all/10, 0)
	switch {
	case weight == 0:
	case i > 0:
		// Errors grow with time, and so does the chance of a surprise.
		shorter := &p.horizons[i-1]
		calm, seen := shorter.record(p.motion.resting).share(difficulty, within)
		guess = min(p.heldAt(i-1, h.seconds, toleranceM), math.Pow((calm+1)/(seen+1), h.seconds/shorter.seconds))
	case p.motion.ageS > 0:
		missM := difficulty * h.seconds / 2
		guess = toleranceM * toleranceM / (toleranceM*toleranceM + missM*missM)
	}
	return (passed + weight*guess) / (all + weight)
}

// heldAt carries held over to a forecast t seconds ahead. Error is taken to grow
// as a power of t, between those of a wrong velocity and a wrong acceleration.
func (p *Predictor) heldAt(i int, t, toleranceM float64) float64 {
	return p.held(i, toleranceM*math.Pow(horizonsS[i]/t, 1.4))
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
	toleranceM = min(toleranceM, 1e9)
	below, above, share := around(t)
	if share == 1 {
		return p.heldAt(above, t, toleranceM)
	}
	return lerp(p.heldAt(below, t, toleranceM), p.heldAt(above, t, toleranceM), share)
}
