package htmlreport

import (
	"fmt"
	"math"
	"slices"

	"rdrn/internal/base/linkbudget"
	"rdrn/internal/config"
	"rdrn/internal/lab/history"
)

const (
	maxSignalCharts = 6
	// floorDB is the weakest signal that is plotted. A null of an array can be any depth, and would flatten the rest.
	floorDB = -30
)

// signals charts the signal of each remote against the best possible.
func (r Run) signals() (blocks []Block) {
	remotes := r.nodes(config.Remote)
	followed := only(remotes, func(n history.Node) bool { return n.Signal != nil })
	shown := notableRemotes(followed, maxSignalCharts)
	if len(shown) == 0 {
		return nil
	}
	judged := fmt.Sprintf("A link needs %v dB over noise and interference together, and the plots leave interference out.", linkbudget.UsableDB)
	if !r.Scenario.World.Physical {
		judged = "In the ideal world a link is up while each end is in range and inside the other's beam, whatever its signal."
	}
	which := fmt.Sprintf("those that were longest without a link or most handed off, of %d that were followed", len(followed))
	blocks = append(blocks, Text(sentences(
		"The best possible signal is what the best switch in range would give with perfect pointing.",
		judged,
		LeftOut(len(shown), len(remotes), "remotes' signals", which),
	)))
	for _, n := range shown {
		blocks = append(blocks, r.signalChart(n))
	}
	return blocks
}

func (r Run) signalChart(n history.Node) Block {
	known := func(db float64) bool { return !math.IsNaN(db) }
	if !slices.ContainsFunc(n.Signal.BestDB, known) {
		return Text(n.Callsign + " has no signal to plot: no sample found a switch that was on and in range.")
	}
	c := r.timeAxis()
	floored := func(db []float64) func(int) float64 {
		return func(bin int) float64 { return max(db[bin], floorDB) }
	}
	signal := c.steps("signal", floored(n.Signal.MeanDB))
	signal.High = c.each(floored(n.Signal.WorstDB))
	best := c.steps("best possible", floored(n.Signal.BestDB))
	chart := Chart{
		Title: "Signal of " + n.Callsign, X: c.Axis, Y: Axis{Label: "Over the noise (dB)"}, Series: []Series{signal, best},
		Note: fmt.Sprintf("A line is the mean, and its shading reaches the worst, of samples every %s and at the start of each outage. ", span(r.History.SignalPeriod)) +
			"The signal has a gap while there are no beams with a switch in range. The strip on top marks outages.",
	}
	if slices.Contains(signal.High, floorDB) || slices.Contains(best.Y, floorDB) {
		chart.Note += fmt.Sprintf(" Anything below %s dB is drawn at that level.", tickText(floorDB))
	}
	if r.Scenario.World.Physical {
		chart.Series = append(chart.Series, c.level(fmt.Sprintf("%v dB, the least for a link", linkbudget.UsableDB), linkbudget.UsableDB))
	}
	block := chart.Block()
	const stripY = -0.03 // It is just above the plot.
	r.causeBars(block.Drawing, n, "strip", func(bin int) spot { return spot{c.edges[bin] / c.End, stripY} })
	return block
}
