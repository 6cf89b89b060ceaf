package htmlreport

import (
	"fmt"
	"math"
	"slices"

	"rdrn/internal/config"
	"rdrn/internal/lab/history"
)

// maxFlows is the most flows that are plotted. A chart has one of each colour.
const maxFlows = 3 * colours

// flowPanels returns the flows that are plotted, with names that tell them apart, and what is to be said of the rest.
func (r Run) flowPanels() (panels [][]namedFlow, note string) {
	var all []namedFlow
	ranked := slices.ContainsFunc(r.History.Flows, func(f history.Flow) bool { return f.Priority > 0 })
	seen := map[string]int{}
	for _, f := range r.History.Flows {
		name := fmt.Sprintf("%s → %s, %s", f.From, f.To, f.Kind)
		if ranked {
			name += fmt.Sprint(", priority ", f.Priority)
		}
		seen[name]++
		if seen[name] > 1 {
			name += fmt.Sprintf(" (%d)", seen[name])
		}
		if f.Steady || f.Sent > 0 || f.Messages != nil {
			all = append(all, namedFlow{name, f})
		}
	}
	byTraffic := func(f namedFlow) float64 { return f.Bytes.Sum() }
	byDelay := func(f namedFlow) float64 { return f.WorstDelayS.Max() }
	byLoss := func(f namedFlow) float64 { return 1 - f.Messages.Sum()/float64(max(1, f.Sent)) }
	shown := pick(all, maxFlows, byTraffic, byDelay, byLoss)
	// Generators come and go, and would hide the flows, so they have charts of their own.
	for _, steady := range []bool{true, false} {
		if flows := only(shown, func(f namedFlow) bool { return f.Steady == steady }); len(flows) > 0 {
			charts := (len(flows) + colours - 1) / colours
			panels = slices.AppendSeq(panels, slices.Chunk(flows, (len(flows)+charts-1)/charts))
		}
	}
	return panels, LeftOut(len(shown), len(all), "flows", "those with the most traffic, delay or loss")
}

type namedFlow struct {
	name string
	history.Flow
}

func panelTitle(title string, i, of int) string {
	if of == 1 {
		return title
	}
	return fmt.Sprintf("%s (%d of %d)", title, i+1, of)
}

// in draws the chart in the unit that suits its values.
func (c Chart) in(quantity string, units []unit) Block {
	most := 0.0
	for _, s := range c.Series {
		for _, v := range slices.Concat(s.Y, s.High) {
			if v > most {
				most = v
			}
		}
	}
	u := unitFor(most/2, units)
	for _, s := range c.Series {
		for _, values := range [][]float64{s.Y, s.Low, s.High} {
			for i := range values {
				values[i] /= u.size
			}
		}
	}
	c.Y.Label = fmt.Sprintf("%s (%s)", quantity, u.name)
	return c.Block()
}

func (r Run) throughput() (blocks []Block) {
	panels, note := r.flowPanels()
	if panels == nil {
		return []Block{Text("The scenario has no traffic.")}
	}
	c := r.timeAxis()
	for i, flows := range panels {
		chart := Chart{Title: panelTitle("Each flow", i, len(panels)), X: c.Axis, Note: note}
		for _, f := range flows {
			copies := 1.0
			if f.Group {
				copies = float64(max(1, f.Receivers))
				chart.Note = sentences("A flow to a group shows the mean of its receivers.", note)
			}
			bits := func(bin int) float64 { return 8 * f.Bytes.At(bin) / copies }
			chart.Series = append(chart.Series, c.steps(f.name, r.perSecond(bits)))
		}
		blocks = append(blocks, chart.in("Delivered", rates))
	}
	if len(panels) > 1 || len(panels[0]) > 1 {
		all := c.steps("", r.perSecond(func(bin int) (bits float64) {
			for _, f := range r.History.Flows {
				bits += 8 * f.Bytes.At(bin)
			}
			return bits
		}))
		blocks = append(blocks, Chart{
			Title:  "All flows, at all their receivers",
			X:      c.Axis,
			Series: []Series{all},
		}.in("Delivered", rates))
	}
	return blocks
}

