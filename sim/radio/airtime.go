package radio

import "time"

// Airtime returns how long a frame takes to send at a baud rate. It includes the
// FCS, the stuffed bits and two flags, but not the key-up time.
func Airtime(frame []byte, baud int) time.Duration {
	return time.Duration(wireBits(frame)) * time.Second / time.Duration(max(baud, 1))
}

// wireBits counts the bits that HDLC sends for a frame. Each byte goes low bit
// first, and a zero is stuffed after every five ones.
func wireBits(frame []byte) int {
	const flagBits = 16 // the opening flag and the closing flag
	bits := flagBits
	ones := 0
	send := func(c byte) {
		for i := range 8 {
			bits++
			if c>>i&1 == 0 {
				ones = 0
				continue
			}
			ones++
			if ones == 5 {
				bits++
				ones = 0
			}
		}
	}
	for _, c := range frame {
		send(c)
	}
	sum := fcs(frame)
	send(byte(sum))
	send(byte(sum >> 8))
	return bits
}

// fcs returns the frame check sequence, which is CRC-16/X-25.
func fcs(frame []byte) uint16 {
	const polynomial = 0x8408
	crc := uint16(0xFFFF)
	for _, c := range frame {
		crc ^= uint16(c)
		for range 8 {
			crc = (crc >> 1) ^ (polynomial * (crc & 1))
		}
	}
	return ^crc
}
