package ip

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Checksum returns the Internet checksum (RFC 1071) of some bytes, starting from a
// partial sum. It returns 0 for bytes that include their own correct checksum.
func Checksum(sum uint64, b []byte) uint16 {
	// The sum does not depend on byte order or word size (§2). It is therefore
	// taken in little-endian 64-bit words, which load fastest, and in two chains, x
	// and y, that the processor can add at the same time.
	le := binary.LittleEndian
	x := bits.ReverseBytes64(sum)
	y := uint64(0)
	carries := uint64(0)
	for ; len(b) >= 64; b = b[64:] {
		var c uint64
		x, c = bits.Add64(x, le.Uint64(b), 0)
		x, c = bits.Add64(x, le.Uint64(b[8:]), c)
		x, c = bits.Add64(x, le.Uint64(b[16:]), c)
		x, c = bits.Add64(x, le.Uint64(b[24:]), c)
		carries, _ = bits.Add64(carries, 0, c)
		y, c = bits.Add64(y, le.Uint64(b[32:]), 0)
		y, c = bits.Add64(y, le.Uint64(b[40:]), c)
		y, c = bits.Add64(y, le.Uint64(b[48:]), c)
		y, c = bits.Add64(y, le.Uint64(b[56:]), c)
		carries, _ = bits.Add64(carries, 0, c)
	}
	sum = carries + halves(x) + halves(y)
	for ; len(b) >= 4; b = b[4:] {
		sum += uint64(le.Uint32(b))
	}
	for i, c := range b {
		sum += uint64(c) << (8 * i)
	}
	return bits.ReverseBytes16(fold(sum))
}

// halves returns the sum of the upper and lower 32 bits of x.
func halves(x uint64) uint64 { return (x >> 32) + (x & math.MaxUint32) }

// fold turns a partial sum into a checksum.
func fold(sum uint64) uint16 {
	// When a word is added to itself rotated by half, the top half of the result is
	// the sum of its two halves, with the carry added back in.
	word := uint32((sum + bits.RotateLeft64(sum, 32)) >> 32)
	return ^uint16((word + bits.RotateLeft32(word, 16)) >> 16)
}

// headerSum is a faster Checksum for a packet's header, which every hop checks.
func headerSum(header []byte) uint16 {
	if len(header) != HeaderLen {
		return Checksum(0, header)
	}
	be := binary.BigEndian
	return fold(halves(be.Uint64(header)) + halves(be.Uint64(header[8:])) + uint64(be.Uint32(header[16:])))
}

// Pseudo returns the partial sum of the pseudo-header of TCP and UDP.
func (h Header) Pseudo(length int) uint64 {
	return uint64(Word(h.Source)) + uint64(Word(h.Destination)) + uint64(h.Protocol) + uint64(length)
}

// pseudo is like Header.Pseudo, but reads the packet's own bytes.
func (p Packet) pseudo(length int) uint64 {
	be := binary.BigEndian
	source := uint64(be.Uint32(p[sourceAt:]))
	destination := uint64(be.Uint32(p[destinationAt:]))
	return source + destination + uint64(p[protocolAt]) + uint64(length)
}
