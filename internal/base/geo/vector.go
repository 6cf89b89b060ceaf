package geo

import "math"

// Vector is a point in metres from the Earth's centre. The chord between two
// vectors is cheap to compute. It is never longer than the Distance between their
// points, and it puts pairs of points in the same order as Distance does.
type Vector struct{ x, y, z float64 }

// VectorOf returns a point's vector. It is not a method of Point, because the
// public libraries export that type, and would export the method with it.
func VectorOf(p Point) Vector {
	sinLat, cosLat := sincos(p.Lat)
	sinLon, cosLon := sincos(p.Lon)
	return Vector{earthRadiusM * cosLat * cosLon, earthRadiusM * cosLat * sinLon, earthRadiusM * sinLat}
}

// ChordSquared returns the square of the straight distance between two vectors, in square metres.
func (v Vector) ChordSquared(w Vector) float64 {
	x := v.x - w.x
	y := v.y - w.y
	z := v.z - w.z
	return x*x + y*y + z*z
}

// Dot returns how far v reaches along a direction in space, times the length of that direction.
func (v Vector) Dot(direction [3]float64) float64 {
	return v.x*direction[0] + v.y*direction[1] + v.z*direction[2]
}

// Chord returns the straight distance between two points that are the given great-circle distance apart.
func Chord(metres float64) float64 {
	return 2 * earthRadiusM * math.Sin(min(metres/(2*earthRadiusM), math.Pi/2))
}

// Cube identifies one cell of a cubic grid that fills space.
type Cube [3]int32

// Cube returns the cell that holds v, in a grid whose cells have the given side. That must be a metre or more.
func (v Vector) Cube(sideM float64) Cube {
	return Cube{int32(math.Floor(v.x / sideM)), int32(math.Floor(v.y / sideM)), int32(math.Floor(v.z / sideM))}
}

// NorthTurns returns the most that north can turn, in degrees, for each metre travelled within a degree of p.
func NorthTurns(p Point) float64 {
	return math.Tan(min(math.Abs(p.Lat)+1, 90)*radPerDeg) / earthRadiusM / radPerDeg
}
