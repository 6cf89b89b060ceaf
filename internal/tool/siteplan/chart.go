package siteplan

import (
	"math"
	"unicode/utf8"

	"rdrn/internal/base/geo"
)

// spot is a place on the map, in pixels from the top left.
type spot struct{ x, y float64 }

type box struct{ left, top, right, bottom float64 }

func (b box) overlaps(c box) bool {
	return b.left < c.right && c.left < b.right && b.top < c.bottom && c.top < b.bottom
}

// chart lays out the map, in the azimuthal equidistant projection.
type chart struct {
	width, height float64
	scale         float64 // pixels a metre
	at            map[string]spot
	taken         []box  // the space taken by sites and labels
	lines         []spot // points along the links
}

func newChart(r *Report) *chart {
	c := &chart{at: map[string]spot{}}
	middle := r.middle()
	var span box
	for _, s := range r.sites {
		east, north := geo.Offset(middle, s.Position)
		c.at[s.Callsign] = spot{east, -north}
		span = box{min(span.left, east), min(span.top, -north), max(span.right, east), max(span.bottom, -north)}
	}
	side := max(720, 110*math.Sqrt(float64(len(r.sites))))
	c.scale = side / max(span.right-span.left, span.bottom-span.top, 100)
	c.width = side + 2*margin
	c.height = (span.bottom-span.top)*c.scale + 2*margin
	for _, s := range r.sites {
		p := c.at[s.Callsign]
		p = spot{c.width/2 + (p.x-(span.left+span.right)/2)*c.scale, margin + (p.y-span.top)*c.scale}
		c.at[s.Callsign] = p
		c.taken = append(c.taken, box{p.x - 6, p.y - 6, p.x + 6, p.y + 6})
	}
	for _, l := range r.Links {
		a := c.at[l.A]
		b := c.at[l.B]
		const pitch = 6 // pixels between the points
		steps := math.Hypot(b.x-a.x, b.y-a.y) / pitch
		for step := 0.0; step < steps; step++ {
			c.lines = append(c.lines, spot{a.x + (b.x-a.x)*step/steps, a.y + (b.y-a.y)*step/steps})
		}
	}
	return c
}

// label finds the clearest place beside a site for the middle of its text.
func (c *chart) label(site spot, words string) spot {
	// Covering a point of a link costs 1.
	const (
		offMapCost  = 1 << 20
		overlapCost = 100
	)
	w := 8.5 * float64(utf8.RuneCountInString(words))
	var best box
	least := math.MaxInt
	for _, to := range []spot{{9, 0}, {-9 - w, 0}, {-w / 2, -16}, {-w / 2, 16}, {7, -14}, {7, 14}, {-7 - w, -14}, {-7 - w, 14}} {
		b := box{site.x + to.x, site.y + to.y - 7, site.x + to.x + w, site.y + to.y + 7}
		cost := 0
		if b.left < 0 || b.right > c.width {
			cost = offMapCost
		}
		for _, other := range c.taken {
			if b.overlaps(other) {
				cost += overlapCost
			}
		}
		for _, p := range c.lines {
			if b.overlaps(box{p.x - 2, p.y - 2, p.x + 2, p.y + 2}) {
				cost++
			}
		}
		if cost < least {
			best = b
			least = cost
		}
	}
	c.taken = append(c.taken, best)
	return spot{(best.left + best.right) / 2, best.bottom - 2.5}
}

// middle is the mean of the sites' directions from the centre of the Earth.
func (r *Report) middle() geo.Point {
	const rad = math.Pi / 180
	var x, y, z float64
	for _, s := range r.sites {
		sinLat, cosLat := math.Sincos(s.Position.Lat * rad)
		sinLon, cosLon := math.Sincos(s.Position.Lon * rad)
		x += cosLat * cosLon
		y += cosLat * sinLon
		z += sinLat
	}
	return geo.Point{Lat: math.Atan2(z, math.Hypot(x, y)) / rad, Lon: math.Atan2(y, x) / rad}
}
