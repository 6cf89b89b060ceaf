package clip

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/nsap"
)

// These are the types of NHRP packet. A reply's type is one more than its
// request's.
const (
	ResolutionRequest   = 1
	ResolutionReply     = 2
	RegistrationRequest = 3
	RegistrationReply   = 4
	PurgeRequest        = 5
)

// These are the error codes of a client information entry. Code 0 means success.
const (
	Prohibited = 4
	NoBinding  = 12
)

// NextHop is an NHRP packet (RFC 2332 §5), with one client information entry and
// no extension.
type NextHop struct {
	Type        uint8
	ID          uint32
	Source      Party
	Destination netip.Addr

	// Code, HoldS and Client make up the client information entry.
	Code   uint8
	HoldS  uint16
	Client Party
	// NoReply says that a purge needs no reply.
	NoReply bool
}

// nhrpStart gives the address family, which is NSAP, and the protocol, which is IP with no SNAP.
var nhrpStart = []byte{0, 3, 0x08, 0x00, 0, 0, 0, 0, 0}

// nhrpLengths gives the lengths of the source's ATM address and subaddress, and
// of the source's and destination's IP addresses.
var nhrpLengths = []byte{nsap.Len, 0, ipLen, ipLen}

// These are offsets in an NHRP packet.
const (
	nhrpSizeAt        = 10
	nhrpChecksumAt    = 12
	nhrpTypeAt        = 17
	nhrpLengthsAt     = 18
	nhrpFlagsAt       = 22
	nhrpIDAt          = 24
	nhrpSourceAt      = 28
	nhrpDestinationAt = nhrpSourceAt + nsap.Len + ipLen
	nhrpEntryAt       = nhrpDestinationAt + ipLen
)

const noReplyFlag = 0x80

// Encode returns the packet's bytes. Its source must have both addresses.
func (n NextHop) Encode() []byte {
	const (
		hops       = 16
		version    = 1
		hostPrefix = 32
	)
	be := binary.BigEndian
	flags := byte(0)
	if n.NoReply {
		flags = noReplyFlag
	}
	// The fixed header comes first. Its size and checksum are filled in last.
	b := append(bytes.Clone(nhrpStart), hops, 0, 0, 0, 0, 0, 0, version, n.Type)
	b = append(b, nhrpLengths...)
	b = append(b, flags, 0)
	b = be.AppendUint32(b, n.ID)
	b = nsap.Append(b, n.Source.Name)
	b = appendIP(b, n.Source.Address)
	b = appendIP(b, n.Destination)

	// The client information entry follows.
	atmLen, addressLen := n.Client.lengths()
	b = append(b, n.Code, hostPrefix, 0, 0, 0, 0)
	b = be.AppendUint16(b, n.HoldS)
	b = append(b, atmLen, 0, addressLen, 0)
	b = n.Client.append(b)

	be.PutUint16(b[nhrpSizeAt:], uint16(len(b)))
	be.PutUint16(b[nhrpChecksumAt:], ip.Checksum(0, b))
	return b
}

// DecodeNextHop reads an NHRP packet of the form that Encode writes.
func DecodeNextHop(b []byte) (n NextHop, ok bool) {
	// These are offsets in the client information entry.
	const (
		holdAt       = 6
		atmLenAt     = 8
		addressLenAt = 10
		clientAt     = 12
	)
	be := binary.BigEndian
	if len(b) < nhrpEntryAt+clientAt || int(be.Uint16(b[nhrpSizeAt:])) != len(b) || ip.Checksum(0, b) != 0 {
		return n, false
	}
	if !bytes.HasPrefix(b, nhrpStart) || !bytes.HasPrefix(b[nhrpLengthsAt:], nhrpLengths) {
		return n, false
	}
	entry := b[nhrpEntryAt:]
	n = NextHop{
		Type:        b[nhrpTypeAt],
		ID:          be.Uint32(b[nhrpIDAt:]),
		NoReply:     b[nhrpFlagsAt]&noReplyFlag != 0,
		Destination: readIP(b[nhrpDestinationAt:]),
		Code:        entry[0],
		HoldS:       be.Uint16(entry[holdAt:]),
	}
	n.Source, _, _ = readParty(b[nhrpSourceAt:], nsap.Len, ipLen)
	n.Client, _, ok = readParty(entry[clientAt:], entry[atmLenAt], entry[addressLenAt])
	return n, ok
}
