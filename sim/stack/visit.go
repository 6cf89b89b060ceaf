package stack

import (
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/clip"
	"rdrn/sim/internal/ip"
)

const (
	// The wait for an answer doubles from firstRetry to lastRetry.
	firstRetry = 500 * time.Millisecond
	lastRetry  = 8 * time.Second
	renewal    = lifetime / 3
	// hangUpDelay is how long a circuit stays open for the messages that undo a visit.
	hangUpDelay = 2 * time.Second
)

// step is the answer that a visit waits for.
type step int

const (
	discovering step = iota // DHCP's offer
	requesting              // DHCP's acknowledgement
	registering             // ATMARP's reply to the registration
	routing                 // ATMARP's reply with the router's ATM address
	announcing              // NHRP's reply to the registration
	enrolling               // the home agent's reply to the registration
	settled                 // none, until the renewal
)

// completes gives the layer that each answer makes ready.
var completes = map[step]layer{
	requesting:  layerDHCP,
	registering: layerATMARP,
	routing:     layerRoute,
	announcing:  layerNHRP,
	enrolling:   layerMobileIP,
}

// visit is a remote's stay in one switch's subnet. Its exchanges run over a
// circuit to that switch, so they can be made through the old link, ahead of the handoff.
type visit struct {
	*remote
	at              string // the switch
	step            step
	address, router netip.Addr
	// leased is the address, once every layer has taken it.
	leased netip.Addr
	id     uint64 // of the request that is out
	retry  time.Duration
	timer  *sim.Timer
	bound  bool // the home agent may know of the address
}

func (m *remote) newVisit(at string) *visit {
	v := &visit{remote: m, at: at}
	v.timer = m.k.NewTimer(func() {
		v.retry = min(2*v.retry, lastRetry)
		// What was granted may have lapsed, so a renewal and a long wait both go back to DHCP.
		if v.step == settled {
			v.enter(requesting)
			return
		}
		if v.retry == lastRetry {
			v.step = discovering
		}
		v.ask()
	})
	return v
}

func (v *visit) enter(s step) {
	v.step = s
	v.retry = firstRetry
	v.ask()
}

func (v *visit) restart() { v.enter(discovering) }

// arrive is called at the handoff itself. A visit that is ready has nothing to send.
func (v *visit) arrive() {
	if v.step == settled {
		v.take()
	} else {
		v.enter(v.step)
	}
}

// take starts to use the care-of address.
func (v *visit) take() {
	v.careOf = v.address
	// Unless the remote has come straight from another link, its home may not have heard of its groups.
	if v.behind == nil {
		v.groups.member.Announce()
	}
	v.behind.leave()
	v.behind = nil
}

// revise tells the home agent of a new time for the handoff.
func (v *visit) revise() {
	if v.step >= enrolling {
		v.enter(enrolling)
	}
}

func (v *visit) self() clip.Party { return clip.Party{Name: v.cfg.Name, Address: v.address} }

// newID returns an ID for a request. It is an NTP timestamp, so that IDs keep rising across a restart (RFC 5944 §5.7).
func (m *remote) newID() uint64 {
	const from1900 = 2208988800
	now := m.k.Now()
	seconds := uint64(now.Unix() + from1900)
	fraction := (uint64(now.Nanosecond()) << 32) / 1e9
	m.lastID = max(m.lastID+1, seconds<<32|fraction)
	return m.lastID
}

// ask sends the request of the present step, and sets the timer to repeat it.
func (v *visit) ask() {
	v.id = v.newID()
	v.timer.After(v.retry)
	if !v.homeAgent.IsValid() {
		v.askHome(v.ip.Address())
	}
	switch v.step {
	case discovering:
		v.sendDHCP(clip.DHCP{Type: clip.Discover})
	case requesting:
		v.sendDHCP(clip.DHCP{Type: clip.Request, Address: v.address, Server: v.router})
	case registering:
		v.sendARP(v.at, clip.ARP{Operation: clip.ARPRequest, Source: v.self(), Target: clip.Party{Address: v.address}})
	case routing:
		v.sendARP(v.at, clip.ARP{Operation: clip.ARPRequest, Source: v.self(), Target: clip.Party{Address: v.router}})
	case announcing:
		v.sendNextHop(clip.NextHop{Type: clip.RegistrationRequest, HoldS: lifetimeS})
	case enrolling:
		v.register()
	case settled:
		v.timer.After(renewal)
	}
}

func (v *visit) register() {
	if !v.homeAgent.IsValid() {
		return
	}
	r := clip.Registration{LifetimeS: lifetimeS}
	if v == v.ahead {
		r.Delay = v.next.From.Sub(v.k.Now())
	}
	v.bound = true
	v.sendRegistration(v.at, r)
	// The tunnel's circuit is opened now, if it has been lost, and not by the first packet.
	if v.circuits.find(v.cfg.Home) == nil {
		v.askHome(v.address)
	}
}

// askHome asks the home switch for its IP address, by inverse ATMARP.
func (v *visit) askHome(from netip.Addr) {
	v.sendARP(v.cfg.Home, clip.ARP{
		Operation: clip.InverseRequest,
		Source:    clip.Party{Name: v.cfg.Name, Address: from},
		Target:    clip.Party{Name: v.cfg.Home},
	})
}

func (v *visit) sendARP(to string, a clip.ARP) {
	v.circuits.send(to, clip.ATMARP, a.Encode())
}

