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
	return netip.AddrFrom4([4]byte(p[12:])), p.Destination(), p.Protocol(), p.Payload(), true
}

// Wrap is Append for the version that the header's addresses have.
func Wrap(b []byte, h Header, payload []byte) []byte {
	const hops = 64
	if h.Destination.Is4() {
		return Append(b, h, payload)
	}
	source, destination := h.Source.As16(), h.Destination.As16()
	b = append(binary.BigEndian.AppendUint16(append(b, 0x60|h.Priority<<1, 0, 0, 0), uint16(len(payload))), byte(h.Protocol), hops)
	return append(append(append(b, source[:]...), destination[:]...), payload...)
}
