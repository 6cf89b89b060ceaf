package sitecoverage

import (
	"encoding/json"
	"io"

	"rdrn/internal/tool/siteplan"
)

// siteProperties go with each of a site's features. Kind tells them apart.
type siteProperties struct {
	Kind      string  `json:"kind"`
	Callsign  string  `json:"callsign"`
	MastM     float64 `json:"mast_m"`
	ServedKm2 float64 `json:"served_km2"`
	Rank      int     `json:"rank,omitempty"`

	ServedFilledKm2 float64 `json:"served_filled_km2,omitempty"`
	OnFilledVoid    bool    `json:"on_filled_void,omitempty"`
}

// GeoJSON writes each site as a point, and the area that it serves as polygons, after RFC 7946.
func (r *Report) GeoJSON(out io.Writer) error {
	collection := siteplan.NewFeatureCollection()
	collection.Assumptions = r.Assumptions
	for _, row := range r.Sites {
		properties := siteProperties{Kind: "site", Callsign: row.Callsign, MastM: row.MastM, ServedKm2: row.ServedKm2}
		properties.ServedFilledKm2 = row.ServedFilledKm2
		properties.OnFilledVoid = row.OnFilledVoid
		if row.Route != nil {
			properties.Rank = row.Route.Rank
		}
		position := r.study.Sites[row.site].Position
		collection.Add(siteplan.NewFeature("Point", siteplan.LonLat{position.Lon, position.Lat}, properties))
		a := r.areas[row.site]
		properties.Kind = "predicted_coverage"
		collection.Add(siteplan.NewFeature("MultiPolygon", r.polygons(row.site, a.runs), properties))
		if len(a.filled) > 0 {
			properties.Kind = "over_filled_voids"
			collection.Add(siteplan.NewFeature("MultiPolygon", r.polygons(row.site, a.filled), properties))
		}
	}
	return json.NewEncoder(out).Encode(collection)
}

// polygons returns some cells in a site's range, cut at the date line as section 3.1.9 asks.
func (r *Report) polygons(site int, cells runs) [][][]siteplan.LonLat {
	whole := r.grid.around(r.study.Sites[site].Position, r.study.Paths.RangeM)
	cut := max(whole.left, min(whole.right, r.grid.dateLine))
	all := [][][]siteplan.LonLat{}
	for _, part := range [...]box{{whole.top, whole.bottom, whole.left, cut}, {whole.top, whole.bottom, cut, whole.right}} {
		// The part's west edge is given a longitude below 180°, and the rest follow on from it.
		halfColumnDeg := r.grid.columnDeg / 2
		westDeg := r.grid.centre(part.top, part.left).Lon - halfColumnDeg
		for _, p := range outline(cells, part) {
			rings := make([][]siteplan.LonLat, len(p))
			for i, ring := range p {
				for _, corner := range ring {
					lon := westDeg + float64(corner.x-part.left)*r.grid.columnDeg
					lat := r.grid.north - float64(corner.y)*r.grid.rowDeg
					rings[i] = append(rings[i], siteplan.LonLat{roundDegrees(lon), roundDegrees(lat)})
				}
			}
			all = append(all, rings)
		}
	}
	return all
}
