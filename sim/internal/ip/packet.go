// Package ip implements IPv4 with ICMP and UDP, for a host that may also be a
// router. For SCTP it also reads and writes plain IPv6 headers. It never
// fragments, because every link under it carries packets as large as the Ethernet
// MTU.
package ip

import (
	"cmp"
	"encoding/binary"
	"net/netip"
)

// Protocol is what a packet carries.
type Protocol uint8

// These are the protocols in use.
const (
	ICMP   Protocol = 1
	IGMP   Protocol = 2
	Tunnel Protocol = 4 // IP in IP, RFC 2003
	TCP    Protocol = 6
	UDP    Protocol = 17
	RSVP   Protocol = 46
	SCTP   Protocol = 132
)

// These are the lengths of headers that have no options.
const (
	HeaderLen    = 20
	udpHeaderLen = 8
)

// These are the offsets of the fields of an IPv4 header (RFC 791).
const (
	serviceAt     = 1 // the top three bits are the precedence
	lengthAt      = 2
	fragmentAt    = 6
	ttlAt         = 8
	protocolAt    = 9
	checksumAt    = 10
	sourceAt      = 12
	destinationAt = 16
)

// defaultTTL is the time to live of a packet whose header gives none, and the hop limit of every IPv6 packet.
const defaultTTL = 64

// routerAlert is the Router Alert option of RFC 2113.
var routerAlert = []byte{0x94, 4, 0, 0}

// Broadcast is the address that reaches every other node on a link, and is never forwarded.
var Broadcast = netip.AddrFrom4([4]byte{255, 255, 255, 255})

// Header is the part of an IPv4 header that varies.
type Header struct {
	Source, Destination netip.Addr
	Protocol            Protocol
	// Priority is the precedence, from 0 to 7.
	Priority uint8
	// TTL is the time to live. A TTL of 0 is sent as 64.
	TTL uint8
	// Alert adds the Router Alert option.
	Alert bool
}

// Packet is a whole packet that Parse has accepted.
type Packet []byte

// Parse checks a packet's lengths and checksum, and cuts off any padding.
func Parse(b []byte) (Packet, bool) {
	if len(b) < HeaderLen || b[0]>>4 != 4 {
		return nil, false
	}
	header := Packet(b).headerLen()
	total := int(binary.BigEndian.Uint16(b[lengthAt:]))
	if header < HeaderLen || total < header || total > len(b) || headerSum(b[:header]) != 0 {
		return nil, false
	}
	return b[:total], true
}

// Header returns the packet's header.
func (p Packet) Header() Header {
	return Header{
		Source:      p.Source(),
		Destination: p.Destination(),
		Protocol:    p.Protocol(),
		Priority:    p.priority(),
		TTL:         p[ttlAt],
		Alert:       p.headerLen() > HeaderLen && p[HeaderLen] == routerAlert[0],
	}
}

func (p Packet) headerLen() int { return 4 * int(p[0]&15) }

func (p Packet) priority() uint8 { return p[serviceAt] >> 5 }

// Protocol returns the protocol that the packet carries.
func (p Packet) Protocol() Protocol { return Protocol(p[protocolAt]) }

// Source returns the packet's source address.
func (p Packet) Source() netip.Addr { return netip.AddrFrom4([4]byte(p[sourceAt:])) }

// Destination returns the packet's destination address.
func (p Packet) Destination() netip.Addr { return netip.AddrFrom4([4]byte(p[destinationAt:])) }

// To returns the destination address as a number, as Word does.
func (p Packet) To() uint32 { return binary.BigEndian.Uint32(p[destinationAt:]) }

// ToGroup reports whether the destination is a multicast address.
func (p Packet) ToGroup() bool { return p[destinationAt]>>4 == 0xE }

// Ports returns the first four bytes of the payload as two ports, which is where
// TCP, UDP and SCTP have them. It returns zeros for a fragment or a short payload.
func (p Packet) Ports() (from, to uint16) {
	if b := p.Payload(); len(b) >= 4 && !p.fragment() {
		return binary.BigEndian.Uint16(b), binary.BigEndian.Uint16(b[2:])
	}
	return 0, 0
}

