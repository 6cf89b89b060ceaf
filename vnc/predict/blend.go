package predict

// maxTerms is the most terms that a blend weighs.
const maxTerms = manoeuvres

// terms are corrections to a forecast, and weights how much of each to apply.
type (
	terms   [maxTerms]vec
	weights [maxTerms]float64
)

func (w *weights) apply(t *terms) (sum vec) {
	for i, k := range w {
		sum += scale(t[i], k)
	}
	return sum
}

func (w *weights) toward(other *weights, share float64) (mix weights) {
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
}

// learn takes in the terms of one forecast, and the correction that it needed.
// Only the first n terms are in use.
func (b *blend) learn(t *terms, needed vec, prior *weights, n int) {
	miss := norm(needed - b.weights.apply(t))
	b.count = b.count*0.998 + 1
	b.errorM += (miss - b.errorM) / min(b.count, 100)
	trust := 1 / max(miss, 0.1*b.errorM, 1e-3)
	for i := range n {
		ti := scale(t[i], trust)
		b.moment[i] = b.moment[i]*0.998 + dot(ti, needed)
		for j := range i + 1 {
			g := b.gram[i][j]*0.998 + dot(ti, t[j])
			b.gram[i][j], b.gram[j][i] = g, g
		}
	}
	// Gauss-Seidel from the last solution, which is already close.
	stiffness := 30.0*b.errorM + 1e-3
	for range 3 {
		for i := range n {
			slope := b.moment[i] + stiffness*(prior[i]-b.weights[i])
			for j := range n {
				slope -= b.gram[i][j] * b.weights[j]
			}
			b.weights[i] = min(max(b.weights[i]+slope/(b.gram[i][i]+stiffness), 0.0), 1.5)
		}
	}
}
