package geo

import "math"

// Vector is a point in metres from the Earth's centre. The chord between two
// costs little, is never longer than their Distance, and ranks pairs as that does.
type Vector struct{ x, y, z float64 }

// VectorOf is no method of Point, since the libraries export that type and so all its methods.
func VectorOf(p Point) Vector {
	sinLat, cosLat := sincos(p.Lat)
	sinLon, cosLon := sincos(p.Lon)
	return Vector{earthRadiusM * cosLat * cosLon, earthRadiusM * cosLat * sinLon, earthRadiusM * sinLat}
}

// ChordSquared is in square metres.
func (v Vector) ChordSquared(w Vector) float64 {
	x := v.x - w.x
	y := v.y - w.y
	z := v.z - w.z
	return x*x + y*y + z*z
}

// Chord returns that of a Distance.
func Chord(metres float64) float64 {
	return 2 * earthRadiusM * math.Sin(min(metres/(2*earthRadiusM), math.Pi/2))
}

// Cube numbers the cubes into which space is cut.
type Cube [3]int32

// Cube returns the one that holds v, for a side of a metre or more.
func (v Vector) Cube(sideM float64) Cube {
	return Cube{int32(math.Floor(v.x / sideM)), int32(math.Floor(v.y / sideM)), int32(math.Floor(v.z / sideM))}
}

// NorthTurns returns the most that north can turn, in degrees, for each metre travelled within a degree of p.
func NorthTurns(p Point) float64 {
	return math.Tan(min(math.Abs(p.Lat)+1, 90)*radPerDeg) / earthRadiusM / radPerDeg
}