// spread reports whether a chart's values lie so far apart that a linear axis would flatten the least.
func (c Chart) spread() bool {
	least := math.Inf(1)
	most := 0.0
	for _, s := range c.Series {
		for _, v := range slices.Concat(s.Y, s.High) {
			if v > 0 {
				least = min(least, v)
				most = max(most, v)
			}
		}
	}
	return most > 100*least
}

func (r Run) delay() (blocks []Block) {
	panels, note := r.flowPanels()
	if panels == nil {
		return []Block{Text("The scenario has no traffic.")}
	}
	c := r.timeAxis()
	for i, flows := range panels {
		if !slices.ContainsFunc(flows, func(f namedFlow) bool { return f.WorstDelayS != nil }) {
			continue
		}
		delay := Chart{
			Title: panelTitle("From sending to delivery", i, len(panels)),
			X:     c.Axis,
			Note:  sentences("A line is the mean, and its shading reaches the worst.", note),
		}
		gap := Chart{
			Title: panelTitle("Longest time between two deliveries", i, len(panels)),
			X:     c.Axis,
			Note:  "An outage shows where it ends, however short it is.",
		}
		for _, f := range flows {
			mean := c.steps(f.name, func(bin int) float64 { return positive(f.DelayS.At(bin)) / f.Messages.At(bin) })
			mean.High = c.each(f.WorstDelayS.At)
			worstGap := c.steps(f.name, func(bin int) float64 { return positive(f.WorstGapS.At(bin)) })
			delay.Series = append(delay.Series, mean)
			gap.Series = append(gap.Series, worstGap)
		}
		delay.Y.Log = delay.spread()
		gap.Y.Log = gap.spread()
		blocks = append(blocks, delay.in("Delay", delays))
		if flows[0].Steady {
			blocks = append(blocks, gap.in("Gap", delays))
		}
	}
	if blocks == nil {
		return []Block{Text("No message was delivered whose delay is known.")}
	}
	return blocks
}

// positive returns v if it is positive, and otherwise NaN, which a chart shows as a gap.
func positive(v float64) float64 {
	if v > 0 {
		return v
	}
	return math.NaN()
}

type gauge struct {
	name string
	history.Series
}

// fullest charts the gauges with the highest readings. It returns nothing if all were always zero.
func (r Run) fullest(title, label, things string, all []gauge, rate bool) []Block {
	all = only(all, func(g gauge) bool { return g.Series != nil })
	if len(all) == 0 {
		return nil
	}
	c := r.timeAxis()
	shown := pick(all, colours, gauge.Max, gauge.Sum)
	chart := Chart{
		Title: title,
		X:     c.Axis,
		Y:     Axis{Label: label, Whole: !rate},
		Note:  LeftOut(len(shown), len(all), things, "those with the highest peaks and means"),
	}
	for _, g := range shown {
		value := g.At
		if rate {
			value = r.perSecond(g.At)
		}
		chart.Series = append(chart.Series, c.steps(g.name, value))
	}
	return []Block{chart.Block()}
}

func (r Run) queues() []Block {
	var packets, wiredDrops, cells, radioDrops, messages []gauge
	for _, q := range r.History.Links {
		packets = append(packets, gauge{q.Name, q.Peak})
		wiredDrops = append(wiredDrops, gauge{q.Name, q.Dropped})
	}
	for _, q := range r.History.WiredNodes {
		packets = append(packets, gauge{q.Name + " input", q.Peak})
		wiredDrops = append(wiredDrops, gauge{q.Name + " input", q.Dropped})
	}
	for _, n := range r.History.Nodes {
		cells = append(cells, gauge{n.Callsign, n.Cells.Peak})
		radioDrops = append(radioDrops, gauge{n.Callsign, n.Cells.Dropped})
		messages = append(messages, gauge{n.Callsign, n.Messages})
	}
	blocks := slices.Concat(
		r.fullest("Wired links and nodes: the longest queue", "Peak (packets)", "links and nodes that queued", packets, false),
		r.fullest("Wired links and nodes: drops at full queues", "Dropped (packets a second)", "links and nodes that dropped", wiredDrops, true),
		r.fullest("Radio nodes: the longest ATM queue", "Peak (cells)", "nodes that queued", cells, false),
		r.fullest("Radio nodes: drops for any reason", "Dropped (cells or packets a second)", "nodes that dropped", radioDrops, true),
		r.fullest("VNC: the receive queues of a node's logical processes", "Held (messages)", "nodes that were followed", messages, false),
	)
	if blocks == nil {
		return []Block{Text("Nothing waited in a queue.")}
	}
	return blocks
}

