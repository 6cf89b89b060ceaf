package siteplan

import (
	"io"
	"math"

	"rdrn/internal/base/geo"
	"rdrn/ncp/topology"
)

type feature[Coordinates, Properties any] struct {
	Type       string                `json:"type"`
	Geometry   geometry[Coordinates] `json:"geometry"`
	Properties Properties            `json:"properties"`
}

type geometry[Coordinates any] struct {
	Type        string      `json:"type"`
	Coordinates Coordinates `json:"coordinates"`
}

func newFeature[C, P any](kind string, coordinates C, properties P) feature[C, P] {
	return feature[C, P]{"Feature", geometry[C]{kind, coordinates}, properties}
}

type siteProperties struct {
	Callsign  string          `json:"callsign"`
	Connected bool            `json:"connected"`
	Reason    topology.Reason `json:"reason,omitempty"`
}

type lonLat [2]float64

// GeoJSON writes the sites as points and the links as lines, after RFC 7946.
func (r *Report) GeoJSON(out io.Writer) error {
	collection := struct {
		Type     string `json:"type"`
		Features []any  `json:"features"`
	}{Type: "FeatureCollection"}
	cutOff := r.cutOff()
	for _, s := range r.sites {
		reason := cutOff[s.Callsign].Reason
		properties := siteProperties{Callsign: s.Callsign, Connected: reason == "", Reason: reason}
		point := newFeature("Point", lonLat{s.Position.Lon, s.Position.Lat}, properties)
		collection.Features = append(collection.Features, point)
	}
	for _, l := range r.Links {
		if parts := route(r.position[l.A], r.position[l.B]); len(parts) == 1 {
			collection.Features = append(collection.Features, newFeature("LineString", parts[0], l))
		} else {
			collection.Features = append(collection.Features, newFeature("MultiLineString", parts, l))
		}
	}
	return indented(out).Encode(collection)
}

func (r *Report) cutOff() map[string]Unconnected {
	sites := map[string]Unconnected{}
	for _, u := range r.Unconnected {
		sites[u.Callsign] = u
	}
	return sites
}

// route follows the great circle, since GeoJSON draws straight in longitude and
// latitude, and is cut at the date line as section 3.1.9 asks.
func route(a, b geo.Point) [][]lonLat {
	steps := max(1, int(math.Ceil(geo.Apart(a.Lon, b.Lon))))
	parts := [][]lonLat{{{a.Lon, a.Lat}}}
	from := a
	for step := 1; step <= steps; step++ {
		to := b
		if step < steps {
			to = geo.Between(a, b, float64(step)/float64(steps))
		}
		last := len(parts) - 1
		if math.Abs(to.Lon-from.Lon) > 180 {
			edge := math.Copysign(180, from.Lon)
			lat := from.Lat
			if span := geo.Apart(from.Lon, to.Lon); span > 0 {
				lat += (to.Lat - from.Lat) * geo.Apart(from.Lon, edge) / span
			}
			parts[last] = append(parts[last], lonLat{edge, lat})
			parts = append(parts, []lonLat{{-edge, lat}})
			last++
		}
		parts[last] = append(parts[last], lonLat{to.Lon, to.Lat})
		from = to
	}
	return parts
}