// Payload returns what follows the header.
func (p Packet) Payload() []byte { return p[p.headerLen():] }

// fragment reports whether the packet is a piece of a larger one.
func (p Packet) fragment() bool {
	const moreAndOffset = 0x3FFF
	return binary.BigEndian.Uint16(p[fragmentAt:])&moreAndOffset != 0
}

// Hop subtracts one from the time to live. If none would be left, it changes
// nothing and returns false.
func (p Packet) Hop() bool {
	if p[ttlAt] <= 1 {
		return false
	}
	p[ttlAt]--
	// The checksum is updated for that one change, as in RFC 1624.
	sum := uint32(^binary.BigEndian.Uint16(p[checksumAt:])) + 0xFEFF
	binary.BigEndian.PutUint16(p[checksumAt:], ^uint16(sum+sum>>16))
	return true
}

// Word returns an IPv4 address as a number.
func Word(a netip.Addr) uint32 {
	b := a.As4()
	return binary.BigEndian.Uint32(b[:])
}

// Append appends a packet whose payload is the pieces, joined in order. The packet
// is marked not to be fragmented.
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

// appendTo appends an IPv4 header for a payload of the given length.
func (h *Header) appendTo(b []byte, length int) []byte {
	const (
		dontFragment = 0x4000
		plain        = 0x45 // version 4, with a header of five words
		alerting     = 0x46 // version 4, with a header of six words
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
	// The header is built as two 64-bit words and the destination, so that its
	// checksum can be taken before it is stored.
	first := version<<56 | uint64(h.Priority<<5)<<48 | uint64(uint16(length))<<32 | dontFragment
	second := uint64(cmp.Or(h.TTL, defaultTTL))<<56 | uint64(h.Protocol)<<48 | uint64(Word(h.Source))
	to := Word(h.Destination)
	checksum := fold(halves(first) + halves(second) + uint64(to) + option)
	second |= uint64(checksum) << 32
	b = be.AppendUint64(b, first)
	b = be.AppendUint64(b, second)
	b = be.AppendUint32(b, to)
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

// AppendUDP appends the IP packet that carries a datagram.
func AppendUDP(b []byte, d Datagram) Packet {
	h := Header{Source: d.From.Addr(), Destination: d.To.Addr(), Protocol: UDP, Priority: d.Priority}
	start := len(b) + HeaderLen
	length := udpHeaderLen + len(d.Data)
	udpHeader := uint64(d.From.Port())<<48 | uint64(d.To.Port())<<32 | uint64(uint16(length))<<16
	b = h.appendTo(b, length)
	b = binary.BigEndian.AppendUint64(b, udpHeader)
	b = append(b, d.Data...)
	sum := Checksum(Packet(b[start-HeaderLen:]).pseudo(length), b[start:])
	if sum == 0 {
		sum = 0xFFFF // 0 would mean that there is no checksum
	}
	binary.BigEndian.PutUint16(b[start+6:], sum)
	return b
}

// UDP returns the packet's datagram, and whether it has a valid one.
func (p Packet) UDP() (Datagram, bool) {
	b := p.Payload()
	if p.Protocol() != UDP || len(b) < udpHeaderLen || p.fragment() {
		return Datagram{}, false
	}
	length := int(binary.BigEndian.Uint16(b[4:]))
	if length < udpHeaderLen || length > len(b) {
		return Datagram{}, false
	}
	hasChecksum := binary.BigEndian.Uint16(b[6:]) != 0
	if hasChecksum && Checksum(p.pseudo(length), b[:length]) != 0 {
		return Datagram{}, false
	}
	from := netip.AddrPortFrom(p.Source(), binary.BigEndian.Uint16(b))
	to := netip.AddrPortFrom(p.Destination(), binary.BigEndian.Uint16(b[2:]))
	return Datagram{From: from, To: to, Priority: p.priority(), Data: b[udpHeaderLen:length]}, true
}
