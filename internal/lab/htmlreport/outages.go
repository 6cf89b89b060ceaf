package htmlreport

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"rdrn/internal/config"
	"rdrn/internal/lab/history"
	"rdrn/internal/lab/world"
)

// causeMeanings explains each cause of an outage.
var causeMeanings = [world.Causes]string{
	world.NoSwitch:     "No switch was on",
	world.OutOfRange:   "No switch that was on was in range",
	world.Terrain:      "The ground, or the earth's curve, hid every switch in range",
	world.Shadowing:    "A switch would have served, but for a loss that is on no map",
	world.RemoteOff:    "The remote was switched off",
	world.NoOrderwire:  "The remote could reach no switch on the orderwire, to ask for a beam",
	world.NoBeam:       "The remote and a switch had no beams for each other",
	world.WrongSwitch:  "The beams were for a switch that could not serve, while another could",
	world.Pointing:     "The beams pointed elsewhere, or were too wide",
	world.Interference: "Other beams on the same frequency and slot drowned the signal",
}

func causeName(c world.Cause) string { return strings.ReplaceAll(c.String(), "_", " ") }

// causeColour returns the class that report.html gives a cause.
func causeColour(c world.Cause) string { return c.String() }

func (r Run) causeTable() Table {
	t := Table{Caption: "Why remotes had no link", Head: []string{"Cause", "Avoidable", "Unserved (s)", ""}, Names: 2, Remarks: true}
	unservedS := func(c world.Cause) float64 { return r.Summary.UnservedByCauseS[c.String()] }
	var causes []world.Cause
	for c := range world.Causes {
		if unservedS(c) > 0 {
			causes = append(causes, c)
		}
	}
	slices.SortStableFunc(causes, func(a, b world.Cause) int { return cmp.Compare(unservedS(b), unservedS(a)) })
	for _, c := range causes {
		avoidable := "no"
		if c.Avoidable() {
			avoidable = "yes"
		}
		t.Rows = append(t.Rows, []string{causeName(c), avoidable, fmt.Sprintf("%.2f", unservedS(c)), causeMeanings[c]})
	}
	return t
}

// causes draws when each remote had no link and why.
func (r Run) causes() []Block {
	all := only(r.nodes(config.Remote), func(n history.Node) bool { return n.UnservedS != nil })
	if len(all) == 0 {
		return nil
	}
	shown := notableRemotes(all, maxRemoteLanes)
	l := lanes{Run: r, timeAxis: r.timeAxis(), count: len(shown)}
	l.drawing = &drawing{
		Title: "Why each remote had no link", XLabel: l.timeAxis.Label, Height: l.count * laneHeight,
		Note: sentences("A step with any time unserved has the colour of its longest cause. It is thin if the link was up for most of the step.",
			LeftOut(len(shown), len(all), "remotes", "those that were longest without a link or most handed off")),
	}
	l.ruleX(l.timeAxis.fit(nil, true))
	for lane, n := range shown {
		l.write(n.Callsign, "end", l.at(lane, 0, 0), -7, 4)
		r.causeBars(l.drawing, n, "bar", func(bin int) spot { return l.at(lane, bin, 0) })
		for _, s := range r.stretchesOf(n) {
			if !s.brief {
				l.name(causeName(s.cause), causeInk(s.cause), l.at(lane, s.from, 0), l.at(lane, s.to, 0))
			}
		}
	}
	return []Block{l.block()}
}

// causeInk returns the class of text that can be read on a cause's colour.
func causeInk(c world.Cause) string {
	if c == world.NoBeam || c == world.RemoteOff || c == world.WrongSwitch {
		return "on-light"
	}
	return "on-dark"
}

// causeStretch is the bins from one up to another, in which a remote lacked a link for one cause.
type causeStretch struct {
	from, to int
	cause    world.Cause
	// brief says that it had a link for most of each bin.
	brief bool
}

func (r Run) stretchesOf(n history.Node) (all []causeStretch) {
	for bin, cause := range n.Causes {
		last := len(all) - 1
		brief := n.UnservedS.At(bin) < r.History.Seconds(bin)/2
		switch {
		case n.UnservedS.At(bin) == 0:
		case last >= 0 && all[last].to == bin && all[last].cause == cause && all[last].brief == brief:
			all[last].to++
		default:
			all = append(all, causeStretch{bin, bin + 1, cause, brief})
		}
	}
	return all
}

// causeBars draws a remote's outages in the colours of their causes. start returns where a bin starts.
func (r Run) causeBars(d *drawing, n history.Node, class string, start func(bin int) spot) {
	var whole, brief [world.Causes]pen
	for _, s := range r.stretchesOf(n) {
		p := &whole[s.cause]
		if s.brief {
			p = &brief[s.cause]
		}
		p.move(start(s.from)).draw(start(s.to))
		d.addLegend(key{Text: causeName(s.cause), Stroke: causeColour(s.cause) + " " + class})
	}
	for cause := range world.Causes {
		tip := n.Callsign + ": " + causeName(cause)
		d.stroke(causeColour(cause)+" "+class, tip, &whole[cause])
		d.stroke(causeColour(cause)+" heavy", tip, &brief[cause])
	}
}

func (r Run) outageTable() Table {
	h := r.History
	t := Table{
		Caption: "Outages, the longest first", Head: []string{"Remote", "Start (s)", "Length (s)", "Cause"}, Names: 1, Remarks: true,
		Note: LeftOut(len(h.Outages), h.OutageCount, "outages", "the longest, and the longest waits for a first link"),
	}
	for _, o := range h.Outages {
		start := fmt.Sprintf("%.2f", o.Start.Seconds())
		length := fmt.Sprintf("%.2f", o.Length.Seconds())
		t.Rows = append(t.Rows, []string{o.Remote, start, length, explain(o)})
	}
	return t
}

// explain gives an outage's causes, the longest first.
func explain(o history.Outage) string {
	causes := o.ByCause.Causes()
	var parts []string
	for _, c := range causes {
		part := causeName(c)
		if len(causes) > 1 {
			part += fmt.Sprintf(" %.2f s", o.ByCause[c].Seconds())
		}
		parts = append(parts, part)
	}
	text := strings.Join(parts, ", ")
	switch {
	case o.First && o.Unended:
		return text + " (never had a link)"
	case o.First:
		return text + " (before its first link)"
	case o.Unended:
		return text + " (until the run ended)"
	default:
		return text
	}
}
