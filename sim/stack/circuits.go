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
	// A circuit is closed when it has been unused for idleCircuit. This is checked once in each sweepGap.
	idleCircuit = 3 * time.Minute
	sweepGap    = idleCircuit / 4
	// redial is how long after a failed call to a peer another is made.
	redial = 250 * time.Millisecond
	// lineRate is the rate of the fastest link, in cells a second.
	lineRate = 23585
	// maxInner is the longest IP packet that leaves room for LLC and a tunnel's header.
	maxInner = atm.MaxPacket - len(clip.SNAP{}) - ip.HeaderLen
	// controlPriority is the priority of the exchanges that keep a remote reachable.
	controlPriority = 6
)

// circuit is a call that carries IP, ATMARP and NHRP (RFC 2225).
type circuit struct {
	*pnni.Call
	peer string
	used time.Duration
}

// circuits opens a circuit to each peer that is sent to, and closes those that are idle.
type circuits struct {
	s        *Stack
	open     []*circuit               // the newest last
	redialAt map[string]time.Duration // when each peer whose call failed may be called again
	sweep    *sim.Timer
	buf      []byte
}

func (cs *circuits) init(s *Stack) {
	cs.s = s
	cs.redialAt = map[string]time.Duration{}
	cs.sweep = s.k.NewTimer(func() {
		for _, c := range slices.Clone(cs.open) {
			if s.k.Elapsed()-c.used > idleCircuit {
				cs.close(c)
			}
		}
		clear(cs.redialAt)
		if len(cs.open) > 0 {
			cs.sweep.After(sweepGap)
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
			s.remote.reach(layerCircuits)
		}
	}
	c.Held = func(on bool) { s.holdTransports(on, c.peer) }
	c.Released = func(q2931.Cause) {
		cs.forget(c)
		if !connected {
			cs.redialAt[c.peer] = s.k.Elapsed() + redial
		}
	}
	cs.open = append(cs.open, c)
	if !cs.sweep.Running() {
		cs.sweep.After(sweepGap)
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

// hangUp closes all circuits to a peer.
func (cs *circuits) hangUp(peer string) {
	for c := cs.find(peer); c != nil; c = cs.find(peer) {
		cs.close(c)
	}
}

// find returns the newest circuit to a peer, because an older one may be on a link that the peer has left.
func (cs *circuits) find(peer string) *circuit {
	for _, c := range slices.Backward(cs.open) {
		if c.peer == peer {
			return c
		}
	}
	return nil
}

// send sends a control packet, ahead of any data. It reports whether there is a circuit, or one is being set up.
func (cs *circuits) send(peer string, protocol clip.SNAP, packet []byte) bool {
	c := cs.load(peer, protocol, packet)
	if c != nil {
		c.SendFirst(cs.buf, controlPriority)
	}
	return c != nil
}

// load puts a packet in buf, and returns the circuit for it, which it dials if need be. It returns nil if it cannot.
func (cs *circuits) load(peer string, protocol clip.SNAP, packet []byte) *circuit {
	c := cs.find(peer)
	now := cs.s.k.Elapsed()
	if c == nil && now >= cs.redialAt[peer] && len(cs.open) < maxCircuits {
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
	controlPort := port == clip.MobilePort || port == clip.ServerPort || port == clip.ClientPort
	return p.Protocol() == ip.IGMP || p.Protocol() == ip.RSVP || (p.Protocol() == ip.UDP && controlPort)
}

// sendIP sends any IP packet, and reports as send does. A circuit whose queue is full drops the packet.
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

// role is what a switch or a remote does with each protocol. Each method reports whether it took the packet.
type role interface {
	takeARP(peer string, a clip.ARP) bool
	takeNextHop(peer string, n clip.NextHop) bool
	takeIP(peer string, p ip.Packet) bool
}

func (cs *circuits) receive(peer string, packet []byte) {
	s := cs.s
	var r role = s.subnet
	if s.cfg.Remote {
		r = s.remote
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
