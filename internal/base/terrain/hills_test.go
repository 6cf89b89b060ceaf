package terrain_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain"
	"rdrn/internal/base/terrain/terraintest"
)

func TestMadeUpHills(t *testing.T) {
	top := geo.Point{Lat: -40, Lon: 179.99}
	at := func(east, north float64) geo.Point { return geo.Shift(top, east, north) }
	land := terrain.Landscape{PlainM: 50, Hills: []terrain.Hill{
		{From: top, To: top, HeightM: 200, RadiusM: 1000},
		{From: at(3000, -2000), To: at(3000, 2000), HeightM: 80, RadiusM: 400},
		{From: top, To: top, HeightM: 10, RadiusM: 300},
	}}
	for p, wantM := range map[geo.Point]float64{
		top: 250, at(0, 500): 150, at(-1000, 0): 50, at(3000, 1500): 130, at(3200, 0): 90, at(3000, 2200): 90, at(3000, 2400): 50,
	} {
		heightM, err := land.HeightM(p)
		require.NoError(t, err)
		assert.InDelta(t, wantM, heightM, 0.1, p)
	}

	a := at(-4000, 700)
	b := at(6000, -900)
	profile, err := land.Profile(nil, a, b)
	require.NoError(t, err)
	for _, s := range profile {
		heightM, _ := land.HeightM(geo.Between(a, b, s.DistanceM/geo.Distance(a, b)))
		require.InDelta(t, heightM, s.GroundM, 0.1)
	}
}

func TestHillsStandOnTiles(t *testing.T) {
	tiles, err := terrain.Open(terraintest.Ridge(t), nil)
	require.NoError(t, err)
	top := geo.Point{Lat: 10.5, Lon: 20.2}
	land := terrain.Landscape{Tiles: tiles, Hills: []terrain.Hill{{From: top, To: top, HeightM: 30, RadiusM: 500}}}
	heightM, err := land.HeightM(top)
	require.NoError(t, err)
	assert.InDelta(t, 130, heightM, 1e-6)

	_, err = land.Profile(nil, top, geo.Point{Lat: 11.5, Lon: 20.2})
	assert.ErrorContains(t, err, "N11E020")
}
