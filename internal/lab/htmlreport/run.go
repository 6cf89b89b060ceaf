package htmlreport

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"rdrn/internal/base/textfile"
	"rdrn/internal/config"
	"rdrn/internal/lab/history"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

// Run is a simulation that has ended.
type Run struct {
	// Name is that of the scenario's file, and Overrides are KEY=VALUE.
	Name      string
	Overrides []string
	Scenario  *scenario.Scenario
	Summary   *summary.Summary
	History   *history.History
}

// Write writes the run's report.
func (r Run) Write(w io.Writer) error {
	d := Document{Title: r.Name, About: r.About(), Sections: append([]Section{r.summary()}, r.Plots()...)}
	if alert := r.NeverLinked(); alert != "" {
		d.Alerts = []string{alert}
	}
	for _, warning := range r.Scenario.Warnings {
		d.Warnings = append(d.Warnings, withoutFolder(warning))
	}
	return d.Write(w)
}

// withoutFolder words a warning with only the name of its file, so that the page is the same wherever that is.
func withoutFolder(warning error) string {
	inFile, ok := errors.AsType[*textfile.Error](warning)
	if !ok || inFile.File == "" {
		return warning.Error()
	}
	return strings.Replace(warning.Error(), inFile.File, filepath.Base(inFile.File), 1)
}

// NeverLinked says which remotes never had a link, or nothing if all had one.
func (r Run) NeverLinked() string {
	const maxNamed = 8
	remotes := only(r.Summary.Nodes, func(n summary.Node) bool { return n.Role == config.Remote })
	var names []string
	for _, n := range remotes {
		if n.FirstLinkS == nil {
			names = append(names, n.Callsign)
		}
	}
	if names == nil {
		return ""
	}
	who := strings.Join(names[:min(len(names), maxNamed)], ", ")
	if len(names) > maxNamed {
		who += " and others"
	}
	if len(remotes) > 1 {
		who = fmt.Sprintf("%d of %d remotes (%s)", len(names), len(remotes), who)
	}
	return who + " never had a link. Link down time, pointing loss and the wait for a beam can therefore look better " +
		"than they are. The unserved time counts it all."
}

// About says what was run.
func (r Run) About() []Fact {
	h := r.History
	length := span(r.Scenario.Duration)
	if end := h.Ends[len(h.Ends)-1]; end < r.Scenario.Duration {
		length = span(end) + " of " + length + ", ended early"
	}
	facts := []Fact{{"Seed", fmt.Sprint(int64(r.Scenario.Seed))}, {"Duration", length}, {"Plotted in steps of", span(h.Bin)}}
	if len(h.Nodes) > 0 {
		facts = append(facts, Fact{"World", r.world()}, Fact{"Steered by", r.steering()})
	}
	if r.Overrides != nil {
		facts = append(facts, Fact{"Overrides", strings.Join(r.Overrides, ", ")})
	}
	return facts
}

func (r Run) world() string {
	w := r.Scenario.World
	if !w.Physical {
		return "ideal: flat, with exact GPS and sector beams"
	}
	text := "physical, on a smooth earth"
	if w.Terrain != nil {
		text = "physical, with terrain"
	}
	if w.ShadowingDB > 0 {
		text += fmt.Sprintf(" and %g dB of shadowing", w.ShadowingDB)
	}
	return text
}

// Plots returns the sections that are drawn from the history.
func (r Run) Plots() []Section {
	return []Section{
		{"Map", slices.Concat(r.field(), r.network())},
		{"Timeline", r.timeline()},
		{"Throughput", r.throughput()},
		{"Delay", r.delay()},
		{"Queues", r.queues()},
		{"Local virtual time", r.lead()},
		{"Orderwire load", r.orderwire()},
	}
}

func (r Run) nodes(role config.Role) []history.Node {
	return only(r.History.Nodes, func(n history.Node) bool { return n.Role == role })
}

// timeAxis is the time axis of every plot of a run.
type timeAxis struct {
	Axis
	unit
	// edges has the start of each bin, and the end of the last.
	edges []float64
}

func (r Run) timeAxis() timeAxis {
	ends := r.History.Ends
	end := math.Max(ends[len(ends)-1].Seconds(), 1e-3)
	c := timeAxis{unit: unitFor(end/8, []unit{{"s", 1}, {"min", 60}, {"h", 3600}, {"days", 86400}}), edges: []float64{0}}
	c.Axis = Axis{Label: "Time (" + c.name + ")", End: end / c.size}
	for _, e := range ends {
		c.edges = append(c.edges, e.Seconds()/c.size)
	}
	return c
}

// each returns a value for every bin.
func (c timeAxis) each(value func(bin int) float64) []float64 {
	values := make([]float64, len(c.edges)-1)
	for bin := range values {
		values[bin] = value(bin)
	}
	return values
}

func (c timeAxis) steps(name string, value func(bin int) float64) Series {
	return Series{Name: name, Style: Steps, X: c.edges, Y: c.each(value)}
}

func (c timeAxis) level(name string, y float64) Series {
	return Series{Name: name, Style: Reference, X: []float64{0, c.End}, Y: []float64{y, y}}
}

// perSecond turns the counts of bins into rates.
func (r Run) perSecond(count func(bin int) float64) func(int) float64 {
	return func(bin int) float64 { return count(bin) / max(1e-9, r.History.Seconds(bin)) }
}
