package predict

import (
	"math/cmplx"
	"slices"
)

// horizonsS are the horizons at which forecasts are tried and weights learned.
// Others are interpolated.
var horizonsS = [...]float64{2, 5, 10, 20, 30, 60, 120}

// Trials that overlap much teach the same thing, so they are spaced out.
const (
	trialsPerHorizon = 10
	minTrialGapS     = 2
	// trialSlackS lets a fix that comes a little early start a trial.
	trialSlackS = 0.1
)

// horizon holds what has been learned about forecasting a given time ahead.
type horizon struct {
	seconds       float64
	filter, route blend
	trials        []trial // those that await their outcome, oldest first
	nextS         float64 // when the next trial is due
	moving, still record  // the outcomes of trials that began in motion, and at rest
}

// trial is a forecast that the predictor makes to learn from.
type trial struct {
	estimate
	from       vec
	dueS       float64
	difficulty float64
	resting    bool
}

// filterPrior returns the weights of the manoeuvres, for t seconds ahead, until there is evidence.
func filterPrior(t float64) weights {
	far := t / (t + 30) // rises from 0 toward 1, through a half at 30 s
	return weights{
		smoothMedium: 0.1 * far,
		smoothLong:   0.1 * far,
		corner:       0.4,
		circle:       0.1,
		brake:        0.5,
		speedUp:      0.5,
		dawdle:       0.3 * far,
	}
}

// routePrior holds the weights of the route memory's corrections until there is evidence.
var routePrior = weights{onRoute: 0.8, atPace: 0.5, backtrack: 0.7, rejoin: 0.3}

func newHorizon(seconds float64) horizon {
	mostTrials := min(int(seconds/minTrialGapS)+2, trialsPerHorizon+1)
	return horizon{
		seconds: seconds,
		trials:  make([]trial, 0, mostTrials),
		filter:  blend{weights: filterPrior(seconds)},
		route:   blend{weights: routePrior},
	}
}

func (h *horizon) record(resting bool) *record {
	if resting {
		return &h.still
	}
	return &h.moving
}

// abandon gives up the trials whose outcome will never be known.
func (h *horizon) abandon() {
	h.trials = h.trials[:0]
	h.nextS = 0
}

// around returns the indexes of the horizons on either side of t, and the share of the
// way from the first to the second at which t lies.
func around(t float64) (below, above int, share float64) {
	i, _ := slices.BinarySearch(horizonsS[:], t)
	below = max(i-1, 0)
	above = min(i, len(horizonsS)-1)
	if below == above {
		return below, above, 1
	}
	return below, above, (t - horizonsS[below]) / (horizonsS[above] - horizonsS[below])
}

// estimate is a forecast and its parts, as displacements on the plane.
type estimate struct {
	straight           vec     // by dead reckoning
	filtered           vec     // with the manoeuvres
	best               vec     // with the remembered routes as well
	metres             float64 // the distance travelled on the way
	manoeuvres, routes terms
	onRoute            bool
}

// estimate forecasts t seconds past the last fix.
func (p *Predictor) estimate(t float64) (e estimate) {
	m := &p.motion
	if m.resting {
		return e
	}
	e.straight = scale(m.velocity, t)
	e.filtered = e.straight
	e.best = e.straight
	if p.model == Linear || t <= 0 {
		return e
	}
	i, j, share := around(t)
	below := &p.horizons[i]
	above := &p.horizons[j]
	speed := norm(m.velocity)
	e.metres = speed * t
	if p.model != Route {
		e.manoeuvres = m.departures(t)
		w := below.filter.trusted().toward(above.filter.trusted(), share)
		e.filtered += w.apply(&e.manoeuvres)
		e.best = e.filtered
		// Turning shortens the displacement, but not the distance travelled.
		speed = lerp(speed, norm(m.short), w[smoothShort]+w[smoothMedium]+w[smoothLong])
		bySpeedChange := scale(e.manoeuvres[brake], w[brake]) + scale(e.manoeuvres[speedUp], w[speedUp])
		e.metres = max(speed*t+dot(unit(m.velocity), bySpeedChange), 0)
	}
	e.onRoute = len(p.routes()) > 0
	if !e.onRoute {
		return e
	}
	e.routes = p.memory.corrections(&p.matches, e.filtered*cmplx.Conj(p.north), e.metres, speed, t)
	for i := range routeTerms {
		e.routes[i] *= p.north
	}
	w := weights{onRoute: 1, atPace: 1, backtrack: 1}
	if p.model != Route {
		w = below.route.trusted().toward(above.route.trusted(), share)
	}
	e.best += w.apply(&e.routes)
	return e
}

// routes returns the remembered routes that match the node's course. There are none if the memory has changed since they were found.
func (p *Predictor) routes() []match {
	if p.memory == nil || p.memory.changes != p.matchedAt {
		return nil
	}
	return p.matches.list[:p.matches.n]
}

// review learns from the trials that fell due in the step just taken, which
// lasted dt seconds, and starts another if it is time.
func (p *Predictor) review(h *horizon, step vec, dt float64) {
	done := 0
	for ; done < len(h.trials) && h.trials[done].dueS <= p.clockS; done++ {
		tr := &h.trials[done]
		placeWhenDue := p.place - scale(step, (p.clockS-tr.dueS)/dt)
		p.judge(h, tr, placeWhenDue-tr.from)
	}
	h.trials = slices.Delete(h.trials, 0, done)
	if p.clockS < h.nextS {
		return
	}
	h.nextS = p.clockS + max(h.seconds/trialsPerHorizon, minTrialGapS) - trialSlackS
	h.trials = append(h.trials, trial{
		estimate:   p.estimate(h.seconds),
		from:       p.place,
		dueS:       p.clockS + h.seconds,
		difficulty: p.difficulty(),
		resting:    p.motion.resting,
	})
}

// judge learns from a trial, given how far the node really moved.
func (p *Predictor) judge(h *horizon, tr *trial, moved vec) {
	o := outcome{missM: float32(norm(moved - tr.best)), difficulty: float32(tr.difficulty)}
	if tr.resting {
		h.still.add(o)
		return
	}
	o.nearer = nearerRivals(&tr.estimate, moved)
	h.moving.add(o)
	if p.model == Linear || p.model == Route {
		return
	}
	prior := filterPrior(h.seconds)
	h.filter.learn(&tr.manoeuvres, moved-tr.straight, &prior, manoeuvres)
	if tr.onRoute {
		h.route.learn(&tr.routes, moved-tr.filtered, &routePrior, routeTerms)
	}
}
