package beamformer

import (
	"encoding/binary"
	"math"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/limit"
)

// A frame lies between two flags, with flags and escapes inside it escaped:
//
//	| command | sequence | payload … | CRC (16) |
const (
	flag       = 0x7E
	escape     = 0x7D
	escapeMask = 0x20
	maxFrame   = 16384

	version = 1

	cmdStatus  = 0x01
	cmdLoad    = 0x02
	cmdCommit  = 0x03
	cmdHeading = 0x04
	replyBit   = 0x80

	beamLen   = 10 // without weights
	weightLen = 4
	maxBeams  = limit.Beams
	unity     = math.MaxInt16
	noBank    = 0xFF
)

// result is the first byte of a reply.
type result uint8

const (
	resultOK result = iota
	resultUnknown
	resultMalformed
	resultBank
	resultTag
	resultTooMany
	resultFault
)

// crc16 is CRC-16/CCITT-FALSE.
func crc16(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		// Eight shifts at once, which the few terms of x¹⁶ + x¹² + x⁵ + 1 allow.
		x := crc>>8 ^ uint16(b)
		x ^= x >> 4
		crc = crc<<8 ^ x<<12 ^ x<<5 ^ x
	}
	return crc
}

func appendFrame(frame []byte, command, sequence byte, payload []byte) []byte {
	body := append(append(make([]byte, 0, 32), command, sequence), payload...)
	frame = append(slices.Grow(frame, len(body)+6), flag)
	for _, b := range binary.BigEndian.AppendUint16(body, crc16(body)) {
		if b == flag || b == escape {
			frame = append(frame, escape)
			b ^= escapeMask
		}
		frame = append(frame, b)
	}
	return append(frame, flag)
}

// deframer finds frames in a stream, and counts what is not one.
type deframer struct {
	body    []byte
	escaped bool
	dropped uint64
}

// feed calls handle for each good frame. The payload is not the handler's to keep.
func (d *deframer) feed(data []byte, handle func(command, sequence byte, payload []byte)) {
	for _, b := range data {
		switch {
		case b == flag:
			// The CRC of a frame together with its CRC is zero.
			if n := len(d.body); n >= 4 && n <= maxFrame && !d.escaped && crc16(d.body) == 0 {
				handle(d.body[0], d.body[1], d.body[2:n-2])
			} else if n > 0 {
				d.dropped++
			}
			d.body = d.body[:0]
			d.escaped = false
		case b == escape && !d.escaped:
			d.escaped = true
		default:
			if d.escaped {
				b ^= escapeMask
			}
			d.body = append(d.body[:min(len(d.body), maxFrame)], b)
			d.escaped = false
		}
	}
}

// report is the payload of every reply:
//
//	| result | version | beams | banks | active bank | active tag (32) | heading (16) |
type report struct {
	result                      result
	version, beams, banks, bank uint8
	tag                         uint32
	heading                     uint16
}

const reportLen = 11

func (r report) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(append(b, byte(r.result), r.version, r.beams, r.banks, r.bank), r.tag)
	return binary.BigEndian.AppendUint16(b, r.heading)
}

func decodeReport(b []byte) report {
	return report{result(b[0]), b[1], b[2], b[3], b[4], binary.BigEndian.Uint32(b[5:]), binary.BigEndian.Uint16(b[9:])}
}

// fullCircle is 360° in the protocol's hundredths.
const fullCircle = 36000

func direction(deg float64) uint16 { return uint16(math.Round(100*geo.Compass(deg))) % fullCircle }

// encodeBeams gives the end of a LOAD: a count, the length of a record, and the records.
func encodeBeams(beams []Beam) []byte {
	b := []byte{byte(len(beams)), beamLen}
	if len(beams) > 0 {
		b[1] += byte(weightLen * len(beams[0].Weights))
	}
	b = slices.Grow(b, len(beams)*int(b[1]))
	for _, beam := range beams {
		b = binary.BigEndian.AppendUint16(b, direction(beam.AzimuthDeg))
		b = binary.BigEndian.AppendUint16(b, uint16(math.Round(100*beam.WidthDeg)))
		b = binary.BigEndian.AppendUint32(append(b, byte(beam.Frequency)), beam.Slots)
		b = append(b, byte(len(beam.Weights)))
		for _, w := range beam.Weights {
			for _, part := range [...]float64{real(w), imag(w)} {
				b = binary.BigEndian.AppendUint16(b, uint16(int16(math.Round(unity*max(-1, min(1, part))))))
			}
		}
	}
	return b
}

func decodeBeams(b []byte) (beams []Beam, ok bool) {
	if len(b) < 2 || b[1] < beamLen || len(b)-2 < int(b[0])*int(b[1]) {
		return nil, false
	}
	beams = slices.Grow(beams, int(b[0]))
	for i := range int(b[0]) {
		record := b[2+i*int(b[1]):]
		azimuth := binary.BigEndian.Uint16(record)
		width := binary.BigEndian.Uint16(record[2:])
		if azimuth >= fullCircle || width == 0 || width > fullCircle || beamLen+weightLen*int(record[9]) > int(b[1]) {
			return nil, false
		}
		beam := Beam{AzimuthDeg: float64(azimuth) / 100, WidthDeg: float64(width) / 100, Frequency: int(record[4]), Slots: binary.BigEndian.Uint32(record[5:])}
		part := func(at int) float64 { return float64(int16(binary.BigEndian.Uint16(record[beamLen+at:]))) / unity }
		beam.Weights = slices.Grow(beam.Weights, int(record[9]))
		for w := range int(record[9]) {
			beam.Weights = append(beam.Weights, complex(part(weightLen*w), part(weightLen*w+2)))
		}
		beams = append(beams, beam)
	}
	return beams, true
}
