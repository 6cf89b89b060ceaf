package clip

import (
	"bytes"
	"encoding/binary"
	"net"
	"net/netip"
)

// The ports of DHCP.
const (
	ServerPort = 67
	ClientPort = 68
)

// The types of DHCP message.
const (
	Discover = 1
	Offer    = 2
	Request  = 3
	Ack      = 5
	Nak      = 6
	Release  = 7
)

// The options.
const (
	optionMask   = 1
	optionRouter = 3
	optionWanted = 50
	optionLease  = 51
	optionType   = 53
	optionServer = 54
	optionClient = 61
	optionEnd    = 255
)

// bootpLen is the fixed part, up to the magic cookie.
const bootpLen = 236

var cookie = []byte{99, 130, 83, 99}

// DHCP is a message of RFC 2131. The server is also the router.
type DHCP struct {
	Type   uint8
	ID     uint32
	Client string
	// Address is the one wanted, given or given back, and Bits the length of its subnet.
	Address, Server netip.Addr
	Bits            int
	LeaseS          uint32
}

func (d DHCP) fromServer() bool { return d.Type == Offer || d.Type == Ack || d.Type == Nak }

// Encode returns the message.
func (d DHCP) Encode() []byte {
	const (
		atm       = 19
		broadcast = 0x80
		ciaddr    = 12
		yiaddr    = 16
	)
	b := make([]byte, bootpLen, 300)
	b[0] = 1
	b[1] = atm
	b[10] = broadcast
	binary.BigEndian.PutUint32(b[4:], d.ID)
	b = append(append(b, cookie...), optionType, 1, d.Type)
	option := func(kind byte, value []byte) {
		if len(value) > 0 {
			b = append(append(b, kind, byte(len(value))), value...)
		}
	}
	option(optionClient, append([]byte{0}, d.Client...))
	option(optionServer, d.Server.AsSlice())
	switch {
	case d.fromServer():
		b[0] = 2
		copy(b[yiaddr:], d.Address.AsSlice())
		if d.Type != Nak {
			option(optionLease, binary.BigEndian.AppendUint32(nil, d.LeaseS))
			option(optionMask, net.CIDRMask(d.Bits, 32))
			option(optionRouter, d.Server.AsSlice())
		}
	case d.Type == Release:
		copy(b[ciaddr:], d.Address.AsSlice())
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
	d.ID = binary.BigEndian.Uint32(b[4:])
	for _, at := range [...]int{12, 16} {
		if a := readIP(b[at:]); !a.IsUnspecified() {
			d.Address = a
		}
	}
	for o := b[bootpLen+len(cookie):]; len(o) > 0 && o[0] != optionEnd; {
		if o[0] == 0 {
			o = o[1:]
			continue
		}
		if len(o) < 2 || len(o) < 2+int(o[1]) {
			return d, false
		}
		d.option(o[0], o[2:2+int(o[1])])
		o = o[2+int(o[1]):]
	}
	return d, d.Type != 0
}

func (d *DHCP) option(kind byte, value []byte) {
	switch {
	case kind == optionType && len(value) == 1:
		d.Type = value[0]
	case kind == optionClient && len(value) > 0:
		d.Client = string(value[1:])
	case len(value) != 4:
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
