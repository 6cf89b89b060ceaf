package rsvp

import (
	"net/netip"
	"slices"

	"rdrn/sim"
)

// pathState records one sender, and where its data comes from and goes. It is RFC 2209's path state block (PSB).
type pathState struct {
	sender netip.AddrPort
	spec   Spec
	in     int
	hop    netip.Addr // the previous hop, or zero for a sender on this node
	handle uint32
	out    []int

	refresh, expiry *sim.Timer
}

func (s *session) path(sender netip.AddrPort) *pathState {
	if i := slices.IndexFunc(s.paths, func(ps *pathState) bool { return ps.sender == sender }); i >= 0 {
		return s.paths[i]
	}
	return nil
}

func (ps *pathState) message(k kind, s *session) *message {
	return &message{kind: k, session: s.Session, flows: []descriptor{{ps.spec, []netip.AddrPort{ps.sender}}}}
}

// pathError returns why a sender must be refused, or 0 (RFC 2209, and RFC 2205 §3.2 on ports).
func (n *Node) pathError(s *session, sender netip.AddrPort, spec Spec) Code {
	to := s.Destination
	conflicts := func(o *session) bool {
		sameAddress := o.Destination.Addr() == to.Addr() && o.Protocol == s.Protocol
		onlyOneHasPort := (o.Destination.Port() == 0) != (to.Port() == 0)
		return len(o.paths) > 0 && sameAddress && onlyOneHasPort
	}
	switch {
	case !spec.valid() || (len(s.paths) >= maxSenders && s.path(sender) == nil):
		return TrafficControl
	case to.Port() == 0 && sender.Port() != 0, s.path(sender) == nil && slices.ContainsFunc(n.sessions, conflicts):
		return ConflictingPorts
	}
	return 0
}

func (n *Node) onPath(s *session, in int, m *message) {
	sender := m.flows[0].senders[0]
	spec := m.flows[0].spec
	// On a LAN, a router also hears the paths that other routers must forward.
	out, ok := n.net.Route(in, sender.Addr(), s.Destination.Addr(), spec.Rate)
	if !ok || (len(out) == 0 && s.Destination.Addr().IsMulticast()) {
		return
	}
	if code := n.pathError(s, sender, spec); code != 0 {
		from := n.net.Address(in)
		n.send(Local, from, m.hop, &message{kind: pathErr, session: s.Session, err: Error{Node: from, Code: code}, flows: m.flows})
		return
	}
	if ps := s.path(sender); ps != nil && ps.in == Local {
		return // this node is the sender
	}
	ps := n.setPath(s, pathState{sender: sender, spec: spec, in: in, hop: m.hop, handle: m.handle})
	ps.expiry.After(lifetime(m.refresh))
}

// setPath adds or updates the state of a sender, and passes on what has changed.
func (n *Node) setPath(s *session, is pathState) *pathState {
	ps := s.path(is.sender)
	if ps == nil {
		ps = &pathState{sender: is.sender}
		ps.refresh = n.k.NewTimer(func() {
			ps.refresh.After(n.interval())
			n.sendPath(s, ps, path, ps.out)
		})
		ps.expiry = n.k.NewTimer(func() {
			n.tearPath(s, ps)
			n.settle(s)
		})
		ps.refresh.After(n.interval())
		s.paths = append(slices.Clip(s.paths), ps)
	}
	revised := ps.spec != is.spec
	ps.spec = is.spec
	ps.in = is.in
	ps.hop = is.hop
	ps.handle = is.handle
	if revised {
		n.sendPath(s, ps, path, ps.out)
	}
	n.reroute(s, ps)
	if revised {
		s.pathsChanged()
	}
	return ps
}

// reroute sends a PATH on the interfaces that the data now takes, and a PATH TEAR on those that it has left.
func (n *Node) reroute(s *session, ps *pathState) {
	was := ps.out
	out, _ := n.net.Route(ps.in, ps.sender.Addr(), s.Destination.Addr(), ps.spec.Rate)
	ps.out = slices.Clone(out)
	without := func(all, some []int) []int {
		return slices.DeleteFunc(slices.Clone(all), func(i int) bool { return slices.Contains(some, i) })
	}
	n.sendPath(s, ps, pathTear, without(was, ps.out))
	n.sendPath(s, ps, path, without(ps.out, was))
	if slices.Contains(was, Local) != slices.Contains(ps.out, Local) {
		s.pathsChanged()
	}
}

func (n *Node) sendPath(s *session, ps *pathState, k kind, out []int) {
	for _, i := range out {
		if i != Local {
			m := ps.message(k, s)
			m.hop = n.net.Address(i)
			m.handle = uint32(i)
			m.refresh = n.cfg.Refresh
			n.send(i, ps.sender.Addr(), s.Destination.Addr(), m)
		}
	}
}

// Repeat sends a group's paths again by an interface, for a member that has just joined there.
func (n *Node) Repeat(i int, group netip.Addr) {
	for _, s := range n.sessions {
		for _, ps := range s.paths {
			if s.Destination.Addr() == group && slices.Contains(ps.out, i) {
				n.sendPath(s, ps, path, []int{i})
			}
		}
	}
}

func (n *Node) tearPath(s *session, ps *pathState) {
	ps.refresh.Stop()
	ps.expiry.Stop()
	s.paths = remove(s.paths, ps)
	n.sendPath(s, ps, pathTear, ps.out)
	s.pathsChanged()
}

func (n *Node) onPathErr(s *session, m *message) {
	ps := s.path(m.flows[0].senders[0])
	switch {
	case ps == nil:
	case ps.in == Local:
		s.tell(Event{Kind: PathFailed, Error: m.err})
	default:
		n.send(Local, n.net.Address(ps.in), ps.hop, m)
	}
}
