package htmlreport

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

// arrange places the vertices so that their distances match their hops as nearly as
// possible, and turns the result so that it is widest from left to right. It returns
// the places stretched to fill a drawing, and their ratio of width to height before that.
func (g *graph) arrange() (spots []spot, aspect float64) {
	const tries = 8
	hops := g.hops()
	rng := rand.New(rand.NewPCG(1, 1))
	var best []complex128
	least := math.Inf(1)
	for range tries {
		at := make([]complex128, len(hops))
		for i := range at {
			at[i] = complex(rng.Float64(), rng.Float64())
		}
		if stress := relax(at, hops); stress < least {
			best = at
			least = stress
		}
	}
	var centre, moment complex128
	for _, p := range best {
		centre += p / complex(float64(len(best)), 0)
	}
	for _, p := range best {
		moment += (p - centre) * (p - centre)
	}
	turn := cmplx.Rect(1, -cmplx.Phase(moment)/2)
	if real((best[0]-centre)*turn) > 0 { // The first vertex goes on the left.
		turn = -turn
	}
	var xs, ys []float64
	for _, p := range best {
		xs = append(xs, real(p*turn))
		ys = append(ys, imag(p*turn))
	}
	width := stretch(xs)
	height := stretch(ys)
	for i := range xs {
		spots = append(spots, spot{xs[i], ys[i]})
	}
	return spots, width / height
}

// relax is stress majorization (Gansner, Koren and North, 2004). It returns the stress that is left.
func relax(at []complex128, hops [][]float64) (stress float64) {
	const rounds = 200
	for range rounds {
		stress = 0
		for i := range at {
			var sum, weights complex128
			for j, want := range hops[i] {
				if is := cmplx.Abs(at[i] - at[j]); is > 0 && want > 0 {
					weight := complex(1/(want*want), 0)
					sum += weight * (at[j] + (at[i]-at[j])*complex(want/is, 0))
					weights += weight
					stress += real(weight) * (is - want) * (is - want)
				}
			}
			if weights != 0 {
				at[i] = sum / weights
			}
		}
	}
	return stress
}

// stretch spreads values from 0 to 1, unless they lie within half a hop. It returns the range that they were given.
func stretch(values []float64) float64 {
	low := slices.Min(values)
	high := slices.Max(values)
	size := max(high-low, 0.5)
	for i, v := range values {
		values[i] = 0.5 + (v-(low+high)/2)/size
	}
	return size
}
