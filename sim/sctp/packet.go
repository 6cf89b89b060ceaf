package sctp

import (
	"encoding/binary"
	"hash/crc32"
	"iter"
	"net/netip"

	"rdrn/sim/internal/ip"
)

// kind is a chunk's type.
type kind uint8

const (
	data kind = iota
	initiate
	initAck
	sack
	heartbeat
	heartbeatAck
	abort
	shutdown
	shutdownAck
	failure // ERROR
	cookieEcho
	cookieAck
	shutdownComplete kind = 14
	auth             kind = 15
	asconfAck        kind = 0x80
	packetDrop       kind = 0x81
	reconfig         kind = 0x82
	forwardTSN       kind = 0xC0
	asconf           kind = 0xC1
)

// The flags of DATA, and the one of ABORT and SHUTDOWN COMPLETE.
const (
	ends      = 1
	begins    = 2
	unordered = 4
	immediate = 8
	reflected = 1
)

// The causes of an error.
const (
	invalidStream      = 1
	missingParameter   = 2
	staleCookie        = 3
	outOfResource      = 4
	unresolvable       = 5
	unknownChunk       = 6
	invalidParameter   = 7
	unknownParameters  = 8
	noUserData         = 9
	cookieWhileClosing = 10
	restartAddsAddress = 11
	userAbort          = 12
	violation          = 13
	deletesLastAddress = 0xA0
	tooManyAddresses   = 0xA1
	deletesSource      = 0xA2
	unsupportedHMAC    = 0x105
)

const (
	commonHeader = 12
	itemHeader   = 4
	dataHeader   = 16
)

var (
	be         = binary.BigEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	zeros      [64]byte
)

// item is a chunk, a parameter or a cause, with its header and without its padding. They share one layout.
type item []byte

func (i item) kind() kind    { return kind(i[0]) }
func (i item) flags() byte   { return i[1] }
func (i item) code() uint16  { return be.Uint16(i) }
func (i item) value() []byte { return i[itemHeader:] }

// The top two bits of an unknown item say what to do about it.
func (i item) skippable() bool  { return i[0]&0x80 != 0 }
func (i item) reportable() bool { return i[0]&0x40 != 0 }

func (k kind) code(flags byte) uint16 { return uint16(k)<<8 | uint16(flags) }

func padded(n int) int { return (n + 3) &^ 3 }

func pad(b []byte) []byte { return append(b, zeros[:padded(len(b))-len(b)]...) }

// cut returns the first item, or nil if there is no whole one.
func cut(b []byte) (first item, rest []byte) {
	if len(b) < itemHeader {
		return nil, b
	}
	n := int(be.Uint16(b[2:]))
	if n < itemHeader || n > len(b) {
		return nil, b
	}
	return b[:n], b[min(len(b), padded(n)):]
}

func items(b []byte) iter.Seq[item] {
	return func(yield func(item) bool) {
		for i, rest := cut(b); i != nil && yield(i); {
			i, rest = cut(rest)
		}
	}
}

// appendItem pads what is there, and adds an item.
func appendItem(b []byte, code uint16, parts ...[]byte) []byte {
	b = pad(b)
	start := len(b)
	b = append(be.AppendUint16(b, code), 0, 0)
	for _, part := range parts {
		b = append(b, part...)
	}
	be.PutUint16(b[start+2:], uint16(len(b)-start))
	return b
}

func words(values ...uint32) (b []byte) {
	for _, v := range values {
		b = be.AppendUint32(b, v)
	}
	return b
}

// before compares serial numbers.
func before(a, b uint32) bool { return int32(a-b) < 0 }

// packet is one that has come. Its bytes are the caller's.
type packet struct {
	from, to netip.AddrPort
	tag      uint32
	raw      []byte
}

func (p *packet) chunks() []byte { return p.raw[commonHeader:] }

func parse(b []byte) (p packet, ok bool) {
	from, to, protocol, payload, ok := ip.Open(b)
	if !ok || protocol != ip.SCTP || len(payload) < commonHeader+itemHeader {
		return p, false
	}
	return packet{netip.AddrPortFrom(from, be.Uint16(payload)), netip.AddrPortFrom(to, be.Uint16(payload[2:])), be.Uint32(payload[4:]), payload}, true
}

func checksum(b []byte) uint32 {
	return crc32.Update(crc32.Update(crc32.Update(0, castagnoli, b[:8]), castagnoli, zeros[:4]), castagnoli, b[commonHeader:])
}

func (p *packet) intact() bool { return binary.LittleEndian.Uint32(p.raw[8:]) == checksum(p.raw) }

// wellFormed reports whether every chunk is whole, and none is bundled that must be alone.
func (p *packet) wellFormed() bool {
	for rest, n := p.chunks(), 0; len(rest) > 0; n++ {
		var c item
		c, rest = cut(rest)
		if c == nil || len(c.value()) < least(c.kind()) {
			return false
		}
		if k := c.kind(); (k == initiate || k == initAck || k == shutdownComplete) && (n > 0 || len(rest) > 0) {
			return false
		}
	}
	return p.from.Port() != 0 && p.to.Port() != 0
}

// least is the length of a chunk's fixed part.
func least(k kind) int {
	switch k {
	case initiate, initAck:
		return 16
	case data, sack, packetDrop:
		return 12
	case heartbeat, heartbeatAck, shutdown, auth, asconf, asconfAck, forwardTSN:
		return 4
	default:
		return 0
	}
}

func appendHeader(b []byte, from, to uint16, tag uint32) []byte {
	return append(be.AppendUint32(be.AppendUint16(be.AppendUint16(b, from), to), tag), 0, 0, 0, 0)
}

func seal(b []byte) {
	clear(b[8:commonHeader])
	binary.LittleEndian.PutUint32(b[8:], crc32.Checksum(b, castagnoli))
}
