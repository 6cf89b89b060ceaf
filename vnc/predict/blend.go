package predict

import "math"

const (
	// maxTerms is the most terms that a blend weighs.
	maxTerms = manoeuvres
	// forgetting is the factor by which each new outcome shrinks the weight of the earlier ones.
	forgetting = 0.998
	// priorOutcomes is about how many outcomes the starting weights are worth.
	priorOutcomes = 10
	// maxWeight lets a term be applied a little more than in full.
	maxWeight = 1.5
	// errorOutcomes is about how many outcomes the mean error is taken over.
	errorOutcomes = 100
	// leastMissShare bounds the influence of a lucky forecast: its miss counts as at least this share of the mean.
	leastMissShare = 0.3
	// leastMissM keeps a divisor above zero.
	leastMissM = 1e-3
	// sweeps is how many Gauss-Seidel sweeps follow each outcome.
	sweeps = 3
)

// terms holds the corrections that may be made to a forecast, and weights says how much of each to apply.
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

// toward returns the weights that lie a share of the way from w to other.
func (w weights) toward(other weights, share float64) (mix weights) {
	for i := range w {
		mix[i] = lerp(w[i], other[i], share)
	}
	return mix
}

// blend learns the weights that would have given recent forecasts the least
// mean error. It is least squares with each outcome divided by its error,
// which minimizes the distance and not its square. So a rare sharp turn does not
// spoil the forecasts of the straight stretches between turns.
type blend struct {
	weights weights
	// gram and moment are the two sides of the normal equations.
	gram   [maxTerms]weights
	moment weights
	count  float64 // of outcomes, less what has been forgotten
	errorM float64 // the mean miss
	// gainM sums the error that the weights have saved, and gainSquares sums the squares of the savings.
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
	b.errorM += (miss - b.errorM) / min(b.count, errorOutcomes)
	trust := 1 / max(miss, leastMissShare*b.errorM, leastMissM)
	for i := range n {
		ti := scale(t[i], trust)
		b.moment[i] = b.moment[i]*forgetting + dot(ti, needed)
		for j := range i + 1 {
			g := b.gram[i][j]*forgetting + dot(ti, t[j])
			b.gram[i][j] = g
			b.gram[j][i] = g
		}
	}
	// The equations are solved by Gauss-Seidel from the last solution, which is already close.
	stiffness := priorOutcomes*b.errorM + leastMissM // how hard the weights are pulled toward the prior
	for range sweeps {
		for i := range n {
			slope := b.moment[i] + stiffness*(prior[i]-b.weights[i])
			for j := range n {
				slope -= b.gram[i][j] * b.weights[j]
			}
			weight := b.weights[i] + slope/(b.gram[i][i]+stiffness)
			b.weights[i] = min(max(weight, 0), maxWeight)
		}
	}
}
