package geo

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// This is the worked example of Williams's Aviation Formulary: LAX to JFK is 0.623585
// radians on an initial course of 1.150035 radians.
func TestPublishedRoute(t *testing.T) {
	lax := Point{33 + 57.0/60, -(118 + 24.0/60)}
	jfk := Point{40 + 38.0/60, -(73 + 47.0/60)}
	assert.InDelta(t, 0.623585, Distance(lax, jfk)/earthRadiusM, 1e-6)
	assert.InDelta(t, 1.150035, Bearing(lax, jfk)*radPerDeg, 1e-6)
}

func TestDateLine(t *testing.T) {
	west := Point{-17, 179.99}
	east := Point{-17, -179.99}
	assert.InDelta(t, 2127, Distance(west, east), 1)
	assert.InDelta(t, 90, Bearing(west, east), 0.01)
	assert.InDelta(t, 180, math.Abs(Between(west, east, 0.5).Lon), 1e-9)
}

func TestShiftUndoesOffsetEverywhere(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		origin := Point{rng.Float64()*179.9 - 89.95, rng.Float64()*360 - 180}
		p := Travel(origin, rng.Float64()*360, rng.Float64()*100e3)
		require.True(t, p.Valid())
		east, north := Offset(origin, p)
		require.Less(t, Distance(p, Shift(origin, east, north)), 1e-3, "from %v", origin)
	}
}

func TestAngles(t *testing.T) {
	assert.InDelta(t, 20, Turn(350, 10), 1e-9)
	assert.InDelta(t, -20, Turn(10, 350), 1e-9)
	assert.InDelta(t, 270, Compass(-90), 1e-9)
	assert.Zero(t, Compass(-1e-20))
	assert.False(t, Point{Lat: math.NaN()}.Valid())
}

// The series and the table must agree with the textbook formulas, computed by package math,
// at distances from a centimetre to the antipodes.
func TestAgreesWithPlainTrigonometry(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 20000 {
		a := Point{rng.Float64()*178 - 89, rng.Float64()*360 - 180}
		bearing := rng.Float64()*1440 - 720
		metres := math.Pow(10, rng.Float64()*9.2-2)
		sinLat, cosLat := math.Sincos(a.Lat * radPerDeg)
		sinDir, cosDir := math.Sincos(bearing * radPerDeg)
		sinArc, cosArc := math.Sincos(metres / earthRadiusM)
		x := cosLat*cosArc - sinLat*sinArc*cosDir
		y := sinArc * sinDir
		z := sinLat*cosArc + cosLat*sinArc*cosDir
		b := Travel(a, bearing, metres)
		require.InDelta(t, math.Atan2(z, math.Hypot(x, y))/radPerDeg, b.Lat, 1e-12)
		require.InDelta(t, 0, math.Remainder(a.Lon+math.Atan2(y, x)/radPerDeg-b.Lon, 360)*math.Hypot(x, y), 1e-12)
		require.InDelta(t, metres, Distance(a, b), 1e-7)
		require.Equal(t, math.Float64bits(Distance(a, b)), math.Float64bits(Distance(b, a)))
		require.Less(t, Apart(bearing, Bearing(a, b))*radPerDeg*min(metres, earthRadiusM), 1e-7)
	}
	assert.True(t, math.IsNaN(Distance(Point{Lat: math.NaN()}, Point{})))
}
