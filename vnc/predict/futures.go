package predict

import "time"

const (
	// minWeight is the least weight at which a second future is worth preparing for.
	minWeight = 0.1
	// maxOtherWeight keeps the second future from outweighing the best estimate.
	maxOtherWeight = 0.5
)

// Future is one way that a node may go.
type Future struct {
	// Weight is the probability of this future rather than another.
	Weight float64
	// Points[i] is at the last fix's time + (i+1)·step.
	Points []Forecast
}

// A rival is a simple alternative to the best estimate that needs no route memory: the
// node stops, goes straight on, or finishes its turn. rivals is their number.
const (
	rivalStop = iota
	rivalStraight
	rivalTurn
	rivals
)

// rival returns where a rival would put the node.
func (e *estimate) rival(kind int) vec {
	switch kind {
	case rivalStop:
		if b := e.manoeuvres[brake]; b != 0 {
			return e.straight + b
		}
		return 0
	case rivalTurn:
		return e.straight + e.manoeuvres[corner]
	default:
		return e.straight
	}
}

// nearerRivals returns a bit for each rival that had under half the error of the
// best estimate.
func nearerRivals(e *estimate, moved vec) (bits uint8) {
	for kind := range rivals {
		if norm(moved-e.rival(kind)) < norm(moved-e.best)/2 {
			bits |= 1 << kind
		}
	}
	return bits
}

// Futures returns n points of the best estimate, as Predict gives them, and then
// at most one other plausible future that parts from it by more than twice the
// tolerance: the other branch of a fork, a stop, a turn or the end of one. The
// weights sum to 1. There are none before any fix, or unless n and step are positive.
func (p *Predictor) Futures(step time.Duration, n int, toleranceM float64) []Future {
	if !p.started || n <= 0 || step <= 0 {
		return nil
	}
	course := make([]estimate, n)
	best := Future{Weight: 1, Points: make([]Forecast, n)}
	for i := range course {
		t := (time.Duration(i+1) * step).Seconds()
		course[i] = p.estimate(t)
		best.Points[i] = Forecast{Position: p.locate(course[i].best), Probability: p.probability(t, toleranceM)}
	}
	if p.motion.resting || p.model == Linear {
		return []Future{best}
	}
	path, weight := p.otherBranch(course, toleranceM)
	if weight < minWeight {
		path, weight = p.otherManoeuvre(course, step.Seconds(), toleranceM)
	}
	if weight < minWeight {
		return []Future{best}
	}
	other := Future{Weight: min(weight, maxOtherWeight), Points: make([]Forecast, n)}
	best.Weight -= other.Weight
	for i, at := range path {
		// Once the two futures have parted, they hold in proportion to their weights, and cannot both hold.
		chance := best.Points[i].Probability
		if norm(at-course[i].best) > toleranceM {
			chance = min(chance*other.Weight/best.Weight, 1-chance)
		}
		other.Points[i] = Forecast{Position: p.locate(at), Probability: chance}
	}
	return []Future{best, other}
}

// apart reports whether two places are clearly different.
func apart(a, b vec, toleranceM float64) bool { return norm(a-b) > 2*toleranceM }

// otherBranch returns the remembered route with the most support, among those that end apart
// from both the course and the route nearest to it. The weight is its share of all support.
func (p *Predictor) otherBranch(course []estimate, toleranceM float64) (path []vec, weight float64) {
	routes := p.routes()
	last := &course[len(course)-1]
	var ends [maxMatches]vec
	taken := 0
	const newWaySupport = 0.5 // the node may go a way that it has not gone before
	total := newWaySupport
	for k, c := range routes {
		total += c.quality
		ends[k] = p.memory.follow(c, last.metres) * p.north
		if norm(ends[k]-last.best) < norm(ends[taken]-last.best) {
			taken = k
		}
	}
	other := -1
	for k := range routes {
		support := 0.0
		for j, c := range routes {
			if norm(ends[j]-ends[k]) < norm(ends[j]-ends[taken]) {
				support += c.quality / total
			}
		}
		if support > weight && apart(ends[k], ends[taken], toleranceM) && apart(ends[k], last.best, toleranceM) {
			other = k
			weight = support
		}
	}
	for i := 0; other >= 0 && i < len(course); i++ {
		path = append(path, p.memory.follow(routes[other], course[i].metres)*p.north)
	}
	return path, weight
}

// otherManoeuvre returns the rival that has most often beaten the best estimate in like
// conditions, at a horizon where the two are apart. The weight is how often it has.
func (p *Predictor) otherManoeuvre(course []estimate, stepS, toleranceM float64) (path []vec, weight float64) {
	const assumedLosses = 2 // keeps a few outcomes from giving a large weight
	other := -1
	for kind := range rivals {
		asked := -1
		for i := range course {
			_, h, _ := around(float64(i+1) * stepS)
			if h == asked || !apart(course[i].rival(kind), course[i].best, toleranceM) {
				continue
			}
			asked = h
			won, all := p.horizons[h].moving.share(p.difficulty(), func(o outcome) bool {
				return o.nearer&(1<<kind) != 0 && float64(o.missM) > toleranceM
			})
			if w := won / (all + assumedLosses); w > weight {
				other = kind
				weight = w
			}
		}
	}
	for i := 0; other >= 0 && i < len(course); i++ {
		path = append(path, course[i].rival(other))
	}
	return path, weight
}
