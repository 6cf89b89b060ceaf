package propagation

import (
	"math"
	"math/rand/v2"

	"rdrn/internal/base/geo"
)

const (
	// shadowM is how far one end of a link must move for the correlation of its shadowing to fall to 1/e.
	shadowM = 50
	// shadowWaves is how many waves are summed. With so many, the sum is close to normally distributed.
	shadowWaves = 48
	// shadowStream is the random stream from which the waves are drawn. No site has it.
	shadowStream = 1 << 62
)

// Shadowing is a loss that is on no map, as from trees and buildings. It has a mean of zero, and depends
// only on the seed and on the places of a link's two ends. The zero Shadowing has no loss.
//
// It is a sum of waves in space, of random lengths, directions and phases. They are read at the sum
// of the two ends' positions, so that from one place the links to different switches are unrelated.
type Shadowing struct {
	amplitudeDB float64
	waves       []wave
}

type wave struct {
	radPerM [3]float64
	phase   float64
}

// NewShadowing returns shadowing with a standard deviation.
func NewShadowing(deviationDB float64, seed uint64) Shadowing {
	if deviationDB == 0 {
		return Shadowing{}
	}
	chance := rand.New(rand.NewPCG(seed, shadowStream))
	s := Shadowing{amplitudeDB: deviationDB * math.Sqrt(2.0/shadowWaves), waves: make([]wave, shadowWaves)}
	for i := range s.waves {
		for axis := range s.waves[i].radPerM {
			s.waves[i].radPerM[axis] = chance.NormFloat64() * math.Sqrt2 / shadowM
		}
		s.waves[i].phase = 2 * math.Pi * chance.Float64()
	}
	return s
}

// LossDB returns the loss between two places, which is the same in both directions.
func (s Shadowing) LossDB(a, b geo.Point) float64 {
	if len(s.waves) == 0 {
		return 0
	}
	here := geo.VectorOf(a)
	there := geo.VectorOf(b)
	sum := 0.0
	for _, w := range s.waves {
		sum += math.Cos(here.Dot(w.radPerM) + there.Dot(w.radPerM) + w.phase)
	}
	return s.amplitudeDB * sum
}