func (r Run) lead() []Block {
	if r.nodesWith(runsVNC) == 0 {
		return []Block{Text("No node runs VNC.")}
	}
	c := r.timeAxis()
	lookaheadS := map[string]float64{}
	for _, n := range r.Scenario.Nodes {
		lookaheadS[n.Callsign] = r.Scenario.ProtocolOf(n).VNC.Lookahead.Seconds()
	}
	known := func(n history.Node) []float64 {
		return only(c.each(n.LeastLeadS.At), func(v float64) bool { return !math.IsNaN(v) })
	}
	all := only(r.History.Nodes, func(n history.Node) bool { return n.LeadS != nil && len(known(n)) > 0 })
	if len(all) == 0 {
		return []Block{Text("No node had a peer to aim at.")}
	}
	shortfall := func(role config.Role) func(history.Node) float64 {
		return func(n history.Node) (short float64) {
			for _, lead := range known(n) {
				if n.Role == role {
					short += max(0, lookaheadS[n.Callsign]-lead)
				}
			}
			return short
		}
	}
	shown := pick(all, colours, shortfall(config.Remote), shortfall(config.Switch))
	chart := Chart{
		Title: "Lead of local virtual time over real time", X: c.Axis, Y: Axis{Label: "Lead (s)"},
		Note: sentences("A line is the node's furthest aiming process, and its shading reaches the least after any rollback. A switch whose peers all stand still has nothing to predict.",
			LeftOut(len(shown), len(r.History.Nodes), "nodes", fmt.Sprintf("those furthest short of the lookahead, of %d that were followed", len(all)))),
	}
	var levelsS []float64
	for _, n := range shown {
		levelsS = append(levelsS, lookaheadS[n.Callsign])
		lead := c.steps(n.Callsign, n.LeadS.At)
		lead.High = c.each(n.LeastLeadS.At)
		chart.Series = append(chart.Series, lead)
	}
	slices.Sort(levelsS)
	for _, levelS := range slices.Compact(levelsS) {
		chart.Series = append(chart.Series, c.level("lookahead of "+Figure(levelS)+" s", levelS))
	}
	return []Block{chart.Block()}
}

func (r Run) orderwire() []Block {
	o := r.History.Orderwire
	c := r.timeAxis()
	if o.AirtimeS == nil {
		return []Block{Text("Nothing was sent on the orderwire.")}
	}
	share := c.steps("", r.perSecond(func(bin int) float64 { return 100 * o.AirtimeS.At(bin) }))
	frames := c.steps("", r.perSecond(o.Frames.At))
	note := ""
	if r.History.Bin.Seconds() > 1 {
		share.High = c.each(func(bin int) float64 { return 100 * o.PeakAirtime.At(bin) })
		frames.High = c.each(o.PeakFrames.At)
		note = "The line is the mean, and its shading reaches the busiest second."
	}
	return []Block{
		Chart{
			Title: "Time on air", X: c.Axis, Y: Axis{Label: "Share of time (%)"}, Series: []Series{share},
			Note: sentences(note, "Radios that send at once each count, so it can pass 100%."),
		}.Block(),
		Chart{Title: "Frames", X: c.Axis, Y: Axis{Label: "Frames a second"}, Series: []Series{frames}, Note: note}.Block(),
	}
}
