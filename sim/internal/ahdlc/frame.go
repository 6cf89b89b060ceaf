package ahdlc

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"time"

	"rdrn/sim/atm"
)

// kind says what a frame holds. The names are HDLC's.
type kind uint8

const (
	receiveReady kind = iota // nothing but its header
	information              // cells that are retransmitted
	unnumbered               // voice
)

// These flags share the control byte with the kind.
const (
	hasSack      = 0x10
	hasClose     = 0x20
	hadDuplicate = 0x40
)

// These are lengths in bytes.
const (
	headerLen = 10
	sackLen   = 8
	closeLen  = 4
	fcsLen    = 4
	// overhead is the length of a frame with no cell and no option.
	overhead = headerLen + fcsLen
	// maxOptionsLen is the most that the options add.
	maxOptionsLen = sackLen + closeLen
)

// NoSNR stands for a signal to noise ratio that is not known.
const NoSNR = math.MinInt8

// frame is one HDLC frame. Its fields are big-endian, but for the FCS, and have
// these lengths in bits:
//
//	control:8 snr:8 from:16 to:16 N(S):16 N(R):16 [sack:64] [close:32] cells FCS:32
type frame struct {
	kind kind
	snr  int8 // the ratio in dB at which the sender hears its peer
	// Each end picks a new session number whenever the link restarts. from is the
	// sender's. to is the peer's, or 0 until that is known.
	from, to uint16
	ns       uint16 // N(S): this frame's sequence number
	nr       uint16 // N(R): the next that the sender expects
	sack     uint64 // bit i is set if frame N(R)+i has arrived
	// duplicate says that the sender has received a frame twice since it last sent one.
	duplicate bool
	closing   bool
	closeIn   time.Duration // from the end of the frame until the link closes; sent in microseconds
	cells     []byte
}

func (f *frame) len() int {
	n := overhead + len(f.cells)
	if f.sack != 0 {
		n += sackLen
	}
	if f.closing {
		n += closeLen
	}
	return n
}

func (f *frame) append(b []byte) []byte {
	start := len(b)
	b = append(b, byte(f.kind), byte(f.snr))
	for _, v := range [...]uint16{f.from, f.to, f.ns, f.nr} {
		b = binary.BigEndian.AppendUint16(b, v)
	}
	if f.duplicate {
		b[start] |= hadDuplicate
	}
	if f.sack != 0 {
		b[start] |= hasSack
		b = binary.BigEndian.AppendUint64(b, f.sack)
	}
	if f.closing {
		b[start] |= hasClose
		micros := max(0, min(math.MaxUint32, f.closeIn.Microseconds()))
		b = binary.BigEndian.AppendUint32(b, uint32(micros))
	}
	b = append(b, f.cells...)
	return binary.LittleEndian.AppendUint32(b, crc32.ChecksumIEEE(b[start:]))
}

// Intact reports whether a frame's FCS is right.
func Intact(b []byte) bool {
	if len(b) < overhead {
		return false
	}
	end := len(b) - fcsLen
	return crc32.ChecksumIEEE(b[:end]) == binary.LittleEndian.Uint32(b[end:])
}

func decode(b []byte) (f frame, ok bool) {
	if !Intact(b) {
		return f, false
	}
	word := func(at int) uint16 { return binary.BigEndian.Uint16(b[at:]) }
	f = frame{
		kind:      kind(b[0] &^ (hasSack | hasClose | hadDuplicate)),
		duplicate: b[0]&hadDuplicate != 0,
		snr:       int8(b[1]),
		from:      word(2),
		to:        word(4),
		ns:        word(6),
		nr:        word(8),
		cells:     b[headerLen : len(b)-fcsLen],
	}
	if b[0]&hasSack != 0 {
		if len(f.cells) < sackLen {
			return f, false
		}
		f.sack = binary.BigEndian.Uint64(f.cells)
		f.cells = f.cells[sackLen:]
	}
	f.closing = b[0]&hasClose != 0
	if f.closing {
		if len(f.cells) < closeLen {
			return f, false
		}
		f.closeIn = time.Duration(binary.BigEndian.Uint32(f.cells)) * time.Microsecond
		f.cells = f.cells[closeLen:]
	}
	n := len(f.cells)
	wholeCells := n%atm.CellLen == 0 && n <= MaxCells*atm.CellLen
	kindOK := f.kind <= unnumbered && (n == 0) == (f.kind == receiveReady)
	return f, f.from != 0 && kindOK && wholeCells
}

// Listener extracts the cells from one direction of a link, as a capture needs
// them. It must be given every frame that is sent, undamaged.
type Listener struct {
	session uint16
	next    uint16 // the sequence number of the next new frame
}

// Cells returns the cells of a frame, or nil if the frame is a retransmission or is malformed.
func (l *Listener) Cells(b []byte) []byte {
	f, ok := decode(b)
	if !ok {
		return nil
	}
	if f.from != l.session {
		l.session = f.from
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
