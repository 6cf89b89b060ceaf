package rsvp

import (
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
)

// blockade records a flowspec that a previous hop has refused (RFC 2205 §3.5).
type blockade struct {
	descriptor
	until time.Duration
}

// previousHop records what has been asked of the next node toward some senders, so
// that only a change needs to be sent at once.
type previousHop struct {
	address   netip.Addr // zero for the senders on this node
	in        int
	handle    uint32
	style     Style
	asked     []descriptor
	blockades []blockade
	refresh   *sim.Timer
}

func (s *session) hop(address netip.Addr) *previousHop {
	if i := slices.IndexFunc(s.hops, func(h *previousHop) bool { return h.address == address }); i >= 0 {
		return s.hops[i]
	}
	return nil
}

// wanted merges the requests for one sender. Blockaded requests are left out. If all
// are blockaded, the smallest of them is used.
func (n *Node) wanted(s *session, h *previousHop, ps *pathState) (spec Spec, from []*request) {
	var least Spec
	for _, r := range s.requests {
		if !r.selects(r.style, ps.sender) || !slices.Contains(ps.out, r.out) {
			continue
		}
		from = append(from, r)
		blocked := slices.ContainsFunc(h.blockades, func(b blockade) bool {
			return b.until > n.k.Elapsed() && b.selects(r.style, ps.sender) && r.spec.Rate >= b.spec.Rate
		})
		if !blocked {
			spec = spec.merge(r.spec)
		} else if least.Rate == 0 || r.spec.Rate < least.Rate {
			least = r.spec
		}
	}
	if spec.Rate == 0 {
		spec = least
	}
	return spec, from
}

// merged returns the descriptors for one previous hop, and the requests that they come from.
func (n *Node) merged(s *session, h *previousHop) (flows []descriptor, from []*request) {
	for _, ps := range s.paths {
		if ps.hop != h.address {
			continue
		}
		h.in = ps.in
		h.handle = ps.handle
		spec, requests := n.wanted(s, h, ps)
		if requests == nil {
			continue
		}
		sender := ps.sender
		style := requests[0].style
		if style == Wildcard {
			sender = netip.AddrPortFrom(sender.Addr(), 0)
		}
		from = append(from, requests...)
		if style == FixedFilter || flows == nil {
			flows = append(flows, descriptor{})
		}
		d := &flows[len(flows)-1]
		d.spec = d.spec.merge(spec)
		if !slices.Contains(d.senders, sender) {
			d.senders = append(d.senders, sender)
		}
	}
	return flows, from
}

// refreshHops sends each previous hop what has changed, and forgets those that have no path left.
func (n *Node) refreshHops(s *session) {
	for _, ps := range s.paths {
		if s.hop(ps.hop) == nil {
			h := &previousHop{address: ps.hop}
			h.refresh = n.k.NewTimer(func() { n.ask(s, h, true) })
			s.hops = append(slices.Clip(s.hops), h)
		}
	}
	for _, h := range s.hops {
		n.ask(s, h, false)
		if !slices.ContainsFunc(s.paths, func(ps *pathState) bool { return ps.hop == h.address }) {
			s.hops = remove(s.hops, h)
		}
	}
}

func sameFlows(a, b []descriptor) bool {
	return slices.EqualFunc(a, b, func(x, y descriptor) bool { return x.spec == y.spec && slices.Equal(x.senders, y.senders) })
}

// ask sends a RESV to a previous hop if its flows have changed, or if a refresh is due.
func (n *Node) ask(s *session, h *previousHop, refresh bool) {
	handle := h.handle
	flows, from := n.merged(s, h)
	changed := !sameFlows(flows, h.asked) || handle != h.handle || (from != nil && from[0].style != h.style)
	if changed {
		n.tearSurplus(s, h, flows, from)
	}
	if changed && !h.address.IsValid() {
		s.tellSenders(flows, from)
	}
	h.asked = flows
	if flows == nil {
		h.refresh.Stop()
		return
	}
	h.style = from[0].style
	// A confirmation comes from the sender, or from the node where a request merges into one that covers it.
	var confirm netip.Addr
	for _, r := range from {
		if r.confirm.IsValid() && changed && h.address.IsValid() && !confirm.IsValid() {
			confirm = r.confirm
		} else if r.confirm.IsValid() {
			n.confirm(s, r)
		}
		r.confirm = netip.Addr{}
	}
	if (changed || refresh) && h.address.IsValid() {
		h.refresh.After(n.interval())
		n.sendUp(s, h, &message{kind: resv, refresh: n.cfg.Refresh, confirm: confirm, flows: flows})
	}
}

// tearSurplus sends a RESV TEAR for the flows that were asked for and are no longer
// wanted. A shared reservation that goes on needs none, because a RESV replaces it whole.
func (n *Node) tearSurplus(s *session, h *previousHop, flows []descriptor, from []*request) {
	sameStyle := from != nil && from[0].style == h.style
	surplus := slices.DeleteFunc(slices.Clone(h.asked), func(was descriptor) bool {
		replaces := func(is descriptor) bool { return h.style != FixedFilter || slices.Equal(is.senders, was.senders) }
		return sameStyle && slices.ContainsFunc(flows, replaces)
	})
	if len(surplus) > 0 && h.address.IsValid() {
		n.sendUp(s, h, &message{kind: resvTear, flows: surplus})
	}
}

// sendUp sends a message to a previous hop.
func (n *Node) sendUp(s *session, h *previousHop, m *message) {
	m.session = s.Session
	m.hop = n.net.Address(h.in)
	m.handle = h.handle
	m.style = h.style
	n.send(Local, m.hop, h.address, m)
}

// confirm tells the receiver that made a request that its reservation stands.
func (n *Node) confirm(s *session, r *request) {
	if r.user != nil {
		r.user.tell(Event{Kind: Confirmed})
		return
	}
	from := n.net.Address(r.out)
	n.send(Local, from, r.confirm, &message{
		kind:    resvConf,
		session: s.Session,
		err:     Error{Node: from},
		confirm: r.confirm,
		style:   r.style,
		flows:   []descriptor{r.descriptor},
	})
}
