package htmlreport

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"rdrn/internal/config"
	"rdrn/internal/lab/history"
	"rdrn/internal/lab/scenario"
)

const (
	maxSwitchLanes = 8
	maxRemoteLanes = 24
	laneHeight     = 28 // pixels
)

// lanes is a timeline that is being drawn.
type lanes struct {
	*drawing
	Run
	timeAxis  timeAxis
	count     int
	colourFor map[history.State]string
}

func (r Run) timeline() []Block {
	switches := r.nodes(config.Switch)
	remotes := r.nodes(config.Remote)
	shown := slices.Concat(notableSwitches(switches, maxSwitchLanes), notableRemotes(remotes, maxRemoteLanes))
	end := r.History.Ends[len(r.History.Ends)-1]
	events := only(r.Scenario.Events, func(e scenario.Event) bool { return e.At <= end })
	l := lanes{Run: r, timeAxis: r.timeAxis(), count: len(shown) + min(1, len(events)), colourFor: r.switchColours()}
	if l.count == 0 {
		return []Block{Text("The scenario has no radio nodes and no events.")}
	}
	l.drawing = &drawing{
		Title: "What each node was doing", XLabel: l.timeAxis.Label, Height: l.count * laneHeight,
		Note: LeftOut(len(shown), len(r.History.Nodes), "nodes", "the masters, and the remotes that were longest without a link or most handed off"),
	}
	l.ruleX(l.timeAxis.fit(nil, true))
	for i, n := range shown {
		l.node(i, n)
	}
	if len(remotes) > 0 {
		l.Note = sentences("A remote's bar has the colour and name of the switch that it truly had a link with. A step with any time down is marked.", l.Note)
	}
	l.events(events)
	blocks := []Block{l.block()}
	if len(remotes) > maxRemoteLanes {
		blocks = append(blocks, r.allRemotesChart(remotes))
	}
	blocks = slices.Concat(blocks, r.causes(), r.signals())
	for _, t := range []Table{r.outageTable(), r.eventTable(events)} {
		if len(t.Rows) > 0 {
			blocks = append(blocks, t.Block())
		}
	}
	return blocks
}

// at returns the start of a bin, so many pixels below the middle of a lane.
func (l lanes) at(lane, bin int, below float64) spot {
	return spot{l.timeAxis.edges[bin] / l.timeAxis.End, (float64(lane) + 0.5 + below/laneHeight) / float64(l.count)}
}

// within is like at, but returns the middle of the bin.
func (l lanes) within(lane, bin int, below float64) spot {
	from := l.at(lane, bin, below)
	to := l.at(lane, bin+1, below)
	return spot{(from.x + to.x) / 2, from.y}
}

func (l lanes) node(lane int, n history.Node) {
	l.write(n.Callsign, "end", l.at(lane, 0, 0), -7, 4)
	l.bars(lane, n)
	const maxDiamonds = 24 // More would hide the bar.
	frequent := binsWith(n, history.HandedOff) > maxDiamonds
	var down, outageStarts, rollbacks, plans, handoffs pen
	for bin := range n.States {
		if n.DownS.At(bin) > 0 && n.States[bin] != history.Off {
			down.move(l.at(lane, bin, 0)).draw(l.at(lane, bin+1, 0))
			if bin == 0 || n.DownS.At(bin-1) == 0 { // Mark the start, since on a phone a bin is less than a pixel.
				outageStarts.move(l.within(lane, bin, -7)).draw(l.within(lane, bin, 7))
			}
			l.addLegend(key{Text: "link down", Stroke: "ink bar"})
		}
		m := n.Marks[bin]
		if m&history.RolledBack != 0 {
			rollbacks.move(l.within(lane, bin, 8)).draw(l.within(lane, bin, 13))
			l.addLegend(key{Text: "rollback", Shape: "tick", Colour: "c5"})
		}
		if m&history.Planned != 0 {
			plans.move(l.within(lane, bin, -8)).draw(l.within(lane, bin, -13))
			l.addLegend(key{Text: "backbone plan", Shape: "tick", Colour: "ink"})
		}
		if m&history.Elected != 0 {
			l.mark("triangle", "ink", "", l.within(lane, bin, 0))
			l.addLegend(key{Text: "elected master", Shape: "triangle", Colour: "ink"})
		}
		if m&history.HandedOff != 0 && frequent {
			handoffs.move(l.within(lane, bin, -8)).draw(l.within(lane, bin, -13))
			l.addLegend(key{Text: "handoff, where they are many", Shape: "tick", Colour: "c2"})
		} else if m&history.HandedOff != 0 {
			l.mark("diamond", "ink", "", l.within(lane, bin, 0))
			l.addLegend(key{Text: "handoff", Shape: "diamond", Colour: "ink"})
		}
	}
	l.stroke("ink thick", "", &outageStarts)
	l.stroke("ink bar", fmt.Sprintf("%s: link down for %.1f s in all", n.Callsign, n.DownS.Sum()), &down)
	l.stroke("c5", "", &rollbacks)
	l.stroke("ink", "", &plans)
	l.stroke("c2", "", &handoffs)
}

