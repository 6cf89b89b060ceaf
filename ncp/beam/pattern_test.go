package beam

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

const radPerDeg = math.Pi / 180

// The formulas are those of the uniform row and ring in any text on antennas, such as Balanis, chapter 6.
func TestARowHasTheTextbookPattern(t *testing.T) {
	const steeredDeg = 20
	row := Array{Shape: Linear, Elements: 8, Spacing: 0.5}
	weights := row.Weights(steeredDeg, nil)
	for _, elevationDeg := range []float64{0, 15, -40, 80} {
		for directionDeg := -179.5; directionDeg < 180; directionDeg += 3 {
			along := math.Cos(elevationDeg*radPerDeg) * math.Sin(directionDeg*radPerDeg)
			psi := math.Pi * (along - math.Sin(steeredDeg*radPerDeg))
			factor := math.Sin(8*psi/2) / math.Sin(psi/2)
			assert.InDelta(t, factor*factor/8, row.GainToward(weights, directionDeg, elevationDeg), 1e-9)
		}
	}
}

func TestARingHasTheTextbookPattern(t *testing.T) {
	// With its elements this close, a ring's pattern is the first term of its series.
	ring := Array{Shape: Circular, Elements: 48, Spacing: 0.25, MountDeg: 7}
	const circumference = 12 // wavelengths
	weights := ring.Weights(0, nil)
	for _, elevationDeg := range []float64{0, 15, -40, 90} {
		for directionDeg := -180.0; directionDeg < 180; directionDeg += 3 {
			inPlane := math.Cos(elevationDeg * radPerDeg)
			sin, cos := math.Sincos(directionDeg * radPerDeg)
			factor := math.J0(circumference * math.Hypot(inPlane*cos-1, inPlane*sin))
			assert.InDelta(t, 48*factor*factor, ring.GainToward(weights, directionDeg, elevationDeg), 1e-6)
		}
	}
}

func TestWidth(t *testing.T) {
	assert.InEpsilon(t, 60, Array{Shape: Linear, Elements: 2, Spacing: 0.5}.WidthDeg(), 0.01)
	assert.InEpsilon(t, 0.886/10/radPerDeg, Array{Shape: Linear, Elements: 20, Spacing: 0.5, MountDeg: 90}.WidthDeg(), 0.012)
	// J0 falls to half power at 1.126.
	assert.InEpsilon(t, 2*1.126/12/radPerDeg, Array{Shape: Circular, Elements: 24, Spacing: 0.5}.WidthDeg(), 0.012)
	assert.InDelta(t, 360, Array{Shape: Linear, Elements: 2, Spacing: 0.05}.WidthDeg(), 0)
}
