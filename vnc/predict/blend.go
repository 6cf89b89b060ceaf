package predict

import "math"

const (
	// maxTerms is the most terms that a blend weighs.
	maxTerms = manoeuvres
	// forgetting is what is left of an outcome's say after the next.
	forgetting = 0.998
	// priorOutcomes is about how many outcomes the starting weights are worth.
	priorOutcomes = 10
	// maxWeight lets a term be overdone a little, and no more.
	maxWeight = 1.5
)

// terms are corrections to a forecast, and weights how much of each to apply.
type (
	terms   [maxTerms]vec
	weights [maxTerms]float64
)

func (w weights) apply(t *terms) (sum vec) {
	for i, k := range w {
		sum += scale(t[i], k)
	}
	return sum
}

func (w weights) toward(other weights, share float64) (mix weights) {
	for i := range w {
		mix[i] = lerp(w[i], other[i], share)
	}
	return mix
}

// blend learns the weights that would have given recent forecasts the least
// mean error. It is least squares with each outcome divided by its error,
// which minimizes distance and not its square: a rare sharp turn does not bend
// the forecasts of the straights between.
type blend struct {
	weights weights
	gram    [maxTerms]weights
	moment  weights
	count   float64
	errorM  float64
	// gainM sums the error that the weights have saved, and gainSquares its squares.
	gainM, gainSquares float64
}

// trusted returns the weights to forecast with. They fade to nothing as evidence
// mounts that no correction at all would have done better.
func (b *blend) trusted() weights {
	if b.gainM >= 0 {
		return b.weights
	}
	return b.weights.toward(weights{}, min(-b.gainM/math.Sqrt(b.gainSquares), 1))
}

// learn takes in the terms of one forecast, and the correction that it needed.
// Only the first n terms are in use.
func (b *blend) learn(t *terms, needed vec, prior *weights, n int) {
	miss := norm(needed - b.weights.apply(t))
	gain := norm(needed) - miss
	b.gainM = b.gainM*forgetting + gain
	b.gainSquares = b.gainSquares*forgetting*forgetting + gain*gain
	b.count = b.count*forgetting + 1
	b.errorM += (miss - b.errorM) / min(b.count, 100)
	trust := 1 / max(miss, 0.3*b.errorM, 1e-3)
	for i := range n {
		ti := scale(t[i], trust)
		b.moment[i] = b.moment[i]*forgetting + dot(ti, needed)
		for j := range i + 1 {
			g := b.gram[i][j]*forgetting + dot(ti, t[j])
			b.gram[i][j] = g
			b.gram[j][i] = g
		}
	}
	// Gauss-Seidel from the last solution, which is already close.
	stiffness := priorOutcomes*b.errorM + 1e-3
	for range 3 {
		for i := range n {
			slope := b.moment[i] + stiffness*(prior[i]-b.weights[i])
			for j := range n {
				slope -= b.gram[i][j] * b.weights[j]
			}
			b.weights[i] = min(max(b.weights[i]+slope/(b.gram[i][i]+stiffness), 0), maxWeight)
		}
	}
}
