package summary

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/config"
	"rdrn/sim/traffic"
	"rdrn/sim/wired"
)

const (
	generatorKind = "generator"
	serverKind    = "server"
)

// Flow is what became of a [[flow]], of one node's [[generator]] or [[server]], or
// of a real program's SCTP messages. Its counts are of messages.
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
	// Echoed counts the SCTP messages that came back whole.
	Echoed uint64 `json:"echoed,omitempty"`
	// Missing is what was sent and not delivered. For a group it is summed over the
	// members; for a generator with groups it is not known.
	Missing *uint64 `json:"missing,omitempty"`
	// GoodputBPS is, for a group, the mean of the receivers' goodputs.
	GoodputBPS  float64 `json:"goodput_bps"`
	MeanDelayS  float64 `json:"mean_delay_s"`
	WorstDelayS float64 `json:"worst_delay_s"`
	// WorstGapS is the longest time from a delivery to the next, or to the flow's end.
	WorstGapS float64 `json:"worst_gap_s"`
	// ReservedS is when a reservation first reached its source.
	ReservedS *float64 `json:"reserved_s,omitempty"`
	// Problem says why it had no circuit, connection or reservation at the end.
	Problem string `json:"problem,omitempty"`
}

// tally is a flow while it is being summed.
type tally struct {
	Flow
	begin, end time.Time
	// group is the group that a flow goes to, and anyGroup says that a flow or generator has one.
	group    netip.Addr
	anyGroup bool
	// counted says that it ends when it has sent a number of messages, and not at a time.
	counted bool
	// size is set for a flow to the real world, where what has been acknowledged counts as delivered.
	size  int
	bytes uint64
	delay time.Duration
	// heard holds each receiver's counts, one for each time that it was started.
	heard map[string][]traffic.Received
}

// planned returns an empty tally for each flow, generator and server, in the order of their IDs.
func (r *Recorder) planned() (all []tally) {
	s := r.world.Scenario()
	zero := r.world.Started()
	elapsed := r.world.Elapsed()
	for _, p := range s.Flows {
		t := tally{
			Flow:  Flow{From: p.From, To: p.To, Kind: p.Kind, Priority: p.Priority},
			begin: zero.Add(p.Start),
			end:   zero.Add(p.Start + p.Length(elapsed)),
		}
		if s.IsExternal(p.To) || (s.External != nil && config.Address(p.To) == s.External.Outside) {
			t.size = p.Size
		}
		t.counted = p.Count > 0
		t.anyGroup = config.IsGroup(p.To)
		if t.anyGroup {
			t.group = config.Address(p.To)
		}
		all = append(all, t)
	}
	for _, g := range s.Generators {
		t := tally{
			Flow:     Flow{From: g.From, To: g.To[0], Kind: generatorKind},
			begin:    zero,
			end:      zero.Add(elapsed),
			anyGroup: slices.ContainsFunc(g.To, config.IsGroup),
		}
		if len(g.To) > 1 {
			t.To += fmt.Sprint("+", len(g.To)-1)
		}
		all = append(all, t)
	}
	for _, server := range s.Servers {
		all = append(all, tally{
			Flow:    Flow{From: fmt.Sprint(server.Node, ":", server.Port), To: "clients", Kind: serverKind},
			begin:   zero,
			end:     zero.Add(elapsed),
			counted: true,
		})
	}
	return all
}

