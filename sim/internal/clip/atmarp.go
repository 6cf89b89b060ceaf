// Package clip holds the wire formats with which IP runs over ATM (classical IP)
// and follows a remote as it moves: LLC/SNAP, ATMARP, NHRP, DHCP and Mobile IP
// registration. It only encodes and decodes, and keeps no state. Nodes are named
// by their callsigns.
package clip

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"rdrn/sim/internal/nsap"
)

// SNAP is the LLC header of RFC 2684 that begins each packet.
type SNAP [8]byte

// These are the headers of the protocols in use.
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

// ipLen is the length of an IPv4 address.
const ipLen = 4

// appendIP appends an IPv4 address, or zeros if there is none.
func appendIP(b []byte, a netip.Addr) []byte {
	if !a.Is4() {
		return append(b, 0, 0, 0, 0)
	}
	return append(b, a.AsSlice()...)
}

func readIP(b []byte) netip.Addr { return netip.AddrFrom4([4]byte(b)) }

// lengths returns the lengths of a party's two addresses. An address that is
// unknown has length 0.
func (p Party) lengths() (atm, ip byte) {
	if p.Name != "" {
		atm = nsap.Len
	}
	if p.Address.IsValid() {
		ip = ipLen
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
	if len(b) < int(atm)+int(ip) || (ip != 0 && ip != ipLen) {
		return p, nil, false
	}
	p.Name = nsap.Parse(b[:atm])
	if ip != 0 {
		p.Address = readIP(b[atm:])
	}
	return p, b[int(atm)+int(ip):], true
}

// These are the operations of ATMARP.
const (
	ARPRequest     = 1
	ARPReply       = 2
	InverseRequest = 8
	InverseReply   = 9
	ARPNak         = 10
)

// ARP is an ATMARP packet (RFC 2225 §8.6).
type ARP struct {
	Operation      uint16
	Source, Target Party
}

// arpStart gives the hardware type, which is ATM Forum addresses, and the protocol, which is IP.
var arpStart = []byte{0, 19, 0x08, 0x00}

// Encode returns the packet's bytes.
func (a ARP) Encode() []byte {
	sourceATM, sourceIP := a.Source.lengths()
	targetATM, targetIP := a.Target.lengths()
	const noSubaddress = 0
	b := append(bytes.Clone(arpStart), sourceATM, noSubaddress)
	b = binary.BigEndian.AppendUint16(b, a.Operation)
	b = append(b, sourceIP, targetATM, noSubaddress, targetIP)
	b = a.Source.append(b)
	return a.Target.append(b)
}

// DecodeARP reads an ATMARP packet. It refuses one that has subaddresses.
func DecodeARP(b []byte) (a ARP, ok bool) {
	// These are the offsets of the operation, and of the length of each address.
	const (
		sourceATM        = 4
		sourceSubaddress = 5
		operation        = 6
		sourceIP         = 8
		targetATM        = 9
		targetSubaddress = 10
		targetIP         = 11
		fixedLen         = 12
	)
	if len(b) < fixedLen || !bytes.HasPrefix(b, arpStart) || b[sourceSubaddress] != 0 || b[targetSubaddress] != 0 {
		return a, false
	}
	a.Operation = binary.BigEndian.Uint16(b[operation:])
	var rest []byte
	a.Source, rest, ok = readParty(b[fixedLen:], b[sourceATM], b[sourceIP])
	if ok {
		a.Target, _, ok = readParty(rest, b[targetATM], b[targetIP])
	}
	return a, ok
}
