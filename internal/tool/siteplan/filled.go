package siteplan

import (
	"fmt"
	"math"
	"slices"
)

// FilledSites returns, in order, the callsigns of the sites that stand on filled voids.
func (p *Paths) FilledSites(sites []Site) []string {
	var callsigns []string
	for _, s := range sites {
		// A site that has no other in range needs no tile, so a fault here is no error.
		sample, err := p.Tiles.SampleAt(s.Position)
		if err == nil && sample.Filled {
			callsigns = append(callsigns, s.Callsign)
		}
	}
	slices.Sort(callsigns)
	return callsigns
}

func (l Link) crossesFilled() bool { return l.Terrain != nil && l.Terrain.FilledM > 0 }

// filledNote is added to words about a path. It is empty if the path crosses no filled void.
func (q *PathQuality) filledNote() string {
	if q == nil || q.FilledM == 0 {
		return ""
	}
	return fmt.Sprintf(" (%.0f m of it is over filled voids)", q.FilledM)
}

// filledLinks says in sentences how many links were planned, and ruled out, over filled voids.
func (r *Report) filledLinks(ruledOut int) []string {
	planned := 0
	for _, l := range r.Links {
		if l.crossesFilled() {
			planned++
		}
	}
	var lines []string
	if planned > 0 {
		lines = append(lines, fmt.Sprintf("Planned over filled voids, where the ground is a guess and may block the path: %s.", count(planned, "link")))
	}
	if ruledOut > 0 {
		lines = append(lines, fmt.Sprintf("Ruled out over filled voids, where the ground is a guess and may leave the path clear: %s.", count(ruledOut, "link")))
	}
	return lines
}

// roundSome rounds to whole metres, but never rounds a length to none.
func roundSome(metres float64) float64 {
	if metres == 0 {
		return 0
	}
	return max(1, math.Round(metres))
}
