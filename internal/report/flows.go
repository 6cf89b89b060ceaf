package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"rdrn/internal/config"
	"rdrn/sim/traffic"
	"rdrn/sim/wired"
)

const generatorKind = "generator"

// Flow is what became of a [[flow]], or of one node's [[generator]]. It counts messages.
type Flow struct {
	From     string `json:"from"`
	To       string `json:"to"`
	Kind     string `json:"kind"`
	Priority int    `json:"priority"`
	Sent     uint64 `json:"sent"`
	// Delivered and the counts after it are summed over the Receivers, of which a group may have several.
	Delivered  uint64 `json:"delivered"`
	Reordered  uint64 `json:"reordered"`
	Duplicated uint64 `json:"duplicated"`
	Receivers  int    `json:"receivers"`
	// Missing is what was sent and not delivered. For a group it is what a receiver
	// lacks between its first and its last; for a generator with groups it is not known.
	Missing *uint64 `json:"missing,omitempty"`
	// GoodputBPS is, for a group, the mean of the receivers'.
	GoodputBPS float64 `json:"goodput_bps"`
	// WorstGapS is the longest time from a delivery to the next, or to the flow's end.
	MeanDelayS  float64 `json:"mean_delay_s"`
	WorstDelayS float64 `json:"worst_delay_s"`
	WorstGapS   float64 `json:"worst_gap_s"`
	// ReservedS is when a reservation first reached its source.
	ReservedS *float64 `json:"reserved_s,omitempty"`
	// Problem says why it had no circuit, connection or reservation at the end.
	Problem string `json:"problem,omitempty"`
}

// tally is a flow while it is being summed.
type tally struct {
	Flow
	span           time.Duration
	end            time.Time
	heard          [][2]time.Time // from when to when, by each receiver
	group          bool
	bytes, skipped uint64
	delay          time.Duration
}

func (r *Recorder) planned() (all []tally) {
	s, elapsed := r.world.Scenario(), r.world.Elapsed()
	for _, p := range s.Flows {
		all = append(all, tally{Flow: Flow{From: p.From, To: p.To, Kind: p.Kind, Priority: p.Priority}, span: p.Length(elapsed), end: r.world.Started().Add(p.Start + p.Length(elapsed)), group: config.IsGroup(p.To)})
	}
	for _, g := range s.Generators {
		t := tally{Flow: Flow{From: g.From, To: g.To[0], Kind: generatorKind}, span: elapsed, group: slices.ContainsFunc(g.To, config.IsGroup)}
		if len(g.To) > 1 {
			t.To += fmt.Sprint("+", len(g.To)-1)
		}
		all = append(all, t)
	}
	return all
}

func (r *Recorder) flows(network wired.Status) []Flow {
	all := r.planned()
	add := func(sent []traffic.Sent, received []traffic.Received) {
		for _, s := range sent {
			if i := int(s.ID) - 1; i >= 0 && i < len(all) {
				t := &all[i]
				if t.Sent, t.Problem = t.Sent+s.Messages, s.Problem; t.ReservedS == nil && !s.Reserved.IsZero() {
					t.ReservedS = new(seconds(s.Reserved.Sub(r.world.Started())))
				}
			}
		}
		for _, got := range received {
			if i := int(got.ID) - 1; i >= 0 && i < len(all) {
				all[i].take(got)
			}
		}
	}
	for _, st := range r.statuses() {
		add(st.Sent, st.Received)
	}
	for _, n := range network.Nodes {
		add(n.Sent, n.Received)
	}
	flows := make([]Flow, len(all))
	for i, t := range all {
		flows[i] = t.finish()
	}
	return flows
}

func (t *tally) take(got traffic.Received) {
	t.Receivers, t.heard = t.Receivers+1, append(t.heard, [2]time.Time{got.First, got.Last})
	t.Delivered, t.Reordered, t.Duplicated = t.Delivered+got.Messages, t.Reordered+got.Reordered, t.Duplicated+got.Duplicated
	t.WorstDelayS, t.WorstGapS = max(t.WorstDelayS, seconds(got.WorstDelay)), max(t.WorstGapS, seconds(got.WorstGap))
	t.bytes, t.skipped, t.delay = t.bytes+got.Bytes, t.skipped+got.Skipped, t.delay+got.Delay
}

// silences counts as gaps those across a restart of the receiver, and the one before the flow's end.
func (t *tally) silences() {
	if t.Kind == generatorKind {
		return
	}
	slices.SortFunc(t.heard, func(a, b [2]time.Time) int { return a[0].Compare(b[0]) })
	for i, h := range t.heard {
		next := t.end
		if i+1 < len(t.heard) {
			next = t.heard[i+1][0]
		}
		t.WorstGapS = max(t.WorstGapS, seconds(next.Sub(h[1])))
	}
}

func (t tally) finish() Flow {
	copies := 1
	switch {
	case t.Sent == 0 && t.Delivered == 0:
		t.Problem = cmp.Or(t.Problem, "never began")
	case !t.group:
		t.Missing = new(t.Sent - min(t.Sent, t.Delivered))
		t.silences()
	case t.Kind != generatorKind && t.Receivers > 0:
		t.Missing, copies = &t.skipped, t.Receivers
	}
	if t.Delivered > 0 && t.span > 0 {
		t.GoodputBPS, t.MeanDelayS = math.Round(8*float64(t.bytes)/t.span.Seconds()/float64(copies)), seconds(t.delay/time.Duration(t.Delivered))
	}
	return t.Flow
}

func writeFlows(w io.Writer, flows []Flow) {
	if len(flows) > 0 {
		fmt.Fprint(w, "\nFLOW\tKIND\tPRIORITY\tSENT\tDELIVERED\tMISSING\tKBIT/S\tDELAY\tWORST GAP\n")
	}
	for _, f := range flows {
		missing, gap := "-", "-"
		if f.Missing != nil {
			missing = fmt.Sprintf("%.1f%%", 100*float64(*f.Missing)/float64(max(1, f.Delivered+*f.Missing)))
		}
		if f.Kind != generatorKind {
			gap = fmt.Sprintf("%.0f ms", 1000*f.WorstGapS)
		}
		fmt.Fprintf(w, "%s>%s\t%s\t%d\t%d\t%d\t%s\t%.1f\t%.1f ms\t%s", f.From, f.To, f.Kind, f.Priority, f.Sent, f.Delivered, missing, f.GoodputBPS/1000, 1000*f.MeanDelayS, gap)
		if config.IsGroup(f.To) {
			fmt.Fprintf(w, "  (heard by %d)", f.Receivers)
		}
		if f.Problem != "" {
			fmt.Fprintf(w, "  (%s)", f.Problem)
		} else if f.ReservedS != nil {
			fmt.Fprintf(w, "  (reserved at %.1f s)", *f.ReservedS)
		}
		fmt.Fprintln(w)
	}
}
