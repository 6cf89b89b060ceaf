package analysis_test

import (
	"fmt"
	"time"

	"rdrn/vnc/analysis"
)

// This shows how speedup and bandwidth change as more predictions fail.
func Example() {
	m := analysis.Model{
		RatePerS: 0.1, Step: 45 * time.Second, Task: 10 * time.Second, Rollback: time.Second,
		Lookahead: 100 * time.Second, CacheSpeedup: 3.5, Messages: 10,
	}
	for _, m.OutOfTolerance = range []float64{0, 1} {
		fmt.Printf("Y %.0f: η %.1f, β %.1f\n", m.OutOfTolerance, m.Speedup(), m.Traffic(0.1).Overhead())
	}
	// Output:
	// Y 0: η 3.5, β 2.0
	// Y 1: η 0.0, β 3.0
}
