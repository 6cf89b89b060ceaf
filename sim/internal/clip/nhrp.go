package clip

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/nsap"
)

// The types of NHRP packet. Each reply's is one more than its request's.
const (
	ResolutionRequest   = 1
	ResolutionReply     = 2
	RegistrationRequest = 3
	RegistrationReply   = 4
	PurgeRequest        = 5
)

// The codes of a client entry, besides 0 for success.
const (
	Prohibited = 4
	NoBinding  = 12
)

// NextHop is a packet of RFC 2332 §5, with one client entry and no extension.
type NextHop struct {
	Type        uint8
	ID          uint32
	Source      Party
	Destination netip.Addr

	Code    uint8
	HoldS   uint16
	Client  Party
	NoReply bool // to a purge
}

// The NSAP address family, IP, and no SNAP.
var nhrpStart = []byte{0, 3, 0x08, 0x00, 0, 0, 0, 0, 0}

// Encode returns the packet. Its source must have both addresses.
func (n NextHop) Encode() []byte {
	const (
		hops       = 16
		version    = 1
		hostPrefix = 32
	)
	be := binary.BigEndian
	flags := byte(0)
	if n.NoReply {
		flags = 0x80
	}
	b := append(bytes.Clone(nhrpStart), hops, 0, 0, 0, 0, 0, 0, version, n.Type, nsap.Len, 0, 4, 4, flags, 0)
	b = appendIP(appendIP(nsap.Append(be.AppendUint32(b, n.ID), n.Source.Name), n.Source.Address), n.Destination)
	atm, address := n.Client.lengths()
	b = n.Client.append(append(be.AppendUint16(append(b, n.Code, hostPrefix, 0, 0, 0, 0), n.HoldS), atm, 0, address, 0))
	be.PutUint16(b[10:], uint16(len(b)))
	be.PutUint16(b[12:], ip.Checksum(0, b))
	return b
}

// DecodeNextHop reads such a packet.
func DecodeNextHop(b []byte) (n NextHop, ok bool) {
	const (
		source   = 28
		entry    = 28 + nsap.Len + 8
		entryLen = 12
	)
	be := binary.BigEndian
	if len(b) < entry+entryLen || !bytes.HasPrefix(b, nhrpStart) || int(be.Uint16(b[10:])) != len(b) || ip.Checksum(0, b) != 0 ||
		!bytes.Equal(b[18:22], []byte{nsap.Len, 0, 4, 4}) {
		return n, false
	}
	n = NextHop{Type: b[17], ID: be.Uint32(b[24:]), NoReply: b[22]&0x80 != 0, Destination: readIP(b[entry-4:]), Code: b[entry], HoldS: be.Uint16(b[entry+6:])}
	n.Source, _, _ = readParty(b[source:], nsap.Len, 4)
	n.Client, _, ok = readParty(b[entry+entryLen:], b[entry+8], b[entry+10])
	return n, ok
}
