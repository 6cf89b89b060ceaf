// Package geo is the geometry of points on the Earth, taken as a sphere. It
// works across the date line and at any latitude, and knows nothing of height.
package geo

import (
	"fmt"
	"math"
)

// earthRadiusM is the mean radius. Against the ellipsoid it costs up to 0.5%
// in range and 0.2° in bearing, the same at both ends of a link.
const earthRadiusM = 6371008.8

const radPerDeg = math.Pi / 180

// Point is a position in degrees, north and east positive.
type Point struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

// Valid reports whether p is on the globe. NaN is not.
func (p Point) Valid() bool {
	return math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180
}

func (p Point) String() string { return fmt.Sprintf("%.5f,%.5f", p.Lat, p.Lon) }

// Distance returns the great-circle distance in metres.
func Distance(a, b Point) float64 {
	north := math.Sin((b.Lat - a.Lat) * radPerDeg / 2)
	east := math.Sin((b.Lon - a.Lon) * radPerDeg / 2)
	h := north*north + math.Cos(a.Lat*radPerDeg)*math.Cos(b.Lat*radPerDeg)*east*east
	return 2 * earthRadiusM * math.Asin(math.Sqrt(min(h, 1)))
}

// Bearing returns the direction in which b lies from a, in degrees clockwise
// from true north, in [0, 360).
func Bearing(a, b Point) float64 {
	sinA, cosA := math.Sincos(a.Lat * radPerDeg)
	sinB, cosB := math.Sincos(b.Lat * radPerDeg)
	sinLon, cosLon := math.Sincos((b.Lon - a.Lon) * radPerDeg)
	return Compass(math.Atan2(sinLon*cosB, cosA*sinB-sinA*cosB*cosLon) / radPerDeg)
}

// Travel returns the point reached by leaving p on a bearing and following the
// great circle for a distance.
func Travel(p Point, bearingDeg, metres float64) Point {
	if metres == 0 {
		return p
	}
	sinLat, cosLat := math.Sincos(p.Lat * radPerDeg)
	sinDir, cosDir := math.Sincos(bearingDeg * radPerDeg)
	sinArc, cosArc := math.Sincos(metres / earthRadiusM)
	// The end point as a unit vector, with x in the plane of p's meridian.
	x := cosLat*cosArc - sinLat*sinArc*cosDir
	y := sinArc * sinDir
	z := sinLat*cosArc + cosLat*sinArc*cosDir
	return Point{
		Lat: math.Atan2(z, math.Hypot(x, y)) / radPerDeg,
		Lon: Turn(0, p.Lon+math.Atan2(y, x)/radPerDeg),
	}
}

// Between returns the point a share of the way from a to b.
func Between(a, b Point, share float64) Point {
	return Travel(a, Bearing(a, b), share*Distance(a, b))
}

// Offset returns how far east and north of origin p lies, in metres. Shift is
// its inverse.
func Offset(origin, p Point) (east, north float64) {
	d := Distance(origin, p)
	sin, cos := math.Sincos(Bearing(origin, p) * radPerDeg)
	return d * sin, d * cos
}

// Shift returns the point that lies east and north of origin by so many metres.
func Shift(origin Point, east, north float64) Point {
	if east == 0 && north == 0 {
		return origin
	}
	return Travel(origin, math.Atan2(east, north)/radPerDeg, math.Hypot(east, north))
}

// Compass reduces an angle to [0, 360).
func Compass(deg float64) float64 {
	deg = math.Mod(deg, 360)
	if deg < 0 {
		deg += 360
	}
	if deg == 360 { // a tiny negative angle rounds up to it
		return 0
	}
	return deg
}

// Turn returns the shortest turn from one direction to another, in degrees,
// clockwise positive, in [-180, 180].
func Turn(from, to float64) float64 { return math.Remainder(to-from, 360) }

// Apart returns the angle between two directions, in [0, 180].
func Apart(a, b float64) float64 { return math.Abs(Turn(a, b)) }
