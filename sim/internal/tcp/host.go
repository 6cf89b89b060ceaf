// Package tcp is TCP (RFC 9293) with NewReno (RFC 6582) and selective
// acknowledgement (RFC 2018, 6675). Its timers can be paused during a handoff.
// It has no window scaling, so one connection has at most 64 kB in flight.
package tcp

import (
	"math/rand/v2"
	"net/netip"
	"slices"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
)

const (
	maxConns   = 1024
	firstPort  = 61000 // above the ports that Linux picks, because Linux may share the address
	localPorts = 65536 - firstPort
)

// Stats counts what a host's connections have done.
type Stats struct{ Segments, Retransmitted, Timeouts, Resets, Malformed uint64 }

// Host is the TCP of one node.
type Host struct {
	k   *sim.Kernel
	ip  *ip.Host
	rng *rand.Rand
	Stats

	// shared is true if an operating system shares the address, and gets the segments for unknown ports.
	shared    bool
	conns     []*Conn
	listeners map[uint16]func(*Conn)
	buf       []byte
}

// NewHost adds TCP to an IP host.
func NewHost(k *sim.Kernel, under *ip.Host, rng *rand.Rand, shared bool) *Host {
	h := &Host{k: k, ip: under, rng: rng, shared: shared, listeners: map[uint16]func(*Conn){}}
	under.Handle(ip.TCP, h.input)
	return h
}

// Listen calls accept with each new connection to a port, so that it can set the callbacks.
func (h *Host) Listen(port uint16, accept func(*Conn)) { h.listeners[port] = accept }

// Dial opens a connection. It returns nil if there are too many.
func (h *Host) Dial(to netip.AddrPort) *Conn {
	if len(h.conns) >= maxConns {
		return nil
	}
	port := uint16(firstPort + h.rng.IntN(localPorts))
	for h.find(port, to) != nil {
		port = uint16(firstPort + h.rng.IntN(localPorts))
	}
	c := h.newConn(port, to, synSent)
	c.sendSyn()
	return c
}

// Hold stops or restarts the retransmission timers of the connections to some peers.
func (h *Host) Hold(on bool, affected func(netip.Addr) bool) {
	for _, c := range h.conns {
		if affected(c.peer.Addr()) {
			c.hold(on)
		}
	}
}

func (h *Host) find(port uint16, peer netip.AddrPort) *Conn {
	if i := slices.IndexFunc(h.conns, func(c *Conn) bool { return c.port == port && c.peer == peer }); i >= 0 {
		return h.conns[i]
	}
	return nil
}

func (h *Host) input(p ip.Packet) bool {
	s, ok := parse(p)
	if !ok {
		h.Malformed++
		return true
	}
	peer := netip.AddrPortFrom(p.Header().Source, s.from)
	c := h.find(s.to, peer)
	accept := h.listeners[s.to]
	switch {
	case c != nil:
		c.input(&s)
	case accept == nil && h.shared && s.to < firstPort:
		return false
	case accept != nil && s.flags&(syn|ack|rst) == syn:
		if len(h.conns) < maxConns {
			c = h.newConn(s.to, peer, synReceived)
			accept(c)
			c.synchronise(&s)
			c.sendSyn()
		}
	default:
		h.refuse(peer, &s)
	}
	return true
}

// refuse answers a segment that belongs to no connection (RFC 9293 §3.10.7.1).
func (h *Host) refuse(peer netip.AddrPort, s *segment) {
	reply := segment{from: s.to, to: s.from, seq: s.ack, flags: rst}
	if s.flags&ack == 0 {
		reply.seq = 0
		reply.ack = s.seq + seq(s.length())
		reply.flags = rst | ack
	}
	if s.flags&rst == 0 {
		h.send(peer.Addr(), 0, &reply)
	}
}

func (h *Host) send(to netip.Addr, priority uint8, s *segment) {
	header := ip.Header{Source: h.ip.Address(), Destination: to, Protocol: ip.TCP, Priority: priority}
	h.Segments++
	h.buf = s.append(h.buf[:0], header)
	h.ip.Send(header, h.buf)
}
