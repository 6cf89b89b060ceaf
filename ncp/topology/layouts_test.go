package topology_test

import (
	"fmt"
	"math"
	"math/rand/v2"

	"rdrn/internal/base/geo"
	"rdrn/ncp/topology"
)

var (
	kansas  = topology.Position{Lat: 38.95, Lon: -95.26}
	origins = []topology.Position{kansas, {Lat: -16.8, Lon: 179.99}, {Lat: -45.9, Lon: 170.5}, {Lat: 78.2, Lon: -180}, {Lat: 89.98, Lon: 15}, {Lat: -90}}
	layouts = []string{"grid", "line", "coincident", "clusters", "random"}

	narrow = topology.Constraints{RangeM: 10000, Frequencies: 3, TxWidthDeg: 10, RxWidthDeg: 10, Interference: 1.5, MaxLinks: 4}
	wide   = topology.Constraints{RangeM: 10000, Frequencies: 2, TxWidthDeg: 70, RxWidthDeg: 100, Interference: 2, MaxLinks: 3}
	ring   = topology.Constraints{RangeM: 1e6, Frequencies: 8, TxWidthDeg: 10, RxWidthDeg: 10, Interference: 1, MaxLinks: 2}
	omni   = topology.Constraints{RangeM: 1e6, Frequencies: 8, TxWidthDeg: 360, RxWidthDeg: 360, Interference: 1, MaxLinks: 8}
	radios = []struct {
		name string
		topology.Constraints
	}{{"narrow", narrow}, {"wide", wide}, {"ring", ring}, {"omni", omni}}
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

// lay places sites about 4 km apart.
func lay(r *rand.Rand, layout string, n int, origin topology.Position) []topology.Site {
	const spacing = 4000
	side := int(math.Ceil(math.Sqrt(float64(n))))
	sites := make([]topology.Site, n)
	for i := range sites {
		var east, north float64
		switch layout {
		case "grid":
			east = float64(i % side)
			north = float64(i / side)
		case "line":
			east = float64(i) * 0.7
		case "coincident":
			east = float64(i / 4)
		case "clusters":
			east = float64(i/8%4)*2 + r.Float64()/2
			north = float64(i/32)*2 + r.Float64()/2
		default:
			east = r.Float64() * float64(side)
			north = r.Float64() * float64(side)
		}
		sites[i] = topology.Site{Callsign: fmt.Sprintf("ES%d", i+1), Position: geo.Shift(origin, east*spacing, north*spacing)}
	}
	return sites
}

// anyProblem draws sites, radios and, one time in three, links in use that may
// well not work.
func anyProblem(r *rand.Rand, n int) (sites []topology.Site, c topology.Constraints, keep []topology.Link) {
	sites = lay(r, layouts[min(r.IntN(8), 4)], n, origins[r.IntN(len(origins))])
	width := func() float64 { return min(360, 5*math.Pow(90, r.Float64())) }
	c = topology.Constraints{
		RangeM: 4000 + r.Float64()*10000, Frequencies: 1 + r.IntN(3), TxWidthDeg: width(), RxWidthDeg: width(),
		Interference: r.Float64() * 3, MaxLinks: min(1+r.IntN(5), 2+r.IntN(4)),
	}
	if r.IntN(3) == 0 {
		for i := range sites {
			sites[i].MaxLinks = r.IntN(5)
		}
	}
	if r.IntN(3) == 0 {
		for b := range sites {
			if a := r.IntN(n); a < b {
				keep = append(keep, topology.Link{A: sites[a].Callsign, B: sites[b].Callsign, Frequency: r.IntN(3)})
			}
		}
	}
	return sites, c, keep
}
