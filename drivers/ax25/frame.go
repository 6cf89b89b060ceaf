package ax25

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"rdrn/internal/base/limit"
)

const (
	// MaxPayload is the most that a Station sends in one frame (N1).
	MaxPayload = 256
	// NoLayer3 is the PID of every payload that a Station sends.
	NoLayer3 = 0xF0

	maxInfo  = 2048 // This much is accepted from other stations, which may have raised their N1.
	maxPath  = limit.Digipeaters
	minFrame = 2*addressLen + 1
)

// Hop is a digipeater in a frame's path.
type Hop struct {
	Address  Address
	Repeated bool
}

// Frame is a modulo-8 frame as KISS carries it, without flags or FCS:
//
//	| destination | source | 0 to 8 digipeaters | control | PID | information |
type Frame struct {
	Destination Address
	Source      Address
	Path        []Hop
	Type        Type
	Command     bool  // false in a response
	PollFinal   bool  // poll in a command, final in a response
	NS, NR      uint8 // N(S) in I frames; N(R) in I and supervisory frames
	PID         byte  // in I and UI frames
	Info        []byte
}

var (
	errShort = errors.New("AX.25 frame: cut short")
	errPath  = errors.New("AX.25 frame: the address field must hold 2 to 10 addresses")
)

// Decode reads one frame. The result shares no memory with b.
func Decode(b []byte) (Frame, error) {
	f, err := decode(b)
	f.Info = bytes.Clone(f.Info)
	return f, err
}

// decode leaves Info pointing into b.
func decode(b []byte) (Frame, error) {
	var f Frame
	if len(b) < minFrame {
		return Frame{}, errShort
	}
	to, toBit, toErr := decodeAddress(b)
	from, fromBit, fromErr := decodeAddress(b[addressLen:])
	if toErr != nil || fromErr != nil {
		return Frame{}, errAddress
	}
	if b[addressLen-1]&lastBit != 0 {
		return Frame{}, errPath
	}
	f.Destination = to
	f.Source = from
	at := 2 * addressLen
	for ; b[at-1]&lastBit == 0; at += addressLen {
		if len(f.Path) == maxPath {
			return Frame{}, errPath
		}
		if len(b) <= at+addressLen {
			return Frame{}, errShort
		}
		via, repeated, err := decodeAddress(b[at:])
		if err != nil {
			return Frame{}, err
		}
		f.Path = append(f.Path, Hop{via, repeated})
	}
	f.setControl(b[at])
	f.Command = toBit
	if toBit == fromBit {
		// Versions before 2.0 do not mark commands, and nor do many beacons, so the type must decide.
		f.Command = !f.Type.supervisory() && f.Type != UA && f.Type != DM && f.Type != FRMR
	}
	rest := b[at+1:]
	if f.Type.hasPID() {
		if len(rest) == 0 {
			return Frame{}, errShort
		}
		f.PID = rest[0]
		rest = rest[1:]
	}
	if len(rest) > 0 {
		f.Info = rest
	}
	if err := f.checkBody(); err != nil {
		return Frame{}, err
	}
	return f, nil
}

func (f *Frame) checkBody() error {
	switch {
	case !f.Type.known():
		return fmt.Errorf("AX.25 frame: unknown control field %#02x", uint8(f.Type))
	case len(f.Info) > 0 && !f.Type.hasInfo():
		return fmt.Errorf("AX.25 frame: %v may not carry information", f.Type)
	case len(f.Info) > maxInfo:
		return fmt.Errorf("AX.25 frame: %d bytes of information, but the limit is %d", len(f.Info), maxInfo)
	case f.NS >= modulus || f.NR >= modulus:
		return errors.New("AX.25 frame: sequence numbers run from 0 to 7")
	}
	return nil
}

// Encode returns the frame's bytes, or an error if Decode would refuse them.
func (f Frame) Encode() ([]byte, error) {
	if len(f.Path) > maxPath {
		return nil, errPath
	}
	if f.Destination.IsZero() || f.Source.IsZero() {
		return nil, errAddress
	}
	for _, hop := range f.Path {
		if hop.Address.IsZero() {
			return nil, errAddress
		}
	}
	if err := f.checkBody(); err != nil {
		return nil, err
	}
	return f.encode(), nil
}

func (f *Frame) encode() []byte {
	b := make([]byte, 0, minFrame+len(f.Path)*addressLen+1+len(f.Info))
	b = f.Destination.appendTo(b, f.Command)
	b = f.Source.appendTo(b, !f.Command)
	for _, hop := range f.Path {
		b = hop.Address.appendTo(b, hop.Repeated)
	}
	b[len(b)-1] |= lastBit
	b = append(b, f.control())
	if f.Type.hasPID() {
		b = append(b, f.PID)
	}
	return append(b, f.Info...)
}

// String returns the header as a monitor shows it, with a star on the last
// digipeater passed: "RN1>ES1,HILL* <I cmd P ns=2 nr=5 pid=F0 len=31>".
func (f Frame) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%v>%v", f.Source, f.Destination)
	for i, hop := range f.Path {
		fmt.Fprintf(&b, ",%v", hop.Address)
		if i == f.hopsDone()-1 {
			b.WriteByte('*')
		}
	}
	role := "res"
	bit := " F"
	if f.Command {
		role = "cmd"
		bit = " P"
	}
	fmt.Fprintf(&b, " <%v %s", f.Type, role)
	if f.PollFinal {
		b.WriteString(bit)
	}
	if f.Type == I {
		fmt.Fprintf(&b, " ns=%d", f.NS)
	}
	if f.Type.numbered() {
		fmt.Fprintf(&b, " nr=%d", f.NR)
	}
	if f.Type.hasPID() {
		fmt.Fprintf(&b, " pid=%02X", f.PID)
	}
	if f.Type.hasInfo() {
		fmt.Fprintf(&b, " len=%d", len(f.Info))
	}
	return b.String() + ">"
}
