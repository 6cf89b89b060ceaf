package stack

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"rdrn/sim/internal/ip"
	"rdrn/sim/sctp"
)

// primaryLead is how long before a handoff SCTP moves to the next address, so that the old path has drained by then.
const primaryLead = 2 * time.Second

func (s *Stack) startSCTP() (err error) {
	own := s.ip.Address()
	cfg := sctp.Config{
		Params:    sctp.DefaultParams(),
		Addresses: []netip.Addr{own},
		Rand:      rand.New(rand.NewPCG(s.cfg.Seed, ^s.cfg.stream())),
		Trace:     s.cfg.TraceSCTP,
		Send: func(packet []byte) {
			if !s.sendSCTP(packet) {
				s.ip.NoRoute++
			}
		},
		// A stray packet to a leased address gets no ABORT. Another remote may have had
		// that address lately, and an ABORT from here would end its association.
		Unclaimed: func(packet []byte) bool {
			if ip.Packet(packet).Destination() != own {
				return true
			}
			if s.cfg.Outside != nil {
				s.cfg.Outside(packet)
			}
			return s.cfg.Outside != nil
		},
	}
	if s.cfg.SCTP != nil {
		cfg.Params = *s.cfg.SCTP
	}
	if s.cfg.Remote {
		cfg.Source = func(netip.Addr) netip.Addr { return s.remote.preferred }
	}
	s.sctp, err = sctp.NewHost(s.k, cfg)
	s.ip.Handle(ip.SCTP, func(p ip.Packet) bool {
		s.sctp.Input(p)
		return true
	})
	return err
}

// sendSCTP sends an SCTP packet. One from a leased address goes straight to the switch that leased it, with no tunnel.
func (s *Stack) sendSCTP(p ip.Packet) bool {
	if s.cfg.Remote {
		if v := s.remote.visitWith(p.Header().Source); v != nil {
			return s.circuits.sendIP(v.at, p)
		}
	}
	return s.route(p)
}

// visitWith returns the visit that has leased an address, or nil.
func (m *remote) visitWith(address netip.Addr) *visit {
	for _, v := range [...]*visit{m.here, m.ahead, m.behind} {
		if v != nil && v.leased == address {
			return v
		}
	}
	return nil
}

// readdress updates the addresses of a remote's SCTP associations. This is predictive SCTP.
// They have the home address, and one address in each subnet that the remote is in or expects.
// The next address is added as soon as it is leased, and is verified through the old link.
// It is made primary just before the handoff.
func (m *remote) readdress() {
	addresses := []netip.Addr{m.ip.Address()}
	m.preferred = addresses[0]
	if v := m.here; v != nil && v.leased.IsValid() {
		addresses = append(addresses, v.leased)
		m.preferred = v.leased
	}
	if v := m.ahead; v != nil && v.leased.IsValid() {
		addresses = append(addresses, v.leased)
		if wait := m.next.leave().Sub(m.k.Now()) - primaryLead; wait > 0 {
			m.readdressing.After(wait)
		} else {
			m.preferred = v.leased
		}
	}
	if m.sctp.SetAddresses(addresses, m.preferred) != nil {
		m.log("has been leased an address that SCTP cannot use")
	}
}

// holdTransports pauses or resumes the timers of SCTP and TCP, while the circuit to a peer is held for a handoff.
func (s *Stack) holdTransports(on bool, peer string) {
	if s.cfg.Remote {
		s.sctp.Hold(on, func(netip.Addr) bool { return true })
		s.tcp.Hold(on, func(netip.Addr) bool { return peer == s.cfg.Home })
		return
	}
	boundToPeer := func(a netip.Addr) bool {
		b := s.agent.bindings[a]
		return b != nil && b.remote == peer
	}
	leasedToPeer := func(a netip.Addr) bool {
		l := s.subnet.leaseOf(a)
		return l != nil && l.name == peer
	}
	s.sctp.Hold(on, func(a netip.Addr) bool { return boundToPeer(a) || leasedToPeer(a) })
	s.tcp.Hold(on, boundToPeer)
}
