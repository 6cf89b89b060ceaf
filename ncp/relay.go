package ncp

import (
	"maps"
	"slices"
	"time"

	"rdrn/internal/base/limit"
	"rdrn/ncp/internal/wire"
)

// maxHops is the most digipeaters that AX.25 allows.
const maxHops = limit.Digipeaters

// route is the way to a peer: the digipeaters of its last good broadcast, reversed.
type route struct {
	via   []string
	until time.Time
}

// learnRoute notes the way to a MYCALL's sender, and that its last digipeater is in earshot.
func (c *core) learnRoute(d Datagram, p wire.Packet) {
	if d.To != "" || p.Body.Type() != wire.TypeMyCall {
		return
	}
	via := slices.Clone(d.Via)
	slices.Reverse(via)
	if len(via) > 0 {
		c.keepRoute(via[0], nil, idleBeacons*c.keepAlive())
	}
	c.keepRoute(d.From, via, p.Silence)
}

// keepRoute keeps the shortest way to a peer that has worked within two of its
// silences, so that one missed broadcast does not lengthen it.
func (c *core) keepRoute(peer string, via []string, silence time.Duration) {
	old, known := c.routes[peer]
	if known && len(via) > len(old.via) && c.now.Before(old.until) {
		return
	}
	if !known && len(c.routes) >= maxNeighbours {
		maps.DeleteFunc(c.routes, func(_ string, r route) bool { return r.until.Before(c.now) })
		if len(c.routes) >= maxNeighbours {
			return
		}
	}
	c.routes[peer] = route{via, c.now.Add(2*silence + c.slack())}
}

// direct reports whether a switch is heard without a digipeater.
func (c *core) direct(callsign string) bool {
	r, known := c.routes[callsign]
	return known && len(r.via) == 0 && c.now.Before(r.until)
}

// hears lists, for MYCALL, the switches heard directly.
func (s *edgeSwitch) hears() (marks []uint16) {
	for _, n := range s.neighbours.rows {
		if s.cfg.Digipeat && s.direct(n.name()) && len(marks) < wire.MaxHeard {
			marks = append(marks, wire.Mark(n.name()))
		}
	}
	return marks
}

func (n *neighbour) reaches(callsign string) bool {
	return slices.Contains(n.hears, wire.Mark(callsign))
}

// relay repeats a MYCALL if that takes it to a switch which its last sender does
// not reach, and no switch with a lower callsign is as well placed to. Where
// all hear each other nothing is repeated, and elsewhere about once for each gap.
func (s *edgeSwitch) relay(d Datagram, b *wire.MyCall) {
	// During a first election nobody knows yet who hears whom, and in a crowd
	// everyone would repeat everything.
	flood := b.Master.Callsign == "" && len(s.neighbours.rows) >= smallCrowd/2 && s.topology == nil
	if !s.cfg.Digipeat || flood || d.To != "" || len(d.Via) == maxHops {
		return
	}
	passed := append([]string{d.From}, d.Via...)
	last := s.neighbours.get(passed[len(passed)-1])
	if last == nil || slices.Contains(passed, s.cfg.Callsign) {
		return
	}
	reached := func(callsign string) bool {
		return slices.ContainsFunc(s.neighbours.rows, func(n *neighbour) bool {
			standsIn := n.name() < s.cfg.Callsign && s.direct(n.name()) && last.reaches(n.name())
			return (standsIn || slices.Contains(passed, n.name())) && n.reaches(callsign)
		})
	}
	for _, n := range s.neighbours.rows {
		if s.direct(n.name()) && !slices.Contains(passed, n.name()) && !reached(n.name()) {
			d.Via = append(slices.Clip(d.Via), s.cfg.Callsign)
			s.out.Send = append(s.out.Send, Datagram{From: d.From, Via: d.Via, Data: slices.Clone(d.Data)})
			return
		}
	}
}
