package beam_test

import (
	"fmt"

	"rdrn/ncp/beam"
)

func Example() {
	array := beam.Array{Shape: beam.Linear, Elements: 8, Spacing: 0.5}
	user := beam.Source{DirectionDeg: 0, Power: 1}
	jammer := []beam.Source{{DirectionDeg: 21, Power: 100}}
	const noise = 0.1
	fmt.Printf("steered: %.0f dB\n", array.SIR(array.Weights(0, nil), user, jammer, noise))
	fmt.Printf("nulled: %.0f dB\n", array.SIR(array.Weights(0, jammer), user, jammer, noise))
	// Output:
	// steered: -7 dB
	// nulled: 19 dB
}
