package predict

import (
	"math"
	"time"
)

// recordSize is how many outcomes are kept at each horizon.
const recordSize = 256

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
	r.outcomes[r.oldest], r.oldest = o, (r.oldest+1)%recordSize
}

// share returns the weight of the outcomes that pass a test, and of all. An
// outcome weighs up to 1: more if recent, and if it was as difficult as now.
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
		w := recency * like * like
		if all += w; test(o) {
			passed += w
		}
		recency *= 0.99
	}
	return passed, all
}

// difficulty is a rough guess, in m/s, at how fast a forecast made now will go
// wrong. It need only sort conditions into like and unlike.
func (p *Predictor) difficulty() float64 {
	m := &p.motion
	d := m.jitter + norm(m.velocity-m.medium)/2 + norm(m.velocity)/200
	if routes := p.routes(); len(routes) > 0 {
		d *= 1 - routes[0].quality/2
	}
	return d + 0.01
}

// held returns the probability that a forecast made now, for a horizon, lands
// within the tolerance.
func (p *Predictor) held(h *horizon, toleranceM float64) float64 {
	r, difficulty := &h.moving, p.difficulty()
	if p.motion.resting {
		r = &h.still
	}
	passed, all := r.share(difficulty, func(o outcome) bool { return float64(o.missM) <= toleranceM })
	// The guess counts as two outcomes.
	guess := 0.5
	if p.motion.ageS > 0 {
		missM := difficulty * h.seconds * math.Sqrt(h.seconds/20)
		guess = toleranceM * toleranceM / (toleranceM*toleranceM + missM*missM)
	}
	return (passed + 2*guess) / (all + 2)
}

// probability is held for any time t.
func (p *Predictor) probability(t, toleranceM float64) float64 {
	if !(toleranceM > 0) {
		return 0
	}
	toleranceM = min(toleranceM, 1e9)
	below, above, share := p.around(t)
	switch {
	case t <= 0:
		return 1
	case below == above:
		// Outside the horizons, error is taken to grow as t^1.5.
		return p.held(above, toleranceM*math.Pow(above.seconds/t, 1.5))
	case share == 1:
		return p.held(above, toleranceM)
	}
	return lerp(p.held(below, toleranceM*math.Pow(below.seconds/t, 1.5)), p.held(above, toleranceM*math.Pow(above.seconds/t, 1.5)), share)
}

// Reach returns how far ahead recent forecasts, made in conditions like the
// present, have stayed within the tolerance with at least the given probability.
// It is at most two minutes, and zero before any fix.
func (p *Predictor) Reach(toleranceM, probability float64) time.Duration {
	if !p.started {
		return 0
	}
	seconds, before := 0.0, 1.0
	for _, next := range horizonsS {
		after := p.probability(next, toleranceM)
		if after < probability {
			if before > probability {
				seconds = lerp(seconds, next, (before-probability)/(before-after))
			}
			break
		}
		seconds, before = next, after
	}
	return time.Duration(seconds * float64(time.Second))
}
