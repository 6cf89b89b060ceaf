package terrain

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain/terraintest"
)

func TestAFineProfileNeverStepsOverACrest(t *testing.T) {
	tiles := open(t, terraintest.Ridge(t))
	r := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		a := geo.Point{Lat: 10.4 + r.Float64()/5, Lon: 20.49 - r.Float64()/10}
		b := geo.Point{Lat: 10.4 + r.Float64()/5, Lon: 20.51 + r.Float64()/10}
		if r.IntN(2) == 0 {
			a, b = b, a
		}
		profile, err := tiles.FineProfile(nil, a, b)
		require.NoError(t, err)
		require.True(t, slices.IsSortedFunc(profile, func(p, q Sample) int { return cmp.Compare(p.DistanceM, q.DistanceM) }))
		require.InDelta(t, geo.Distance(a, b), profile[len(profile)-1].DistanceM, 1e-6)
		top := slices.MaxFunc(profile, func(p, q Sample) int { return cmp.Compare(p.GroundM, q.GroundM) })
		require.InDelta(t, 160, top.GroundM, 1e-6)
		require.InDelta(t, 20.5, geo.Between(a, b, top.DistanceM/geo.Distance(a, b)).Lon, 2e-5)
	}
}

func TestAFineProfileCrossesTheDateLineAndMayHaveNoLength(t *testing.T) {
	tiles := open(t, "", AllMissing)
	a := geo.Point{Lat: -17.5, Lon: 179.99}
	for _, b := range []geo.Point{a, {Lat: -17.5, Lon: -179.99}} {
		profile, err := tiles.FineProfile(nil, a, b)
		require.NoError(t, err)
		require.GreaterOrEqual(t, len(profile), 3)
		path := Path{Profile: profile, StartMastM: 30, EndMastM: 30}
		assert.Less(t, math.Abs(path.DiffractionDB(Radio{FrequencyMHz: 5800, EarthRadiusM: StandardEarthRadiusM})), 0.01)
	}
	assert.Equal(t, []string{"S18E179", "S18W180"}, tiles.TakenAsSea())
}
