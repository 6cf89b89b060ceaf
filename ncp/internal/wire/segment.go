package wire

import (
	"errors"
	"time"
)

// Each AX.25 information field starts with one byte:
//
//	| version (4 bits) | 0 0 | first | last |
const (
	version  = 1
	firstBit = 0x02
	lastBit  = 0x01

	maxField = 256
	// maxPacket holds a topology of MaxSwitches, with room to spare.
	maxPacket = 16 << 10
	// maxPartial bounds the senders whose packets are being put together.
	maxPartial = 32
)

// ErrSegment is a segment that belongs to no packet, or to one too long.
var ErrSegment = errors.New("stray segment")

// Segments cuts a sealed packet into AX.25 information fields.
func Segments(packet []byte) [][]byte {
	var fields [][]byte
	for head := byte(version<<4 | firstBit); len(packet) > 0; head = version << 4 {
		n := min(len(packet), maxField-1)
		if n == len(packet) {
			head |= lastBit
		}
		fields = append(fields, append([]byte{head}, packet[:n]...))
		packet = packet[n:]
	}
	return fields
}

// Begins returns the type of the packet that an information field begins, if any.
func Begins(field []byte) (Type, bool) {
	if len(field) < 2 || field[0]>>4 != version || field[0]&firstBit == 0 {
		return 0, false
	}
	return typeOf(field[1:]), newBody(typeOf(field[1:])) != nil
}

type partial struct {
	data  []byte
	began time.Time
}

// Joiner puts segments back together. They need no numbers: connected mode
// keeps their order, and the tag exposes a packet with one missing.
type Joiner struct{ partial map[string]partial }

// Join takes an information field, and returns a packet once one is whole.
// A broadcast is always a single segment.
func (j *Joiner) Join(now time.Time, from string, broadcast bool, field []byte) ([]byte, error) {
	if len(field) < 2 {
		return nil, ErrMalformed
	}
	if field[0]>>4 != version {
		return nil, ErrVersion
	}
	first := field[0]&firstBit != 0
	last := field[0]&lastBit != 0
	if first && last {
		return field[1:], nil
	}
	if broadcast {
		return nil, ErrSegment
	}
	p, begun := j.partial[from]
	delete(j.partial, from)
	if first {
		p = partial{began: now}
	} else if !begun || len(p.data)+len(field) > maxPacket {
		return nil, ErrSegment
	}
	p.data = append(p.data, field[1:]...)
	if last {
		return p.data, nil
	}
	j.keep(from, p)
	return nil, nil
}

// keep stores a partial packet, in place of the oldest if there is no room.
func (j *Joiner) keep(from string, p partial) {
	if j.partial == nil {
		j.partial = map[string]partial{}
	}
	if len(j.partial) == maxPartial {
		oldest := ""
		for name, q := range j.partial {
			if age := q.began.Compare(j.partial[oldest].began); oldest == "" || age < 0 || (age == 0 && name < oldest) {
				oldest = name
			}
		}
		delete(j.partial, oldest)
	}
	j.partial[from] = p
}
