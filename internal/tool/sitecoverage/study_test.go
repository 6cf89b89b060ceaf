package sitecoverage

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain"
	"rdrn/internal/base/terrain/terraintest"
	"rdrn/internal/config/track"
	"rdrn/internal/tool/siteplan"
	"rdrn/ncp/topology"
)

func siteAt(callsign string, p geo.Point) siteplan.Site {
	return siteplan.Site{Site: topology.Site{Callsign: callsign, Position: p}, MastM: 20}
}

// newStudy returns a study over the tiles of a folder. With no folder, all is sea.
func newStudy(t *testing.T, dir string, rangeM float64, sites ...siteplan.Site) *Study {
	t.Helper()
	var sea []string
	if dir == "" {
		sea = []string{terrain.AllMissing}
	}
	tiles, err := terrain.Open(dir, sea)
	require.NoError(t, err)
	return &Study{Sites: sites, Paths: &siteplan.Paths{Tiles: tiles, FrequencyMHz: 5800, RangeM: rangeM}, RemoteMastM: 3, CellM: 90}
}

func mustRun(t *testing.T, s *Study) *Report {
	t.Helper()
	r, err := s.Run(t.Context())
	require.NoError(t, err)
	return r
}

func TestOpenSeaIsServedToTheRangeAnywhere(t *testing.T) {
	for _, p := range []geo.Point{{}, {Lat: -60, Lon: -70}, {Lat: 75, Lon: 180}, {Lat: -17, Lon: -179.99}} {
		s := newStudy(t, "", 2000, siteAt("A", p))
		s.CellM = 25 // The map is then more than one of the squares in which cells are visited.
		r := mustRun(t, s)
		assert.InEpsilon(t, math.Pi*2*2, r.ServedKm2, 0.005, p)
		assert.InDelta(t, 1, r.Sites[0].ServedShare, 0, p)
		for _, polygon := range r.polygons(0, r.areas[0].runs) {
			assert.Len(t, polygon, 1, "there is no hole")
		}
	}
}

func TestARidgeShadowsWhatIsBeyondIt(t *testing.T) {
	const rangeM = 5000
	const toRidgeM = 2500
	site := geo.Shift(geo.Point{Lat: 10.5, Lon: 20.5}, -toRidgeM, 0)
	r := mustRun(t, newStudy(t, terraintest.Ridge(t), rangeM, siteAt("A", site)))
	// The ridge cuts off a segment of 120° from the circle.
	segmentShare := (2*math.Pi/3 - math.Sin(2*math.Pi/3)) / (2 * math.Pi)
	assert.InDelta(t, 1-segmentShare, r.Sites[0].ServedShare, 0.015)
	assert.InDelta(t, 100, r.Sites[0].GroundM, 0)
	for _, corner := range r.polygons(0, r.areas[0].runs)[0][0] {
		require.Less(t, corner[0], 20.502)
	}
}

func TestEachPlaceGoesToTheStrongestSite(t *testing.T) {
	west := geo.Point{Lat: 40, Lon: 5.5}
	r := mustRun(t, newStudy(t, "", 2000, siteAt("W", west), siteAt("E", geo.Shift(west, 2000, 0))))
	for eastM, want := range map[float64]int16{-1000: 0, 800: 0, 1200: 1, 3000: 1} {
		x, y := r.grid.place(geo.Shift(west, eastM, 0))
		assert.Equal(t, want, r.cellAt(int(y), int(x)).best, eastM)
	}
	lensKm2 := 4 * (2*math.Pi/3 - math.Sqrt(3)/2)
	assert.InEpsilon(t, 2*4*math.Pi-lensKm2, r.ServedKm2, 0.01, "what both serve counts once")
}

func TestOnlyTilesInRangeAreNeeded(t *testing.T) {
	dir := terraintest.Ridge(t)
	_, err := newStudy(t, dir, 1000, siteAt("A", geo.Point{Lat: 10.995, Lon: 20.995})).Run(t.Context())
	require.Error(t, err)
	for _, tile := range []string{"N11E020", "N11E021", "N10E021"} {
		assert.ErrorContains(t, err, "tile "+tile+" is missing")
	}
	// This map's last row of cells is beyond the tile, and also beyond the range.
	s := newStudy(t, dir, 1000, siteAt("A", geo.Shift(geo.Point{Lat: 10, Lon: 20.2}, 0, 1010)))
	s.CellM = 490
	r := mustRun(t, s)
	assert.True(t, math.IsNaN(float64(r.cellAt(r.grid.rows-1, 0).groundM)))
}

