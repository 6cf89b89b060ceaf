package ip

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
)

// These are the ICMP types in use.
const (
	echoReply    = 0
	unreachable  = 3
	echoRequest  = 8
	timeExceeded = 11
)

// These are the codes of an ICMP unreachable message.
const (
	noRoute    = 0
	noProtocol = 2
	noPort     = 3
)

// errorGap is the least time between two ICMP errors from one host.
const errorGap = 10 * time.Millisecond

// Config describes a host.
type Config struct {
	Address netip.Addr
	// Router makes the host forward packets that are for other addresses.
	Router bool
	// Route sends a packet on its way, and reports whether it had a route.
	Route func(Packet) bool
	// Outside, if set, stands for an operating system that shares the host's
	// address. It gets the packets that no handler takes, and answers pings itself.
	Outside func(Packet)
}

// Stats counts the packets that were not delivered or forwarded.
type Stats struct {
	Malformed uint64
	NoRoute   uint64
	Expired   uint64 // the time to live ran out
	Unclaimed uint64 // no handler took the packet, or it was for an address that the host does not forward to
}

// Host is the IP layer of one node. A packet given to a callback is valid only during the call.
type Host struct {
	k   *sim.Kernel
	cfg Config
	Stats

	protocols table[Protocol, func(Packet) bool]
	ports     table[uint16, func(Datagram)]
	lastError time.Duration
	spare     [][]byte
}

// table holds a host's handlers. They are so few that a search is quicker than a
// map.
type table[K comparable, V any] struct {
	keys   []K
	values []V
}

func (t *table[K, V]) get(key K) (value V) {
	if i := slices.Index(t.keys, key); i >= 0 {
		value = t.values[i]
	}
	return value
}

func (t *table[K, V]) set(key K, value V) {
	if i := slices.Index(t.keys, key); i >= 0 {
		t.values[i] = value
	} else {
		t.keys = append(t.keys, key)
		t.values = append(t.values, value)
	}
}

// NewHost returns a host with no handlers.
func NewHost(k *sim.Kernel, cfg Config) *Host {
	return &Host{k: k, cfg: cfg, lastError: -errorGap}
}

// Address returns the host's own address.
func (h *Host) Address() netip.Addr { return h.cfg.Address }

// Handle offers each packet of a protocol to take, which reports whether it took
// the packet. Fragments are not offered, nor datagrams that a UDP listener takes.
func (h *Host) Handle(p Protocol, take func(Packet) bool) { h.protocols.set(p, take) }

// Listen gives a UDP port's datagrams to a function.
func (h *Host) Listen(port uint16, take func(Datagram)) { h.ports.set(port, take) }

// buffer lends a buffer, which emit takes back. Sending one packet can cause
// another to be sent, so several buffers may be out at once.
func (h *Host) buffer() (b []byte) {
	if n := len(h.spare) - 1; n >= 0 {
		b = h.spare[n]
		h.spare = h.spare[:n]
	}
	return b
}

// emit routes a packet that was built in a lent buffer.
func (h *Host) emit(p Packet) bool {
	routed := h.cfg.Route(p)
	h.spare = append(h.spare, p[:0])
	if !routed {
		h.NoRoute++
	}
	return routed
}

// Send sends a packet, and reports whether it had a route.
func (h *Host) Send(header Header, pieces ...[]byte) bool {
	return h.emit(Append(h.buffer(), header, pieces...))
}

// SendUDP sends a datagram, and reports whether it had a route.
func (h *Host) SendUDP(d Datagram) bool { return h.emit(AppendUDP(h.buffer(), d)) }

// Input takes a packet from a link. It may alter the packet's bytes.
func (h *Host) Input(b []byte) {
	p, ok := Parse(b)
	switch {
	case !ok:
		h.Malformed++
	case p.Destination() == h.cfg.Address:
		h.Deliver(p)
	case !h.cfg.Router || !p.Destination().IsGlobalUnicast():
		h.Unclaimed++
	case !p.Hop():
		h.Expire(p)
	case !h.cfg.Route(p):
		h.Unreachable(p)
	}
}

// Expire drops a packet whose time to live has run out.
func (h *Host) Expire(p Packet) {
	h.Expired++
	h.sendError(p, timeExceeded, 0)
}

// Unreachable drops a packet that has no route.
func (h *Host) Unreachable(p Packet) {
	h.NoRoute++
	h.sendError(p, unreachable, noRoute)
}

// Deliver takes a packet that is for this host.
func (h *Host) Deliver(p Packet) {
	protocol := p.Protocol()
	code := byte(noProtocol)
	if protocol == UDP {
		if d, ok := p.UDP(); ok {
			if take := h.ports.get(d.To.Port()); take != nil {
				take(d)
				return
			}
			code = noPort
		}
	}
	take := h.protocols.get(protocol)
	switch {
	case take != nil && !p.fragment() && take(p):
	case h.cfg.Outside != nil:
		h.cfg.Outside(p)
	case protocol == ICMP:
		h.echo(p)
	default:
		h.Unclaimed++
		if protocol != UDP || code == noPort {
			h.sendError(p, unreachable, code)
		}
	}
}

// echo answers an ICMP echo request, and counts any other ICMP message as
// unclaimed.
func (h *Host) echo(p Packet) {
	const headerLen = 8
	header := p.Header()
	b := p.Payload()
	isRequest := len(b) >= headerLen && !p.fragment() && Checksum(0, b) == 0 && b[0] == echoRequest
	if !isRequest || header.Destination.IsMulticast() {
		h.Unclaimed++
		return
	}
	reply := Header{Source: header.Destination, Destination: header.Source, Protocol: ICMP, Priority: header.Priority}
	h.sendICMP(reply, echoReply, 0, [4]byte(b[4:]), b[headerLen:])
}

// sendError sends an ICMP error about a packet, unless RFC 1122 §3.2.2 forbids one
// or the last was too recent.
func (h *Host) sendError(p Packet, kind, code byte) {
	const quoted = 8 // bytes of the payload that the error repeats, after the header
	header := p.Header()
	b := p.Payload()
	aboutError := header.Protocol == ICMP && (len(b) == 0 || (b[0] != echoRequest && b[0] != echoReply))
	unicast := header.Source.IsGlobalUnicast() && header.Destination.IsGlobalUnicast()
	tooSoon := h.k.Elapsed()-h.lastError < errorGap
	if aboutError || p.fragment() || !unicast || tooSoon {
		return
	}
	h.lastError = h.k.Elapsed()
	reply := Header{Source: h.cfg.Address, Destination: header.Source, Protocol: ICMP}
	quote := p[:len(p)-len(b)+min(len(b), quoted)]
	h.sendICMP(reply, kind, code, [4]byte{}, quote)
}

// sendICMP sends an ICMP message. rest is the second word of its header.
func (h *Host) sendICMP(header Header, kind, code byte, rest [4]byte, body []byte) {
	start := [4]byte{kind, code}
	sum := uint64(binary.BigEndian.Uint32(start[:])) + uint64(binary.BigEndian.Uint32(rest[:]))
	binary.BigEndian.PutUint16(start[2:], Checksum(sum, body))
	h.Send(header, start[:], rest[:], body)
}
