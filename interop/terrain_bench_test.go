//go:build interop

package interop

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
)

// BenchmarkCoverage times the whole command, from the zipped tiles to the picture.
// The site's range reaches the corners of a 20 km square.
func BenchmarkCoverage(b *testing.B) {
	sites := writeFile(b, b.TempDir(), "sites.csv", "callsign,lat,lon,mast_m\nES1,49.995,11.53571,25\n")
	var seconds, cpuSeconds []float64
	peakMB := 0.0
	for range 5 {
		s := measure(b, rdrn, "coverage", sites, "--terrain", realTiles, "--range-m", "14143", "--cell-m", "90", "--svg")
		seconds = append(seconds, s.wall.Seconds())
		cpuSeconds = append(cpuSeconds, s.cpu.Seconds())
		peakMB = max(peakMB, s.peakMB)
	}
	fmt.Printf("\nCoverage of a 20 km square at 90 m: %.2f s, %.2f s of CPU, %.0f MB at most\n", median(seconds), median(cpuSeconds), peakMB)
	assert.Less(b, median(seconds), 2.0)
}
