package terrain

import "math"

// leastHeightM stands in for an antenna that lies on the ground, where the formulas divide by zero.
const leastHeightM = 0.01

// surface holds the electrical constants of the ground.
type surface struct{ permittivity, siemensPerM float64 }

var (
	land = surface{permittivity: 22, siemensPerM: 0.003}
	sea  = surface{permittivity: 80, siemensPerM: 5}
)

// sphericalEarthDB returns the loss of a ray over a smooth earth (§4.3.2). The
// ray's heights are above that earth.
func sphericalEarthDB(r ray, radio Radio) float64 {
	r.startM = max(r.startM, leastHeightM)
	r.endM = max(r.endM, leastHeightM)
	rootHeights := math.Sqrt(r.startM) + math.Sqrt(r.endM)
	horizonsM := math.Sqrt(2*radio.EarthRadiusM) * rootHeights
	if r.lengthM >= horizonsM {
		return firstTermDB(r, radio)
	}

	// Within sight, the loss falls to nothing as the ray clears the earth by 0.552
	// of the first Fresnel zone.
	atM := reflectionPointM(r, radio.EarthRadiusM)
	clearanceM := r.heightM(atM) - r.bulgeM(atM, radio.EarthRadiusM)
	neededM := 0.552 * math.Sqrt(atM*(r.lengthM-atM)*radio.wavelengthM()/r.lengthM)
	if clearanceM > neededM {
		return 0
	}
	// This is the radius of an earth that the ray would just graze.
	radio.EarthRadiusM = r.lengthM * r.lengthM / (2 * rootHeights * rootHeights)
	return (1 - clearanceM/neededM) * max(0, firstTermDB(r, radio))
}

// reflectionPointM returns the distance at which a ray would be reflected by a
// smooth earth (equation 24).
func reflectionPointM(r ray, earthRadiusM float64) float64 {
	c := (r.startM - r.endM) / (r.startM + r.endM)
	m := r.lengthM * r.lengthM / (4 * earthRadiusM * (r.startM + r.endM))
	angle := math.Acos(1.5 * c * math.Sqrt(3*m/(m+1)) / (m + 1))
	b := 2 * math.Sqrt((m+1)/(3*m)) * math.Cos((math.Pi+angle)/3)
	// On a very short path, rounding could put the point beyond an end.
	return r.lengthM / 2 * (1 + max(-1, min(1, b)))
}

// firstTermDB is the first term of the series for diffraction around a sphere (§4.3.3).
func firstTermDB(r ray, radio Radio) float64 {
	lossDB := land.firstTermDB(r, radio)
	if radio.SeaShare > 0 {
		lossDB += radio.SeaShare * (sea.firstTermDB(r, radio) - lossDB)
	}
	return lossDB
}

// firstTermDB follows equations 29 to 36, with their symbols and units.
func (s surface) firstTermDB(r ray, radio Radio) float64 {
	gigahertz := radio.FrequencyMHz / 1000
	radiusKm := radio.EarthRadiusM / 1000

	// k is the surface's admittance.
	conduction := 18 * s.siemensPerM / gigahertz
	k := 0.036 / math.Cbrt(radiusKm*gigahertz) / math.Sqrt(math.Hypot(s.permittivity-1, conduction))
	if radio.Vertical {
		k *= math.Hypot(s.permittivity, conduction)
	}
	k2 := k * k
	beta := (1 + 1.6*k2 + 0.67*k2*k2) / (1 + 4.5*k2 + 1.53*k2*k2)

	x := 21.88 * beta * math.Cbrt(gigahertz/(radiusKm*radiusKm)) * r.lengthM / 1000
	distanceGainDB := 11 + 10*math.Log10(x) - 17.6*x
	if x < 1.6 {
		distanceGainDB = -20*math.Log10(x) - 5.6488*math.Pow(x, 1.425)
	}
	heightGainDB := func(heightM float64) float64 {
		b := 0.9575 * beta * beta * math.Cbrt(gigahertz*gigahertz/radiusKm) * heightM
		gainDB := 20 * math.Log10(b+0.1*b*b*b)
		if b > 2 {
			gainDB = 17.6*math.Sqrt(b-1.1) - 5*math.Log10(b-1.1) - 8
		}
		return max(gainDB, 2+20*math.Log10(k))
	}
	return -distanceGainDB - heightGainDB(r.startM) - heightGainDB(r.endM)
}