func TestMapsThatCannotBeMadeAreRefused(t *testing.T) {
	for want, far := range map[string][]geo.Point{
		"give --cell-m":  {{Lat: 5, Lon: 5}},
		"beyond 85°":     {{Lat: 89}},
		"half way round": {{Lon: 100}, {Lon: -100}},
	} {
		s := newStudy(t, "", 1000, siteAt("A", geo.Point{}))
		for _, p := range far {
			s.Sites = append(s.Sites, siteAt("B", p))
		}
		_, err := s.Run(t.Context())
		assert.ErrorContains(t, err, want)
	}
}

func TestAStudyCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := newStudy(t, "", 1000, siteAt("A", geo.Point{})).Run(ctx)
	assert.ErrorIs(t, err, siteplan.ErrInterrupted)
}

func TestGeoJSONIsCutAtTheDateLine(t *testing.T) {
	r := mustRun(t, newStudy(t, "", 2000, siteAt("A", geo.Point{Lat: -17, Lon: 179.99})))
	var out bytes.Buffer
	require.NoError(t, r.GeoJSON(&out))
	var document struct {
		Features []struct {
			Geometry struct{ Coordinates json.RawMessage }
		}
	}
	require.NoError(t, json.Unmarshal(out.Bytes(), &document))
	require.Len(t, document.Features, 2)
	var polygons [][][]siteplan.LonLat
	require.NoError(t, json.Unmarshal(document.Features[1].Geometry.Coordinates, &polygons))
	require.Len(t, polygons, 2)
	for i, want := range [][2]float64{{179.971, 180}, {-180, -179.991}} {
		least := math.Inf(1)
		most := math.Inf(-1)
		for _, corner := range polygons[i][0] {
			least = min(least, corner[0])
			most = max(most, corner[0])
		}
		assert.InDeltaSlice(t, want[:], []float64{least, most}, 0.001)
		assert.InDelta(t, 180, max(most, -least), 0)
	}
}

func TestSVGKeepsCallsignsAsText(t *testing.T) {
	const callsign = `<b>&"`
	var out bytes.Buffer
	require.NoError(t, mustRun(t, newStudy(t, "", 1000, siteAt(callsign, geo.Point{}))).SVG(&out))
	var picture struct {
		Texts []string `xml:"text"`
	}
	require.NoError(t, xml.Unmarshal(out.Bytes(), &picture))
	assert.Contains(t, picture.Texts, callsign)
	assert.Contains(t, picture.Texts, callsign+" is strongest")
}

func TestAColourIsUsedAgainFarFromItsFirstUse(t *testing.T) {
	var sites []siteplan.Site
	for _, lon := range []float64{0, 1, 2, 9, 4, 5, 0.1} {
		sites = append(sites, siteAt("A", geo.Point{Lon: lon}))
	}
	colours := chooseColours(sites)
	assert.Equal(t, siteColours, colours[:6])
	assert.Equal(t, colours[3], colours[6])
}

func assertEveryFormatSays(t *testing.T, r *Report, pattern string) {
	t.Helper()
	for _, write := range []func(io.Writer) error{r.Table, r.JSON, r.GeoJSON, r.SVG} {
		var out strings.Builder
		require.NoError(t, write(&out))
		assert.Regexp(t, pattern, out.String())
	}
}

func TestWhatLiesInOrBeyondAFilledVoidIsMarked(t *testing.T) {
	dir := terraintest.Trench(t)
	edge := geo.Point{Lat: 10.5, Lon: 20.495}
	s := newStudy(t, dir, 2000, siteAt("A", geo.Shift(edge, -1000, 0)))
	s.CellM = 30
	s.Route = []track.Point{{Position: geo.Shift(edge, -500, 0)}, {Position: geo.Shift(edge, 700, 0)}}
	r := mustRun(t, s)
	// The trench's edge cuts off a segment of 120° from the circle.
	segmentKm2 := 2 * (2*math.Pi/3 - math.Sin(2*math.Pi/3))
	assert.InEpsilon(t, segmentKm2, r.FilledKm2, 0.03)
	assert.InEpsilon(t, segmentKm2, r.ServedFilledKm2, 0.03)
	assert.InEpsilon(t, segmentKm2, r.Sites[0].ServedFilledKm2, 0.03)
	assert.InDelta(t, 700, r.Route.FilledM, s.CellM)
	assert.False(t, r.Sites[0].OnFilledVoid)
	assertEveryFormatSays(t, r, `Paths to 2\.\d+ km² cross filled voids`)
	assertEveryFormatSays(t, r, `Paths to \d+ m of the route cross filled voids`)

	r = mustRun(t, newStudy(t, dir, 2000, siteAt("IN", geo.Shift(edge, 500, 0))))
	assert.True(t, r.Sites[0].OnFilledVoid)
	assertEveryFormatSays(t, r, "height is a guess: IN")

	r = mustRun(t, newStudy(t, dir, 2000, siteAt("FAR", geo.Shift(edge, -2100, 0))))
	assert.NotContains(t, strings.Join(r.sentences(), " "), "void")
}