// bars draws a node's states, and names those that last long enough.
func (l lanes) bars(lane int, n history.Node) {
	pens := map[history.State]*pen{}
	for from, to := 0, 0; from < len(n.States); from = to {
		state := n.States[from]
		for to < len(n.States) && n.States[to] == state {
			to++
		}
		a := l.at(lane, from, 0)
		b := l.at(lane, to, 0)
		pens[state] = cmp.Or(pens[state], &pen{}).move(a).draw(b)
		class, name := l.styleOf(state)
		ink := "on-light"
		if slices.Contains([]string{"c0 bar", "c2 bar", "c5 bar", "grey bar"}, class) {
			ink = "on-dark"
		}
		if state >= 0 || state == history.Master {
			l.name(name, ink, a, b)
		}
	}
	for _, state := range slices.Compact(slices.Sorted(slices.Values(n.States))) {
		class, name := l.styleOf(state)
		l.stroke(class, n.Callsign+": "+name, pens[state])
		if state < 0 && state != history.Master {
			l.addLegend(key{Text: name, Stroke: class})
		}
	}
}

// name writes on the bar between two spots, if there is room.
func (l lanes) name(text, ink string, from, to spot) {
	// These are the widths of a lane, in pixels.
	const (
		phone   = 250
		desktop = 600
	)
	room := (to.x - from.x) / (widthOf(text) + 14)
	if room*desktop < 1 {
		return
	}
	class := "small middle " + ink
	if room*phone < 1 {
		class += " wide"
	}
	l.write(text, class, spot{(from.x + to.x) / 2, from.y}, 0, 4)
}

func (l lanes) styleOf(s history.State) (class, name string) {
	switch s {
	case history.Off:
		return "grey dotted", "off"
	case history.Searching:
		return "grey", "no master or link yet"
	case history.Down:
		return "ink bar", "link down"
	case history.Member:
		return "pale bar", "follows a master"
	case history.Master:
		return "grey bar", "master"
	default:
		return l.colourFor[s] + " bar", l.History.Nodes[s].Callsign
	}
}

// events fills the last lane, with one mark for each bin that has any.
func (l lanes) events(events []scenario.Event) {
	last := -1
	for _, e := range events {
		if bin := min(int(e.At/l.History.Bin), len(l.History.Ends)-1); bin != last {
			who, what := l.describe(e)
			l.mark("square", "ink", sentences(who, what), l.within(l.count-1, bin, 0))
			last = bin
		}
	}
	if last >= 0 {
		l.write("events", "end", l.at(l.count-1, 0, 0), -7, 4)
		l.addLegend(key{Text: "scenario event", Shape: "square", Colour: "ink"})
	}
}

// actionWords says what each kind of event does.
var actionWords = map[scenario.Action]string{
	scenario.Start:     "is switched on",
	scenario.Stop:      "is switched off",
	scenario.GPSOff:    "loses sight of the sky",
	scenario.GPSOn:     "sees the sky again",
	scenario.Partition: "cut off from the rest",
	scenario.Heal:      "every partition ends",
	scenario.Cut:       "is cut",
	scenario.Mend:      "is mended",
}

func (r Run) describe(e scenario.Event) (who, what string) {
	var names []string
	for _, n := range e.Nodes {
		names = append(names, r.Scenario.Nodes[n].Callsign)
	}
	if e.Action == scenario.Cut || e.Action == scenario.Mend {
		names = []string{r.Scenario.Wired.Links[e.Link].Name}
	}
	return clip(strings.Join(names, ", "), 40), actionWords[e.Action]
}

func (r Run) eventTable(events []scenario.Event) Table {
	var notes []history.Note
	for _, e := range events[:min(len(events), history.MaxNotes)] {
		who, what := r.describe(e)
		notes = append(notes, history.Note{At: e.At, Callsign: who, Text: what})
	}
	notes = append(notes, r.History.Notes...)
	slices.SortStableFunc(notes, func(a, b history.Note) int { return cmp.Compare(a.At, b.At) })
	notes = notes[:min(len(notes), history.MaxNotes)]
	t := Table{
		Caption: "Scenario events, elections, handoffs and lost peers", Head: []string{"Time", "Who", "What"}, Names: 3,
		Note: LeftOut(len(notes), len(events)+len(r.History.Notes)+r.History.Unnoted, "events", "the first"),
	}
	for _, n := range notes {
		t.Rows = append(t.Rows, []string{fmt.Sprintf("%.1f s", n.At.Seconds()), n.Callsign, n.Text})
	}
	return t
}

// allRemotesChart charts counts over all the remotes, for a run with too many to give each a lane.
func (r Run) allRemotesChart(remotes []history.Node) Block {
	c := r.timeAxis()
	count := func(is func(n history.Node, bin int) bool) func(int) float64 {
		return func(bin int) (sum float64) {
			for _, n := range remotes {
				if is(n, bin) {
					sum++
				}
			}
			return sum
		}
	}
	return Chart{Title: "All remotes", X: c.Axis, Y: Axis{Label: "Remotes", Whole: true}, Series: []Series{
		c.steps("with a link", count(func(n history.Node, bin int) bool { return n.States[bin] >= 0 })),
		c.steps("down for some of the step", count(func(n history.Node, bin int) bool { return n.DownS.At(bin) > 0 })),
		c.steps("handed off", count(func(n history.Node, bin int) bool { return n.Marks[bin]&history.HandedOff != 0 })),
	}}.Block()
}
