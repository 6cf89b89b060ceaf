// Package ip is IPv4 with ICMP and UDP, for a host that may also be a router.
// It does not fragment: every link under it takes more than the Ethernet MTU.
package ip

import (
	"cmp"
	"encoding/binary"
	"net/netip"
)

// Protocol is what a packet carries.
type Protocol uint8

// The protocols that are used.
const (
	ICMP   Protocol = 1
	IGMP   Protocol = 2
	Tunnel Protocol = 4 // IP in IP, RFC 2003
	TCP    Protocol = 6
	UDP    Protocol = 17
	RSVP   Protocol = 46
	SCTP   Protocol = 132
)

// The lengths of headers with no options.
const (
	HeaderLen    = 20
	udpHeaderLen = 8
)

// Broadcast reaches the other end of a link.
var Broadcast = netip.AddrFrom4([4]byte{255, 255, 255, 255})

// Header is the part of an IPv4 header that varies.
type Header struct {
	Source, Destination netip.Addr
	Protocol            Protocol
	// Priority is the precedence, from 0 to 7.
	Priority uint8
	// TTL is 64 if it is 0. Alert adds the Router Alert option (RFC 2113).
	TTL   uint8
	Alert bool
}

// Packet is a whole packet that Parse has accepted.
type Packet []byte

// Parse checks a packet's lengths and checksum, and cuts off any padding.
func Parse(b []byte) (Packet, bool) {
	if len(b) < HeaderLen || b[0]>>4 != 4 {
		return nil, false
	}
	header := 4 * int(b[0]&15)
	total := int(binary.BigEndian.Uint16(b[2:]))
	if header < HeaderLen || total < header || total > len(b) || headerSum(b[:header]) != 0 {
		return nil, false
	}
	return b[:total], true
}

// Header returns the packet's header.
func (p Packet) Header() Header {
	return Header{p.Source(), p.Destination(), Protocol(p[9]), p[1] >> 5, p[8], p[0]&15 > 5 && p[HeaderLen] == routerAlert[0]}
}

// Protocol returns the header's.
func (p Packet) Protocol() Protocol { return Protocol(p[9]) }

// Source returns the header's.
func (p Packet) Source() netip.Addr { return netip.AddrFrom4([4]byte(p[12:])) }

// Destination returns the header's.
func (p Packet) Destination() netip.Addr { return netip.AddrFrom4([4]byte(p[16:])) }

// To is the Word of its Destination.
func (p Packet) To() uint32 { return binary.BigEndian.Uint32(p[16:]) }

// ToGroup reports whether its Destination is a multicast address.
func (p Packet) ToGroup() bool { return p[16]>>4 == 0xE }

var routerAlert = []byte{0x94, 4, 0, 0}

// Ports returns those of a transport that has them at its start.
func (p Packet) Ports() (from, to uint16) {
	if b := p.Payload(); len(b) >= 4 && !p.fragment() {
		return binary.BigEndian.Uint16(b), binary.BigEndian.Uint16(b[2:])
	}
	return 0, 0
}

// Payload returns what follows the header.
func (p Packet) Payload() []byte { return p[4*int(p[0]&15):] }

func (p Packet) fragment() bool { return binary.BigEndian.Uint16(p[6:])&0x3FFF != 0 }

// Hop takes one from the time to live, and reports whether any is left.
func (p Packet) Hop() bool {
	if p[8] <= 1 {
		return false
	}
	p[8]--
	sum := uint32(^binary.BigEndian.Uint16(p[10:])) + 0xFEFF // RFC 1624
	binary.BigEndian.PutUint16(p[10:], ^uint16(sum+sum>>16))
	return true
}

// Word returns an IPv4 address as a number.
func Word(a netip.Addr) uint32 {
	b := a.As4()
	return binary.BigEndian.Uint32(b[:])
}

// Append appends a packet, marked not to be fragmented, whose payload is some pieces.
func Append(b []byte, h Header, pieces ...[]byte) Packet {
	length := 0
	for _, piece := range pieces {
		length += len(piece)
	}
	b = h.appendTo(b, length)
	for _, piece := range pieces {
		b = append(b, piece...)
	}
	return b
}

// appendTo appends the header of a payload of some length.
func (h *Header) appendTo(b []byte, length int) []byte {
	const (
		ttl          = 64
		dontFragment = 0x4000
		plain        = 0x45
		alerting     = 0x46
	)
	be := binary.BigEndian
	version := uint64(plain)
	option := uint64(0)
	length += HeaderLen
	if h.Alert {
		version = alerting
		option = uint64(be.Uint32(routerAlert))
		length += len(routerAlert)
	}
	first := version<<56 | uint64(h.Priority<<5)<<48 | uint64(uint16(length))<<32 | dontFragment
	second := uint64(cmp.Or(h.TTL, ttl))<<56 | uint64(h.Protocol)<<48 | uint64(Word(h.Source))
	to := Word(h.Destination)
	second |= uint64(fold(halves(first)+halves(second)+uint64(to)+option)) << 32
	b = be.AppendUint32(be.AppendUint64(be.AppendUint64(b, first), second), to)
	if h.Alert {
		b = append(b, routerAlert...)
	}
	return b
}

// Datagram is a UDP datagram.
type Datagram struct {
	From, To netip.AddrPort
	Priority uint8
	Data     []byte
}

// AppendUDP appends a datagram's packet.
func AppendUDP(b []byte, d Datagram) Packet {
	h := Header{Source: d.From.Addr(), Destination: d.To.Addr(), Protocol: UDP, Priority: d.Priority}
	start := len(b) + HeaderLen
	length := udpHeaderLen + len(d.Data)
	b = binary.BigEndian.AppendUint64(h.appendTo(b, length), uint64(d.From.Port())<<48|uint64(d.To.Port())<<32|uint64(uint16(length))<<16)
	b = append(b, d.Data...)
	sum := Checksum(Packet(b[start-HeaderLen:]).pseudo(length), b[start:])
	if sum == 0 {
		sum = 0xFFFF // 0 would mean that there is none
	}
	binary.BigEndian.PutUint16(b[start+6:], sum)
	return b
}

// UDP returns the packet's datagram, if it has a sound one.
func (p Packet) UDP() (Datagram, bool) {
	b := p.Payload()
	if p.Protocol() != UDP || len(b) < udpHeaderLen || p.fragment() {
		return Datagram{}, false
	}
	length := int(binary.BigEndian.Uint16(b[4:]))
	if length < udpHeaderLen || length > len(b) || (binary.BigEndian.Uint16(b[6:]) != 0 && Checksum(p.pseudo(length), b[:length]) != 0) {
		return Datagram{}, false
	}
	from := netip.AddrPortFrom(p.Source(), binary.BigEndian.Uint16(b))
	to := netip.AddrPortFrom(p.Destination(), binary.BigEndian.Uint16(b[2:]))
	return Datagram{from, to, p[1] >> 5, b[udpHeaderLen:length]}, true
}
