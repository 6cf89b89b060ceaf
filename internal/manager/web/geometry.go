package web

import (
	"math"
	"slices"

	"rdrn/internal/manager/netstate"
)

// geometry is a GeoJSON shape. One that crosses the antimeridian is cut there
// (RFC 7946 §3.1.9), or a map would draw it the long way round the earth.
type geometry struct {
	Type        string `json:"type"`
	Coordinates any    `json:"coordinates"`
}

// lonLat is a position in GeoJSON's order.
type lonLat [2]float64

// coordinates keeps seven decimals, about a centimetre.
func coordinates(lon, lat float64) lonLat {
	return lonLat{math.Round(lon*1e7) / 1e7, math.Round(lat*1e7) / 1e7}
}

func point(p netstate.Position) *geometry { return &geometry{"Point", coordinates(p.Lon, p.Lat)} }

func line(positions []netstate.Position) *geometry {
	parts := cut(positions)
	if len(parts) == 1 {
		return &geometry{"LineString", parts[0]}
	}
	return &geometry{"MultiLineString", parts}
}

// polygon closes an outline. The parts on one side of the antimeridian join into one ring.
func polygon(outline []netstate.Position) *geometry {
	parts := cut(slices.Concat(outline, outline[:1]))
	if len(parts) == 1 {
		return &geometry{"Polygon", parts}
	}
	var sides [2][]lonLat
	for i, part := range parts {
		sides[i%2] = append(sides[i%2], part...)
	}
	var polygons [][][]lonLat
	for _, ring := range sides {
		polygons = append(polygons, [][]lonLat{slices.Compact(append(ring, ring[0]))})
	}
	return &geometry{"MultiPolygon", polygons}
}

// cut starts a new part wherever a line crosses the antimeridian.
func cut(positions []netstate.Position) [][]lonLat {
	var parts [][]lonLat
	var part []lonLat
	for i, p := range positions {
		from := positions[max(i-1, 0)]
		if math.Abs(p.Lon-from.Lon) > 180 {
			edge := math.Copysign(180, from.Lon)
			lat := from.Lat
			if span := p.Lon + 2*edge - from.Lon; span != 0 {
				lat += (p.Lat - from.Lat) * (edge - from.Lon) / span
			}
			parts = append(parts, append(part, coordinates(edge, lat)))
			part = []lonLat{coordinates(-edge, lat)}
		}
		part = append(part, coordinates(p.Lon, p.Lat))
	}
	return append(parts, part)
}
