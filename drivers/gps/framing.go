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

// checksumLen is the length of a "*" and the two hexadecimal digits that follow it.
const checksumLen = 3

// framing says where in the stream the framer is.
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
	matched int // This many bytes of gpsdReport have just been seen.
}

// push takes one byte. If that ends a good sentence, it returns the body, which
// is valid until the next call. A sentence ends with its checksum, so it needs
// no line end.
func (f *framer) push(b byte, acceptNoChecksum bool, c *Counters) []byte {
	switch {
	case b == '$' || (b == '!' && f.state == between): // An AIS sentence begins with "!".
		f.abandon(c, &c.CutOff)
		f.state = inSentence
	case b == '\r' || b == '\n':
		if acceptNoChecksum && f.lacksOnlyChecksum() {
			return f.take(len(f.buf))
		}
		f.abandon(c, &c.NoChecksum)
	case f.state == between:
		f.skip(b, c)
	case b < ' ' || b > '~':
		if len(f.buf) > 0 && f.buf[0] == 'P' {
			f.abandon(c, &c.Ignored) // Some makers put binary data in their proprietary sentences.
		} else {
			f.abandon(c, &c.CutOff)
		}
		c.NoiseBytes++
	case f.state == inReport:
		// gpsd's JSON is passed over until its line ends.
	case len(f.buf) == maxSentence:
		f.abandon(c, &c.TooLong)
	default:
		f.buf = append(f.buf, b)
		if star := len(f.buf) - checksumLen; star >= 0 && f.buf[star] == '*' {
			return f.verify(star, c)
		}
	}
	return nil
}

func (f *framer) lacksOnlyChecksum() bool {
	return f.state == inSentence && startsWithAddress(f.buf) && bytes.IndexByte(f.buf, '*') < 0
}

// verify ends a sentence that has its "*" at an index. It returns the body if the checksum is right.
func (f *framer) verify(star int, c *Counters) []byte {
	var sum [1]byte
	_, err := hex.Decode(sum[:], f.buf[star+1:])
	if err == nil && sum[0] == checksum(f.buf[:star]) && startsWithAddress(f.buf) {
		return f.take(star)
	}
	f.abandon(c, &c.BadChecksum)
	return nil
}

// storePlain is a fast path. It stores at once the bytes in the middle of a sentence,
// which push would only store one by one. It returns the rest, which is at least one byte.
func (f *framer) storePlain(data []byte) []byte {
	lastTwo := f.buf[max(0, len(f.buf)-2):]
	inChecksum := bytes.IndexByte(lastTwo, '*') >= 0
	if f.state != inSentence || inChecksum {
		return data
	}
	n := 0
	most := min(len(data)-1, maxSentence-len(f.buf))
	// The characters "$" and "*" come before "+" in ASCII.
	for n < most && data[n] >= '+' && data[n] <= '~' {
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
		return
	}
	f.matched++
	if f.matched == len(gpsdReport) {
		f.state = inReport
		f.matched = 0
	}
}

// abandon gives up what has been gathered. Binary data is full of "$", so only
// what began like a sentence counts as a dropped one.
func (f *framer) abandon(c *Counters, reason *uint64) {
	c.NoiseBytes += uint64(f.matched)
	if f.state == inSentence {
		if startsWithAddress(f.buf) {
			*reason++
		} else {
			c.NoiseBytes += uint64(len(f.buf)) + 1
		}
	}
	f.state = between
	f.buf = f.buf[:0]
	f.matched = 0
}

// startsWithAddress reports whether a body opens with an address such as "GPRMC," or "PUBX,".
func startsWithAddress(body []byte) bool {
	for i, b := range body {
		if (b < 'A' || b > 'Z') && (b < '0' || b > '9') {
			return i >= 4 && (b == ',' || b == '*')
		}
	}
	return len(body) >= 5
}

// checksum returns the XOR of all the bytes. For speed, it takes eight at a time and then folds them.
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
