package siteplan

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"text/tabwriter"

	"rdrn/internal/base/geo"
	"rdrn/ncp/topology"
)

// Report is a plan, ready to write. Its exported fields are the JSON format.
type Report struct {
	Links       []Link        `json:"links"`
	Components  int           `json:"components"`
	Bridges     int           `json:"bridges"`
	LengthM     float64       `json:"length_m"`
	Optimal     bool          `json:"optimal"`
	Unconnected []Unconnected `json:"unconnected"`
	// FilledSites holds the callsigns of the sites that stand on filled voids.
	FilledSites []string `json:"filled_sites,omitempty"`
	// Assumptions is empty if the plan was made without terrain.
	Assumptions []string `json:"assumptions,omitempty"`

	sites    []topology.Site // by callsign
	position map[string]geo.Point
}

// Link is a link, with what an installer needs to aim its ends.
type Link struct {
	A            string  `json:"a"`
	B            string  `json:"b"`
	Frequency    int     `json:"frequency"`
	LengthM      float64 `json:"length_m"`
	BearingABDeg float64 `json:"bearing_ab_deg"`
	BearingBADeg float64 `json:"bearing_ba_deg"`
	// Terrain is nil if the plan was made without it.
	Terrain *PathQuality `json:"terrain,omitempty"`
}

// Unconnected is a site outside the largest component.
type Unconnected struct {
	Callsign  string          `json:"callsign"`
	Reason    topology.Reason `json:"reason"`
	From      string          `json:"from"`
	To        string          `json:"to"`
	DistanceM float64         `json:"distance_m"`
	// Terrain is nil unless the reason is the terrain.
	Terrain *PathQuality `json:"terrain,omitempty"`
}

// NewReport joins a plan to the sites that it was made for.
func NewReport(sites []topology.Site, plan topology.Plan) *Report {
	r := &Report{
		Links:       []Link{},
		Components:  plan.Components,
		Bridges:     plan.Bridges,
		LengthM:     tenths(plan.LengthM),
		Optimal:     plan.Optimal,
		Unconnected: []Unconnected{},
		sites:       slices.Clone(sites),
		position:    map[string]geo.Point{},
	}
	slices.SortFunc(r.sites, func(a, b topology.Site) int { return cmp.Compare(a.Callsign, b.Callsign) })
	for _, s := range sites {
		r.position[s.Callsign] = s.Position
	}
	for _, l := range plan.Links {
		a := r.position[l.A]
		b := r.position[l.B]
		r.Links = append(r.Links, Link{
			A:            l.A,
			B:            l.B,
			Frequency:    l.Frequency,
			LengthM:      tenths(geo.Distance(a, b)),
			BearingABDeg: geo.Compass(tenths(geo.Bearing(a, b))),
			BearingBADeg: geo.Compass(tenths(geo.Bearing(b, a))),
		})
	}
	for _, u := range plan.Unconnected {
		// The distance is rounded up, so that it is enough when given as the range.
		r.Unconnected = append(r.Unconnected, Unconnected{
			Callsign:  u.Callsign,
			Reason:    u.Reason,
			From:      u.From,
			To:        u.To,
			DistanceM: math.Ceil(u.DistanceM),
		})
	}
	return r
}

func tenths(x float64) float64 { return math.Round(x*10) / 10 }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func (r *Report) summary() string {
	verdict := "best found, not proven optimal"
	if r.Optimal {
		verdict = "proven optimal"
	}
	return fmt.Sprintf("%s, %s, %.1f km, %s, %s; %s", count(len(r.sites), "site"), count(len(r.Links), "link"), r.LengthM/1000,
		count(r.Components, "component"), count(r.Bridges, "bridge"), verdict)
}

func (u Unconnected) why() string {
	link := u.From + " to " + u.To
	switch u.Reason {
	case topology.OutOfRange:
		return fmt.Sprintf("%s needs --range-m %.0f", link, u.DistanceM)
	case topology.Blocked:
		return link + " " + u.Terrain.fault() + "; raise a mast, or move a site"
	case topology.LinkLimit:
		return link + " is in range, but an end is full; raise --max-links, or that site's max_links"
	default:
		return link + " would interfere on every frequency; raise --frequencies, or narrow the beams"
	}
}

// Table writes the plan for people.
func (r *Report) Table(out io.Writer) error {
	var text bytes.Buffer
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	if len(r.Links) > 0 {
		fmt.Fprint(w, "A\tB\tFREQUENCY\t  LENGTH\tA TO B\tB TO A")
		if r.Links[0].Terrain != nil {
			fmt.Fprint(w, "\tCLEARANCE\tPREDICTED SNR")
		}
		anyFilled := slices.ContainsFunc(r.Links, Link.crossesFilled)
		if anyFilled {
			fmt.Fprint(w, "\tOVER FILLED VOIDS")
		}
		fmt.Fprintln(w)
		for _, l := range r.Links {
			fmt.Fprintf(w, "%s\t%s\t%9d\t%6.0f m\t%5.1f°\t%5.1f°",
				l.A, l.B, l.Frequency, l.LengthM, l.BearingABDeg, l.BearingBADeg)
			if l.Terrain != nil {
				fmt.Fprintf(w, "\t%7.1f m\t%10.1f dB", l.Terrain.ClearanceM, l.Terrain.SNRDB)
			}
			if anyFilled {
				fmt.Fprintf(w, "\t%15.0f m", l.Terrain.FilledM)
			}
			fmt.Fprintln(w)
		}
		fmt.Fprintln(w)
	}
	if len(r.Unconnected) > 0 {
		fmt.Fprintln(w, "CUT OFF\tBY\tWHY")
		for _, u := range r.Unconnected {
			fmt.Fprintf(w, "%s\t%s\t%s\n", u.Callsign, u.Reason, u.why())
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintln(w, r.summary())
	for _, line := range r.Assumptions {
		fmt.Fprintln(w, line)
	}
	if err := w.Flush(); err != nil {
		return err
	}
	_, err := text.WriteTo(out)
	return err
}

// JSON writes the plan for scripts.
func (r *Report) JSON(out io.Writer) error { return indented(out).Encode(r) }

func indented(out io.Writer) *json.Encoder {
	e := json.NewEncoder(out)
	e.SetIndent("", "  ")
	return e
}
