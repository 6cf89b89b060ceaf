package ax25

import "fmt"

// Type is the kind of a frame. Its value is the control field with the
// sequence numbers and the poll/final bit cleared (AX.25 2.2 §4.2):
//
//	I  | N(R)  P  N(S)  0 |
//	S  | N(R) P/F S S 0 1 |
//	U  | M M M P/F M M 1 1 |
type Type uint8

// These are the frame types of AX.25 2.2.
const (
	I     Type = 0x00 // information
	RR    Type = 0x01 // receive ready
	RNR   Type = 0x05 // receive not ready
	REJ   Type = 0x09 // reject
	SREJ  Type = 0x0D // selective reject
	UI    Type = 0x03 // unnumbered information
	DM    Type = 0x0F // disconnected mode
	SABM  Type = 0x2F // connect, modulo 8
	DISC  Type = 0x43 // disconnect
	UA    Type = 0x63 // unnumbered acknowledge
	SABME Type = 0x6F // connect, modulo 128
	FRMR  Type = 0x87 // frame reject
	XID   Type = 0xAF // exchange identification
	TEST  Type = 0xE3 // echo
)

const (
	pollBit = 0x10
	modulus = 8
)

var typeNames = map[Type]string{
	I: "I", RR: "RR", RNR: "RNR", REJ: "REJ", SREJ: "SREJ", UI: "UI", DM: "DM", SABM: "SABM",
	DISC: "DISC", UA: "UA", SABME: "SABME", FRMR: "FRMR", XID: "XID", TEST: "TEST",
}

func (t Type) String() string {
	if name, ok := typeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("Type(%#02x)", uint8(t))
}

func (t Type) known() bool       { return typeNames[t] != "" }
func (t Type) supervisory() bool { return t&3 == 1 }
func (t Type) numbered() bool    { return t == I || t.supervisory() }
func (t Type) hasPID() bool      { return t == I || t == UI }
func (t Type) hasInfo() bool     { return t.hasPID() || t == FRMR || t == XID || t == TEST }

func (f *Frame) control() byte {
	c := byte(f.Type) | bitIf(f.PollFinal, pollBit)
	if f.Type.numbered() {
		c |= f.NR << 5
	}
	if f.Type == I {
		c |= f.NS << 1
	}
	return c
}

func (f *Frame) setControl(c byte) {
	f.PollFinal = c&pollBit != 0
	switch {
	case c&1 == 0:
		f.Type = I
		f.NR = c >> 5
		f.NS = (c >> 1) % modulus
	case c&3 == 1:
		f.Type = Type(c & 0x0F)
		f.NR = c >> 5
	default:
		f.Type = Type(c &^ pollBit)
	}
}

func (f *Frame) poll() bool  { return f.PollFinal && f.Command }
func (f *Frame) final() bool { return f.PollFinal && !f.Command }

// ahead returns how many steps sequence number b lies after a.
func ahead(a, b uint8) int { return int((b - a) % modulus) }

// advance returns the sequence number n steps after a.
func advance(a uint8, n int) uint8 { return (a + uint8(n)) % modulus }
