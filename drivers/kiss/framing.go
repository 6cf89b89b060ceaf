package kiss

import "bytes"

// A frame on the serial line, with FEND and FESC escaped inside it:
//
//	| FEND | port<<4 + command | data | FEND |
const (
	fend  = 0xC0
	fesc  = 0xDB
	tfend = 0xDC
	tfesc = 0xDD

	cmdData        = 0x00
	cmdTxDelay     = 0x01
	cmdPersistence = 0x02
	cmdSlotTime    = 0x03
	cmdTxTail      = 0x04
	cmdFullDuplex  = 0x05
	cmdReturn      = 0xFF // It fills the whole type byte, and so has no port.

	minFrame = 15   // two AX.25 addresses and a control field
	maxFrame = 2120 // ten addresses, control, PID and 2048 bytes
)

// typeByte returns the first byte of a frame's body. portOf and commandOf take it apart.
func typeByte(port int, command byte) byte { return byte(port<<4) | command }
func portOf(typeByte byte) int             { return int(typeByte >> 4) }
func commandOf(typeByte byte) byte         { return typeByte & 0x0F }

// appendFrame appends one whole frame to b.
func appendFrame(b []byte, kind byte, data []byte, kenwood bool) []byte {
	b = append(b, fend)
	b = appendEscaped(b, kind)
	if kenwood {
		b = appendKenwoodData(b, kind, data)
	} else {
		b = appendData(b, data)
	}
	return append(b, fend)
}

func appendData(b, data []byte) []byte {
	for {
		n := plainLen(data)
		b = append(b, data[:n]...)
		if n == len(data) {
			return b
		}
		b = appendEscaped(b, data[n])
		data = data[n+1:]
	}
}

// appendKenwoodData is appendData for a Kenwood, given the byte that comes before the data.
//
// A Kenwood's control head watches the serial line for "TC 0" and a CR, even
// inside a frame. Its TNC drops a FESC that stands before an ordinary byte, so
// one between the T and the C hides the command and changes nothing on the
// air. Other TNCs take that for an error.
func appendKenwoodData(b []byte, previous byte, data []byte) []byte {
	for _, c := range data {
		if lower(previous) == 't' && lower(c) == 'c' {
			b = append(b, fesc)
		}
		b = appendEscaped(b, c)
		previous = c
	}
	return b
}

// plainLen returns how many bytes come before the first that has a meaning in KISS.
func plainLen(data []byte) int {
	for _, special := range [...]byte{fend, fesc} {
		if i := bytes.IndexByte(data, special); i >= 0 {
			data = data[:i]
		}
	}
	return len(data)
}

func lower(c byte) byte { return c | 0x20 }

func appendEscaped(b []byte, c byte) []byte {
	switch c {
	case fend:
		return append(b, fesc, tfend)
	case fesc:
		return append(b, fesc, tfesc)
	}
	return append(b, c)
}

// deframer finds frames in a stream of bytes, however it is split.
type deframer struct {
	kenwood bool // A FESC before an ordinary byte stands for that byte.
	inFrame bool // A FEND has been seen, and nothing wrong since.
	escaped bool
	skipped int // This many bytes outside any frame have come since the last FEND or fault.
	body    []byte
}

// feed takes one byte. At the end of a frame it returns the body, which begins
// with the port and command and is valid until the next call.
func (d *deframer) feed(c byte, stats *Stats) []byte {
	switch {
	case c == fend:
		body := d.body
		broken := d.escaped
		d.reset()
		d.inFrame = true
		if broken {
			stats.BadEscape++
			return nil
		}
		return body
	case !d.inFrame:
		// A line at the wrong speed may never yield a FEND, so a long run of junk is counted repeatedly.
		if d.skipped == 0 {
			stats.Junk++
		}
		d.skipped = (d.skipped + 1) % maxFrame
	case d.escaped:
		d.escaped = false
		switch {
		case c == tfend:
			d.store(fend, stats)
		case c == tfesc:
			d.store(fesc, stats)
		case d.kenwood:
			d.store(c, stats)
		default:
			d.discard(&stats.BadEscape)
		}
	case c == fesc:
		d.escaped = true
	default:
		d.store(c, stats)
	}
	return nil
}

// storePlain is a fast path. It stores at once the bytes in the middle of a frame,
// which feed would only store one by one. It returns the rest, which is at least one byte.
func (d *deframer) storePlain(data []byte) []byte {
	if !d.inFrame || d.escaped || data[0] == fend {
		return data
	}
	room := max(0, maxFrame-len(d.body))
	n := plainLen(data[:min(len(data)-1, room)])
	d.body = append(d.body, data[:n]...)
	return data[n:]
}

func (d *deframer) store(c byte, stats *Stats) {
	if len(d.body) > maxFrame {
		d.discard(&stats.TooLong)
		return
	}
	d.body = append(d.body, c)
}

// discard skips to the next FEND, and counts the frame once.
func (d *deframer) discard(reason *uint64) {
	*reason++
	d.reset()
	d.skipped = 1
}

func (d *deframer) reset() { *d = deframer{kenwood: d.kenwood, body: d.body[:0]} }
