package siteplan

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain"
	"rdrn/internal/base/terrain/terraintest"
	"rdrn/ncp/topology"
)

func siteAt(callsign string, lat, lon, mastM float64) Site {
	return Site{Site: topology.Site{Callsign: callsign, Position: geo.Point{Lat: lat, Lon: lon}}, MastM: mastM}
}

func ridgePaths(t *testing.T, sea ...string) *Paths {
	t.Helper()
	tiles, err := terrain.Open(terraintest.Ridge(t), sea)
	require.NoError(t, err)
	return &Paths{Tiles: tiles, FrequencyMHz: 5800}
}

// The sites are 4.4 km apart. The ridge between them is 60 m high, and the earth's curve adds 0.3 m.
func TestALinkNeedsBothClearanceAndSignal(t *testing.T) {
	paths := ridgePaths(t)
	for _, c := range []struct {
		name          string
		mastM, rangeM float64
		wantFault     string
	}{
		{"well clear", 70, 4500, ""},
		{"grazing, with no signal to spare", 60.5, 4500, "clears the ground by only"},
		{"grazing, with signal to spare", 60.5, 50000, ""},
		{"just blocked, with signal to spare", 58, 50000, "below the ground after 21"},
	} {
		paths.RangeM = c.rangeM
		sites := []Site{siteAt("B", 10.5, 20.52, c.mastM), siteAt("A", 10.5, 20.48, c.mastM)}
		blocked, err := paths.Blocked(t.Context(), sites)
		require.NoError(t, err)
		assert.Equal(t, c.wantFault != "", blocked(sites[1].Site, sites[0].Site), c.name)
		q, err := paths.quality(sites[1], sites[0])
		require.NoError(t, err)
		assert.InDelta(t, c.mastM-60.3, q.ClearanceM, 0.1, c.name)
		assert.Contains(t, q.fault(), c.wantFault, c.name)
	}
}

func TestTheTilesAtBothEndsOfALinkAreNamedOnce(t *testing.T) {
	paths := ridgePaths(t)
	paths.RangeM = 10000
	_, err := paths.Blocked(t.Context(), []Site{siteAt("A", 30.99, 5.5, 9), siteAt("B", 31.01, 5.5, 9), siteAt("C", 31.02, 5.5, 9)})
	require.Error(t, err)
	assert.Regexp(t, `^.*N30E005 is missing.*\n.*N31E005 is missing.*$`, err.Error())
}

func TestAssumptionsNameTheSeaAndTheDefaultMast(t *testing.T) {
	paths := ridgePaths(t, "all")
	paths.RangeM = 10000
	sites := []Site{siteAt("A", 10.99, 20.1, 20), siteAt("B", 11.01, 20.1, 9)}
	assert.Len(t, paths.Assumptions(sites), 1)
	sites[1].MastAssumed = true
	_, err := paths.Blocked(t.Context(), sites)
	require.NoError(t, err)
	assert.Equal(t, []string{"A mast of 9 m is assumed at 1 site with no mast_m.", "Taken as open sea: N11E020."}, paths.Assumptions(sites)[1:])
}

func TestJudgingPathsCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := (&Paths{RangeM: 10000}).Blocked(ctx, []Site{siteAt("A", 1, 1, 9), siteAt("B", 1, 1.01, 9)})
	assert.ErrorIs(t, err, ErrInterrupted)
}
