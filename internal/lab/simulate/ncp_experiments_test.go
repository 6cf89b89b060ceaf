//go:build experiments

package simulate

import (
	"fmt"
	"math"
	"testing"

	"rdrn/internal/lab/history"
	"rdrn/internal/lab/htmlreport"
)

func BenchmarkExperimentMyCallTimer(b *testing.B) {
	const seeds = 30
	table := htmlreport.Table{Caption: "The mean of 30 seeds", Head: cells("Switches|Time to hear all (s)")}
	times := htmlreport.Series{}
	for switches := 2; switches <= 6; switches++ {
		mean := 0.0
		least := math.Inf(1)
		most := 0.0
		for seed := range seeds {
			took := simulate(b, experiments+"mycall-timer.toml", "grid.switches=%d seed=%d", switches, seed).Network.MyCallS
			mean += took / seeds
			least = min(least, took)
			most = max(most, took)
		}
		add(&times, float64(switches), mean)
		times.Low = append(times.Low, least)
		times.High = append(times.High, most)
		table.Rows = append(table.Rows, cells("%d|%.1f", switches, mean))
	}
	publish(b, "thesis-2.10.html", "The thesis plots this time against the number of switches, as the best setting of the MYCALL timer. Its text gives no values.",
		htmlreport.Chart{
			Title: "How long the master takes to hear every switch", Note: "A bar runs from the least of the seeds to the most.",
			X: htmlreport.Axis{Label: "Switches", Whole: true}, Y: htmlreport.Axis{Label: "Time (s)"}, Series: []htmlreport.Series{times},
		}.Block(), table.Block())
}

func BenchmarkExperimentLinkUsage(b *testing.B) {
	const (
		seeds   = 4
		columns = 8
	)
	busy := 1 - math.Exp(-600.0/1200)
	table := htmlreport.Table{Caption: "The mean of four seeds", Head: cells("Links|0|1|2|3|4|5|6|7"), Names: 1}
	chart := htmlreport.Chart{Title: "The share of time that at most so many links carry a call", X: htmlreport.Axis{Label: "Links", Whole: true}, Y: htmlreport.Axis{Label: "Share of time"}}
	for _, remotes := range []int{4, 7} {
		ours := htmlreport.Series{Name: fmt.Sprint(remotes, " remotes"), Y: make([]float64, columns)}
		for seed := 1; seed <= seeds; seed++ {
			usage := simulate(b, experiments+"link-usage.toml", "grid.remotes=%d seed=%d", remotes, seed).Network.LinkUsage
			for links := range ours.Y {
				ours.Y[links] += usage[min(links, len(usage)-1)] / seeds
			}
		}
		binomial := htmlreport.Series{Name: fmt.Sprint("binomial, ", remotes), Style: htmlreport.Reference}
		chance := math.Pow(1-busy, float64(remotes))
		sum := 0.0
		for links := range columns {
			sum += chance
			add(&binomial, float64(links), sum)
			chance *= float64(remotes-links) / float64(links+1) * busy / (1 - busy)
		}
		ours.X = binomial.X
		for _, s := range []htmlreport.Series{ours, binomial} {
			row := []string{s.Name}
			for _, share := range s.Y {
				row = append(row, fmt.Sprintf("%.2f", share))
			}
			chart.Series = append(chart.Series, s)
			table.Rows = append(table.Rows, row)
		}
	}
	publish(b, "thesis-2.11.html", "The thesis finds that more remotes use more links. Its text gives no values, but its inputs imply a binomial count.", chart.Block(), table.Block())
}

func BenchmarkExperimentMobileSwitches(b *testing.B) {
	table := htmlreport.Table{Caption: "Twenty minutes", Head: cells("Tolerance (m)|Plans|Share of time planning|Backbone split (s)")}
	chart := htmlreport.Chart{Title: "Backbone plans so far", X: htmlreport.Axis{Label: "Time (min)"}, Y: htmlreport.Axis{Label: "Plans"}}
	for _, tolerance := range []int{1, 20, 100} {
		run := sampled(b, "mobile-switches.toml", fmt.Sprint("ncp.position_tolerance_m=", tolerance))
		s := run.Summary
		plans := htmlreport.Series{Name: fmt.Sprintf("tolerance of %d m", tolerance), Style: htmlreport.Line}
		count := 0.0
		for bin, end := range run.History.Ends {
			for _, n := range run.History.Nodes {
				if n.Marks[bin]&history.Planned != 0 { // a plan takes longer than a bin
					count++
				}
			}
			add(&plans, end.Minutes(), count)
		}
		chart.Series = append(chart.Series, plans)
		table.Rows = append(table.Rows, cells("%d|%d|%.2f|%.0f", tolerance, s.Network.Plans, s.Network.PlanningS/s.DurationS, s.Network.SplitS))
	}
	chart.Series = append(chart.Series, htmlreport.Series{Name: "planning without rest, as in the thesis", Style: htmlreport.Reference, X: []float64{0, 20}, Y: []float64{0, 120}})
	publish(b, "thesis-2.12.html", "With moving switches, the thesis's network begins each reconfiguration before the last has ended. It proposes a tolerance as the cure.",
		chart.Block(), table.Block())
}
