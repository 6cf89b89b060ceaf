package radio

import "time"

// Airtime returns how long a frame takes at a baud rate, with its FCS, stuffed
// bits and two flags, but without key-up.
func Airtime(frame []byte, baud int) time.Duration {
	return time.Duration(wireBits(frame)) * time.Second / time.Duration(max(baud, 1))
}

// wireBits follows HDLC: low bit first, and a zero after every five ones.
func wireBits(frame []byte) int {
	const flags = 16
	bits := flags
	ones := 0
	send := func(c byte) {
		for i := range 8 {
			bits++
			if c>>i&1 == 0 {
				ones = 0
			} else if ones++; ones == 5 {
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

// fcs is CRC-16/X-25.
func fcs(frame []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, c := range frame {
		crc ^= uint16(c)
		for range 8 {
			crc = crc>>1 ^ 0x8408*(crc&1)
		}
	}
	return ^crc
}
