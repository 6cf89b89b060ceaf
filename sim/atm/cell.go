// Package atm holds the wire formats of ATM (I.361, I.363.5, TM 4.1), and the two
// policies of a switch that can be replaced: its queue discipline and its ABR
// algorithm. Package stack runs them. Nothing here does I/O or reads a clock.
package atm

// These are the sizes of a cell and its parts, in bytes.
const (
	CellLen    = 53
	HeaderLen  = 5
	PayloadLen = 48
)

// Priorities is how many priorities there are within a class, numbered from 0. A
// higher one is more urgent, and the Discipline decides how much that counts.
const Priorities = 8

// Cell is a cell as it is on a link, with the header of a user-network interface:
//
//	GFC:4 VPI:8 VCI:16 PT:3 CLP:1 HEC:8, and 48 bytes of payload
//
// The GFC field, which the standard leaves to local use, holds the priority.
type Cell [CellLen]byte

// PayloadType says what a cell holds.
type PayloadType uint8

// These are the payload types in use. A switch may add 2 to More or Last to show
// congestion.
const (
	More     PayloadType = 0 // any cell of an AAL5 packet but the last
	Last     PayloadType = 1 // the last cell of an AAL5 packet
	OAM      PayloadType = 4 // an F5 maintenance cell, for one segment
	Resource PayloadType = 6 // an RM cell
)

// User reports whether the cell holds user data.
func (t PayloadType) User() bool { return t < OAM }

// Ends reports whether the cell ends an AAL5 packet.
func (t PayloadType) Ends() bool { return t.User() && t&Last != 0 }

// Label names a circuit on one link.
type Label struct {
	VPI uint8  `json:"vpi"`
	VCI uint16 `json:"vci"`
}

// Header is a cell's first five bytes.
type Header struct {
	Label
	Priority uint8
	Type     PayloadType
	// CLP marks a cell that is to be discarded first.
	CLP bool
}

// Header returns the header, and whether its HEC is right.
func (c *Cell) Header() (Header, bool) {
	word := uint32(c[0])<<24 | uint32(c[1])<<16 | uint32(c[2])<<8 | uint32(c[3])
	h := Header{
		Label:    Label{VPI: uint8(word >> 20), VCI: uint16(word >> 4)},
		Priority: (c[0] >> 4) % Priorities,
		Type:     PayloadType(word >> 1 & 7),
		CLP:      word&1 != 0,
	}
	return h, c[4] == c.hec()
}

// SetHeader writes the header and its HEC.
func (c *Cell) SetHeader(h Header) {
	word := uint32(h.Priority%Priorities)<<28 | uint32(h.VPI)<<20 | uint32(h.VCI)<<4 | uint32(h.Type&7)<<1
	if h.CLP {
		word |= 1
	}
	c[0] = byte(word >> 24)
	c[1] = byte(word >> 16)
	c[2] = byte(word >> 8)
	c[3] = byte(word)
	c[4] = c.hec()
}

// Payload returns the 48 bytes after the header.
func (c *Cell) Payload() []byte { return c[HeaderLen:] }

// hec returns the header error check of I.432: a CRC over the first four bytes,
// with a fixed pattern (the coset) added.
func (c *Cell) hec() byte {
	const coset = 0x55
	crc := hecTable[c[0]]
	crc = hecTable[crc^c[1]]
	crc = hecTable[crc^c[2]]
	crc = hecTable[crc^c[3]]
	return crc ^ coset
}

var hecTable = func() (table [256]byte) {
	for i := range table {
		table[i] = byte(remainder(uint32(i), 0x07, 8))
	}
	return table
}()

// remainder returns one entry of a CRC table. It puts the byte b at the top of a
// register of width bits, and divides it by the polynomial.
func remainder(b, polynomial uint32, width int) uint32 {
	r := uint64(b) << (width - 8)
	top := uint64(1) << width
	for range 8 {
		r <<= 1
		if r&top != 0 {
			r ^= top | uint64(polynomial)
		}
	}
	return uint32(r)
}

// Seal puts the CRC-10 of I.610 at the end of an OAM or RM cell.
func (c *Cell) Seal() {
	c[CellLen-2] &^= 3
	c[CellLen-1] = 0
	crc := c.crc10()
	c[CellLen-2] |= byte(crc >> 8)
	c[CellLen-1] = byte(crc)
}

// Sealed reports whether an OAM or RM cell's CRC-10 is right.
func (c *Cell) Sealed() bool { return c.crc10() == 0 }

func (c *Cell) crc10() (r uint16) {
	for _, b := range c.Payload() {
		r = (r&3)<<8 ^ crc10Table[r>>2] ^ uint16(b)
	}
	return r
}

var crc10Table = func() (table [256]uint16) {
	for i := range table {
		table[i] = uint16(remainder(uint32(i), 0x233, 10))
	}
	return table
}()
