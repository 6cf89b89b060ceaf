//go:build experiments

package queueing

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/htmlreport"
)

func (p Params) triple() string {
	return fmt.Sprintf("(%.0f, %d, %.0f)", p.Lookahead.Seconds(), p.Tolerance, p.Period.Seconds())
}

// trace plots one run as its queries find it, before they correct it.
func trace(p Params, figures, thesis string) htmlreport.Section {
	const (
		length = 20 * time.Minute
		seed   = 1
	)
	add := func(s *htmlreport.Series, at time.Duration, y float64) {
		s.X = append(s.X, at.Minutes())
		s.Y = append(s.Y, y)
	}
	level := func(name string, y float64) htmlreport.Series {
		return htmlreport.Series{Name: name, Style: htmlreport.Reference, X: []float64{0, length.Minutes()}, Y: []float64{y, y}}
	}
	lead := htmlreport.Series{Name: "lead", Style: htmlreport.Line}
	failed := htmlreport.Series{Name: "verification rollback", Style: htmlreport.Marks}
	actual := htmlreport.Series{Name: "real", Style: htmlreport.Line}
	predicted := htmlreport.Series{Name: "predicted for that time", Style: htmlreport.Line}
	r := newRun(p, seed)
	misses := make([]htmlreport.Series, switches)
	for at := p.Period; at <= length; at += p.Period {
		now := epoch.Add(at)
		r.kernel.RunUntil(now)
		ahead := r.model.gvt().Sub(now).Seconds()
		before := r.Failed
		for i, lp := range r.model.processes {
			misses[i].Name = fmt.Sprint("switch ", i+1)
			misses[i].Style = htmlreport.Line
			add(&misses[i], at, float64(distance(lp.StateAt(now).count, r.network.states[i].count)))
		}
		add(&lead, at, ahead)
		add(&actual, at, float64(r.network.states[0].count))
		add(&predicted, at, float64(r.model.processes[0].StateAt(now).count))
		r.query()
		if r.Failed > before {
			add(&failed, at, ahead)
		}
	}
	x := htmlreport.Axis{Label: "Real time (min)"}
	return htmlreport.Section{Title: p.triple(), Blocks: []htmlreport.Block{
		htmlreport.Text(fmt.Sprintf("The thesis, in %s: %s Here is the first %.0f minutes of seed %d.", figures, thesis, length.Minutes(), seed)),
		htmlreport.Chart{Title: "Global virtual time", X: x, Y: htmlreport.Axis{Label: "Lead over real time (s)"}, Series: []htmlreport.Series{lead, failed, level("Λ", p.Lookahead.Seconds())}}.Block(),
		htmlreport.Chart{Title: "State of switch 1", X: x, Y: htmlreport.Axis{Label: "Packets in"}, Series: []htmlreport.Series{actual, predicted}}.Block(),
		htmlreport.Chart{Title: "Error", X: x, Y: htmlreport.Axis{Label: "Packets", Whole: true}, Series: append(misses, level("Θ", float64(p.Tolerance)))}.Block(),
	}}
}

func BenchmarkExperimentQueueing(b *testing.B) {
	table := htmlreport.Table{
		Caption: "One hour, the mean of 100 seeds", Names: 1,
		Head: strings.Split("(Λ, Θ, Υ)|Verification rollbacks|Causality rollbacks|Virtual messages a packet|Anti-messages (% of virtual)|"+
			"Error|Worst error|Error Λ ahead|Lead (s)|Longest catch-up (s)", "|"),
	}
	for _, p := range triples {
		results := hours(b, p, 100)
		worst := 0
		longest := time.Duration(0)
		for _, r := range results {
			worst = max(worst, r.MaxError)
			longest = max(longest, r.LongestBehind)
			if r.Dropped > 0 {
				b.Errorf("%v dropped %d messages", p, r.Dropped)
			}
		}
		virtual := mean(results, func(r Result) uint64 { return r.VirtualMessages })
		table.Rows = append(table.Rows, strings.Split(fmt.Sprintf("%s|%.1f|%.1f|%.2f|%.1f|%.1f|%d|%.1f|%.1f|%.2f", p.triple(),
			mean(results, func(r Result) int { return r.Failed }),
			mean(results, func(r Result) uint64 { return r.Causality }),
			virtual/mean(results, func(r Result) int { return r.Packets }),
			100*mean(results, func(r Result) uint64 { return r.AntiMessages })/virtual,
			mean(results, func(r Result) float64 { return r.MeanError }), worst,
			mean(results, func(r Result) float64 { return r.MeanErrorAhead }),
			mean(results, func(r Result) float64 { return r.MeanLead.Seconds() }), longest.Seconds()), "|"))
	}
	fmt.Print(table.Markdown())
	const reports = "../../../reports/"
	require.NoError(b, os.MkdirAll(reports, 0o755))
	require.NoError(b, htmlreport.Save(reports+"thesis-5.15.html", htmlreport.Document{Title: "Thesis Figures 5.15 to 5.24: three switches under a predictive manager", Sections: []htmlreport.Section{
		{Title: "All four", Blocks: []htmlreport.Block{
			htmlreport.Text("Packets circle among three switches, as in Figure 5.15. A manager runs a model Λ seconds ahead of them. " +
				"Every Υ seconds it reads their counts, and rolls back one that is out by more than Θ."),
			table.Block(),
		}},
		trace(triples[0], "Figures 5.16 to 5.18", "no verification rollbacks, some for causality, and fewer than 4 anti-messages."),
		trace(triples[1], "Figures 5.19 and 5.20", "greater errors, enough for verification rollbacks, and fewer than 4 anti-messages."),
		trace(triples[2], "Figures 5.21 and 5.22", "many more verification rollbacks, and 17 anti-messages."),
		trace(triples[3], "Figures 5.23 and 5.24", "the lead jumps to 400 s and stays there, with fewer than 4 anti-messages."),
	}}.Write))
}
