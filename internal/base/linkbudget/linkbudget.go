// Package linkbudget holds the formula for a data link's signal in free space.
// A node estimates its links with it, and the simulated world judges them with
// it. Each supplies its own distances.
package linkbudget

import "math"

const (
	// EdgeSNR is the signal to noise ratio, as a ratio of powers, between two
	// beams that point at each other from their full range.
	EdgeSNR = 10
	// UsableDB is the least signal to noise ratio at which a link over terrain is up.
	UsableDB = 4
	// DefaultFrequencyMHz is that of a data link, unless the user gives another.
	DefaultFrequencyMHz = 5800
	// nearestM keeps the signal finite between two nodes in the same place.
	nearestM = 1
)

// OnAxisDB returns the signal to noise ratio between two beams that point at
// each other from distanceM apart, and whose full range is reachM.
func OnAxisDB(distanceM, reachM float64) float64 {
	return 10*math.Log10(EdgeSNR) + 20*math.Log10(reachM/max(nearestM, distanceM))
}
