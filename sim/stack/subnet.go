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

// lifetime is how long a lease lasts, along with the entries and the binding that depend on it.
const (
	lifetimeS = 120
	lifetime  = lifetimeS * time.Second
)

// lease is the address of a remote that has, or is about to have, a link to this switch.
type lease struct {
	name    string
	address netip.Addr
	granted bool // DHCP has acknowledged it
	arp     bool // it is registered with ATMARP
	nhrp    bool // it is registered with NHRP
	expiry  *sim.Timer
}

// subnet is a switch's logical IP subnet: its DHCP, ATMARP and NHRP servers.
type subnet struct {
	*Stack
	leases []*lease
	turn   uint32 // counts the addresses that have been tried
}

func newSubnet(s *Stack) *subnet { return &subnet{Stack: s} }

func (n *subnet) self() clip.Party { return clip.Party{Name: n.cfg.Name, Address: n.ip.Address()} }

func (n *subnet) find(match func(*lease) bool) *lease {
	if i := slices.IndexFunc(n.leases, match); i >= 0 {
		return n.leases[i]
	}
	return nil
}

func (n *subnet) leaseOf(a netip.Addr) *lease {
	return n.find(func(l *lease) bool { return l.address == a })
}

func (n *subnet) named(name string) *lease {
	return n.find(func(l *lease) bool { return l.name == name })
}

func (n *subnet) forget(name string) {
	if l := n.named(name); l != nil {
		l.expiry.Stop()
		n.leases = slices.DeleteFunc(n.leases, func(o *lease) bool { return o == l })
	}
}

// admit finds an address for a remote, or returns nil. Addresses are given in turn, so that one just freed is not reused at once.
func (n *subnet) admit(name string) *lease {
	base := ip.Word(n.cfg.Address.Masked().Addr())
	half := uint32(1) << (31 - n.cfg.Address.Bits())
	// Each lease and the switch's own address can spoil one try.
	for range min(half, uint32(len(n.leases))+3) {
		offset := n.turn % (half - 1) // this leaves out the broadcast address
		var b [4]byte
		binary.BigEndian.PutUint32(b[:], base+half+offset)
		n.turn++
		if a := netip.AddrFrom4(b); a != n.ip.Address() && n.leaseOf(a) == nil {
			l := &lease{name: name, address: a, expiry: n.k.NewTimer(func() { n.forget(name) })}
			l.expiry.After(lifetime)
			n.leases = append(n.leases, l)
			return l
		}
	}
	return nil
}

func (n *subnet) takeDHCP(peer string, d clip.DHCP) {
	l := n.named(peer)
	reply := clip.DHCP{Type: clip.Nak, ID: d.ID, Client: d.Client, Server: n.ip.Address(), Bits: n.cfg.Address.Bits(), LeaseS: lifetimeS}
	r := n.radio(peer)
	switch {
	case r == nil || r.Backbone:
		return // only a remote that the control plane expects may have a lease
	case d.Type == clip.Release:
		if l != nil && l.address == d.Address {
			n.forget(peer)
		}
		return
	case d.Type == clip.Discover:
		if l == nil {
			l = n.admit(peer)
		}
		if l == nil {
			return
		}
		reply.Type = clip.Offer
		reply.Address = l.address
	case d.Type == clip.Request && l != nil && l.address == d.Address:
		l.granted = true
		reply.Type = clip.Ack
		reply.Address = l.address
		l.expiry.After(lifetime)
	}
	from := netip.AddrPortFrom(n.ip.Address(), clip.ServerPort)
	to := netip.AddrPortFrom(ip.Broadcast, clip.ClientPort)
	n.circuits.sendUDP(peer, from, to, reply.Encode())
}

// verified returns a peer's lease, if that has been granted and matches what the peer claims.
func (n *subnet) verified(peer string, claim clip.Party) *lease {
	if l := n.named(peer); l != nil && l.granted && claim == (clip.Party{Name: peer, Address: l.address}) {
		return l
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
		if l := n.verified(peer, a.Source); l != nil && a.Target.Address == l.address {
			l.arp = true
		}
		if l := n.leaseOf(a.Target.Address); l != nil && l.arp {
			reply.Source = clip.Party{Name: l.name, Address: l.address}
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
	if l := n.leaseOf(a); l != nil && l.nhrp {
		return l.name
	}
	return ""
}

func (n *subnet) takeNextHop(peer string, m clip.NextHop) bool {
	l := n.verified(peer, m.Source)
	switch m.Type {
	case clip.ResolutionReply:
		n.agent.resolved(m.ID, m.Client.Name)
		return true
	case clip.PurgeRequest:
		if l != nil {
			l.nhrp = false
		}
		return true
	case clip.RegistrationRequest:
		m.Code = clip.Prohibited
		if l != nil {
			m.Code = 0
			l.nhrp = true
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
	m.Type++ // each reply's type follows that of its request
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
