package siteplan

import (
	"io"
	"math"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/ncp/topology"
)

// FeatureCollection is a GeoJSON document. Its features differ in type.
type FeatureCollection struct {
	Type     string `json:"type"`
	Features []any  `json:"features"`
	// Assumptions is a foreign member, as section 6.1 of RFC 7946 allows.
	Assumptions []string `json:"assumptions,omitempty"`
}

// NewFeatureCollection returns a collection with no features.
func NewFeatureCollection() *FeatureCollection { return &FeatureCollection{Type: "FeatureCollection"} }

// Add appends a Feature of any type.
func (c *FeatureCollection) Add(feature any) { c.Features = append(c.Features, feature) }

// Feature is a shape in GeoJSON, with its properties.
type Feature[Coordinates, Properties any] struct {
	Type       string                `json:"type"`
	Geometry   geometry[Coordinates] `json:"geometry"`
	Properties Properties            `json:"properties"`
}

type geometry[Coordinates any] struct {
	Type        string      `json:"type"`
	Coordinates Coordinates `json:"coordinates"`
}

// NewFeature returns a feature whose geometry is of a kind, such as "Point".
func NewFeature[C, P any](kind string, coordinates C, properties P) Feature[C, P] {
	return Feature[C, P]{"Feature", geometry[C]{kind, coordinates}, properties}
}

type siteProperties struct {
	Callsign     string          `json:"callsign"`
	Connected    bool            `json:"connected"`
	Reason       topology.Reason `json:"reason,omitempty"`
	OnFilledVoid bool            `json:"on_filled_void,omitempty"`
}

// LonLat is a position, in the order that GeoJSON takes.
type LonLat [2]float64

// GeoJSON writes the sites as points and the links as lines, after RFC 7946.
func (r *Report) GeoJSON(out io.Writer) error {
	collection := NewFeatureCollection()
	collection.Assumptions = r.Assumptions
	cutOff := r.cutOff()
	for _, s := range r.sites {
		reason := cutOff[s.Callsign].Reason
		properties := siteProperties{Callsign: s.Callsign, Connected: reason == "", Reason: reason}
		properties.OnFilledVoid = slices.Contains(r.FilledSites, s.Callsign)
		point := NewFeature("Point", LonLat{s.Position.Lon, s.Position.Lat}, properties)
		collection.Add(point)
	}
	for _, l := range r.Links {
		if parts := route(r.position[l.A], r.position[l.B]); len(parts) == 1 {
			collection.Add(NewFeature("LineString", parts[0], l))
		} else {
			collection.Add(NewFeature("MultiLineString", parts, l))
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
func route(a, b geo.Point) [][]LonLat {
	steps := max(1, int(math.Ceil(geo.Apart(a.Lon, b.Lon))))
	parts := [][]LonLat{{{a.Lon, a.Lat}}}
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
			parts[last] = append(parts[last], LonLat{edge, lat})
			parts = append(parts, []LonLat{{-edge, lat}})
			last++
		}
		parts[last] = append(parts[last], LonLat{to.Lon, to.Lat})
		from = to
	}
	return parts
}