func (r *Recorder) flows(network wired.Status) []Flow {
	all := r.planned()
	var foreign []Flow
	add := func(node string, sent []traffic.Sent, received []traffic.Received) {
		for _, s := range sent {
			if i := int(s.ID) - 1; i >= 0 && i < len(all) {
				t := &all[i]
				t.Echoed += s.Echoed
				if t.size > 0 {
					t.Delivered += s.Acknowledged
					t.bytes += s.Acknowledged * uint64(t.size)
				}
				t.Sent += s.Messages
				t.Problem = s.Problem
				if t.ReservedS == nil && !s.Reserved.IsZero() {
					t.ReservedS = new(seconds(s.Reserved.Sub(r.world.Started())))
				}
			}
		}
		for _, got := range received {
			if i := int(got.ID) - 1; i >= 0 && i < len(all) {
				all[i].take(node, got)
			} else if got.ID == 0 {
				foreign = append(foreign, Flow{
					From:       got.From,
					To:         node,
					Kind:       string(traffic.SCTP),
					Delivered:  got.Messages,
					Receivers:  1,
					WorstGapS:  seconds(got.WorstGap),
					GoodputBPS: math.Round(8 * float64(got.Bytes) / max(1e-3, got.Last.Sub(got.First).Seconds())),
				})
			}
		}
	}
	for _, st := range r.uptimes() {
		add(st.callsign, st.Sent, st.Received)
	}
	for i, n := range network.Nodes {
		add(r.world.Scenario().Wired.Nodes[i].Name, n.Sent, n.Received)
	}
	flows := []Flow{}
	for i := range all {
		// A server that only listens has nothing to show.
		if t := &all[i]; t.Kind != serverKind || t.Sent > 0 || t.Problem != "" {
			flows = append(flows, r.finish(t))
		}
	}
	return append(flows, foreign...)
}

func (t *tally) take(node string, got traffic.Received) {
	if t.heard == nil {
		t.heard = map[string][]traffic.Received{}
	}
	t.heard[node] = append(t.heard[node], got)
	t.Delivered += got.Messages
	t.Reordered += got.Reordered
	t.Duplicated += got.Duplicated
	t.WorstDelayS = max(t.WorstDelayS, seconds(got.WorstDelay))
	t.WorstGapS = max(t.WorstGapS, seconds(got.WorstGap))
	t.bytes += got.Bytes
	t.delay += got.Delay
}

// silences counts as gaps the silences across a receiver's restarts, and the one before the end. It returns their sum.
func (t *tally) silences(heard []traffic.Received, end time.Time) (sum time.Duration) {
	for i, h := range heard {
		next := end
		if i+1 < len(heard) {
			next = heard[i+1].First
		}
		gap := max(0, next.Sub(h.Last))
		t.WorstGapS = max(t.WorstGapS, seconds(gap))
		sum += gap
	}
	return sum
}

// missedBy returns how many messages of a group's flow a member has missed. That is exact for a
// member that is in the group throughout. For any other, its long silences count at the flow's mean rate.
func (t *tally) missedBy(node string, from, to time.Time) (missing uint64) {
	const joining = 4 * time.Second // the time to join, with the wait for a reservation
	heard := t.heard[node]
	delivered := uint64(0)
	whole := !from.After(t.begin) && !to.Before(t.end)
	from = slices.MaxFunc([]time.Time{from, t.begin}, time.Time.Compare)
	to = slices.MinFunc([]time.Time{to, t.end}, time.Time.Compare)
	silent := to.Sub(from)
	if len(heard) > 0 {
		silent = max(0, heard[0].First.Sub(from)) + t.silences(heard, to)
	}
	for _, h := range heard {
		delivered += h.Messages
		missing += h.Skipped
	}
	if whole {
		return t.Sent - min(t.Sent, delivered)
	}
	if silent > joining {
		missing += uint64(float64(t.Sent) * float64(silent) / float64(t.end.Sub(t.begin)))
	}
	return missing
}

// missedByMembers sums missedBy over the members. A member that leaves and comes back is not counted.
func (r *Recorder) missedByMembers(t *tally) (missing *uint64) {
	zero := r.world.Started()
	for node, stays := range r.world.Scenario().Members {
		stays = slices.DeleteFunc(slices.Clone(stays), func(m config.Member) bool { return config.Address(m.Group) != t.group })
		if len(stays) == 1 && node != t.From {
			m := stays[0]
			missed := t.missedBy(node, zero.Add(m.Start), zero.Add(cmp.Or(m.Stop, r.world.Elapsed())))
			if missing == nil {
				missing = new(uint64)
			}
			*missing += missed
		}
	}
	return missing
}

