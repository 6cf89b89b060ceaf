package atm

import (
	"encoding/binary"
	"errors"
)

// MaxPacket is the longest packet that may be sent: the MTU of RFC 2225 and its
// LLC header. A Reassembler refuses a packet that has more cells than this needs.
const MaxPacket = 9188

// trailerLen is the length of the trailer of an AAL5 packet, which is padded to
// whole cells. The trailer's fields, in bits, are UU:8 CPI:8 length:16 CRC:32.
const trailerLen = 8

// These are the places of the length and the CRC, counted back from a packet's end.
const (
	lengthFromEnd = 6
	crcFromEnd    = 4
)

// ErrDamaged reports a packet whose length or CRC is wrong, as when it has lost a
// cell. It also reports one that is empty or has too many cells.
var ErrDamaged = errors.New("atm: damaged AAL5 packet")

// Cells returns how many cells carry a packet of n bytes.
func Cells(n int) int { return (n + trailerLen + PayloadLen - 1) / PayloadLen }

// AppendAAL5 appends a packet with its padding and trailer. Each 48 bytes of the
// result are the payload of one cell.
func AppendAAL5(dst, packet []byte) []byte {
	const unusedLen = trailerLen - lengthFromEnd // UU and CPI, which are left zero
	var zeros [PayloadLen + unusedLen]byte
	start := len(dst)
	padding := Cells(len(packet))*PayloadLen - len(packet) - trailerLen
	dst = append(dst, packet...)
	dst = append(dst, zeros[:padding+unusedLen]...)
	dst = binary.BigEndian.AppendUint16(dst, uint16(len(packet)))
	return binary.BigEndian.AppendUint32(dst, crc32(dst[start:]))
}

// Reassembler joins the cells of one circuit into packets. The zero value is ready
// to use.
type Reassembler struct {
	buf      []byte
	overlong bool
}

// Add takes a user cell's payload. At the last cell of a packet it returns the
// packet, which is valid until the next call, or ErrDamaged. At any other cell it
// returns nil and no error.
func (r *Reassembler) Add(payload []byte, last bool) ([]byte, error) {
	if len(r.buf) >= Cells(MaxPacket)*PayloadLen {
		r.buf = r.buf[:0]
		r.overlong = true
	}
	r.buf = append(r.buf, payload...)
	if !last {
		return nil, nil
	}
	whole := r.buf
	overlong := r.overlong
	r.buf = r.buf[:0]
	r.overlong = false
	end := len(whole)
	if overlong || end < PayloadLen {
		return nil, ErrDamaged
	}
	n := int(binary.BigEndian.Uint16(whole[end-lengthFromEnd:]))
	if n == 0 || Cells(n)*PayloadLen != end {
		return nil, ErrDamaged
	}
	crcAt := end - crcFromEnd
	if crc32(whole[:crcAt]) != binary.BigEndian.Uint32(whole[crcAt:]) {
		return nil, ErrDamaged
	}
	return whole[:n], nil
}

// crc32 returns the CRC of AAL5. It has Ethernet's polynomial but the opposite bit
// order, so package hash/crc32 cannot compute it.
func crc32(data []byte) uint32 {
	r := ^uint32(0)
	t := &crc32Tables
	for ; len(data) >= 4; data = data[4:] {
		r ^= binary.BigEndian.Uint32(data)
		r = t[3][r>>24] ^ t[2][byte(r>>16)] ^ t[1][byte(r>>8)] ^ t[0][byte(r)]
	}
	for _, b := range data {
		r = r<<8 ^ t[0][byte(r>>24)^b]
	}
	return ^r
}

// crc32Tables lets crc32 take four bytes at a step. Table n is for a byte that has
// n more bytes after it.
var crc32Tables = func() (t [4][256]uint32) {
	for i := range t[0] {
		t[0][i] = remainder(uint32(i), 0x04C11DB7, 32)
	}
	for n := 1; n < len(t); n++ {
		for i, r := range t[n-1] {
			t[n][i] = r<<8 ^ t[0][r>>24]
		}
	}
	return t
}()
