package wire

import (
	"encoding/binary"
	"time"
)

// decoder reads packets. It keeps its codec between packets, to avoid allocations.
type decoder struct {
	codec codec
	// reused, unless it is nil, is the Body of every USER_POS.
	reused *UserPos
}

func (d *decoder) decode(header, body []byte, offset time.Duration) (Packet, stamp, error) {
	raw := binary.BigEndian.Uint64(header[stampAt:])
	s := stamp{ms: int64(raw >> counterBits), counter: uint16(raw)}
	p := Packet{
		Sent:    time.UnixMilli(s.ms).Add(-offset).UTC(),
		Probe:   header[0]&probeBit != 0,
		Silence: time.Duration(binary.BigEndian.Uint16(header[silenceAt:])) * time.Second,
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
	u := d.reused
	if u == nil || t != TypeUserPos {
		return newBody(t)
	}
	*u = UserPos{Path: Path{Legs: u.Path.Legs[:0]}, Second: Path{Legs: u.Second.Legs[:0]}}
	return u
}
