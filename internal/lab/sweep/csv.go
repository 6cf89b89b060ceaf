package sweep

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
)

// WriteCSV writes a row for each point and metric.
func (t *Table) WriteCSV(to io.Writer) error {
	w := csv.NewWriter(to)
	// A csv.Writer keeps its first error for the end.
	_ = w.Write(append(t.keys(), "metric", "n", "mean", "sd", "ci_low", "ci_high", "min", "max"))
	for _, p := range t.Points {
		values := cells(p.Values)
		for _, s := range p.Stats {
			var sd, low, high string
			if s.N > 1 {
				sd = figure(s.SD)
				low = figure(s.Low)
				high = figure(s.High)
			}
			_ = w.Write(append(values, cell(s.Metric), strconv.Itoa(s.N), figure(s.Mean), sd, low, high, figure(s.Min), figure(s.Max)))
		}
	}
	w.Flush()
	return w.Error()
}

// WriteRuns writes the values that a table was made of: a row for each run and metric.
func (r *Results) WriteRuns(to io.Writer, t *Table) error {
	w := csv.NewWriter(to)
	_ = w.Write(append(t.keys(), "seed", "metric", "value"))
	err := r.visit(func(run *run) error {
		t.census.complete(run)
		values := append(cells(t.Points[run.Point].Values), strconv.FormatInt(run.Seed, 10))
		for _, name := range t.Metrics {
			if v, found := run.value(name); found {
				_ = w.Write(append(values, cell(name), figure(v)))
			}
		}
		return w.Error()
	})
	w.Flush()
	if err != nil {
		return err
	}
	return w.Error()
}

func (t *Table) keys() (keys []string) {
	for _, a := range t.Axes {
		keys = append(keys, cell(a.Key))
	}
	return keys
}

// figure rounds a fraction to ten digits, and uses no exponent.
func figure(v float64) string {
	if v != math.Trunc(v) {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 9, 64), 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// cell puts an apostrophe before text that a spreadsheet would take for a formula.
func cell(text string) string {
	looksLikeFormula := strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r\n") == 0
	if looksLikeFormula && !decimal.MatchString(text) {
		return "'" + text
	}
	return text
}

func cells(texts []string) []string {
	all := make([]string, len(texts))
	for i, text := range texts {
		all[i] = cell(text)
	}
	return all
}
