package ahdlc

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"time"

	"rdrn/sim/atm"
)

// kind is what a frame holds, by HDLC's names.
type kind uint8

const (
	receiveReady kind = iota // nothing but its header
	information              // cells that are retransmitted
	unnumbered               // voice
)

const (
	hasSack  = 0x10
	hasClose = 0x20
	hadTwice = 0x40
	// NoSNR is a ratio that is not known.
	NoSNR = math.MinInt8
	// overhead is a frame's bytes with no cell and no option, and options the most that those add.
	overhead = 14
	options  = 12
)

// frame is laid out, big-endian, as
//
//	control:8 snr:8 from:16 to:16 N(S):16 N(R):16 [sack:64] [close:32] cells FCS:32
//
// from and to name the two ends' runs of the link; to is 0 until it is known.
// Bit i of sack says that frame N(R)+i has arrived. close is the microseconds
// from the end of the frame until the link closes. A bit of control says that a
// frame has arrived twice since the last was sent.
type frame struct {
	kind     kind
	snr      int8 // in dB, at which the sender hears its peer
	from, to uint16
	ns, nr   uint16
	sack     uint64
	twice    bool
	closing  bool
	closeIn  time.Duration
	cells    []byte
}

func (f *frame) len() int {
	n := overhead + len(f.cells)
	if f.sack != 0 {
		n += 8
	}
	if f.closing {
		n += 4
	}
	return n
}

func (f *frame) append(b []byte) []byte {
	start := len(b)
	b = append(b, byte(f.kind), byte(f.snr))
	for _, v := range [...]uint16{f.from, f.to, f.ns, f.nr} {
		b = binary.BigEndian.AppendUint16(b, v)
	}
	if f.twice {
		b[start] |= hadTwice
	}
	if f.sack != 0 {
		b[start] |= hasSack
		b = binary.BigEndian.AppendUint64(b, f.sack)
	}
	if f.closing {
		b[start] |= hasClose
		b = binary.BigEndian.AppendUint32(b, uint32(max(0, min(math.MaxUint32, f.closeIn.Microseconds()))))
	}
	b = append(b, f.cells...)
	return binary.LittleEndian.AppendUint32(b, crc32.ChecksumIEEE(b[start:]))
}

// Intact reports whether a frame's FCS is right.
func Intact(b []byte) bool {
	return len(b) >= overhead && crc32.ChecksumIEEE(b[:len(b)-4]) == binary.LittleEndian.Uint32(b[len(b)-4:])
}

func decode(b []byte) (f frame, ok bool) {
	end := len(b) - 4
	if !Intact(b) {
		return f, false
	}
	word := func(at int) uint16 { return binary.BigEndian.Uint16(b[at:]) }
	f = frame{kind: kind(b[0] &^ (hasSack | hasClose | hadTwice)), twice: b[0]&hadTwice != 0, snr: int8(b[1]), from: word(2), to: word(4), ns: word(6), nr: word(8), cells: b[10:end]}
	if b[0]&hasSack != 0 {
		if len(f.cells) < 8 {
			return f, false
		}
		f.sack = binary.BigEndian.Uint64(f.cells)
		f.cells = f.cells[8:]
	}
	f.closing = b[0]&hasClose != 0
	if f.closing {
		if len(f.cells) < 4 {
			return f, false
		}
		f.closeIn = time.Duration(binary.BigEndian.Uint32(f.cells)) * time.Microsecond
		f.cells = f.cells[4:]
	}
	n := len(f.cells)
	return f, f.from != 0 && f.kind <= unnumbered && n%atm.CellLen == 0 && n <= MaxCells*atm.CellLen && (n == 0) == (f.kind == receiveReady)
}

// Listener follows one direction of a link, from where every frame sent is heard whole.
type Listener struct{ run, next uint16 }

// Cells returns those of a frame, unless it is a retransmission.
func (l *Listener) Cells(b []byte) []byte {
	f, ok := decode(b)
	if !ok {
		return nil
	}
	if f.from != l.run {
		l.run = f.from
		l.next = f.ns
	}
	if f.kind == information {
		if int16(f.ns-l.next) < 0 {
			return nil
		}
		l.next = f.ns + 1
	}
	return f.cells
}
