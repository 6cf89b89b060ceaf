package sitecoverage

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain/terraintest"
	"rdrn/internal/config/track"
)

// along returns the place some kilometres along a line over the sea.
func along(km float64) geo.Point { return geo.Shift(geo.Point{Lat: 0.5, Lon: 0.5}, 1000*km, 0) }

// Each site serves 2 km to each side. Of the route's 10 km, the twin serves more than the
// last site does, but it adds less.
func TestSitesAreRankedByWhatTheyAdd(t *testing.T) {
	s := newStudy(t, "", 2000, siteAt("AWAY", along(-5)), siteAt("TWIN", along(1.5)), siteAt("LAST", along(10)), siteAt("BEST", along(2.5)))
	s.CellM = 100
	s.Route = []track.Point{{Position: along(0)}, {Position: along(10)}}
	r := mustRun(t, s)
	for i, want := range []struct {
		callsign string
		shares   []float64
	}{
		{"BEST", []float64{0.4, 0.4, 0.4}},
		{"LAST", []float64{0.2, 0.2, 0.6}},
		{"TWIN", []float64{0.35, 0.05, 0.65}},
		{"AWAY", []float64{0, 0, 0.65}},
	} {
		got := r.Sites[i]
		assert.Equal(t, want.callsign, got.Callsign)
		assert.Equal(t, i+1, got.Route.Rank)
		assert.InDeltaSlice(t, want.shares, []float64{got.Route.Alone, got.Route.Adds, got.Route.Together}, 0.011, want.callsign)
	}
	assert.InDelta(t, 3500, r.Route.UnservedM, s.CellM)
	assert.InDelta(t, 3500, r.Route.LongestGapM, s.CellM)
	assert.Less(t, geo.Distance(along(4.5), *r.Route.LongestGapFrom), s.CellM)
}

func TestABreakInTheRecordingIsNotPartOfTheRoute(t *testing.T) {
	s := newStudy(t, "", 1000, siteAt("A", along(0)))
	s.Route = []track.Point{{Position: along(0)}, {Position: along(3)}, {Position: along(20), Segment: 1}, {Position: along(21), Segment: 1}}
	r := mustRun(t, s)
	route := r.Route
	assert.Equal(t, 1, route.Breaks)
	assert.InDelta(t, 17000, route.LeftOutM, 2)
	assertEveryFormatSays(t, r, `Left out of the route: 1700\d m across 1 break`)
	assert.InDelta(t, 4000, route.LengthM, 2)
	assert.InDelta(t, 3000, route.UnservedM, s.CellM)
	assert.InDelta(t, 2000, route.LongestGapM, s.CellM)
}

// The route runs behind the ridge, about 4.4 km from the site.
func TestARouteIsJudgedAtItsOwnHeights(t *testing.T) {
	s := newStudy(t, terraintest.Ridge(t), 5000, siteAt("A", geo.Point{Lat: 10.5, Lon: 20.48}))
	s.CellM = 200
	s.Route = []track.Point{{Position: geo.Point{Lat: 10.495, Lon: 20.52}}, {Position: geo.Point{Lat: 10.505, Lon: 20.52}}}
	for _, c := range []struct {
		name string
		altM []float64
		want float64
	}{
		{"on the ground", nil, 0},
		{"recorded below the ground", []float64{50, 50}, 0},
		{"above the ridge", []float64{400, 400}, 1},
		{"climbing out of the ridge's shadow", []float64{100, 300}, 0.5},
		{"so high as to be out of range", []float64{3000, 3000}, 0},
	} {
		s.RouteAltM = c.altM
		assert.InDelta(t, c.want, mustRun(t, s).Sites[0].Route.Alone, 0.1, c.name)
	}
}

func TestARouteMustMove(t *testing.T) {
	s := newStudy(t, "", 1000, siteAt("A", along(0)))
	s.Route = []track.Point{{Position: along(1)}}
	_, err := s.Run(t.Context())
	require.ErrorContains(t, err, "never moves")
	s.Route = append(s.Route, track.Point{Position: along(2), Segment: 1})
	_, err = s.Run(t.Context())
	require.ErrorContains(t, err, "moves only across breaks")
}

func TestAShareIsNotRoundedToNoneOrAll(t *testing.T) {
	assert.Equal(t, []float64{0, 0.001, 0.999, 1}, []float64{share(0, 1e6), share(1, 1e6), share(1e6-1, 1e6), share(1e6, 1e6)})
}
