package stack

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"rdrn/sim/internal/ip"
	"rdrn/sim/sctp"
)

// primaryLead is how long before a handoff SCTP moves to the coming address, so that the old one has drained by then.
const primaryLead = 2 * time.Second

func (s *Stack) startSCTP() (err error) {
	own := s.ip.Address()
	cfg := sctp.Config{
		Params: sctp.DefaultParams(), Addresses: []netip.Addr{own}, Rand: rand.New(rand.NewPCG(s.cfg.Seed, ^uint64(ip.Checksum(0, []byte(s.cfg.Name))))), Trace: s.cfg.TraceSCTP,
		Send: func(packet []byte) {
			if !s.sendSCTP(packet) {
				s.ip.NoRoute++
			}
		},
		// A leased address may lately have been another's, whose association an ABORT from here would end.
		Unclaimed: func(packet []byte) bool {
			if ip.Packet(packet).Destination() == own && s.cfg.Outside != nil {
				s.cfg.Outside(packet)
			}
			return ip.Packet(packet).Destination() != own || s.cfg.Outside != nil
		},
	}
	if s.cfg.SCTP != nil {
		cfg.Params = *s.cfg.SCTP
	}
	if s.cfg.Remote {
		cfg.Source = func(netip.Addr) netip.Addr { return s.mobile.preferred }
	}
	s.sctp, err = sctp.NewHost(s.k, cfg)
	s.ip.Handle(ip.SCTP, func(p ip.Packet) bool {
		s.sctp.Input(p)
		return true
	})
	return err
}

// sendSCTP sends from a leased address straight to its switch, with no tunnel.
func (s *Stack) sendSCTP(p ip.Packet) bool {
	if s.cfg.Remote {
		if v := s.mobile.visitWith(p.Header().Source); v != nil {
			return s.circuits.sendIP(v.at, p)
		}
	}
	return s.route(p)
}

func (m *mobile) visitWith(address netip.Addr) *visit {
	for _, v := range [...]*visit{m.here, m.ahead, m.behind} {
		if v != nil && v.leased == address {
			return v
		}
	}
	return nil
}

// readdress is predictive SCTP. A remote's associations have its home address, and
// one in each subnet that it is in or expects. The coming one is added, and
// verified through the old link, as soon as it is leased; it is made primary just before the handoff.
func (m *mobile) readdress() {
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

// holdSCTP is for a circuit whose sources are held over a handoff.
func (s *Stack) holdSCTP(on bool, peer string) {
	s.sctp.Hold(on, func(a netip.Addr) bool {
		return s.cfg.Remote || (s.agent.bindings[a] != nil && s.agent.bindings[a].remote == peer) || (s.subnet.holder(a) != nil && s.subnet.holder(a).name == peer)
	})
}
