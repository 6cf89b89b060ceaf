package summary

import (
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"rdrn/sim/sctp"
	"rdrn/sim/stack"
	"rdrn/sim/traffic"
	"rdrn/sim/wired"
)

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
	RSVP        traffic.RSVP       `json:"rsvp"`
	SCTP        sctp.Stats         `json:"sctp"`
}

// RecordData takes the state of a node's data plane, which may be nil. The last state
// before the node stops, or the run ends, is the one that counts.
func (r *Recorder) RecordData(callsign string, st *stack.Status) {
	if st != nil {
		r.nodes[callsign].data = st
	}
}

// uptime is the state of a node's data plane over one span: from a start until the node stopped or the run ended.
type uptime struct {
	callsign string
	over     bool
	*stack.Status
}

func (r *Recorder) uptimes() []uptime {
	all := slices.Clone(r.pastData)
	for _, site := range r.world.Sites {
		if st := r.nodes[site.Callsign].data; st != nil {
			all = append(all, uptime{site.Callsign, false, st})
		}
	}
	return all
}

// addCounts adds each unsigned field of a struct to the same field of another.
func addCounts[T any](total *T, n T) {
	for info, field := range reflect.ValueOf(total).Elem().Fields() {
		if field.CanUint() {
			field.SetUint(field.Uint() + reflect.ValueOf(n).FieldByIndex(info.Index).Uint())
		}
	}
}

// addRSVP adds a node's counts. The soft state of a node that has stopped is gone, and is left out.
func (d *Data) addRSVP(n traffic.RSVP, over bool) {
	s := &d.RSVP
	addCounts(s, n)
	if !over {
		s.Paths += n.Paths
		s.Requests += n.Requests
		s.Reservations += n.Reservations
	}
}

func (r *Recorder) data(network wired.Status) *Data {
	if !r.world.Scenario().Data.Enabled {
		return nil
	}
	d := &Data{SetupS: map[string]float64{}, Drops: map[string]uint64{}}
	setup := map[string]time.Duration{}
	handoffs := uint64(0)
	for _, n := range network.Nodes {
		d.addRSVP(n.RSVP, false)
		addCounts(&d.SCTP, n.SCTP)
		d.TCPResent += n.TCPResent
		d.TCPTimeouts += n.TCPTimeouts
	}
	for _, st := range r.uptimes() {
		d.addRSVP(st.RSVP, st.over)
		addCounts(&d.SCTP, st.SCTP)
		addCounts(&d.Frames, st.Frames)
		addCounts(&d.Signalling, st.Signalling)
		addCounts(&d.Calls, st.Voice)
		d.TCPResent += st.TCPResent
		d.TCPTimeouts += st.TCPTimeouts
		handoffs += st.Handoffs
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
	if d := s.Data; d != nil && len(s.Nodes) > 0 {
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
	if d := s.Data; d != nil && d.RSVP.Messages > 0 {
		fmt.Fprintf(w, "rsvp\t%d messages, %d errors; %d packets beyond their reservation; %d reservations at the end\n",
			d.RSVP.Messages, d.RSVP.Errors, d.RSVP.Policed, d.RSVP.Reservations)
	}
	if slices.ContainsFunc(s.Flows, func(f Flow) bool { return f.Kind == string(traffic.SCTP) }) && s.Data != nil {
		n := s.Data.SCTP
		fmt.Fprintf(w, "sctp\t%d chunks sent again, %d timeouts, %d messages given up, %d damaged packets\n",
			n.Resent, n.Timeouts, n.Abandoned, n.Damaged)
	}
	if e := s.External; e != nil {
		fmt.Fprintf(w, "external\t%d packets in, %d out, %d refused; at worst %.0f ms late, and behind real time for %.1f s\n",
			e.In, e.Out, e.Refused, 1000*e.WorstLag.Seconds(), e.Behind.Seconds())
	}
	s.Wired.write(w)
	writeFlows(w, s.Flows)
}
