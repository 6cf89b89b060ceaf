package sitecoverage

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"text/tabwriter"

	"rdrn/internal/base/geo"
)

// Report is the answer to a Study. Its exported fields are the JSON format.
type Report struct {
	// Sites is in order of rank if there is a route, and otherwise as in the list.
	Sites []SiteRow `json:"sites"`
	// These are the areas that at least one site serves, and has in range.
	ServedKm2  float64 `json:"served_km2"`
	InRangeKm2 float64 `json:"in_range_km2"`
	// FilledKm2 is the area in range to which the path from some site crosses filled
	// voids. ServedFilledKm2 is the part of that which is served.
	FilledKm2       float64       `json:"filled_km2,omitempty"`
	ServedFilledKm2 float64       `json:"served_filled_km2,omitempty"`
	Route           *RouteSummary `json:"route,omitempty"`
	// Assumptions says in sentences what the prediction rests on.
	Assumptions []string `json:"assumptions"`

	study *Study
	grid  *grid
	cells []cell
	// areas is in the order of the study's sites.
	areas     []area
	stretches []stretch
	breaks    []leap
}

// SiteRow is what one site serves.
type SiteRow struct {
	Callsign  string  `json:"callsign"`
	GroundM   float64 `json:"ground_m"`
	MastM     float64 `json:"mast_m"`
	ServedKm2 float64 `json:"served_km2"`
	// ServedShare is of the area in the site's range.
	ServedShare float64 `json:"served_share"`
	// ServedFilledKm2 is the part of ServedKm2 whose paths cross filled voids.
	ServedFilledKm2 float64      `json:"served_filled_km2,omitempty"`
	OnFilledVoid    bool         `json:"on_filled_void,omitempty"`
	Route           *RouteShares `json:"route,omitempty"`

	// site is its index in the study.
	site int
}

// RouteShares gives shares of the route's length.
type RouteShares struct {
	Rank int `json:"rank"`
	// Alone is what the site serves. Adds is the part of that which no site of a
	// better rank serves. Together is what it and those sites serve.
	Alone    float64 `json:"alone"`
	Adds     float64 `json:"adds"`
	Together float64 `json:"together"`
}

// RouteSummary is what all the sites together leave unserved.
type RouteSummary struct {
	LengthM        float64    `json:"length_m"`
	UnservedM      float64    `json:"unserved_m"`
	LongestGapM    float64    `json:"longest_gap_m"`
	LongestGapFrom *geo.Point `json:"longest_gap_from,omitempty"`
	// FilledM is the length to which the path from some site crosses filled voids.
	FilledM float64 `json:"filled_m,omitempty"`
	// Breaks counts the breaks in the recording, and LeftOutM is their length in straight
	// lines. They are not judged, and are no part of LengthM.
	Breaks   int     `json:"breaks,omitempty"`
	LeftOutM float64 `json:"left_out_m,omitempty"`
}

// share rounds to a thousandth, but never to none or all unless it is that.
func share(part, whole float64) float64 {
	const (
		step     = 0.001
		rounding = 1e-9
	)
	if part == 0 {
		return 0
	}
	if part >= whole*(1-rounding) {
		return 1
	}
	return max(step, min(1-step, math.Round(part/whole*1000)/1000))
}

func km2(m2 float64) float64 { return math.Round(m2/1e3) / 1e3 }

// someKm2 is like km2, but never rounds an area to none.
func someKm2(m2 float64) float64 {
	if m2 == 0 {
		return 0
	}
	return max(0.001, km2(m2))
}

// roundDegrees keeps about a tenth of a metre.
func roundDegrees(deg float64) float64 { return math.Round(deg*1e6) / 1e6 }

