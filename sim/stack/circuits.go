package stack

import (
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/sim/internal/clip"
	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/pnni"
	"rdrn/sim/internal/q2931"
)

const (
	maxCircuits = 1024
	idleCircuit = 3 * time.Minute
	// redial is how long after a failed call to a peer another is made.
	redial = 250 * time.Millisecond
	// lineRate is the fastest link's, in cells a second.
	lineRate = 23585
	// maxInner leaves a packet room for LLC and a tunnel.
	maxInner = atm.MaxPacket - len(clip.SNAP{}) - ip.HeaderLen
	// controlPriority is that of the exchanges which keep a remote reachable.
	controlPriority = 6
)

// circuit is a call that carries IP and its helpers (RFC 2225).
type circuit struct {
	*pnni.Call
	peer string
	used time.Duration
}

// circuits opens one to each peer that is sent to, and closes those that are idle.
type circuits struct {
	s     *Stack
	open  []*circuit // the newest last
	bars  map[string]time.Duration
	sweep *sim.Timer
	buf   []byte
}

func (cs *circuits) init(s *Stack) {
	cs.s = s
	cs.bars = map[string]time.Duration{}
	cs.sweep = s.k.NewTimer(func() {
		for _, c := range slices.Clone(cs.open) {
			if s.k.Elapsed()-c.used > idleCircuit {
				cs.close(c)
			}
		}
		clear(cs.bars)
		if len(cs.open) > 0 {
			cs.sweep.After(idleCircuit / 4)
		}
	})
}

func (cs *circuits) add(call *pnni.Call) *circuit {
	if len(cs.open) >= maxCircuits {
		return nil
	}
	s := cs.s
	c := &circuit{Call: call, peer: call.Peer(), used: s.k.Elapsed()}
	connected := false
	c.Receive = func(packet []byte) {
		c.used = s.k.Elapsed()
		cs.receive(c.peer, packet)
	}
	c.Connected = func() {
		connected = true
		if s.cfg.Remote && c.peer == s.cfg.Home {
			s.mobile.reach(layerCircuits)
		}
	}
	c.Held = func(on bool) {
		s.holdSCTP(on, c.peer)
		s.tcp.Hold(on, func(a netip.Addr) bool {
			return (s.cfg.Remote && c.peer == s.cfg.Home) || (!s.cfg.Remote && s.agent.bindings[a] != nil && s.agent.bindings[a].remote == c.peer)
		})
	}
	c.Released = func(q2931.Cause) {
		cs.forget(c)
		if !connected {
			cs.bars[c.peer] = s.k.Elapsed() + redial
		}
	}
	cs.open = append(cs.open, c)
	if !cs.sweep.Running() {
		cs.sweep.After(idleCircuit / 4)
	}
	return c
}

func (cs *circuits) forget(c *circuit) {
	cs.open = slices.DeleteFunc(cs.open, func(o *circuit) bool { return o == c })
}

func (cs *circuits) close(c *circuit) {
	cs.forget(c)
	c.HangUp()
}

// hangUp closes those to a peer.
func (cs *circuits) hangUp(peer string) {
	for c := cs.find(peer); c != nil; c = cs.find(peer) {
		cs.close(c)
	}
}

// find returns the newest, since an older one may be on a link that its peer has left.
func (cs *circuits) find(peer string) *circuit {
	for _, c := range slices.Backward(cs.open) {
		if c.peer == peer {
			return c
		}
	}
	return nil
}

// send is for the packets that keep a remote reachable. It reports whether there is a circuit, or one on its way.
func (cs *circuits) send(peer string, protocol clip.SNAP, packet []byte) bool {
	c := cs.load(peer, protocol, packet)
	if c != nil {
		c.SendFirst(cs.buf, controlPriority)
	}
	return c != nil
}

// load puts a packet in buf, and returns the circuit for it, which may be nil.
func (cs *circuits) load(peer string, protocol clip.SNAP, packet []byte) *circuit {
	c := cs.find(peer)
	now := cs.s.k.Elapsed()
	if c == nil && now >= cs.bars[peer] && len(cs.open) < maxCircuits {
		c = cs.add(cs.s.calls.Dial(peer, atm.Traffic{Class: atm.ABR, PCR: lineRate}, q2931.LLC, false))
	}
	if c != nil {
		cs.buf = append(append(cs.buf[:0], protocol[:]...), packet...)
		c.used = now
	}
	return c
}

func isControl(p ip.Packet) bool {
	if p.Protocol() == ip.Tunnel {
		if inner, ok := ip.Parse(p.Payload()); ok {
			p = inner
		}
	}
	_, port := p.Ports()
	return p.Protocol() == ip.IGMP || p.Protocol() == ip.RSVP || (p.Protocol() == ip.UDP && (port == clip.MobilePort || port == clip.ServerPort || port == clip.ClientPort))
}

// sendIP is send for any IP packet. A full circuit drops it.
func (cs *circuits) sendIP(peer string, p ip.Packet) bool {
	priority := p.Header().Priority
	if priority == controlPriority && isControl(p) {
		return cs.send(peer, clip.IP, p)
	}
	c := cs.load(peer, clip.IP, p)
	if c != nil {
		c.Send(cs.buf, priority)
	}
	return c != nil
}

func (cs *circuits) sendUDP(peer string, from, to netip.AddrPort, data []byte) {
	cs.sendIP(peer, ip.AppendUDP(nil, ip.Datagram{From: from, To: to, Priority: controlPriority, Data: data}))
}

// role is what a switch or a remote does with each protocol. Each reports whether it took the packet.
type role interface {
	takeARP(peer string, a clip.ARP) bool
	takeNextHop(peer string, n clip.NextHop) bool
	takeIP(peer string, p ip.Packet) bool
}

func (cs *circuits) receive(peer string, packet []byte) {
	s := cs.s
	var r role = s.subnet
	if s.cfg.Remote {
		r = s.mobile
	}
	var protocol clip.SNAP
	packet = packet[copy(protocol[:], packet):]
	taken := false
	switch protocol {
	case clip.ATMARP:
		a, ok := clip.DecodeARP(packet)
		taken = ok && r.takeARP(peer, a)
	case clip.NHRP:
		n, ok := clip.DecodeNextHop(packet)
		taken = ok && r.takeNextHop(peer, n)
	case clip.IP:
		p, ok := ip.Parse(packet)
		taken = ok && len(p) <= maxInner+ip.HeaderLen && r.takeIP(peer, p)
	}
	if !taken {
		s.ip.Unclaimed++
	}
}
