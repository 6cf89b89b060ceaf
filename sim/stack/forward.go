package stack

import (
	"net/netip"

	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/rsvp"
)

const (
	// wire is the interface to a switch's wired network. Each peer has one of the others.
	wire          = 0
	maxInterfaces = 1 << 14
)

// nextHop is the far end of an interface: the next IP hop, which may be many radio links away.
type nextHop struct {
	name string
	// binding is set if the next hop is a remote whose home is this switch. It is then reached by a tunnel.
	binding *binding
}

// facing finds or adds the interface to a peer. It returns false if there are too many.
func (s *Stack) facing(peer string) (int, bool) {
	i, known := s.interfaces[peer]
	if !known && len(s.nextHops) < maxInterfaces {
		i = len(s.nextHops)
		known = true
		s.interfaces[peer] = i
		s.nextHops = append(s.nextHops, nextHop{name: peer})
	}
	return i, known
}

// Inject takes an IP packet from the operating system behind Config.Outside. It may alter the packet.
func (s *Stack) Inject(packet []byte) {
	const version6 = 6 // Linux sends some on any new device
	p, ok := ip.Parse(packet)
	switch {
	case len(packet) > 0 && packet[0]>>4 == version6:
		s.ip.NoRoute++
	case !ok || len(p) > maxInner:
		s.ip.Malformed++
	case !p.Destination().IsGlobalUnicast() || !s.route(p):
		s.ip.NoRoute++
	}
}

// FromWire takes an IP packet from the network behind Config.Wire. It may alter the packet.
func (s *Stack) FromWire(packet []byte) {
	if p, ok := ip.Parse(packet); !ok || len(p) > maxInner || s.cfg.Wire == nil {
		s.ip.Malformed++
	} else {
		s.input(wire, p)
	}
}

// inputFrom takes a packet from a switch, or out of a tunnel.
func (s *Stack) inputFrom(peer string, p ip.Packet) bool {
	in, ok := s.facing(peer)
	if ok {
		s.input(in, p)
	}
	return ok
}

func (s *Stack) input(in int, p ip.Packet) {
	to := p.Destination()
	switch {
	case to.IsMulticast():
		s.groups.input(in, p)
	case p.Protocol() == ip.RSVP && (to == s.ip.Address() || (!s.cfg.Remote && rsvp.Intercepts(p))):
		s.rsvp.Input(in, p)
	default:
		s.ip.Input(p)
	}
}

// toward returns the interface for a unicast address.
func (s *Stack) toward(to netip.Addr) (int, bool) {
	if s.cfg.Remote {
		return s.facing(s.cfg.Home)
	}
	if b := s.agent.bindings[to]; b != nil {
		return s.facing(b.remote)
	}
	switch name, _ := s.calls.Reach(to); name {
	case "":
		return 0, false
	case s.cfg.Name:
		for _, p := range s.cfg.Wired {
			if p.Contains(to) {
				return wire, true
			}
		}
		return 0, false
	default:
		return s.facing(name)
	}
}

// route sends an IP packet on its way, and reports whether it had a route.
func (s *Stack) route(p ip.Packet) bool {
	to := p.Destination()
	if to.IsMulticast() {
		s.groups.forward(rsvp.Local, p)
		return true
	}
	if !s.cfg.Remote {
		if l := s.subnet.leaseOf(to); l != nil && l.arp {
			return s.circuits.sendIP(l.name, p)
		}
	}
	if out, ok := s.toward(to); ok {
		return s.emit(out, p)
	}
	name, _ := s.calls.Reach(to)
	behind := name == s.cfg.Name && s.cfg.Outside != nil && !s.cfg.Address.Contains(to)
	if behind {
		s.cfg.Outside(p)
	}
	return behind
}

// emit sends a packet by an interface. It uses the interface's tunnel if there is one, and
// the circuit of the packet's reservation if there is one.
func (s *Stack) emit(out int, p ip.Packet) bool {
	n := s.nextHops[out]
	outer := p
	tunnel := ip.Header{Protocol: ip.Tunnel, Priority: p.Header().Priority}
	switch {
	case out == wire:
		s.cfg.Wire(p)
		return true
	case s.cfg.Remote:
		tunnel.Source = s.remote.careOf
		tunnel.Destination = s.remote.homeAgent
		if !tunnel.Source.IsValid() {
			return false
		}
	case n.binding != nil:
		tunnel.Source = s.ip.Address()
		tunnel.Destination = n.binding.careOf
	}
	if tunnel.Source.IsValid() {
		s.outer = ip.Append(s.outer[:0], tunnel, p)
		outer = s.outer
	}
	return s.reserved.send(out, p, outer) || s.circuits.sendIP(n.name, outer)
}
