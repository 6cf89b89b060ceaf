package wire

import (
	"encoding/binary"
	"time"
)

// decoder reads packets, and keeps what spares it allocations.
type decoder struct {
	codec codec
	// glance, unless it is nil, is the Body of every USER_POS.
	glance *UserPos
}

func (d *decoder) decode(header, body []byte, offset time.Duration) (Packet, stamp, error) {
	raw := binary.BigEndian.Uint64(header[2:])
	s := stamp{ms: int64(raw >> 16), counter: uint16(raw)}
	p := Packet{
		Sent:    time.UnixMilli(s.ms).Add(-offset).UTC(),
		Probe:   header[0]&probeBit != 0,
		Silence: time.Duration(binary.BigEndian.Uint16(header[10:])) * time.Second,
		Body:    d.body(typeOf(header)),
	}
	if p.Body == nil {
		return Packet{}, s, ErrMalformed
	}
	// Bytes after the known fields are left for later releases to use.
	d.codec = codec{buf: body, reading: true, sent: p.Sent, names: d.codec.names}
	p.Body.code(&d.codec)
	if d.codec.bad {
		return Packet{}, s, ErrMalformed
	}
	return p, s, nil
}

func (d *decoder) body(t Type) Body {
	g := d.glance
	if g == nil || t != TypeUserPos {
		return newBody(t)
	}
	*g = UserPos{Path: Path{Legs: g.Path.Legs[:0]}, Other: Path{Legs: g.Other.Legs[:0]}}
	return g
}
