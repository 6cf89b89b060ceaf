// Package clip has the bytes with which IP runs over ATM and follows a remote:
// LLC/SNAP, ATMARP, NHRP, DHCP and Mobile IP registration. It keeps no state.
// Nodes are named by their callsigns.
package clip

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"rdrn/sim/internal/nsap"
)

// SNAP is the LLC header of RFC 2684 that begins each packet.
type SNAP [8]byte

// The protocols.
var (
	IP     = SNAP{0xAA, 0xAA, 3, 0, 0, 0, 0x08, 0x00}
	ATMARP = SNAP{0xAA, 0xAA, 3, 0, 0, 0, 0x08, 0x06}
	NHRP   = SNAP{0xAA, 0xAA, 3, 0, 0, 0x5E, 0, 3}
)

// Party is a node and its IP address. Either may be unknown.
type Party struct {
	Name    string
	Address netip.Addr
}

func appendIP(b []byte, a netip.Addr) []byte {
	if !a.Is4() {
		return append(b, 0, 0, 0, 0)
	}
	return append(b, a.AsSlice()...)
}

func readIP(b []byte) netip.Addr { return netip.AddrFrom4([4]byte(b)) }

// lengths returns those of a party's two addresses: 0 for one that is unknown.
func (p Party) lengths() (atm, ip byte) {
	if p.Name != "" {
		atm = nsap.Len
	}
	if p.Address.IsValid() {
		ip = 4
	}
	return atm, ip
}

func (p Party) append(b []byte) []byte {
	if p.Name != "" {
		b = nsap.Append(b, p.Name)
	}
	return append(b, p.Address.AsSlice()...)
}

// readParty takes addresses of the given lengths from the front of b.
func readParty(b []byte, atm, ip byte) (p Party, rest []byte, ok bool) {
	if len(b) < int(atm)+int(ip) || (ip != 0 && ip != 4) {
		return p, nil, false
	}
	p.Name = nsap.Parse(b[:atm])
	if ip != 0 {
		p.Address = readIP(b[atm:])
	}
	return p, b[int(atm)+int(ip):], true
}

// The operations of ATMARP.
const (
	ARPRequest     = 1
	ARPReply       = 2
	InverseRequest = 8
	InverseReply   = 9
	ARPNak         = 10
)

// ARP is a packet of RFC 2225 §8.6.
type ARP struct {
	Operation      uint16
	Source, Target Party
}

var arpStart = []byte{0, 19, 0x08, 0x00} // ATM Forum addresses, and IP

// Encode returns the packet.
func (a ARP) Encode() []byte {
	sourceATM, sourceIP := a.Source.lengths()
	targetATM, targetIP := a.Target.lengths()
	b := binary.BigEndian.AppendUint16(append(bytes.Clone(arpStart), sourceATM, 0), a.Operation)
	return a.Target.append(a.Source.append(append(b, sourceIP, targetATM, 0, targetIP)))
}

// DecodeARP reads one that has no subaddresses.
func DecodeARP(b []byte) (a ARP, ok bool) {
	const fixed = 12
	if len(b) < fixed || !bytes.HasPrefix(b, arpStart) || b[5] != 0 || b[10] != 0 {
		return a, false
	}
	a.Operation = binary.BigEndian.Uint16(b[6:])
	var rest []byte
	a.Source, rest, ok = readParty(b[fixed:], b[4], b[8])
	if ok {
		a.Target, _, ok = readParty(rest, b[9], b[11])
	}
	return a, ok
}
