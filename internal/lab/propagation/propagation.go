// Package propagation is what happens to a signal between two antennas of the physical
// world: its direction and distance, its loss over the ground, and shadowing. It knows
// nothing of antennas' patterns, and no node ever reads it.
package propagation

import (
	"math"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain"
	"rdrn/internal/lab/vehicle"
)

// LightMPS is the speed of light.
const LightMPS = 299792458

// riseM returns how much higher b is than a. A place with no height is level with any other.
func riseM(a, b vehicle.Place) (riseM float64, known bool) {
	if !a.HasAlt || !b.HasAlt {
		return 0, false
	}
	return b.AltM - a.AltM, true
}

// DistanceM returns the length of the line between two antennas.
func DistanceM(a, b vehicle.Place) float64 {
	upM, _ := riseM(a, b)
	return math.Hypot(geo.Distance(a.Point, b.Point), upM)
}

// Toward returns the true direction in which one antenna sees another. The earth's curve lowers a distant one.
func Toward(from, to vehicle.Place) vehicle.Direction {
	d := vehicle.Direction{AzimuthDeg: geo.Bearing(from.Point, to.Point)}
	if upM, known := riseM(from, to); known {
		apartM := geo.Distance(from.Point, to.Point)
		dip := apartM / (2 * terrain.StandardEarthRadiusM)
		d.ElevationDeg = (math.Atan2(upM, apartM) - dip) * 180 / math.Pi
	}
	return d
}

// FreeSpaceDB returns the loss between two antennas that have no gain.
func FreeSpaceDB(distanceM, frequencyMHz float64) float64 {
	wavelengthM := LightMPS / (frequencyMHz * 1e6)
	return 20 * math.Log10(4*math.Pi*max(distanceM, wavelengthM)/wavelengthM)
}
