package stack

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/clip"
	"rdrn/sim/internal/ip"
)

// lifetime is that of a lease, and of the entries and the binding that rest on it.
const (
	lifetime  = 2 * time.Minute
	lifetimeS = 120
)

// guest is a remote that has, or is about to have, a link to this switch.
type guest struct {
	name    string
	address netip.Addr
	// Its lease has been acknowledged, and it has registered with ATMARP and with NHRP.
	leased, arp, nhrp bool
	expiry            *sim.Timer
}

// subnet is a switch's logical IP subnet: its DHCP, ATMARP and NHRP servers.
type subnet struct {
	*Stack
	guests []*guest
	turn   uint32
}

func newSubnet(s *Stack) *subnet { return &subnet{Stack: s} }

func (n *subnet) self() clip.Party { return clip.Party{Name: n.cfg.Name, Address: n.ip.Address()} }

func (n *subnet) guest(match func(*guest) bool) *guest {
	if i := slices.IndexFunc(n.guests, match); i >= 0 {
		return n.guests[i]
	}
	return nil
}

func (n *subnet) holder(a netip.Addr) *guest {
	return n.guest(func(g *guest) bool { return g.address == a })
}

func (n *subnet) named(name string) *guest {
	return n.guest(func(g *guest) bool { return g.name == name })
}

func (n *subnet) forget(name string) {
	if g := n.named(name); g != nil {
		g.expiry.Stop()
		n.guests = slices.DeleteFunc(n.guests, func(o *guest) bool { return o == g })
	}
}

// admit finds a remote an address. They are given in turn, so that one just freed rests.
func (n *subnet) admit(name string) *guest {
	base := n.cfg.Address.Masked().Addr().As4()
	half := uint32(1) << (31 - n.cfg.Address.Bits())
	for range min(half, uint32(len(n.guests))+3) {
		var b [4]byte
		binary.BigEndian.PutUint32(b[:], binary.BigEndian.Uint32(base[:])+half+n.turn%(half-1))
		n.turn++
		if a := netip.AddrFrom4(b); a != n.ip.Address() && n.holder(a) == nil {
			g := &guest{name: name, address: a, expiry: n.k.NewTimer(func() { n.forget(name) })}
			g.expiry.After(lifetime)
			n.guests = append(n.guests, g)
			return g
		}
	}
	return nil
}

func (n *subnet) takeDHCP(peer string, d clip.DHCP) {
	g := n.named(peer)
	reply := clip.DHCP{Type: clip.Nak, ID: d.ID, Client: d.Client, Server: n.ip.Address(), Bits: n.cfg.Address.Bits(), LeaseS: lifetimeS}
	r := n.radio(peer)
	switch {
	case r == nil || r.Backbone:
		return // only a remote that the control plane expects may have a lease
	case d.Type == clip.Release:
		if g != nil && g.address == d.Address {
			n.forget(peer)
		}
		return
	case d.Type == clip.Discover:
		if g == nil {
			g = n.admit(peer)
		}
		if g == nil {
			return
		}
		reply.Type = clip.Offer
		reply.Address = g.address
	case d.Type == clip.Request && g != nil && g.address == d.Address:
		g.leased = true
		reply.Type = clip.Ack
		reply.Address = g.address
		g.expiry.After(lifetime)
	}
	n.circuits.sendUDP(peer, netip.AddrPortFrom(n.ip.Address(), clip.ServerPort), netip.AddrPortFrom(ip.Broadcast, clip.ClientPort), reply.Encode())
}

// tenant returns a guest if it holds the lease that it claims.
func (n *subnet) tenant(peer string, claim clip.Party) *guest {
	if g := n.named(peer); g != nil && g.leased && claim == (clip.Party{Name: peer, Address: g.address}) {
		return g
	}
	return nil
}

func (n *subnet) takeARP(peer string, a clip.ARP) bool {
	reply := clip.ARP{Operation: clip.ARPReply, Source: n.self(), Target: a.Source}
	switch a.Operation {
	case clip.InverseRequest:
		reply.Operation = clip.InverseReply
	case clip.ARPRequest:
		// A request for one's own address is a registration (RFC 2225 §8.4).
		if g := n.tenant(peer, a.Source); g != nil && a.Target.Address == g.address {
			g.arp = true
		}
		if g := n.holder(a.Target.Address); g != nil && g.arp {
			reply.Source = clip.Party{Name: g.name, Address: g.address}
		} else if a.Target.Address != n.ip.Address() {
			reply = clip.ARP{Operation: clip.ARPNak, Source: a.Source, Target: a.Target}
		}
	default:
		return false
	}
	return n.circuits.send(peer, clip.ATMARP, reply.Encode())
}

// resolve returns the remote that has registered an address with NHRP.
func (n *subnet) resolve(a netip.Addr) string {
	if g := n.holder(a); g != nil && g.nhrp {
		return g.name
	}
	return ""
}

func (n *subnet) takeNextHop(peer string, m clip.NextHop) bool {
	g := n.tenant(peer, m.Source)
	switch m.Type {
	case clip.ResolutionReply:
		n.agent.resolved(m.ID, m.Client.Name)
		return true
	case clip.PurgeRequest:
		if g != nil {
			g.nhrp = false
		}
		return true
	case clip.RegistrationRequest:
		m.Code = clip.Prohibited
		if g != nil {
			m.Code = 0
			g.nhrp = true
		}
	case clip.ResolutionRequest:
		m.Code = clip.NoBinding
		if n.resolve(m.Destination) != "" {
			m.Code = 0
			m.HoldS = lifetimeS
			m.Client = clip.Party{Name: n.resolve(m.Destination), Address: m.Destination}
		}
	default:
		return false
	}
	m.Type++
	return n.circuits.send(peer, clip.NHRP, m.Encode())
}

func (n *subnet) takeIP(peer string, p ip.Packet) bool {
	h := p.Header()
	if h.Destination == ip.Broadcast {
		d, _ := p.UDP()
		request, ok := clip.DecodeDHCP(d.Data)
		ok = ok && d.To.Port() == clip.ServerPort
		if ok {
			n.takeDHCP(peer, request)
		}
		return ok
	}
	if h.Protocol == ip.Tunnel && h.Destination == n.ip.Address() {
		return n.agent.untunnel(peer, p)
	}
	if n.calls.IsSwitch(peer) {
		return n.inputFrom(peer, p)
	}
	n.ip.Input(p)
	return true
}
