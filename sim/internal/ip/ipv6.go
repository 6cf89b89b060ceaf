package ip

import (
	"encoding/binary"
	"net/netip"
)

// Header6Len is the length of an IPv6 header.
const Header6Len = 40

// Open takes apart a whole IPv4 or IPv6 packet. It does not understand IPv6
// extension headers, and refuses IPv4 fragments.
func Open(b []byte) (from, to netip.Addr, protocol Protocol, payload []byte, ok bool) {
	if len(b) >= Header6Len && b[0]>>4 == 6 {
		end := Header6Len + int(binary.BigEndian.Uint16(b[4:]))
		from = netip.AddrFrom16([16]byte(b[8:]))
		to = netip.AddrFrom16([16]byte(b[24:]))
		payload = b[Header6Len:min(end, len(b))]
		return from, to, Protocol(b[6]), payload, end <= len(b)
	}
	p, ok := Parse(b)
	if !ok || p.fragment() {
		return from, to, 0, nil, false
	}
	return p.Source(), p.Destination(), p.Protocol(), p.Payload(), true
}

// Wrap appends an IPv4 or IPv6 packet, whichever suits the header's addresses.
// An IPv6 packet has neither the header's TTL nor its Alert.
func Wrap(b []byte, h Header, payload []byte) []byte {
	return append(h.appendEither(b, len(payload)), payload...)
}

// Headroom is the space that Front needs before a payload.
const Headroom = Header6Len

// Front is like Wrap, but does not copy the payload. b holds Headroom spare bytes
// and then the payload. Front writes the header there, and returns the packet.
// h.Alert must be false, because Front leaves no room for an option.
func Front(b []byte, h *Header) []byte {
	length := len(b) - Headroom
	if h.Destination.Is4() {
		b = b[Headroom-HeaderLen:]
	}
	h.appendEither(b[:0], length)
	return b
}

// appendEither appends an IPv4 or IPv6 header for a payload of the given length.
func (h *Header) appendEither(b []byte, length int) []byte {
	if h.Destination.Is4() {
		return h.appendTo(b, length)
	}
	source := h.Source.As16()
	destination := h.Destination.As16()
	b = append(b, 0x60|h.Priority<<1, 0, 0, 0) // version, traffic class and flow label
	b = binary.BigEndian.AppendUint16(b, uint16(length))
	b = append(b, byte(h.Protocol), defaultTTL)
	b = append(b, source[:]...)
	return append(b, destination[:]...)
}
