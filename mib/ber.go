package mib

import (
	"math/bits"
	"net/netip"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/oid"
)

// gosnmp decodes the messages that arrive, but this file writes those that leave.
// gosnmp cannot write a negative request ID, a community over 127 bytes or an
// error index over 255, and it cannot stop when a reply is full.

const (
	tagInteger  = byte(gosnmp.Integer)
	tagOctets   = byte(gosnmp.OctetString)
	tagOID      = byte(gosnmp.ObjectIdentifier)
	tagSequence = byte(gosnmp.Sequence)

	// longForm marks a length that takes more than one byte. In an OID, the same
	// bit marks each byte of an arc but the last.
	longForm = 0x80
	// maxHeader is the most bytes that a writer uses for a tag and a length.
	maxHeader = 4
	// These are the sizes of a whole INTEGER whose value takes one, two or four bytes.
	oneByteInteger = 3
	twoByteInteger = 4
	maxInteger     = 6
)

// writer appends BER elements.
type writer []byte

// open begins an element, and returns the offset of its contents, which close needs.
func (w *writer) open(tag byte) int {
	*w = append(*w, tag, 0)
	return len(*w)
}

// close writes the length of the element whose contents begin at start. It must be under 64 KiB.
func (w *writer) close(start int) {
	n := len(*w) - start
	if n < longForm {
		(*w)[start-1] = byte(n)
		return
	}
	length := []byte{byte(n >> 8), byte(n)}
	if length[0] == 0 {
		length = length[1:]
	}
	*w = append(*w, length...)
	copy((*w)[start+len(length):], (*w)[start:])
	copy((*w)[start:], length)
	(*w)[start-1] = longForm | byte(len(length))
}

func (w *writer) octets(tag byte, b []byte) {
	start := w.open(tag)
	*w = append(*w, b...)
	w.close(start)
}

// number writes the low size bytes of n.
func (w *writer) number(tag byte, n uint64, size int) {
	*w = append(*w, tag, byte(size))
	for i := size - 1; i >= 0; i-- {
		*w = append(*w, byte(n>>(8*i)))
	}
}

// unsigned writes n in the fewest bytes that leave the sign bit clear.
func (w *writer) unsigned(tag byte, n uint64) { w.number(tag, n, bits.Len64(n)/8+1) }

// integer writes n in two's complement, in the fewest bytes.
func (w *writer) integer(n int64) {
	magnitude := uint64(n ^ n>>63) // This inverts the bits of a negative number.
	w.number(tagInteger, uint64(n), bits.Len64(magnitude)/8+1)
}

// oid writes an identifier of at least two arcs.
func (w *writer) oid(o oid.OID) {
	start := w.open(tagOID)
	b := *w
	for i, arc := range o[1:] {
		if i == 0 {
			arc += 40 * o[0] // The first two arcs are packed into one (X.690 §8.19.4).
		}
		for shift := (bits.Len32(arc) - 1) / 7 * 7; shift > 0; shift -= 7 {
			b = append(b, byte(arc>>shift)|longForm)
		}
		b = append(b, byte(arc)&^longForm)
	}
	*w = b
	w.close(start)
}

// varbind writes a variable: either one of the agent's own, or one from a request as gosnmp decoded it.
func (w *writer) varbind(in instance) {
	start := w.open(tagSequence)
	w.oid(in.name)
	tag := byte(in.kind)
	switch data := in.data.(type) {
	case int:
		w.integer(int64(data))
	case uint:
		w.unsigned(tag, uint64(data))
	case uint32:
		w.unsigned(tag, uint64(data))
	case *uint32:
		w.unsigned(tag, uint64(*data))
	case uint64:
		w.unsigned(tag, data)
	case []byte:
		w.octets(tag, data)
	case string: // gosnmp gives both an IpAddress and an OID as a string.
		if address, err := netip.ParseAddr(data); err == nil {
			w.octets(tag, address.AsSlice())
		} else {
			w.oid(oid.Parse(data))
		}
	default:
		if in.kind < gosnmp.NoSuchObject {
			tag = byte(gosnmp.Null)
		}
		w.octets(tag, nil)
	}
	w.close(start)
}

// pdu is a PDU to send, with its variables already written.
type pdu struct {
	kind     gosnmp.PDUType
	id       int32
	status   gosnmp.SNMPError
	index    int
	varbinds writer
}

// pduOverhead is the most bytes that a PDU adds to its variables: the headers of
// the PDU and of its list of variables, and then the ID, the status and the index.
const pduOverhead = 2*maxHeader + maxInteger + oneByteInteger + twoByteInteger

func (w *writer) pdu(p pdu) {
	start := w.open(byte(p.kind))
	w.integer(int64(p.id))
	w.integer(int64(p.status))
	w.integer(int64(p.index))
	w.octets(tagSequence, p.varbinds)
	w.close(start)
}

// reader takes BER elements from the front of its bytes. Once it has met a
// malformed element it is bad, and every later read fails.
type reader struct {
	rest []byte
	bad  bool
}

func (r *reader) nextIs(tag byte) bool { return len(r.rest) > 0 && r.rest[0] == tag }

// element returns the contents of the next element. A length may be longer
// than it need be (RFC 3417 §8), which encoding/asn1 would refuse.
func (r *reader) element(tag byte) []byte {
	r.bad = r.bad || !r.nextIs(tag) || len(r.rest) < 2 || r.rest[1] == longForm
	if r.bad {
		return nil
	}
	n := int(r.rest[1])
	rest := r.rest[2:]
	if size := n - longForm; size > 0 {
		// The length is in the next size bytes. Stopping once it is too large keeps it from overflowing.
		for n = 0; size > 0 && len(rest) > 0 && n <= len(r.rest); size-- {
			n = n<<8 | int(rest[0])
			rest = rest[1:]
		}
		r.bad = size > 0
	}
	r.bad = r.bad || n > len(rest)
	if r.bad {
		return nil
	}
	r.rest = rest[n:]
	return rest[:n]
}

// enter returns a reader of the next element's contents.
func (r *reader) enter(tag byte) reader {
	contents := r.element(tag)
	return reader{contents, r.bad}
}

// natural reads an INTEGER (0..2147483647).
func (r *reader) natural() (n uint32) {
	b := r.element(tagInteger)
	r.bad = len(b) == 0 || len(b) > 4 || b[0] >= 0x80
	if r.bad {
		return 0
	}
	for _, octet := range b {
		n = n<<8 | uint32(octet)
	}
	return n
}

// done reports whether every byte has been read, and none was malformed.
func (r *reader) done() bool { return !r.bad && len(r.rest) == 0 }
