package siteplan

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/terrain"
	"rdrn/internal/base/terrain/terraintest"
	"rdrn/ncp/topology"
)

// The trench of voids is 1093 m wide. A and B are west of it, C is in its middle, and D is east of it.
func TestEveryFormatSaysWhatRestsOnFilledVoids(t *testing.T) {
	tiles, err := terrain.Open(terraintest.Trench(t), nil)
	require.NoError(t, err)
	paths := &Paths{Tiles: tiles, FrequencyMHz: 5800, RangeM: 10000}
	sites := []Site{siteAt("A", 10.5, 20.47, 20), siteAt("B", 10.5, 20.48, 20), siteAt("C", 10.5, 20.5, 20), siteAt("D", 10.5, 20.52, 20)}
	r := NewReport(ForPlanner(sites), topology.Plan{Links: []topology.Link{{A: "A", B: "B"}, {A: "B", B: "C"}, {A: "B", B: "D"}}})
	require.NoError(t, r.AddTerrain(paths, sites))
	assert.Zero(t, r.Links[0].Terrain.FilledM)
	assert.InDelta(t, 547, r.Links[1].Terrain.FilledM, 31)
	assert.InDelta(t, 1093, r.Links[2].Terrain.FilledM, 31)

	for want, write := range map[string]func(io.Writer) error{
		"OVER FILLED VOIDS": r.Table, `"filled_m"`: r.JSON, `"on_filled_void": true`: r.GeoJSON, filledStroke: r.SVG,
	} {
		var out strings.Builder
		require.NoError(t, write(&out))
		assert.Contains(t, out.String(), want)
		assert.Contains(t, out.String(), "height is a guess: C.")
		assert.Contains(t, out.String(), "may block the path: 2 links.")
	}
}

func TestLinksRuledOutOverFilledVoidsAreCounted(t *testing.T) {
	tiles, err := terrain.Open(terraintest.Trench(t), nil)
	require.NoError(t, err)
	paths := &Paths{Tiles: tiles, FrequencyMHz: 5800, RangeM: 30000}
	// The earth's curve blocks these low masts.
	sites := []Site{siteAt("A", 10.5, 20.4, 1), siteAt("B", 10.5, 20.6, 1)}
	_, err = paths.Blocked(t.Context(), sites)
	require.NoError(t, err)
	r := NewReport(ForPlanner(sites), topology.Plan{Unconnected: []topology.Unconnected{{Callsign: "B", Reason: topology.Blocked, From: "B", To: "A"}}})
	require.NoError(t, r.AddTerrain(paths, sites))
	assert.Contains(t, r.Assumptions[1], "may leave the path clear: 1 link.")
	assert.Contains(t, r.Unconnected[0].why(), "over filled voids")
}
