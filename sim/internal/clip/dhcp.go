package clip

import (
	"bytes"
	"encoding/binary"
	"net"
	"net/netip"
)

// These are the UDP ports of DHCP.
const (
	ServerPort = 67
	ClientPort = 68
)

// These are the types of DHCP message.
const (
	Discover = 1
	Offer    = 2
	Request  = 3
	Ack      = 5
	Nak      = 6
	Release  = 7
)

// These are the codes of the options in use (RFC 2132).
const (
	optionPad    = 0
	optionMask   = 1
	optionRouter = 3
	optionWanted = 50
	optionLease  = 51
	optionType   = 53
	optionServer = 54
	optionClient = 61
	optionEnd    = 255
)

// These are offsets in the fixed part of a message, by their names in RFC 2131.
const (
	opAt     = 0
	htypeAt  = 1
	xidAt    = 4
	flagsAt  = 10
	ciaddrAt = 12
	yiaddrAt = 16
	// bootpLen is the length of the fixed part, which the magic cookie follows.
	bootpLen = 236
)

var cookie = []byte{99, 130, 83, 99}

// DHCP is a message of RFC 2131. The server is also the router.
type DHCP struct {
	Type   uint8
	ID     uint32
	Client string
	// Address is the address that is requested, granted or released.
	Address netip.Addr
	Server  netip.Addr
	// Bits is the prefix length of the address's subnet.
	Bits   int
	LeaseS uint32
}

func (d DHCP) fromServer() bool { return d.Type == Offer || d.Type == Ack || d.Type == Nak }

// Encode returns the message's bytes.
func (d DHCP) Encode() []byte {
	const (
		bootRequest = 1
		bootReply   = 2
		atm         = 19
		broadcast   = 0x80
	)
	b := make([]byte, bootpLen, 300)
	b[opAt] = bootRequest
	b[htypeAt] = atm
	b[flagsAt] = broadcast
	binary.BigEndian.PutUint32(b[xidAt:], d.ID)
	b = append(b, cookie...)
	b = append(b, optionType, 1, d.Type)
	option := func(kind byte, value []byte) {
		if len(value) > 0 {
			b = append(b, kind, byte(len(value)))
			b = append(b, value...)
		}
	}
	option(optionClient, append([]byte{0}, d.Client...))
	option(optionServer, d.Server.AsSlice())
	switch {
	case d.fromServer():
		b[opAt] = bootReply
		copy(b[yiaddrAt:], d.Address.AsSlice())
		if d.Type != Nak {
			option(optionLease, binary.BigEndian.AppendUint32(nil, d.LeaseS))
			option(optionMask, net.CIDRMask(d.Bits, 32))
			option(optionRouter, d.Server.AsSlice())
		}
	case d.Type == Release:
		copy(b[ciaddrAt:], d.Address.AsSlice())
	default:
		option(optionWanted, d.Address.AsSlice())
	}
	return append(b, optionEnd)
}

// DecodeDHCP reads a message.
func DecodeDHCP(b []byte) (d DHCP, ok bool) {
	if len(b) < bootpLen || !bytes.HasPrefix(b[bootpLen:], cookie) {
		return d, false
	}
	d.ID = binary.BigEndian.Uint32(b[xidAt:])
	for _, at := range [...]int{ciaddrAt, yiaddrAt} {
		if a := readIP(b[at:]); !a.IsUnspecified() {
			d.Address = a
		}
	}
	options := b[bootpLen+len(cookie):]
	for len(options) > 0 && options[0] != optionEnd {
		if options[0] == optionPad {
			options = options[1:]
			continue
		}
		if len(options) < 2 {
			return d, false
		}
		end := 2 + int(options[1])
		if len(options) < end {
			return d, false
		}
		d.readOption(options[0], options[2:end])
		options = options[end:]
	}
	return d, d.Type != 0
}

func (d *DHCP) readOption(kind byte, value []byte) {
	switch {
	case kind == optionType && len(value) == 1:
		d.Type = value[0]
	case kind == optionClient && len(value) > 0:
		d.Client = string(value[1:])
	case len(value) != 4: // each of the remaining options has four bytes
	case kind == optionWanted:
		d.Address = readIP(value)
	case kind == optionServer:
		d.Server = readIP(value)
	case kind == optionLease:
		d.LeaseS = binary.BigEndian.Uint32(value)
	case kind == optionMask:
		d.Bits, _ = net.IPMask(value).Size()
	}
}
