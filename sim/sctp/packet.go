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

// The first four are the flags of DATA. reflected is the T bit of ABORT and SHUTDOWN COMPLETE.
const (
	ends      = 1
	begins    = 2
	unordered = 4
	immediate = 8
	reflected = 1
)

// These are the causes of an error.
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

// These are the lengths of the headers of a packet, an item and a DATA chunk.
const (
	commonHeader = 12
	itemHeader   = 4
	dataHeader   = 16
)

// checksumAt is the offset of the checksum, which ends the common header.
const checksumAt = 8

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

// code returns the first two bytes of a chunk, as appendItem takes them.
func (k kind) code(flags byte) uint16 { return uint16(k)<<8 | uint16(flags) }

func padded(n int) int { return (n + 3) &^ 3 }

func pad(b []byte) []byte { return append(b, zeros[:padded(len(b))-len(b)]...) }

// cut splits off the first item. It returns nil if there is no whole one.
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

// appendItem pads b, and appends an item whose value is the parts in turn.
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

// before reports whether one serial number comes before another, allowing for wrap-around.
func before(a, b uint32) bool { return int32(a-b) < 0 }

// packet is a packet that has been received. Its bytes belong to the caller of Input.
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
	return packet{
		from: netip.AddrPortFrom(from, be.Uint16(payload)),
		to:   netip.AddrPortFrom(to, be.Uint16(payload[2:])),
		tag:  be.Uint32(payload[4:]),
		raw:  payload,
	}, true
}

// checksum returns the CRC of a packet, with its checksum field taken as zeros.
func checksum(b []byte) uint32 {
	crc := crc32.Update(0, castagnoli, b[:checksumAt])
	crc = crc32.Update(crc, castagnoli, zeros[:4])
	return crc32.Update(crc, castagnoli, b[commonHeader:])
}

func (p *packet) intact() bool {
	return binary.LittleEndian.Uint32(p.raw[checksumAt:]) == checksum(p.raw)
}

// wellFormed reports whether the ports are valid, every chunk is whole, and no chunk that must be alone is bundled.
func (p *packet) wellFormed() bool {
	for rest, n := p.chunks(), 0; len(rest) > 0; n++ {
		var c item
		c, rest = cut(rest)
		if c == nil || len(c.value()) < fixedLen(c.kind()) {
			return false
		}
		if k := c.kind(); (k == initiate || k == initAck || k == shutdownComplete) && (n > 0 || len(rest) > 0) {
			return false
		}
	}
	return p.from.Port() != 0 && p.to.Port() != 0
}

// fixedLen returns the length of the fixed part of a chunk's value.
func fixedLen(k kind) int {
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
	b = be.AppendUint16(b, from)
	b = be.AppendUint16(b, to)
	b = be.AppendUint32(b, tag)
	return append(b, 0, 0, 0, 0)
}

// seal writes a packet's checksum.
func seal(b []byte) {
	clear(b[checksumAt:commonHeader])
	binary.LittleEndian.PutUint32(b[checksumAt:], crc32.Checksum(b, castagnoli))
}
