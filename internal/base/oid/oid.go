// Package oid is the object identifier of the SNMP agent and the poller. It knows no MIB.
package oid

import (
	"slices"
	"strconv"
	"strings"
)

// OID is an object identifier. slices.Compare orders two as SNMP does.
type OID []uint32

// With returns a copy that has more arcs.
func (o OID) With(arcs ...uint32) OID { return slices.Concat(o, arcs) }

// Under reports whether o is parent or lies beneath it.
func (o OID) Under(parent OID) bool {
	return len(o) >= len(parent) && slices.Equal(o[:len(parent)], parent)
}

// WithText returns a copy that ends in a string as an index: its length, and then
// its bytes. It cuts the string to 32 bytes.
func (o OID) WithText(text string) OID {
	const maxIndex = 32
	text = text[:min(len(text), maxIndex)]
	o = o.With(uint32(len(text)))
	for _, b := range []byte(text) {
		o = append(o, uint32(b))
	}
	return o
}

// String returns the arcs, each after a dot.
func (o OID) String() string {
	var text []byte
	for _, arc := range o {
		text = strconv.AppendUint(append(text, '.'), uint64(arc), 10)
	}
	return string(text)
}

// Parse reads the name of a variable that gosnmp has decoded. It is not for
// what people write: an arc that is no number reads as 0.
func Parse(text string) OID {
	o := make(OID, 0, strings.Count(text, ".")+1)
	for arc := range strings.SplitSeq(strings.TrimPrefix(text, "."), ".") {
		n, _ := strconv.ParseUint(arc, 10, 32) // A number that is too large reads as the largest.
		o = append(o, uint32(n))
	}
	return o
}
