package htmlreport

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"rdrn/internal/config"
	"rdrn/internal/lab/history"
	"rdrn/internal/lab/summary"
)

// maxRows bounds each table of a run.
const maxRows = 120

func (r Run) summary() Section {
	s := Section{Title: "Summary", Blocks: []Block{{Facts: slices.Concat(r.serviceFacts(), r.radioFacts(), r.dataFacts())}}}
	for _, t := range []Table{r.causeTable(), r.nodeTable(), r.flowTable(), r.backboneTable(), r.linkTable(), r.dropTable()} {
		if len(t.Rows) > 0 {
			s.Blocks = append(s.Blocks, t.Block())
		}
	}
	return s
}

func total(c summary.Classes) uint64 { return c.Control + c.Reserved + c.BestEffort }

func (r Run) nodeTable() Table {
	switches := r.nodes(config.Switch)
	remotes := r.nodes(config.Remote)
	// Switches may always have a quarter of the rows, and remotes the rest.
	shown := slices.Concat(
		notableSwitches(switches, max(maxRows/4, maxRows-len(remotes))),
		notableRemotes(remotes, max(3*maxRows/4, maxRows-len(switches))),
	)
	ends := map[string]summary.Node{}
	for _, n := range r.Summary.Nodes {
		ends[n.Callsign] = n
	}
	t := Table{Caption: "Nodes", Head: []string{"Node", "Role", "At the end", "First link (s)", "Link down (s)", "Unserved (s)"}, Names: 3}
	for _, n := range shown {
		end := ends[n.Callsign]
		first := ""
		down := ""
		if end.FirstLinkS != nil {
			first = fmt.Sprintf("%.1f", *end.FirstLinkS)
			down = totalS(n.DownS)
		} else if n.Role == config.Remote {
			first = "never"
		}
		unserved := ""
		if n.Role == config.Remote {
			unserved = totalS(n.UnservedS)
		}
		t.Rows = append(t.Rows, []string{n.Callsign, string(n.Role), end.State(), first, down, unserved})
	}
	t.Note = LeftOut(len(shown), len(ends), "nodes", "the masters, and the remotes that were longest without a link or most handed off")
	return t
}

// totalS adds up times without a link. It first drops the error of adding, so that the total rounds as the summary's does.
func totalS(s history.Series) string { return fmt.Sprintf("%.1f", math.Round(100*s.Sum())/100) }

func binsWith(n history.Node, m history.Marks) float64 {
	return float64(len(only(n.Marks, func(marks history.Marks) bool { return marks&m != 0 })))
}

func binsIn(n history.Node, s history.State) float64 {
	return float64(len(only(n.States, func(state history.State) bool { return state == s })))
}

// notableSwitches picks those that were master, or off, for longest.
func notableSwitches(all []history.Node, most int) []history.Node {
	byMaster := func(n history.Node) float64 { return binsIn(n, history.Master) }
	byOff := func(n history.Node) float64 { return binsIn(n, history.Off) }
	return pick(all, most, byMaster, byOff)
}

// notableRemotes picks those that were longest without a link, or most often handed off.
func notableRemotes(all []history.Node, most int) []history.Node {
	byDown := func(n history.Node) float64 { return n.DownS.Sum() }
	byHandoffs := func(n history.Node) float64 { return binsWith(n, history.HandedOff) }
	byUnserved := func(n history.Node) float64 { return n.UnservedS.Sum() }
	return pick(all, most, byDown, byHandoffs, byUnserved)
}

func missing(f summary.Flow) float64 {
	if f.Missing == nil {
		return 0
	}
	return float64(*f.Missing) / float64(max(1, f.Delivered+*f.Missing))
}

func (r Run) flowTable() Table {
	all := r.Summary.Flows
	byDelay := func(f summary.Flow) float64 { return f.WorstDelayS }
	byGoodput := func(f summary.Flow) float64 { return f.GoodputBPS }
	shown := pick(all, maxRows, missing, byDelay, byGoodput)
	t := Table{
		Caption: "Flows",
		Names:   2,
		Remarks: true,
		Note:    LeftOut(len(shown), len(all), "flows", "those with the most missing, delay or goodput"),
		Head:    []string{"Flow", "Kind", "Sent", "Delivered", "Missing", "Goodput", "Mean delay", "Worst", ""},
	}
	for _, f := range shown {
		lost := ""
		mean := ""
		worst := ""
		if f.Missing != nil {
			lost = fmt.Sprintf("%.1f%%", 100*missing(f))
		}
		if f.WorstDelayS > 0 {
			mean = measure(f.MeanDelayS, delays)
			worst = measure(f.WorstDelayS, delays)
		}
		if f.Priority > 0 {
			f.Kind += fmt.Sprint(", priority ", f.Priority)
		}
		t.Rows = append(t.Rows, []string{
			f.From + " → " + f.To, f.Kind, fmt.Sprint(f.Sent), fmt.Sprint(f.Delivered), lost,
			measure(f.GoodputBPS, rates), mean, worst, f.Notes(),
		})
	}
	return t
}

func (r Run) backboneTable() Table {
	all := r.Summary.Network.Links
	t := Table{
		Caption: "Backbone links at the end",
		Head:    []string{"Between", "Frequency"},
		Names:   1,
		Note:    LeftOut(maxRows, len(all), "links", "the first"),
	}
	for _, l := range all[:min(len(all), maxRows)] {
		t.Rows = append(t.Rows, []string{l.A + " and " + l.B, fmt.Sprint(l.Frequency)})
	}
	return t
}

func (r Run) linkTable() Table {
	all := cmp.Or(r.Summary.Wired, &summary.Wired{}).Links
	byLoss := func(l summary.WiredLink) float64 { return float64(total(l.Drops) + l.Lost) }
	byRate := func(l summary.WiredLink) float64 { return l.MeanBPS }
	shown := pick(all, maxRows, byLoss, byRate)
	t := Table{
		Caption: "Wired links, both ways together",
		Head:    []string{"Link", "Kind", "Frames", "Mean rate", "Dropped", "Lost"},
		Names:   2,
		Note:    LeftOut(len(shown), len(all), "links", "those that carried or dropped the most"),
	}
	for _, l := range shown {
		t.Rows = append(t.Rows, []string{
			l.Name, l.Kind, fmt.Sprint(l.Frames), measure(l.MeanBPS, rates), fmt.Sprint(total(l.Drops)), fmt.Sprint(l.Lost),
		})
	}
	return t
}

func (r Run) dropTable() Table {
	drops := cmp.Or(r.Summary.Data, &summary.Data{}).Drops
	t := Table{Caption: "Dropped by radio nodes", Head: []string{"Reason", "Count"}, Names: 1}
	for _, reason := range slices.Sorted(maps.Keys(drops)) {
		t.Rows = append(t.Rows, []string{reason, fmt.Sprint(drops[reason])})
	}
	return t
}
