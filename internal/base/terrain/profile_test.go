package terrain

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain/terraintest"
)

func TestAProfileFollowsTheGreatCircleAcrossSeams(t *testing.T) {
	for meeting, corners := range map[geo.Point]map[string]geo.Point{
		{Lat: 0, Lon: 0}: {
			"N00E000.hgt": {Lat: 0, Lon: 0}, "N00W001.hgt": {Lat: 0, Lon: -1},
			"S01E000.hgt": {Lat: -1, Lon: 0}, "S01W001.hgt": {Lat: -1, Lon: -1},
		},
		{Lat: 65, Lon: 180}: {
			"N65W180.hgt": {Lat: 65, Lon: -180}, "N65E179.hgt": {Lat: 65, Lon: 179},
			"N64W180.hgt": {Lat: 64, Lon: -180}, "N64E179.hgt": {Lat: 64, Lon: 179},
		},
	} {
		ground := slope(geo.Point{Lat: meeting.Lat - 1, Lon: meeting.Lon - 1})
		tiles := open(t, writeTiles(t, ground, corners))
		rng := rand.New(rand.NewPCG(1, 3))
		var profile Profile
		for range 20 {
			a := geo.Travel(meeting, 360*rng.Float64(), 30e3*rng.Float64())
			b := geo.Travel(meeting, 360*rng.Float64(), 30e3*rng.Float64())
			var err error
			profile, err = tiles.Profile(profile, a, b)
			require.NoError(t, err)
			lengthM := geo.Distance(a, b)
			require.InDelta(t, lengthM, profile[len(profile)-1].DistanceM, 1e-6)
			for i, s := range profile[1:] {
				// On this slope, 0.1 m of height is about 2 m sideways.
				require.InDelta(t, ground(geo.Between(a, b, s.DistanceM/lengthM)), s.GroundM, 0.1, "from %v to %v", a, b)
				stepM := s.DistanceM - profile[i].DistanceM
				require.Positive(t, stepM)
				require.Less(t, stepM, 47.0)
			}
		}
	}
}

func TestBothNamesOfTheDateLineHaveOneHeight(t *testing.T) {
	for name, lon := range map[string]float64{"S17E179.hgt": 179, "S17W180.hgt": -180} {
		ground := slope(geo.Point{Lat: -17, Lon: 179})
		tiles := open(t, writeTiles(t, ground, map[string]geo.Point{name: {Lat: -17, Lon: lon}}))
		assert.InDelta(t, 3000, heightAt(t, tiles, -16.5, 180), 1e-6, name)
		assert.InDelta(t, 3000, heightAt(t, tiles, -16.5, -180), 1e-6, name)
	}
}

func TestAProfileNeedsEveryTileThatItCrosses(t *testing.T) {
	tiles := open(t, "", "N00E000", "N00E002")
	_, err := tiles.Profile(nil, geo.Point{Lat: 0.5, Lon: 0.9}, geo.Point{Lat: 0.5, Lon: 2.1})
	assert.ErrorContains(t, err, "tile N00E001 is missing")
}

func TestClearanceOverARidge(t *testing.T) {
	tiles := open(t, terraintest.Ridge(t))
	crest := geo.Point{Lat: 10.5, Lon: 20.5}
	profile, err := tiles.Profile(nil, geo.Travel(crest, 270, 2000), geo.Travel(crest, 90, 6000))
	require.NoError(t, err)
	path := Path{Profile: profile, StartMastM: 20, EndMastM: 60}
	clearanceM, atM := path.Clearance(StandardEarthRadiusM)
	// The ray is 30 m above the plain at the crest, where the earth bulges by 0.7 m.
	// A sample may miss the crest by 23 m, which is 2.5 m of its height.
	assert.InDelta(t, 30-60-0.7, clearanceM, 2.5)
	assert.InDelta(t, 2000, atM, 23)
}

// The radio horizon of an antenna h metres high is 4.12 √h km away.
func TestTheSeaBlocksBeyondTheRadioHorizon(t *testing.T) {
	a := geo.Point{Lat: 54.5, Lon: 6.5}
	profile, err := open(t, "", AllMissing).Profile(nil, a, geo.Travel(a, 45, 4120*(5+3)))
	require.NoError(t, err)
	path := Path{Profile: profile, StartMastM: 25, EndMastM: 9}
	clearanceM, atM := path.Clearance(StandardEarthRadiusM)
	assert.InDelta(t, 0, clearanceM, 0.05)
	assert.InDelta(t, 4120*5, atM, 50)
}

func TestAPathOfNoLengthIsClear(t *testing.T) {
	p := geo.Point{Lat: 54.5, Lon: 6.5}
	profile, err := open(t, "", AllMissing).Profile(nil, p, p)
	require.NoError(t, err)
	path := Path{Profile: profile, StartMastM: 25, EndMastM: 9}
	clearanceM, _ := path.Clearance(StandardEarthRadiusM)
	assert.Equal(t, 9.0, clearanceM)
	assert.Zero(t, path.DiffractionDB(microwave))
}

func TestClearanceOverAValleyIsTheShorterMast(t *testing.T) {
	valley := Profile{{GroundM: 100}, {DistanceM: 500}, {DistanceM: 1000, GroundM: 100}}
	for _, c := range []struct{ startM, endM, wantAtM float64 }{{25, 30, 0}, {30, 25, 1000}} {
		path := Path{Profile: valley, StartMastM: c.startM, EndMastM: c.endM}
		clearanceM, atM := path.Clearance(StandardEarthRadiusM)
		assert.Equal(t, 25.0, clearanceM)
		assert.Equal(t, c.wantAtM, atM)
	}
}
