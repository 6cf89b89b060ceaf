package ip

import (
	"encoding/binary"
	"net/netip"
)

// Header6Len is the length of an IPv6 header.
const Header6Len = 40

// Open takes apart a whole packet of either version. It knows no extension headers.
func Open(b []byte) (from, to netip.Addr, protocol Protocol, payload []byte, ok bool) {
	if len(b) >= Header6Len && b[0]>>4 == 6 {
		end := Header6Len + int(binary.BigEndian.Uint16(b[4:]))
		return netip.AddrFrom16([16]byte(b[8:])), netip.AddrFrom16([16]byte(b[24:])), Protocol(b[6]), b[Header6Len:min(end, len(b))], end <= len(b)
	}
	p, ok := Parse(b)
	if !ok || p.fragment() {
		return from, to, 0, nil, false
	}
	return p.Source(), p.Destination(), p.Protocol(), p.Payload(), true
}

// Wrap is Append for the version that the header's addresses have.
func Wrap(b []byte, h Header, payload []byte) []byte {
	return append(h.appendEither(b, len(payload)), payload...)
}

// Headroom is what Front needs before a payload.
const Headroom = Header6Len

// Front is Wrap with no copy, for a buffer that has Headroom at its start. It returns the packet.
func Front(b []byte, h *Header) []byte {
	length := len(b) - Headroom
	if h.Destination.Is4() {
		b = b[Headroom-HeaderLen:]
	}
	h.appendEither(b[:0], length)
	return b
}

func (h *Header) appendEither(b []byte, length int) []byte {
	const hops = 64
	if h.Destination.Is4() {
		return h.appendTo(b, length)
	}
	source := h.Source.As16()
	destination := h.Destination.As16()
	b = append(binary.BigEndian.AppendUint16(append(b, 0x60|h.Priority<<1, 0, 0, 0), uint16(length)), byte(h.Protocol), hops)
	return append(append(b, source[:]...), destination[:]...)
}
