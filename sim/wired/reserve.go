package wired

import (
	"net/netip"
	"slices"

	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/lan"
	"rdrn/sim/internal/rsvp"
)

// signalling is a node as RSVP sees it. It implements rsvp.Network.
type signalling struct{ *node }

func (n signalling) Address(i int) netip.Addr { return n.ports[max(0, min(i, len(n.ports)-1))].address }

func (n signalling) Route(in int, source, to netip.Addr, rate float32) (out []int, ok bool) {
	first := n.ports[0]
	if !to.IsMulticast() {
		// A router that is no longer on the route must not send its stale path to those that are.
		if in != rsvp.Local && n.w.entry(n.node, source, to) != n.ports[in] {
			return nil, false
		}
		h, own := n.w.next(n.node, to)
		switch {
		case own:
			out = []int{rsvp.Local}
		case h.out != nil && (n.Router || in == rsvp.Local):
			out = []int{h.out.number}
		}
		return out, true
	}
	switch {
	case in == rsvp.Local:
		return []int{first.number}, true
	case !n.Router && in == first.number && first.member.In(to):
		return []int{rsvp.Local}, true
	case !n.Router:
		return nil, false
	}
	t := n.w.tree(first, source, to)
	if t == nil {
		return nil, false
	}
	if bps := 8 * float64(rate) * framing; bps > t.rate {
		t.rate = bps
		n.w.grow(t)
	}
	for _, p := range n.ports {
		if t.sends(p) {
			out = append(out, p.number)
		}
	}
	return out, t.parent[n.number] == n.ports[in]
}

// framing is the factor by which a tree's rate is raised, to allow for the links' own headers.
const framing = 1.01

func (n signalling) Send(i int, p ip.Packet) {
	to := p.Destination()
	if i == rsvp.Local {
		n.originate(p)
		return
	}
	out := n.ports[i]
	if !to.IsMulticast() {
		h, _ := n.w.next(n.node, to)
		to = h.to
		if h.out != out && out.link.cfg.Kind != PointToPoint {
			return // this is a tear for a link that the route has left, and no next hop is known there
		}
	}
	out.send(n.w.pool.Copy(p), to)
}

// cost returns the bits a second that a reservation takes on a link.
func (l *link) cost(s rsvp.Spec) float64 {
	overhead := float64(lan.Kind(l.cfg.Kind).Overhead()) / float64(max(1, s.Least))
	return 8 * float64(s.Rate) * (1 + overhead)
}

// room returns the bits a second that are left to reserve. The ports of an Ethernet share them.
func (p *port) room() float64 {
	l := p.link
	taken := p.reserved
	if l.cfg.Kind == Ethernet {
		taken = l.reserved
	}
	return l.cfg.Reservable*l.Guaranteed() - taken
}

// holds reports whether the port has a reservation for a source's traffic to a group.
func (p *port) holds(source, group netip.Addr) bool {
	isSource := func(s netip.AddrPort) bool { return s.Addr() == source }
	return slices.ContainsFunc(p.reservations, func(r *rsvp.Reservation) bool {
		return r.Session.Destination.Addr() == group && slices.ContainsFunc(r.Senders, isSource)
	})
}

func (n signalling) Admit(r *rsvp.Reservation, was rsvp.Spec) bool {
	p := n.ports[r.Interface]
	more := p.link.cost(r.Spec) - p.link.cost(was)
	if more > 0 && more > p.room() {
		// A repair may find the tree another way. A refusal during a repair starts no other.
		if !n.w.repairing {
			n.w.repair.After(0)
		}
		return false
	}
	p.reserved = max(0, p.reserved+more)
	p.link.reserved = max(0, p.link.reserved+more)
	p.reservations = slices.DeleteFunc(p.reservations, func(o *rsvp.Reservation) bool { return o == r })
	if r.Spec.Rate > 0 {
		p.reservations = append(p.reservations, r)
	} else if len(p.reservations) == 0 {
		p.reserved = 0
	}
	return true
}
