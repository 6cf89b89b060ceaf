//go:build experiments

package simulate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"rdrn/internal/lab/htmlreport"
	"rdrn/internal/lab/summary"
)

func lostPercent(f summary.Flow) float64 {
	return 100 * (1 - float64(f.Delivered)/float64(f.Sent)/float64(f.Receivers))
}

func BenchmarkExperimentPriorities(b *testing.B) {
	const priorities = 8
	flows := simulate(b, experiments+"atm-priority.toml", "").Flows
	table := htmlreport.Table{Caption: "Mean delay and loss", Head: cells("Priority|FIFO|Strict|Ageing")}
	x := htmlreport.Axis{Label: "Priority", Whole: true}
	delays := []htmlreport.Series{{Name: "FIFO"}, {Name: "strict"}, {Name: "ageing"}}
	losses := slices.Clone(delays)
	for priority := priorities - 1; priority >= 0; priority-- {
		row := cells("%d", priority)
		for queue := range delays {
			f := flows[queue*priorities+priority]
			add(&delays[queue], float64(priority), 1000*f.MeanDelayS)
			add(&losses[queue], float64(priority), lostPercent(f))
			row = append(row, fmt.Sprintf("%.0f ms, %.0f%%", 1000*f.MeanDelayS, lostPercent(f)))
		}
		table.Rows = append(table.Rows, row)
	}
	publish(b, "paper-atm.html", "The paper replaces a switch's FIFO queues with eight priorities, and suggests also serving cells that have waited long. It measures nothing.",
		htmlreport.Chart{Title: "Eight equal flows overload a link by a fifth: delay", X: x, Y: htmlreport.Axis{Label: "Mean delay (ms)", Log: true}, Series: delays}.Block(),
		htmlreport.Chart{Title: "Loss", X: x, Y: htmlreport.Axis{Label: "Messages lost (%)"}, Series: losses}.Block(), table.Block())
}

func BenchmarkExperimentRSVP(b *testing.B) {
	const path = experiments + "rsvp-multicast.toml"
	x := htmlreport.Axis{Label: "Flow", Names: []string{"Video from H0A", "Voice from H0A", "Voice from H3A", "Voice from H4A"}}
	runs := [][]summary.Flow{simulate(b, path, "").Flows, simulate(b, path, "rsvp.enabled=false").Flows}
	table := htmlreport.Table{Caption: "Mean delay, worst delay and loss", Head: cells("Flow|Reserved at|With RSVP|Without"), Names: 1}
	delays := []htmlreport.Series{{Name: "with RSVP", Style: htmlreport.Marks}, {Name: "without", Style: htmlreport.Marks}}
	losses := slices.Clone(delays)
	for i, name := range x.Names {
		row := cells("%s|%.2f s", name, *runs[0][i].ReservedS)
		for j, flows := range runs {
			f := flows[i]
			add(&delays[j], float64(i), 1000*f.MeanDelayS)
			add(&losses[j], float64(i), lostPercent(f))
			row = append(row, fmt.Sprintf("%.0f ms, %.0f ms, %.0f%%", 1000*f.MeanDelayS, 1000*f.WorstDelayS, lostPercent(f)))
		}
		table.Rows = append(table.Rows, row)
	}
	publish(b, "paper-rsvp.html", "The paper describes a model and its network, and gives no results.",
		htmlreport.Chart{Title: "Four flows to groups, on links that best effort overloads: delay", X: x, Y: htmlreport.Axis{Label: "Mean delay (ms)"}, Series: delays}.Block(),
		htmlreport.Chart{Title: "Loss", X: x, Y: htmlreport.Axis{Label: "Messages lost (%)"}, Series: losses}.Block(), table.Block())
}

// throughputs returns each flow's throughput in kbit/s, averaged over groups of bins.
func throughputs(run htmlreport.Run, bins int) (all []htmlreport.Series) {
	h := run.History
	for _, f := range h.Flows {
		s := htmlreport.Series{Name: f.From, Style: htmlreport.Steps, X: []float64{0}}
		for from := 0; from+bins <= len(h.Ends); from += bins {
			end := h.Ends[from+bins-1].Seconds()
			add(&s, end, 8e-3*f.Bytes[from:from+bins].Sum()/(end-s.X[len(s.X)-1]))
		}
		all = append(all, s)
	}
	return all
}

var (
	secondsAxis  = htmlreport.Axis{Label: "Time (s)"}
	kilobitsAxis = htmlreport.Axis{Label: "Delivered (kbit/s)"}
)

func BenchmarkExperimentSCTPFairness(b *testing.B) {
	table := htmlreport.Table{Caption: "Each minute", Head: []string{"Minute"}, Rows: [][]string{{"Clients"}, {"Jain's index"}}, Names: 1}
	even := htmlreport.Series{Name: "an even share of the link", Style: htmlreport.Reference}
	for i, rates := range phases(b) {
		index, _ := jain(rates)
		table.Head = append(table.Head, fmt.Sprint(i+1))
		table.Rows[0] = append(table.Rows[0], fmt.Sprint(len(rates)))
		table.Rows[1] = append(table.Rows[1], fmt.Sprintf("%.3f", index))
		add(&even, float64(60*i), 5000/float64(len(rates)))
		add(&even, float64(60*i+60), 5000/float64(len(rates)))
	}
	publish(b, "paper-sctp-6.1.html", "In the paper's Figure 5, the first client's throughput follows its even share of 5 Mbit/s as the others come and go.",
		htmlreport.Chart{Title: "Each client, over 10 s", X: secondsAxis, Y: kilobitsAxis, Series: append(throughputs(sampled(b, "sctp-fairness.toml"), 5), even)}.Block(), table.Block())
}

func BenchmarkExperimentRTOMin(b *testing.B) {
	const joins = 21 // the second, and so the bin, at which C2 begins
	table := htmlreport.Table{Caption: "Once both clients send", Head: cells("Case|C2's RTO.Min|C1 (kbit/s)|C2 (kbit/s)|Timeouts"), Names: 2}
	var charts []htmlreport.Block
	for _, c := range []struct{ name, overrides string }{{"The link is full", ""}, {"A window of one packet", "sctp.window=2000"}} {
		for _, least := range []string{"1s", "10ms"} {
			run := sampled(b, "sctp-rto-min.toml", append(strings.Fields(c.overrides), "host.1.sctp.rto_min="+least)...)
			rate := func(flow int) float64 {
				return 8e-3 * run.History.Flows[flow].Bytes[joins:].Sum() / (run.Summary.DurationS - joins)
			}
			table.Rows = append(table.Rows, cells("%s|%s|%.0f|%.0f|%d", c.name, least, rate(0), rate(1), run.Summary.Data.SCTP.Timeouts))
			series := throughputs(run, 5)
			if least == "10ms" {
				series[0].Name = "C1, with 1 s"
				series[1].Name = "C2, with 10 ms"
				charts = append(charts, htmlreport.Chart{Title: c.name + ": each client, over 5 s", X: secondsAxis, Y: kilobitsAxis, Series: series}.Block())
			}
		}
	}
	publish(b, "paper-sctp-6.3.html", "In the paper's Figure 8, the client with an RTO.Min of 10 ms mostly has less throughput than the one with 1 s, because it times out more often.",
		append(charts, table.Block())...)
}
