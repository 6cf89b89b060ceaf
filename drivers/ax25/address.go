package ax25

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// An address on the air (AX.25 2.2 §3.12):
//
//	| six characters, each shifted left, padded with spaces | C/H R R S S S S E |
const (
	callLen     = 6
	addressLen  = callLen + 1
	maxSSID     = 15
	topBit      = 0x80 // It marks a command or response or, in a digipeater's address, that it has repeated the frame.
	reservedBit = 0x60
	lastBit     = 0x01
)

// Address is a callsign and SSID. It is comparable, and its zero value names no
// station.
type Address struct {
	call [callLen]byte // padded with zeros
	ssid uint8
}

// ParseAddress reads CALL or CALL-SSID in either case.
func ParseAddress(text string) (Address, error) {
	call, ssid, dashed := strings.Cut(text, "-")
	var a Address
	if len(call) == 0 || len(call) > callLen {
		return Address{}, badCallsign(text)
	}
	for i, c := range []byte(call) {
		if 'a' <= c && c <= 'z' {
			c -= 'a' - 'A'
		}
		if !callChar(c) {
			return Address{}, badCallsign(text)
		}
		a.call[i] = c
	}
	if dashed {
		n, err := strconv.ParseUint(ssid, 10, 8)
		if err != nil || n > maxSSID {
			return Address{}, fmt.Errorf("callsign %q: the SSID after the dash must be a number from 0 to 15", text)
		}
		a.ssid = uint8(n)
	}
	return a, nil
}

func badCallsign(text string) error {
	return fmt.Errorf("callsign %q: use 1 to 6 letters A-Z or digits and an optional SSID, as in W1AW or ES1-7", text)
}

func callChar(c byte) bool { return ('A' <= c && c <= 'Z') || ('0' <= c && c <= '9') }

// Call returns the callsign without its SSID.
func (a Address) Call() string {
	n := callLen
	for n > 0 && a.call[n-1] == 0 {
		n--
	}
	return string(a.call[:n])
}

// SSID returns the secondary station identifier, 0 to 15.
func (a Address) SSID() int { return int(a.ssid) }

// IsZero reports whether a is the zero Address.
func (a Address) IsZero() bool { return a == Address{} }

// String returns the canonical form: upper case, with no "-0".
func (a Address) String() string {
	if a.ssid == 0 {
		return a.Call()
	}
	return a.Call() + "-" + strconv.Itoa(a.SSID())
}

// MarshalText returns the canonical form.
func (a Address) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText is ParseAddress, except that empty text is the zero Address.
func (a *Address) UnmarshalText(text []byte) (err error) {
	if len(text) == 0 {
		*a = Address{}
		return nil
	}
	*a, err = ParseAddress(string(text))
	return err
}

// appendTo writes the address as it goes on the air. The zeros that pad the callsign become spaces.
func (a Address) appendTo(b []byte, top bool) []byte {
	for _, c := range a.call {
		b = append(b, max(c, ' ')<<1)
	}
	return append(b, reservedBit|(a.ssid<<1)|bitIf(top, topBit))
}

var errAddress = errors.New("AX.25 frame: an address is not a callsign")

func decodeAddress(b []byte) (a Address, top bool, err error) {
	padding := false
	for i, shifted := range b[:callLen] {
		c := shifted >> 1
		switch {
		case shifted&lastBit != 0:
			return Address{}, false, errAddress
		case c == ' ' && i > 0:
			padding = true
		case callChar(c) && !padding:
			a.call[i] = c
		default:
			return Address{}, false, errAddress
		}
	}
	a.ssid = (b[callLen] >> 1) & maxSSID
	return a, b[callLen]&topBit != 0, nil
}

func bitIf(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}
