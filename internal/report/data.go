package report

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"rdrn/sim/stack"
)

// Flow is what became of a [[flow]]. It counts messages.
type Flow struct {
	From       string  `json:"from"`
	To         string  `json:"to"`
	Kind       string  `json:"kind"`
	Priority   int     `json:"priority"`
	Sent       uint64  `json:"sent"`
	Delivered  uint64  `json:"delivered"`
	Reordered  uint64  `json:"reordered"`
	Duplicated uint64  `json:"duplicated"`
	GoodputBPS float64 `json:"goodput_bps"`
	// WorstGapS is the longest time between two deliveries.
	MeanDelayS  float64 `json:"mean_delay_s"`
	WorstDelayS float64 `json:"worst_delay_s"`
	WorstGapS   float64 `json:"worst_gap_s"`
	// Problem says why it had no circuit or connection at the end.
	Problem string `json:"problem,omitempty"`
}

// Data sums the nodes' data planes.
type Data struct {
	Frames     stack.Frames     `json:"frames"`
	Signalling stack.Signalling `json:"signalling"`
	Calls      stack.Calls      `json:"calls"`
	// SetupS gives each layer's mean time from a handoff being due until it was ready.
	SetupS      map[string]float64 `json:"setup_s"`
	TCPResent   uint64             `json:"tcp_resent"`
	TCPTimeouts uint64             `json:"tcp_timeouts"`
	Drops       map[string]uint64  `json:"drops"`
}

// Harvest takes the state of a node's data plane, which may be nil. The last
// before the node stops, or the run ends, is the one that counts.
func (r *Recorder) Harvest(callsign string, st *stack.Status) {
	if st != nil {
		r.nodes[callsign].data = st
	}
}

// statuses returns one for each run of each node.
func (r *Recorder) statuses() []*stack.Status {
	all := slices.Clone(r.pastData)
	for _, site := range r.world.Sites {
		if st := r.nodes[site.Callsign].data; st != nil {
			all = append(all, st)
		}
	}
	return all
}

func (r *Recorder) flows() []Flow {
	planned := r.world.Scenario().Flows
	flows, bytes, delays := make([]Flow, len(planned)), make([]uint64, len(planned)), make([]time.Duration, len(planned))
	for _, st := range r.statuses() {
		for _, s := range st.Sent {
			if i := int(s.ID) - 1; i >= 0 && i < len(flows) {
				flows[i].Sent, flows[i].Problem = flows[i].Sent+s.Messages, s.Problem
			}
		}
		for _, got := range st.Received {
			if i := int(got.ID) - 1; i >= 0 && i < len(flows) {
				f := &flows[i]
				f.Delivered, f.Reordered, f.Duplicated = f.Delivered+got.Messages, f.Reordered+got.Reordered, f.Duplicated+got.Duplicated
				f.WorstDelayS, f.WorstGapS = max(f.WorstDelayS, seconds(got.WorstDelay)), max(f.WorstGapS, seconds(got.WorstGap))
				bytes[i], delays[i] = bytes[i]+got.Bytes, delays[i]+got.Delay
			}
		}
	}
	for i, p := range planned {
		f := &flows[i]
		f.From, f.To, f.Kind, f.Priority = p.From, p.To, p.Kind, p.Priority
		if span := p.Span(r.world.Elapsed()); f.Delivered > 0 && span > 0 {
			f.GoodputBPS, f.MeanDelayS = math.Round(8*float64(bytes[i])/span.Seconds()), seconds(delays[i]/time.Duration(f.Delivered))
		}
	}
	return flows
}

func (r *Recorder) data() *Data {
	if !r.world.Scenario().Data.Enabled {
		return nil
	}
	d, setup, handoffs := &Data{SetupS: map[string]float64{}, Drops: map[string]uint64{}}, map[string]time.Duration{}, uint64(0)
	for _, st := range r.statuses() {
		f, g, c := &d.Frames, &d.Signalling, &d.Calls
		for total, n := range map[*uint64]uint64{
			&f.Sent: st.Frames.Sent, &f.Resent: st.Frames.Resent, &f.Received: st.Frames.Received, &f.Damaged: st.Frames.Damaged,
			&g.Dialled: st.Signalling.Dialled, &g.Failed: st.Signalling.Failed, &g.Crankbacks: st.Signalling.Crankbacks,
			&g.Branches: st.Signalling.Branches, &g.Moved: st.Signalling.Moved, &g.Aborted: st.Signalling.Aborted,
			&c.Offered: st.Voice.Offered, &c.Blocked: st.Voice.Blocked, &c.Dropped: st.Voice.Dropped,
			&d.TCPResent: st.TCPResent, &d.TCPTimeouts: st.TCPTimeouts, &handoffs: st.Handoffs,
		} {
			*total += n
		}
		for reason, n := range st.Drops {
			d.Drops[reason] += n
		}
		for layer, took := range st.Setup {
			setup[layer] += took
		}
	}
	for layer, took := range setup {
		if handoffs > 0 {
			d.SetupS[layer] = seconds(took / time.Duration(handoffs))
		}
	}
	return d
}

func (s Summary) writeData(w io.Writer) {
	if d := s.Data; d != nil {
		g := d.Signalling
		fmt.Fprintf(w, "data\t%d frames, %d damaged, %d sent again; %d circuits moved at handoffs, %d branches undone\n",
			d.Frames.Sent, d.Frames.Damaged, d.Frames.Resent, g.Moved, g.Aborted)
		if c := d.Calls; c.Offered > 0 {
			fmt.Fprintf(w, "calls\t%d offered, %d blocked, %d dropped\n", c.Offered, c.Blocked, c.Dropped)
		}
		var drops []string
		for _, reason := range slices.Sorted(maps.Keys(d.Drops)) {
			drops = append(drops, fmt.Sprintf("%d %s", d.Drops[reason], reason))
		}
		if drops != nil {
			fmt.Fprintf(w, "dropped\t%s\n", strings.Join(drops, ", "))
		}
	}
	if len(s.Flows) > 0 {
		fmt.Fprint(w, "\nFLOW\tKIND\tPRIORITY\tSENT\tDELIVERED\tMISSING\tKBIT/S\tDELAY\tWORST GAP\n")
	}
	for _, f := range s.Flows {
		missing := 100 * float64(f.Sent-min(f.Sent, f.Delivered)) / float64(max(1, f.Sent))
		fmt.Fprintf(w, "%s>%s\t%s\t%d\t%d\t%d\t%.1f%%\t%.1f\t%.1f ms\t%.0f ms", f.From, f.To, f.Kind, f.Priority, f.Sent, f.Delivered, missing, f.GoodputBPS/1000, 1000*f.MeanDelayS, 1000*f.WorstGapS)
		if f.Problem != "" {
			fmt.Fprintf(w, "  (%s)", f.Problem)
		}
		fmt.Fprintln(w)
	}
}