func (v *visit) sendDHCP(d clip.DHCP) {
	d.ID = uint32(v.id)
	d.Client = v.cfg.Name
	from := netip.AddrPortFrom(netip.IPv4Unspecified(), clip.ClientPort)
	to := netip.AddrPortFrom(ip.Broadcast, clip.ServerPort)
	v.circuits.sendUDP(v.at, from, to, d.Encode())
}

func (v *visit) sendNextHop(n clip.NextHop) {
	n.ID = uint32(v.id)
	n.Source = v.self()
	n.Destination = v.router
	n.Client = v.self()
	v.circuits.send(v.at, clip.NHRP, n.Encode())
}

func (v *visit) sendRegistration(by string, r clip.Registration) {
	r.Home = v.ip.Address()
	r.Agent = v.homeAgent
	r.CareOf = v.address
	r.ID = v.id
	from := netip.AddrPortFrom(v.address, clip.MobilePort)
	to := netip.AddrPortFrom(v.homeAgent, clip.MobilePort)
	v.circuits.sendUDP(by, from, to, r.Encode(v.bearer.keys[0]))
}

// answered handles the answer to a step. If the request was granted, the visit moves on.
// If not, it starts again when its timer next fires.
func (v *visit) answered(s step, granted bool) {
	if v == nil || v.step != s {
		return
	}
	if !granted {
		v.step = discovering
		return
	}
	if l, timed := completes[s]; timed && v.timing != nil && v.timing.to == v.at && v.timing.ready[l].IsZero() {
		v.reach(l)
	}
	v.enter(s + 1)
	if v.step != settled {
		return
	}
	v.leased = v.address
	if v == v.here {
		v.take()
	}
	v.readdress()
}

// leave undoes a visit. It withdraws the binding, if that is yet to take effect. It purges
// the NHRP entry, and releases the lease, which also ends the ATMARP entry.
func (v *visit) leave() {
	if v == nil {
		return
	}
	v.timer.Stop()
	v.id = v.newID()
	if v.bound && v == v.ahead {
		v.sendRegistration(v.cfg.Home, clip.Registration{})
	}
	staying := func() bool { return (v.here != v && v.here.isAt(v.at)) || (v.ahead != v && v.ahead.isAt(v.at)) }
	if v.address.IsValid() && !staying() && v.circuits.find(v.at) != nil {
		v.sendNextHop(clip.NextHop{Type: clip.PurgeRequest, NoReply: true})
		v.sendDHCP(clip.DHCP{Type: clip.Release, Address: v.address, Server: v.router})
	}
	v.k.After(hangUpDelay, func() {
		if v.at != v.cfg.Home && !staying() {
			v.circuits.hangUp(v.at)
		}
	})
}

func (v *visit) isAt(name string) bool { return v != nil && v.at == name }

func (m *remote) visitAt(name string) *visit {
	for _, v := range [...]*visit{m.here, m.ahead} {
		if v.isAt(name) {
			return v
		}
	}
	return nil
}

func (m *remote) takeARP(peer string, a clip.ARP) bool {
	v := m.visitAt(peer)
	switch {
	case a.Operation == clip.InverseReply && peer == m.cfg.Home && a.Source.Address.IsValid():
		known := m.homeAgent.IsValid()
		m.homeAgent = a.Source.Address
		if !known && m.here != nil && m.here.step == enrolling {
			m.here.ask()
		}
	case v == nil:
		return false
	case a.Operation == clip.ARPNak:
		v.answered(registering, false)
	case a.Operation == clip.ARPReply && a.Source == v.self():
		v.answered(registering, true)
	case a.Operation == clip.ARPReply:
		v.answered(routing, a.Source == clip.Party{Name: v.at, Address: v.router})
	}
	return true
}

func (m *remote) takeNextHop(peer string, n clip.NextHop) bool {
	v := m.visitAt(peer)
	if n.Type == clip.RegistrationReply {
		v.answered(announcing, n.Code == 0)
	}
	return v != nil
}

func (m *remote) takeIP(peer string, p ip.Packet) bool {
	if p.Header().Protocol == ip.Tunnel && peer == m.cfg.Home {
		inner, ok := ip.Parse(p.Payload())
		return ok && m.inputFrom(peer, inner)
	}
	if p.Protocol() == ip.SCTP {
		m.sctp.Input(p)
		return true
	}
	d, _ := p.UDP()
	v := m.visitAt(peer)
	if v == nil {
		return false
	}
	if dhcp, ok := clip.DecodeDHCP(d.Data); ok && d.To.Port() == clip.ClientPort {
		if dhcp.Type == clip.Offer && v.step == discovering && dhcp.Address.IsValid() && dhcp.Server.IsValid() {
			v.address = dhcp.Address
			v.router = dhcp.Server
			v.answered(discovering, true)
		} else if dhcp.Type != clip.Offer {
			v.answered(requesting, dhcp.Type == clip.Ack)
		}
		return true
	}
	r, ok := clip.DecodeRegistration(d.Data, m.bearer.keys)
	if ok && r.Reply && r.ID == v.id {
		if r.Code == clip.UnknownAgent {
			m.log("is refused by its home agent %s: %v is not in that switch's subnet", m.cfg.Home, r.Home)
			m.homeAgent = netip.Addr{}
		}
		v.answered(enrolling, r.Code == 0)
	}
	return ok
}
