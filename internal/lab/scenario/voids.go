package scenario

import (
	"fmt"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain"
	"rdrn/internal/config"
)

const (
	// mostVoidSteps is the most parts into which a run is cut in the search for filled voids.
	mostVoidSteps = 200
	// voidProfiles is about the most profiles drawn in that search. A large scenario gets fewer steps.
	voidProfiles = 20000
)

// voidFinder looks for filled voids. It passes over a tile that cannot be had, which
// the run reports if it needs it.
type voidFinder struct {
	tiles   *terrain.Tiles
	profile terrain.Profile
}

func (f *voidFinder) between(a, b geo.Point) bool {
	var err error
	f.profile, err = f.tiles.Profile(f.profile, a, b)
	return err == nil && f.profile.Filled()
}

// along reports whether a node passes over a filled void.
func (f *voidFinder) along(places []geo.Point) bool {
	for i, p := range places[1:] {
		if f.between(places[i], p) {
			return true
		}
	}
	return false
}

// betweenNodes reports whether a filled void lies between two nodes while they are in range.
func (f *voidFinder) betweenNodes(a, b []geo.Point, rangeM float64) bool {
	for i := range a {
		moved := i == 0 || a[i] != a[i-1] || b[i] != b[i-1]
		if moved && geo.Distance(a[i], b[i]) <= rangeM && f.between(a[i], b[i]) {
			return true
		}
	}
	return false
}

// warnOfVoids warns once of the nodes that are over filled voids, and once of the links that cross them.
func (s *Scenario) warnOfVoids(w *warner, land *terrain.Landscape) {
	if land == nil || land.Tiles == nil {
		return
	}
	warn := func(where string, found []string) {
		if len(found) == 0 {
			return
		}
		others := ""
		if len(found) > 1 {
			others = fmt.Sprintf(" (the first of %d such cases)", len(found))
		}
		w.warn("terrain.dir", "use tiles that have no voids there", "the ground %s %s is a guess, because it has filled voids%s", where, found[0], others)
	}
	f := &voidFinder{tiles: land.Tiles}
	var over []string
	for _, n := range s.Nodes {
		if f.along(s.PlacesOf(n, mostVoidSteps)) {
			over = append(over, n.Callsign)
		}
	}
	warn("under", over)
	warn("between", s.linksOverVoids(f))
}

// linksOverVoids names each switch and node in range of it that have a filled void between them.
func (s *Scenario) linksOverVoids(f *voidFinder) []string {
	switches := slices.DeleteFunc(slices.Clone(s.Nodes), func(n Node) bool { return n.Role != config.Switch })
	pairs := max(1, len(switches)*len(s.Nodes))
	steps := max(1, min(mostVoidSteps, voidProfiles/pairs))
	places := make([][]geo.Point, len(s.Nodes))
	for i, n := range s.Nodes {
		places[i] = s.PlacesOf(n, steps)
	}
	var links []string
	for i, a := range s.Nodes {
		if a.Role != config.Switch {
			continue
		}
		for j, b := range s.Nodes {
			if b.Role == config.Switch && j <= i {
				continue
			}
			if f.betweenNodes(places[i], places[j], s.LinkRangeM(a.Role, b.Role)) {
				links = append(links, a.Callsign+" and "+b.Callsign)
			}
		}
	}
	return links
}
