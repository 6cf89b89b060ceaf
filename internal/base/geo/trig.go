package geo

import "math"

// Nearly every angle here is within a fraction of a degree of a known one. A few
// terms of a series are then as exact as package math, and several times faster.

// small is the largest angle, in radians, for which the series are used: 127 km on the ground.
const small = 0.02

// wholeDegrees holds the sine and cosine of each whole degree from −360° to 360°.
var wholeDegrees = func() (table [721][2]float64) {
	for i := range table {
		table[i][0], table[i][1] = math.Sincos(float64(i-360) * radPerDeg)
	}
	return table
}()

// sincos returns the sine and cosine of an angle in degrees. It adds a series for
// the fraction of a degree to the table's entry for the nearest whole one.
func sincos(deg float64) (sin, cos float64) {
	if !(deg >= -360 && deg <= 360) {
		return math.Sincos(deg * radPerDeg)
	}
	whole := int(deg + math.Copysign(0.5, deg))
	x := (deg - float64(whole)) * radPerDeg
	xx := x * x
	sin = x + x*xx*(-1.0/6+xx*(1.0/120))
	cos = 1 + xx*(-1.0/2+xx*(1.0/24-xx*(1.0/720)))
	t := &wholeDegrees[whole+360]
	return t[0]*cos + t[1]*sin, t[1]*cos - t[0]*sin
}

// sincCos returns sin(x)/x and cos(x), given x² in radians.
func sincCos(xx float64) (sinc, cos float64) {
	if xx < small*small {
		return 1 + xx*(-1.0/6+xx*(1.0/120-xx*(1.0/5040))), 1 + xx*(-1.0/2+xx*(1.0/24-xx*(1.0/720)))
	}
	x := math.Sqrt(xx)
	sin, cos := math.Sincos(x)
	return sin / x, cos
}

// asin is math.Asin, except that it takes a value that rounding has put above 1 as 1.
func asin(x float64) float64 {
	if xx := x * x; xx < small*small {
		return x + x*xx*(1.0/6+xx*(3.0/40+xx*(15.0/336+xx*(105.0/3456))))
	}
	return math.Asin(min(x, 1))
}
