package sweep

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain/terraintest"
	"rdrn/internal/lab/scenario"
)

func TestTilesAreAmongASweepsInputs(t *testing.T) {
	dir := t.TempDir()
	terraintest.Write(t, dir, "s.toml", []byte(`duration = "5s"
world.model = "physical"
terrain.dir = "."
switch = [{ callsign = "ES1", position = { lat = 10.5, lon = 20.49 } }]
remote = [{ callsign = "RN1", position = { lat = 10.5, lon = 20.51 } }]`))
	// writeTile writes a plain on which one sample, between the nodes, has its own height.
	writeTile := func(name string, peakM float64) {
		terraintest.Write(t, dir, name, terraintest.Bytes(geo.Point{Lat: 10, Lon: 20}, terraintest.Coarse, func(p geo.Point) float64 {
			if math.Abs(p.Lat-10.5)+math.Abs(p.Lon-20.5) < 1e-6 {
				return peakM
			}
			return 100
		}))
	}
	writeTile("N10E020.hgt", 100)
	spec := Spec{Scenario: filepath.Join(dir, "s.toml"), Seeds: "2-3"}
	kept := t.TempDir()
	require.NoError(t, runIn(t, fakePlan(t, spec), kept, Whole).Close())

	writeTile("N30E020.hgt", 100)
	spec.Seeds = "4"
	p := fakePlan(t, spec)
	before(p, func(*scenario.Scenario) error {
		writeTile("N10E020.hgt", 101)
		return nil
	})
	_, err := p.Run(t.Context(), options(kept, Whole))
	require.ErrorIs(t, err, errChanged, "a tile that is far away does not matter, and one that changes does")
	require.ErrorContains(t, err, "keeps 3 of 4 runs")

	_, err = fakePlan(t, spec).Run(t.Context(), options(kept, Whole))
	assertRefused(t, err, "the terrain tiles that its scenario names had other heights")
}

func TestTheKeysOfThePhysicalWorldCanBeVaried(t *testing.T) {
	means := func(vary, metric string) (all []float64) {
		spec := Spec{Scenario: "../../../configs/hills.toml", Set: []string{"duration=140s"}, Vary: []string{vary}, Seeds: "1"}
		p, err := NewPlan(t.Context(), spec, 2)
		require.NoError(t, err)
		r := runIn(t, p, "", Whole)
		defer r.Close()
		table, _ := tableOf(t, r, metric)
		for _, point := range table.Points {
			all = append(all, point.Stats[0].Mean)
		}
		return all
	}
	for _, vary := range []string{"world.model=physical,ideal", "remote.RN1.mast_m=3,300", "terrain.hill.0.height_m=90,1"} {
		downS := means(vary, "link_down_s")
		assert.Greater(t, downS[0], 20.0, vary)
		assert.Less(t, downS[1], 2.0, vary)
	}
	frames := means("remote.RN1.vnc.enabled=true,false", "orderwire.frames")
	assert.Less(t, frames[0], frames[1], "without VNC a remote reports all the time")
}

func TestEachWarningIsKeptOnceAndOutlastsTheScenario(t *testing.T) {
	p := fakePlan(t, Spec{Vary: []string{"remote.RN1.mast_m=3,6", "orderwire.loss=0,0.1"}, Seeds: "2"})
	require.Len(t, p.Warnings, 1)
	assert.Contains(t, p.Warnings[0], "--vary remote.RN1.mast_m: has no effect in the ideal world")
	dir := t.TempDir()
	require.NoError(t, runIn(t, p, dir, Whole).Close())
	r := merge(t, dir)
	defer r.Close()
	assert.Equal(t, p.Warnings, r.Warnings)
}