func (r *Report) summarise() error {
	for i, s := range r.study.Sites {
		ground, err := r.study.Paths.Tiles.SampleAt(s.Position)
		if err != nil {
			return err
		}
		a := r.areas[i]
		r.Sites = append(r.Sites, SiteRow{
			Callsign:        s.Callsign,
			GroundM:         math.Round(ground.GroundM),
			MastM:           math.Round(s.MastM*100) / 100,
			ServedKm2:       km2(a.servedM2),
			ServedShare:     share(a.servedM2, a.inRangeM2),
			ServedFilledKm2: someKm2(a.servedFilledM2),
			OnFilledVoid:    ground.Filled,
			site:            i,
		})
	}
	var servedM2, inRangeM2, filledM2, servedFilledM2 float64
	for row := range r.grid.rows {
		cellM2 := r.grid.cellM2(row)
		for _, c := range r.cells[row*r.grid.columns:][:r.grid.columns] {
			if c.best != outOfRange {
				inRangeM2 += cellM2
			}
			if c.best >= 0 {
				servedM2 += cellM2
			}
			if c.filled {
				filledM2 += cellM2
			}
			if c.filled && c.best >= 0 {
				servedFilledM2 += cellM2
			}
		}
	}
	r.ServedKm2 = km2(servedM2)
	r.InRangeKm2 = km2(inRangeM2)
	r.FilledKm2 = someKm2(filledM2)
	r.ServedFilledKm2 = someKm2(servedFilledM2)
	return nil
}

// caveats says in sentences what was judged over filled voids, and what was not judged at all.
func (r *Report) caveats() []string {
	var lines []string
	if r.FilledKm2 > 0 {
		lines = append(lines, fmt.Sprintf("Paths to %g km² cross filled voids, where the ground is a guess. Of that area, %g km² is counted as served.",
			r.FilledKm2, r.ServedFilledKm2))
	}
	if r.Route == nil {
		return lines
	}
	if r.Route.FilledM > 0 {
		lines = append(lines, fmt.Sprintf("Paths to %.0f m of the route cross filled voids, where the ground is a guess.", r.Route.FilledM))
	}
	if r.Route.Breaks > 0 {
		breaks := "1 break"
		if r.Route.Breaks > 1 {
			breaks = fmt.Sprint(r.Route.Breaks, " breaks")
		}
		lines = append(lines, fmt.Sprintf("Left out of the route: %.0f m across %s in the recording. rdrn sim crosses a break in a straight line.",
			r.Route.LeftOutM, breaks))
	}
	return lines
}

// sentences says what was found, and on what it rests.
func (r *Report) sentences() []string {
	lines := []string{fmt.Sprintf("The sites serve %.1f km² of the %.1f km² in their range.", r.ServedKm2, r.InRangeKm2)}
	route := r.Route
	if route != nil && route.LongestGapFrom == nil {
		lines = append(lines, fmt.Sprintf("They serve all %.1f km of the route.", route.LengthM/1000))
	} else if route != nil {
		lines = append(lines, fmt.Sprintf("Of the route's %.1f km, %.0f m is unserved. The longest gap is %.0f m, from %v.",
			route.LengthM/1000, route.UnservedM, route.LongestGapM, *route.LongestGapFrom))
	}
	if route != nil && route.Breaks > 0 {
		lines[len(lines)-1] += fmt.Sprintf(" Another %.0f m was not judged.", route.LeftOutM)
	}
	return append(lines, r.Assumptions...)
}

// Table writes the report for people.
func (r *Report) Table(out io.Writer) error {
	var text bytes.Buffer
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(w, "SITE\tGROUND\t   MAST\t     SERVES\tOF ITS RANGE")
	if r.FilledKm2 > 0 {
		fmt.Fprint(w, "\tSERVES OVER FILLED VOIDS")
	}
	if r.Route != nil {
		fmt.Fprint(w, "\tROUTE ALONE\t  ADDS\tTOGETHER")
	}
	fmt.Fprintln(w)
	for _, s := range r.Sites {
		fmt.Fprintf(w, "%s\t%4.0f m\t%5.1f m\t%7.1f km²\t%11.1f%%", s.Callsign, s.GroundM, s.MastM, s.ServedKm2, 100*s.ServedShare)
		if r.FilledKm2 > 0 {
			fmt.Fprintf(w, "\t%20.3f km²", s.ServedFilledKm2)
		}
		if s.Route != nil {
			fmt.Fprintf(w, "\t%10.1f%%\t%5.1f%%\t%7.1f%%", 100*s.Route.Alone, 100*s.Route.Adds, 100*s.Route.Together)
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintln(w)
	for _, line := range r.sentences() {
		fmt.Fprintln(w, line)
	}
	if err := w.Flush(); err != nil {
		return err
	}
	_, err := text.WriteTo(out)
	return err
}

// JSON writes the report for scripts.
func (r *Report) JSON(out io.Writer) error {
	e := json.NewEncoder(out)
	e.SetIndent("", "  ")
	return e.Encode(r)
}