func (r *Recorder) finish(t *tally) Flow {
	copies := 1
	t.Receivers = len(t.heard)
	switch {
	case t.Sent == 0 && t.Delivered == 0:
		t.Problem = cmp.Or(t.Problem, "never began")
	case t.group.IsValid():
		t.Missing = r.missedByMembers(t)
		copies = t.Receivers
	case !t.anyGroup:
		t.Missing = new(t.Sent - min(t.Sent, t.Delivered))
	}
	for _, heard := range t.heard {
		last := heard[len(heard)-1].Last
		if t.counted && t.Delivered >= t.Sent && len(t.heard) == 1 {
			t.end = last
		}
		if t.Kind != generatorKind && t.Kind != serverKind && !t.anyGroup {
			t.silences(heard, t.end)
		}
		// A reliable transport goes on delivering what it had queued at the stop.
		if t.Kind == string(traffic.TCP) || t.Kind == string(traffic.SCTP) {
			t.end = deadline.Later(t.end, heard[len(heard)-1].Last)
		}
	}
	if t.Kind == generatorKind && t.ReservedS != nil {
		t.Problem = "" // Its last session may only have had no listener.
	}
	if span := t.end.Sub(t.begin); t.Delivered > 0 && span > 0 {
		t.GoodputBPS = math.Round(8 * float64(t.bytes) / span.Seconds() / float64(copies))
		t.MeanDelayS = seconds(t.delay / time.Duration(t.Delivered))
	}
	return t.Flow
}

func writeFlows(w io.Writer, flows []Flow) {
	if len(flows) > 0 {
		fmt.Fprint(w, "\nFLOW\tKIND\tPRIORITY\tSENT\tDELIVERED\tMISSING\tKBIT/S\tDELAY\tWORST GAP\n")
	}
	for _, f := range flows {
		missing := "-"
		delay := "-"
		gap := "-"
		if f.WorstDelayS > 0 {
			delay = fmt.Sprintf("%.1f ms", 1000*f.MeanDelayS)
		}
		if f.Missing != nil {
			missing = fmt.Sprintf("%.1f%%", 100*float64(*f.Missing)/float64(max(1, f.Delivered+*f.Missing)))
		}
		if f.Kind != generatorKind && f.Receivers > 0 {
			gap = fmt.Sprintf("%.0f ms", 1000*f.WorstGapS)
		}
		fmt.Fprintf(w, "%s>%s\t%s\t%d\t%d\t%d\t%s\t%.1f\t%s\t%s",
			f.From, f.To, f.Kind, f.Priority, f.Sent, f.Delivered, missing, f.GoodputBPS/1000, delay, gap)
		if notes := f.Notes(); notes != "" {
			fmt.Fprintf(w, "  (%s)", notes)
		}
		fmt.Fprintln(w)
	}
}

// Notes says in words what the flow's counts do not.
func (f Flow) Notes() string {
	var notes []string
	if config.IsGroup(f.To) {
		notes = append(notes, fmt.Sprint("heard by ", f.Receivers))
	}
	if f.Echoed > 0 {
		notes = append(notes, fmt.Sprint(f.Echoed, " echoed"))
	}
	if f.Duplicated > 0 {
		notes = append(notes, fmt.Sprint(f.Duplicated, " duplicates"))
	}
	if f.ReservedS != nil {
		notes = append(notes, fmt.Sprintf("reserved at %.1f s", *f.ReservedS))
	}
	if f.Problem != "" && f.ReservedS != nil {
		notes = append(notes, f.Problem+" at the end")
	} else if f.Problem != "" {
		notes = append(notes, f.Problem)
	}
	return strings.Join(notes, "; ")
}
