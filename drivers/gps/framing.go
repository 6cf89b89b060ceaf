package gps

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
)

// maxSentence is the most bytes accepted between a sentence's "$" and its end.
// The standard allows 82 in all, which high-precision receivers exceed.
const maxSentence = 1024

// gpsdReport is how each of gpsd's JSON lines begins.
const gpsdReport = `{"class":`

type framing uint8

const (
	between framing = iota
	inSentence
	inReport
)

// framer finds sentences in a stream that may hold anything else as well.
//
//	$GPGLL,4404.14066,N,12118.85481,W,171925.00,A,A*66
//	 └──────────────────── body ──────────────────┘ └ XOR of the body
type framer struct {
	state   framing
	buf     []byte
	matched int // bytes of gpsdReport seen
}

// push takes one byte. If that ends a good sentence, it returns the body, which
// is valid until the next call. A sentence ends with its checksum, so it needs
// no line end.
func (f *framer) push(b byte, acceptNoChecksum bool, c *Counters) []byte {
	switch {
	case b == '$' || (b == '!' && f.state == between): // "!" opens AIS
		f.abandon(c, &c.CutOff)
		f.state = inSentence
	case b == '\r' || b == '\n':
		if f.state == inSentence && acceptNoChecksum && addressed(f.buf) && bytes.IndexByte(f.buf, '*') < 0 {
			return f.take(len(f.buf))
		}
		f.abandon(c, &c.NoChecksum)
	case f.state == between:
		f.skip(b, c)
	case b < ' ' || b > '~':
		if len(f.buf) > 0 && f.buf[0] == 'P' {
			f.abandon(c, &c.Ignored) // some makers put binary in their own sentences
		} else {
			f.abandon(c, &c.CutOff)
		}
		c.NoiseBytes++
	case f.state == inReport:
	case len(f.buf) == maxSentence:
		f.abandon(c, &c.TooLong)
	default:
		f.buf = append(f.buf, b)
		if star := len(f.buf) - 3; star >= 0 && f.buf[star] == '*' {
			var sum [1]byte
			if _, err := hex.Decode(sum[:], f.buf[star+1:]); err == nil && sum[0] == checksum(f.buf[:star]) && addressed(f.buf) {
				return f.take(star)
			}
			f.abandon(c, &c.BadChecksum)
		}
	}
	return nil
}

// gather takes at one go the bytes in the middle of a sentence, for which push
// would do no more than store them. It returns the rest, and at least one.
func (f *framer) gather(data []byte) []byte {
	if n := len(f.buf); f.state != inSentence || bytes.IndexByte(f.buf[max(0, n-2):], '*') >= 0 {
		return data
	}
	n := 0
	most := min(len(data)-1, maxSentence-len(f.buf))
	for n < most && data[n]-'+' <= '~'-'+' {
		n++
	}
	f.buf = append(f.buf, data[:n]...)
	return data[n:]
}

func (f *framer) take(n int) []byte {
	body := f.buf[:n]
	f.state = between
	f.buf = f.buf[:0]
	return body
}

// skip passes over a byte between sentences.
func (f *framer) skip(b byte, c *Counters) {
	if b != gpsdReport[f.matched] {
		c.NoiseBytes += uint64(f.matched) + 1
		f.matched = 0
	} else if f.matched++; f.matched == len(gpsdReport) {
		f.state = inReport
		f.matched = 0
	}
}

// abandon gives up what has been gathered. Binary data is full of "$", so only
// what began like a sentence counts as a dropped one.
func (f *framer) abandon(c *Counters, reason *uint64) {
	c.NoiseBytes += uint64(f.matched)
	if f.state == inSentence {
		if addressed(f.buf) {
			*reason++
		} else {
			c.NoiseBytes += uint64(len(f.buf)) + 1
		}
	}
	f.state = between
	f.buf = f.buf[:0]
	f.matched = 0
}

// addressed reports whether a body opens with an address such as "GPRMC," or "PUBX,".
func addressed(body []byte) bool {
	for i, b := range body {
		if (b < 'A' || b > 'Z') && (b < '0' || b > '9') {
			return i >= 4 && (b == ',' || b == '*')
		}
	}
	return len(body) >= 5
}

func checksum(body []byte) (sum byte) {
	var wide uint64
	for ; len(body) >= 8; body = body[8:] {
		wide ^= binary.LittleEndian.Uint64(body)
	}
	for _, b := range body {
		sum ^= b
	}
	wide ^= wide >> 32
	wide ^= wide >> 16
	return sum ^ byte(wide^wide>>8)
}
