package summary

import (
	"fmt"
	"io"
	"math"
	"strings"

	"rdrn/internal/config"
	"rdrn/ncp"
)

// Network is how the group of switches formed and changed.
type Network struct {
	// FormedS is when all the running switches first had the same master, once every
	// switch had been switched on. SettledS is when any switch last changed its state.
	FormedS  *float64 `json:"formed_s,omitempty"`
	SettledS float64  `json:"settled_s"`
	// MyCallS is how long after its start the first master took to hear the last switch.
	MyCallS float64 `json:"mycall_s"`
	// Plans counts backbone computations, PlanningS is their cost, and Topologies
	// counts those that were sent out.
	Plans      int     `json:"plans"`
	PlanningS  float64 `json:"planning_s"`
	Topologies int     `json:"topologies"`
	// Links is the backbone at the end, and SplitS the time that it was in
	// pieces after first being whole. The world measures both.
	Links  []Link  `json:"links"`
	SplitS float64 `json:"split_s"`
	// EverWhole says that the backbone has joined all the switches at some time. If it has not, SplitS is 0 and means nothing.
	EverWhole bool `json:"ever_whole"`
	// Parts counts its pieces at the end, and CutOff lists the switches that are on and outside the largest.
	// Joinable says that range and terrain would allow a link between two of the pieces.
	Parts    int      `json:"parts"`
	CutOff   []string `json:"cut_off"`
	Joinable bool     `json:"joinable"`
	// LinkUsage is, for n = 0, 1, 2…, the share of time in which at most n links carried a call.
	LinkUsage []float64 `json:"link_usage,omitempty"`
}

// Link is a backbone link.
type Link struct {
	A         string `json:"a"`
	B         string `json:"b"`
	Frequency int    `json:"frequency"`
}

// switchEvent takes an event from a switch.
func (r *Recorder) switchEvent(b *nodeState, e ncp.Event) {
	n := &r.summary.Network
	now := r.world.Elapsed()
	switch e.Kind {
	case ncp.EventHeard:
		b.lastHeard = now
	case ncp.EventPlan:
		n.Plans++
		r.planning += e.Wait
	case ncp.EventTopology:
		if e.Peer == b.site.Callsign {
			n.Topologies++
		}
	case ncp.EventState:
		if b.began == 0 {
			b.began = now
		}
		b.active = !e.Routine && e.Peer != ""
		n.SettledS = seconds(now)
		if n.FormedS == nil && r.formed(e.Peer) {
			master := r.nodes[e.Peer]
			n.FormedS = new(seconds(now))
			n.MyCallS = seconds(max(0, master.lastHeard-master.began))
		}
	default:
	}
}

// formed reports whether every switch has been started, and all that are running follow a master.
func (r *Recorder) formed(master string) bool {
	for _, b := range r.nodes {
		if b.site.Role != config.Switch {
			continue
		}
		follows := b.active && b.peer == master
		if !b.everRan || (b.running && !follows) {
			return false
		}
	}
	return r.nodes[master] != nil
}

func (r *Recorder) network() Network {
	n := r.summary.Network
	backbone := r.world.Backbone()
	n.PlanningS = seconds(r.planning)
	n.SplitS = seconds(backbone.Split)
	n.Links = []Link{}
	for _, k := range backbone.Links {
		n.Links = append(n.Links, Link{k.A.Callsign, k.B.Callsign, k.Frequency})
	}
	parts, joinable := r.world.Parts()
	n.Parts = len(parts)
	n.Joinable = joinable
	n.EverWhole = backbone.Joined || len(parts) == 1
	n.CutOff = []string{}
	for _, part := range parts[min(1, len(parts)):] {
		for _, site := range part {
			n.CutOff = append(n.CutOff, site.Callsign)
		}
	}
	total := 0
	below := 0
	for _, count := range backbone.InUse {
		total += count
	}
	for _, count := range backbone.InUse {
		below += count
		n.LinkUsage = append(n.LinkUsage, math.Round(1e4*float64(below)/float64(total))/1e4)
	}
	return n
}

func (n Network) writeText(t io.Writer) {
	if n.FormedS == nil && n.Parts <= 1 {
		return
	}
	formed := "never under one master"
	if n.FormedS != nil {
		formed = fmt.Sprintf("formed at %.1f s", *n.FormedS)
	}
	fmt.Fprintf(t, "backbone\t%d links, %s, %s; %d plans, %d topologies\n", len(n.Links), formed, n.SplitText(), n.Plans, n.Topologies)
	if n.Parts > 1 {
		fmt.Fprintf(t, "cut off\t%s\n", n.CutOffText())
	}
}

// SplitText says in words how long the backbone was in pieces.
func (n Network) SplitText() string {
	if !n.EverWhole {
		return "never whole"
	}
	return fmt.Sprintf("split for %.0f s", n.SplitS)
}

// CutOffText says in words which switches the backbone leaves out at the end, and whether it must.
func (n Network) CutOffText() string {
	const shown = 8
	names := strings.Join(n.CutOff[:min(shown, len(n.CutOff))], ", ")
	if len(n.CutOff) > shown {
		names += fmt.Sprintf(" and %d more", len(n.CutOff)-shown)
	}
	why := "range or terrain allows no link between them"
	if n.Joinable {
		why = "a link between two of them is possible, but is not up"
	}
	return fmt.Sprintf("%s; the backbone ends in %d parts, and %s", names, n.Parts, why)
}
