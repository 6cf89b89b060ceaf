package htmlreport

import (
	"fmt"
	"slices"
	"strings"

	"rdrn/internal/config"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

// serviceFacts says how well the remotes were served.
func (r Run) serviceFacts() []Fact {
	s := r.Summary
	remotes := len(r.nodes(config.Remote))
	if remotes == 0 {
		return nil
	}
	const unmeasured = "not measured: no link was ever up"
	down := fmt.Sprintf("%.1f s, of which %.1f s avoidable", s.LinkDownS, s.AvoidableDownS)
	pointing := unmeasured
	if s.NeverLinked == remotes {
		down = unmeasured
	}
	if s.PointingLossDB != nil {
		pointing = fmt.Sprintf("%.1f dB", *s.PointingLossDB)
	}
	share := s.UnservedS / max(1e-3, s.DurationS*float64(remotes))
	return []Fact{
		{"Unserved, from the start", fmt.Sprintf("%.1f s (%s%% of the time)", s.UnservedS, Figure(100*share))},
		{"No coverage", fmt.Sprintf("%.1f s", s.NoCoverageS)},
		{"Link down, after the first link", down},
		{"Never linked", fmt.Sprintf("%d of %d", s.NeverLinked, remotes)},
		{"Pointing loss, while linked", pointing},
	}
}

// nodesWith counts the nodes whose protocol has some setting.
func (r Run) nodesWith(has func(*config.Protocol) bool) int {
	return len(only(r.Scenario.Nodes, func(n scenario.Node) bool { return has(r.Scenario.ProtocolOf(n)) }))
}

func runsVNC(p *config.Protocol) bool { return p.VNC.Enabled }

func reckons(p *config.Protocol) bool { return !p.VNC.Enabled && p.NCP.Reckoning }

// steering says what the nodes aim by.
func (r Run) steering() string {
	var ways []string
	add := func(way string, has func(*config.Protocol) bool) {
		switch nodes := r.nodesWith(has); nodes {
		case 0:
		case len(r.Scenario.Nodes):
			ways = append(ways, way)
		default:
			ways = append(ways, fmt.Sprintf("%s at %d of %d nodes", way, nodes, len(r.Scenario.Nodes)))
		}
	}
	add("VNC", runsVNC)
	add("dead reckoning without VNC", reckons)
	add("the last report, without VNC", func(p *config.Protocol) bool { return !runsVNC(p) && !reckons(p) })
	return strings.Join(ways, "; ")
}

func (r Run) radioFacts() []Fact {
	s := r.Summary
	if len(s.Nodes) == 0 {
		return nil
	}
	formed := "never"
	if n := s.Network; n.FormedS != nil {
		formed = fmt.Sprintf("at %.1f s, %s", *n.FormedS, n.SplitText())
	}
	beams := fmt.Sprint(s.Beam.Updates)
	if s.Beam.Unmet > 0 {
		beams += fmt.Sprintf(", and %d needed but never made", s.Beam.Unmet)
	}
	if s.Beam.Updates+s.Beam.Unmet > 0 {
		beams += "; mean wait " + measure(s.Beam.MeanWaitS, delays)
	}
	facts := []Fact{
		{"Handoffs", fmt.Sprint(s.Handoffs)},
		{"Network formed", formed},
		{"Backbone plans", fmt.Sprint(s.Network.Plans)},
		{"Orderwire", fmt.Sprintf("%d frames, %d bytes, %.1f s on air",
			s.Orderwire.Frames, s.Orderwire.Bytes, s.Orderwire.AirtimeS)},
		{"Beam updates", beams},
	}
	if s.Network.Parts > 1 {
		facts = append(facts, Fact{"Cut off", s.Network.CutOffText()})
	}
	if s.VNC.Enabled {
		facts = append(facts, Fact{"VNC", fmt.Sprintf("%d hits, %d misses", s.VNC.Hits, s.VNC.Misses)})
		facts = append(facts, Fact{"Rollbacks", fmt.Sprintf("%d tolerance, %d order, %d cancel",
			s.VNC.RollbacksTolerance, s.VNC.RollbacksOrder, s.VNC.RollbacksCancel)},
			Fact{"Anti-messages", fmt.Sprint(s.VNC.AntiMessages)})
	}
	return facts
}

func (r Run) dataFacts() (facts []Fact) {
	add := func(shown bool, name, format string, args ...any) {
		if shown {
			facts = append(facts, Fact{name, fmt.Sprintf(format, args...)})
		}
	}
	s := r.Summary
	delivered := uint64(0)
	goodput := 0.0
	for _, f := range s.Flows {
		delivered += f.Delivered
	}
	for _, f := range r.History.Flows {
		goodput += 8 * f.Bytes.Sum() / max(1e-3, s.DurationS)
	}
	add(len(s.Flows) > 0, "Delivered", "%d messages, %s over the run", delivered, measure(goodput, rates))
	has := func(kind string) bool {
		return slices.ContainsFunc(s.Flows, func(f summary.Flow) bool { return f.Kind == kind })
	}
	if d := s.Data; d != nil {
		add(d.Frames.Sent > 0, "Radio frames", "%d, %d damaged, %d sent again", d.Frames.Sent, d.Frames.Damaged, d.Frames.Resent)
		add(d.Calls.Offered > 0, "Calls", "%d offered, %d blocked, %d dropped", d.Calls.Offered, d.Calls.Blocked, d.Calls.Dropped)
		add(has("tcp"), "TCP", "%d segments sent again, %d timeouts", d.TCPResent, d.TCPTimeouts)
		add(has("sctp"), "SCTP", "%d chunks sent again, %d timeouts", d.SCTP.Resent, d.SCTP.Timeouts)
		add(d.RSVP.Messages > 0, "RSVP", "%d messages, %d errors", d.RSVP.Messages, d.RSVP.Errors)
	}
	if w := s.Wired; w != nil {
		add(true, "Wired nodes dropped", "%d at inputs, %d with no route", total(w.InputDrops), w.Unroutable)
	}
	if e := s.External; e != nil {
		add(true, "Real world", "%d packets in, %d out, at worst %s late", e.In, e.Out, measure(e.WorstLag.Seconds(), delays))
	}
	return facts
}
