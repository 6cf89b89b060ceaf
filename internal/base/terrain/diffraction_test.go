package terrain

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var microwave = Radio{FrequencyMHz: 5800, EarthRadiusM: StandardEarthRadiusM}

// fresnelDB is the exact loss behind a knife edge, from the Fresnel integral.
func fresnelDB(nu float64) float64 {
	const steps = 2000
	var integral complex128
	for i := range steps {
		s := nu * (float64(i) + 0.5) / steps
		integral += cmplx.Rect(nu/steps, math.Pi*s*s/2)
	}
	return -20 * math.Log10(cmplx.Abs(complex(0.5, 0.5)-integral)/math.Sqrt2)
}

// plain returns level ground at sea level, in 200 steps.
func plain(lengthM float64) Profile {
	profile := make(Profile, 201)
	for i := range profile {
		profile[i].DistanceM = lengthM * float64(i) / 200
	}
	return profile
}

func TestAKnifeEdgeLosesWhatFresnelsTheorySays(t *testing.T) {
	const (
		mastM   = 200
		beforeM = 1000
		afterM  = 3000
	)
	flatEarth := Radio{FrequencyMHz: 5800, EarthRadiusM: math.Inf(1)}
	wavelengthM := 299792458 / 5800e6
	for nu := -0.7; nu < 5; nu += 0.1 {
		edgeDB := fresnelDB(nu)
		require.InDelta(t, edgeDB, knifeEdgeDB(nu), 0.15, "ν = %.1f", nu)

		path := Path{Profile: plain(beforeM + afterM), StartMastM: mastM, EndMastM: mastM}
		path.Profile[50].GroundM = mastM + nu*math.Sqrt(wavelengthM*beforeM*afterM/(2*(beforeM+afterM)))
		// The Recommendation adds up to 10 dB, and 0.02 dB for each kilometre, to the edge's loss.
		wantDB := edgeDB + (1-math.Exp(-edgeDB/6))*10.08
		require.InDelta(t, wantDB, path.BullingtonDB(flatEarth), 0.3, "ν = %.1f", nu)
	}
}

func TestAClearFresnelZoneCostsNothing(t *testing.T) {
	path := Path{Profile: plain(5000), StartMastM: 10, EndMastM: 10}
	assert.Zero(t, path.DiffractionDB(microwave))
	assert.Greater(t, path.DiffractionDB(Radio{FrequencyMHz: 145, EarthRadiusM: StandardEarthRadiusM}), 10.0,
		"the zone of a longer wave reaches the ground")
}

// Far beyond the horizon, the field around a sphere falls by 17.6 dB in each
// natural unit of length, which is ∛(λ a² / π), and spreads as a cylinder does.
func TestBeyondTheHorizonTheLossIsThatOfASphere(t *testing.T) {
	lossDB := func(lengthM float64) float64 {
		path := Path{Profile: plain(lengthM), StartMastM: 10, EndMastM: 10}
		return path.DiffractionDB(microwave)
	}
	unitM := math.Cbrt(microwave.wavelengthM() * StandardEarthRadiusM * StandardEarthRadiusM / math.Pi)
	assert.InDelta(t, 17.6*40e3/unitM-10*math.Log10(100.0/60), lossDB(100e3)-lossDB(60e3), 0.2)
}

func TestLossIsFiniteAndTheSameInBothDirections(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	for range 1000 {
		lengthM := math.Pow(10, -2+7.5*rng.Float64())
		there := Path{Profile: plain(lengthM), StartMastM: float64(10 * rng.IntN(4)), EndMastM: math.Pow(10, 4.5*rng.Float64())}
		roughnessM := float64(rng.IntN(3)) * min(50, lengthM)
		for i := range there.Profile {
			there.Profile[i].GroundM = roughnessM * rng.Float64()
		}
		back := Path{Profile: slices.Clone(there.Profile), StartMastM: there.EndMastM, EndMastM: there.StartMastM}
		slices.Reverse(back.Profile)
		for i := range back.Profile {
			back.Profile[i].DistanceM = there.Profile[i].DistanceM
		}
		radio := Radio{FrequencyMHz: 30 * math.Pow(1000, rng.Float64()), EarthRadiusM: StandardEarthRadiusM}
		lossDB := there.DiffractionDB(radio)
		require.GreaterOrEqual(t, lossDB, 0.0)
		require.Less(t, lossDB, 2000.0)
		require.InDelta(t, lossDB, back.DiffractionDB(radio), 0.01, "%.2f m at %.0f MHz", lengthM, radio.FrequencyMHz)
	}
}
