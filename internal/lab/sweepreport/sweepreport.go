// Package sweepreport makes the HTML report of a sweep. It is apart from package htmlreport,
// because the simulator's own experiments import that, and package sweep imports the simulator.
package sweepreport

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"rdrn/internal/lab/htmlreport"
	"rdrn/internal/lab/sweep"
)

const (
	maxMetrics = 24
	maxLines   = 8
	maxRows    = 200
	maxListed  = 12
)

// Sweep is a sweep that has ended.
type Sweep struct {
	*sweep.Table
	// Chosen says that the user chose the table's metrics, so all are shown that there is room for.
	Chosen bool
	// Remarks are what the reader must know of the runs, such as that some failed.
	Remarks []string
	// Warnings are the scenario's.
	Warnings []string
	// First is the run of the first point and seed, or nil if the scenario is not at hand.
	First *htmlreport.Run
}

// FirstOverrides returns the overrides of the first point, without its seed.
func (s Sweep) FirstOverrides() []string {
	overrides := slices.Clone(s.Set)
	for _, a := range s.Axes {
		overrides = append(overrides, a.Key+"="+a.Values[0])
	}
	return overrides
}

// Write writes the sweep's report.
func (s Sweep) Write(w io.Writer) error {
	metrics, note := s.metrics()
	means := htmlreport.Section{Title: "Means"}
	for _, remark := range s.Remarks {
		means.Blocks = append(means.Blocks, htmlreport.Text(remark))
	}
	means.Blocks = append(means.Blocks, s.plots(metrics, note)...)
	sections := []htmlreport.Section{means, {Title: "Table", Blocks: []htmlreport.Block{s.table(metrics).Block()}}, s.oneRun()}
	if s.First != nil {
		sections = append(sections, s.First.Plots()...)
	}
	return htmlreport.Document{
		Title:    "A sweep of " + s.Scenario,
		Alerts:   s.Cautions(),
		About:    s.about(),
		Warnings: s.Warnings,
		Sections: sections,
	}.Write(w)
}

// list gives all of a few values, and the ends of many.
func list(values []string) string {
	if len(values) <= maxListed {
		return strings.Join(values, ", ")
	}
	return fmt.Sprintf("%s, … %s (%d in all)", strings.Join(values[:maxListed/2], ", "), values[len(values)-1], len(values))
}

func (s Sweep) about() (facts []htmlreport.Fact) {
	for _, a := range s.Axes {
		facts = append(facts, htmlreport.Fact{Name: "Varied: " + a.Key, Value: list(a.Values)})
	}
	var seeds []string
	for _, seed := range s.Seeds {
		seeds = append(seeds, fmt.Sprint(seed))
	}
	facts = append(facts,
		htmlreport.Fact{Name: "Seeds", Value: list(seeds)},
		htmlreport.Fact{Name: "Runs", Value: fmt.Sprint(len(s.Points) * len(s.Seeds))})
	if len(s.Set) > 0 {
		facts = append(facts, htmlreport.Fact{Name: "In every run", Value: strings.Join(s.Set, ", ")})
	}
	return facts
}

func (s Sweep) level() string { return fmt.Sprintf("%.6g%%", 100*s.Confidence) }

func stat(p sweep.Point, metric string) (sweep.Stat, bool) {
	if i := slices.IndexFunc(p.Stats, func(st sweep.Stat) bool { return st.Metric == metric }); i >= 0 {
		return p.Stats[i], true
	}
	return sweep.Stat{Mean: math.NaN(), Low: math.NaN(), High: math.NaN()}, false
}

// xAxis returns the first key's axis, and where on it each of its values is.
func xAxis(a sweep.Axis) (axis htmlreport.Axis, places []float64) {
	seconds := func(text string) (float64, error) {
		d, err := time.ParseDuration(strings.Trim(text, `"'`))
		return d.Seconds(), err
	}
	number := func(text string) (float64, error) { return strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64) }
	for i, parse := range []func(string) (float64, error){number, seconds} {
		places = nil
		for _, text := range a.Values {
			if v, err := parse(text); err == nil && math.Abs(v) < 1e100 {
				places = append(places, v)
			}
		}
		if len(places) == len(a.Values) && len(places) > 1 {
			sorted := slices.Sorted(slices.Values(places))
			least := sorted[0]
			most := sorted[len(sorted)-1]
			// The axis is logarithmic if the values span two decades, and most are near the low end.
			median := sorted[(len(sorted)-1)/2]
			return htmlreport.Axis{
				Label: a.Key + []string{"", " (s)"}[i],
				Log:   least > 0 && most >= 100*least && median < most/8,
				Whole: !slices.ContainsFunc(places, func(v float64) bool { return v != math.Trunc(v) }),
			}, places
		}
	}
	places = nil
	for i := range a.Values {
		places = append(places, float64(i))
	}
	return htmlreport.Axis{Label: a.Key, Names: a.Values}, places
}

// spaced returns the indices of the places in rising order. If there are too many, it returns some that are evenly spaced.
func spaced(places []float64) (order []int) {
	const most = 50
	for i := range places {
		order = append(order, i)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(places[a], places[b]) })
	if len(order) <= most {
		return order
	}
	for i := range most {
		order[i] = order[i*(len(order)-1)/(most-1)]
	}
	return order[:most]
}

