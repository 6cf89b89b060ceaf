// Package nsap turns callsigns into ATM addresses and back. An address is the AFI
// 0x47, twelve zeros (an unassigned code), the callsign as its end-system
// identifier, and a selector of 0. It says who a node is, and never where it is,
// so it stays the same through a handoff.
package nsap

import (
	"bytes"
	"strings"
)

// These are the lengths of an address and of an end-system identifier, in bytes.
const (
	Len   = 20
	IDLen = 6
)

const (
	// alphabet numbers the characters of a callsign from 1. A callsign is written
	// as a number with these digits, and nine of them fit in 48 bits.
	alphabet  = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-"
	base      = uint64(len(alphabet) + 1)
	maxLength = 9
)

var prefix = [Len - IDLen - 1]byte{0x47}

// Valid reports whether a callsign can be written as an address.
func Valid(callsign string) bool {
	return callsign != "" && len(callsign) <= maxLength && ParseID(AppendID(nil, callsign)) == callsign
}

// AppendID appends the six bytes of a callsign's end-system identifier. They are
// zeros for an empty callsign.
func AppendID(b []byte, callsign string) []byte {
	var v uint64
	for i := range len(callsign) {
		v = v*base + uint64(strings.IndexByte(alphabet, callsign[i])+1)
	}
	return append(b, byte(v>>40), byte(v>>32), byte(v>>24), byte(v>>16), byte(v>>8), byte(v))
}

// ParseID returns the callsign in an end-system identifier, or "" if it holds
// none.
func ParseID(b []byte) string {
	var v uint64
	for _, digit := range b {
		v = v<<8 | uint64(digit)
	}
	var name [maxLength]byte
	i := len(name)
	for ; v > 0; v /= base {
		i--
		if i < 0 || v%base == 0 || len(b) != IDLen {
			return ""
		}
		name[i] = alphabet[v%base-1]
	}
	return string(name[i:])
}

// Append appends a callsign's address.
func Append(b []byte, callsign string) []byte {
	const selector = 0
	b = append(b, prefix[:]...)
	b = AppendID(b, callsign)
	return append(b, selector)
}

// Parse returns the callsign of an address, or "" if it is not one of ours.
func Parse(b []byte) string {
	if len(b) != Len || !bytes.HasPrefix(b, prefix[:]) {
		return ""
	}
	return ParseID(b[len(prefix) : Len-1])
}
