package wire

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"rdrn/internal/base/geo"
)

const (
	maxCallsign = len("ABCDEF-15")
	unitsPerDeg = 1e7
)

// codec moves fields to or from big-endian bytes. A short or impossible field
// sets bad, and later reads give zeros, so a layout needs no error handling.
// Writing never alters the value written.
type codec struct {
	buf     []byte
	reading bool
	bad     bool
	// sent is the packet's own time. Other times are coded as milliseconds from it.
	sent time.Time
	// names holds the callsigns that have been read, so that each is allocated once. It may be nil.
	names map[string]string
}

func (c *codec) require(ok bool) { c.bad = c.bad || !ok }

// take returns the next n bytes of input, or zeros.
func (c *codec) take(n int) []byte {
	c.require(n <= len(c.buf))
	if c.bad {
		return make([]byte, n)
	}
	b := c.buf[:n]
	c.buf = c.buf[n:]
	return b
}

func (c *codec) u8(v *uint8) {
	if c.reading {
		*v = c.take(1)[0]
	} else {
		c.buf = append(c.buf, *v)
	}
}

func (c *codec) u16(v *uint16) {
	if c.reading {
		*v = binary.BigEndian.Uint16(c.take(2))
	} else {
		c.buf = binary.BigEndian.AppendUint16(c.buf, *v)
	}
}

func (c *codec) u32(v *uint32) {
	if c.reading {
		*v = binary.BigEndian.Uint32(c.take(4))
	} else {
		c.buf = binary.BigEndian.AppendUint32(c.buf, *v)
	}
}

func (c *codec) i8(v *int8) {
	u := uint8(*v)
	c.u8(&u)
	if c.reading {
		*v = int8(u)
	}
}

func (c *codec) i16(v *int16) {
	u := uint16(*v)
	c.u16(&u)
	if c.reading {
		*v = int16(u)
	}
}

// i32 writes v, clamped to fit, or reads a value. It returns what is on the wire.
func (c *codec) i32(v float64) float64 {
	var u uint32
	if !c.reading {
		u = uint32(int32(max(math.MinInt32, min(math.MaxInt32, math.Round(v)))))
	}
	c.u32(&u)
	return float64(int32(u))
}

func (c *codec) time(t *time.Time) {
	if c.reading {
		*t = c.sent.Add(time.Duration(c.i32(0)) * time.Millisecond)
	} else {
		c.i32(float64(t.Sub(c.sent)) / float64(time.Millisecond))
	}
}

func (c *codec) point(p *geo.Point) {
	coded := geo.Point{Lat: c.i32(p.Lat*unitsPerDeg) / unitsPerDeg, Lon: c.i32(p.Lon*unitsPerDeg) / unitsPerDeg}
	c.require(coded.Valid())
	if c.reading {
		*p = coded
	}
}

func (c *codec) callsign(s *string) {
	n := uint8(len(*s))
	c.u8(&n)
	if !c.reading {
		c.buf = append(c.buf, *s...)
		return
	}
	text := c.take(int(n))
	c.require(len(text) <= maxCallsign)
	for _, b := range text {
		c.require((b >= 'A' && b <= 'Z') || (b >= '0' && b <= '9') || b == '-')
	}
	*s = c.names[string(text)]
	if *s != "" || n == 0 {
		return
	}
	*s = string(text)
	if c.names != nil && !c.bad && len(c.names) < maxSenders {
		c.names[*s] = *s
	}
}

// list codes a count, in one byte if the limit allows, and then each item.
func list[T any](c *codec, items *[]T, limit int, each func(*T)) {
	n := uint16(len(*items))
	if limit > math.MaxUint8 {
		c.u16(&n)
	} else {
		short := uint8(n)
		c.u8(&short)
		n = uint16(short)
	}
	c.require(int(n) <= limit)
	if c.bad {
		return
	}
	if c.reading {
		*items = slices.Grow((*items)[:0], int(n))[:n]
	}
	for i := range *items {
		each(&(*items)[i])
	}
}