func (s Sweep) plots(metrics []metric, note string) []htmlreport.Block {
	switch {
	case len(metrics) == 0:
		return []htmlreport.Block{htmlreport.Text("There is no metric to show.")}
	case len(s.Axes) == 0:
		return []htmlreport.Block{htmlreport.Text(strings.TrimSpace("No key was varied, so there is nothing to plot against. " + note))}
	}
	x, places := xAxis(s.Axes[0])
	order := spaced(places)
	lines := len(s.Points) / len(places)
	blocks := []htmlreport.Block{htmlreport.Text(strings.Join([]string{
		fmt.Sprintf("Each mark is the mean over the seeds. With more than one, its bar is the %s confidence interval.", s.level()),
		note,
		htmlreport.LeftOut(maxLines, lines, "lines in each plot", "the first"),
		htmlreport.LeftOut(len(order), len(places), "values of "+s.Axes[0].Key, "some that are evenly spaced"),
	}, " "))}
	for _, m := range metrics {
		chart := htmlreport.Chart{Title: m.title, X: x, Y: htmlreport.Axis{Label: m.label()}, Doubt: "misleading: a remote never had a link"}
		for line := range min(lines, maxLines) {
			var series htmlreport.Series
			var name []string
			for i, a := range s.Axes[1:] {
				name = append(name, a.Key+"="+s.Points[line].Values[i+1])
			}
			series.Name = strings.Join(name, ", ")
			if x.Names != nil && lines == 1 {
				series.Style = htmlreport.Marks
			}
			for _, i := range order {
				st, _ := stat(s.Points[i*lines+line], m.path)
				series.X = append(series.X, places[i])
				series.Y = append(series.Y, st.Mean)
				series.Low = append(series.Low, st.Low)
				series.High = append(series.High, st.High)
				series.Doubted = append(series.Doubted, s.flatters(i*lines+line, m))
			}
			chart.Series = append(chart.Series, series)
		}
		blocks = append(blocks, chart.Block())
	}
	return blocks
}

// flatters reports whether a metric misleads at a point.
func (s Sweep) flatters(point int, m metric) bool {
	return s.NeverLinked[point] > 0 && sweep.Flattered(m.path)
}

func (s Sweep) table(metrics []metric) htmlreport.Table {
	cell := func(point int, m metric) string {
		st, found := stat(s.Points[point], m.path)
		if !found {
			return "not measured"
		}
		text := htmlreport.Figure(st.Mean)
		if st.High > st.Mean {
			text += " ± " + htmlreport.Figure(st.High-st.Mean)
		}
		if st.N < len(s.Seeds) {
			text += fmt.Sprintf(" (n = %d)", st.N)
		}
		if s.flatters(point, m) {
			text += " (misleading)"
		}
		return text
	}
	t := htmlreport.Table{
		Caption: "Means, with their " + s.level() + " confidence intervals",
		Names:   len(s.Axes),
		Note:    htmlreport.LeftOut(maxRows, len(s.Points), "points", "the first"),
	}
	if len(s.NeverLinked) > 0 {
		t.Note = strings.TrimSpace("A mean is misleading if it includes a run in which a remote never had a link. " + t.Note)
	}
	if len(s.Axes) == 0 {
		t.Head = []string{"Metric", "Mean"}
		t.Names = 1
		for _, m := range metrics {
			t.Rows = append(t.Rows, []string{m.path, cell(0, m)})
		}
		return t
	}
	for _, a := range s.Axes {
		t.Head = append(t.Head, a.Key)
	}
	if len(s.NeverLinked) > 0 {
		t.Head = append(t.Head, "Runs in which a remote never had a link")
	}
	for _, m := range metrics {
		t.Head = append(t.Head, m.path)
	}
	for point, p := range s.Points[:min(len(s.Points), maxRows)] {
		row := slices.Clone(p.Values)
		if runs := s.NeverLinked[point]; runs > 0 {
			row = append(row, fmt.Sprintf("%d of %d", runs, len(s.Seeds)))
		} else if len(s.NeverLinked) > 0 {
			row = append(row, "none found")
		}
		for _, m := range metrics {
			row = append(row, cell(point, m))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (s Sweep) oneRun() htmlreport.Section {
	if s.First != nil {
		return htmlreport.Section{Title: "One run", Blocks: []htmlreport.Block{
			htmlreport.Text(strings.TrimSpace("The rest of this page is of the first point and seed alone. " + s.First.NeverLinked())),
			{Facts: s.First.About()},
		}}
	}
	quote := func(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }
	command := fmt.Sprintf("rdrn sim %s --seed %d", quote(s.Scenario), s.Seeds[0])
	for _, o := range s.FirstOverrides() {
		command += " --set " + quote(o)
	}
	return htmlreport.Section{Title: "One run", Blocks: []htmlreport.Block{
		htmlreport.Text("No run was at hand to draw. For the map, timeline and plots of the first point and seed:"),
		htmlreport.Text(command + " --report run.html"),
	}}
}
