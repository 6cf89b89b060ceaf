package sctp

import (
	"bytes"
	"net/netip"
	"slices"
)

// These are the parameters of INIT and INIT ACK.
const (
	address4     = 5
	address6     = 6
	stateCookie  = 7
	unrecognised = 8
	preservative = 9
	hostName     = 11
	addressTypes = 12
	random       = 0x8002
	chunkList    = 0x8003
	hmacList     = 0x8004
	extensions   = 0x8008
	forwards     = 0xC000
)

const (
	maxAddresses = 16
	// leastWindow is the smallest receive window that RFC 9260 allows.
	leastWindow = 1500
	// maxOffer bounds an INIT, so that its answer is not much longer than a packet.
	maxOffer = 1024
)

// offer is the content of an INIT or INIT ACK. It keeps a copy of the bytes.
type offer struct {
	raw         []byte
	tag, window uint32
	out, in     uint16 // the numbers of streams
	tsn         uint32

	addresses             []netip.Addr
	cookie                []byte
	supports              []byte // the kinds of chunk of the extensions that it supports
	random, chunks, hmacs item   // AUTH's parameters
	partial               bool   // it supports partial reliability
	unknown               []item // the parameters that must be reported as unrecognised
	hostName              item
}

func parseAddress(p item) netip.Addr {
	a, _ := netip.AddrFromSlice(p.value())
	if (p.code() == address4 && a.Is4()) || (p.code() == address6 && a.Is6() && !a.Is4In6()) {
		return a
	}
	return netip.Addr{}
}

func appendAddress(b []byte, a netip.Addr) []byte {
	if a.Is4() {
		return appendItem(b, address4, a.AsSlice())
	}
	return appendItem(b, address6, a.AsSlice())
}

// parseOffer parses a chunk's value, which must be at least as long as its fixed part.
func parseOffer(value []byte) *offer {
	b := bytes.Clone(value)
	o := &offer{
		raw:    b,
		tag:    be.Uint32(b),
		window: be.Uint32(b[4:]),
		out:    be.Uint16(b[8:]),
		in:     be.Uint16(b[10:]),
		tsn:    be.Uint32(b[12:]),
	}
	for p := range items(b[fixedLen(initiate):]) {
		switch p.code() {
		case address4, address6:
			if a := parseAddress(p); a.IsValid() && len(o.addresses) < maxAddresses {
				o.addresses = append(o.addresses, a)
			}
		case stateCookie:
			o.cookie = p.value()
		case hostName:
			o.hostName = p
		case random:
			o.random = p
		case chunkList:
			o.chunks = p
		case hmacList:
			o.hmacs = p
		case extensions:
			o.supports = p.value()
		case forwards:
			o.partial = true
		case unrecognised, preservative, addressTypes:
		default:
			if p.reportable() {
				o.unknown = append(o.unknown, p)
			}
			if !p.skippable() {
				return o
			}
		}
	}
	return o
}

// abortCause returns the cause with which the offer must be refused, or nil.
func (o *offer) abortCause() []byte {
	switch {
	case o.tag == 0 || o.out == 0 || o.in == 0 || o.window < leastWindow:
		return appendItem(nil, invalidParameter)
	case o.hostName != nil:
		return appendItem(nil, unresolvable, o.hostName)
	}
	return nil
}

// told returns the sender's addresses, with the one that it sent from first.
func (o *offer) told(source netip.Addr) []netip.Addr {
	return append([]netip.Addr{source}, o.addresses...)
}

func (o *offer) has(k kind) bool { return slices.Contains(o.supports, byte(k)) }

// newOffer makes an offer of our own. It does not list a single address, so that it can pass through a NAT.
func (h *Host) newOffer(addresses []netip.Addr) *offer {
	const nonceWords = 8
	p := &h.cfg.Params
	rng := h.cfg.Rand
	tag := max(1, rng.Uint32())
	tsn := rng.Uint32()
	b := words(tag, uint32(p.Window), uint32(p.Streams)<<16|uint32(p.Streams), tsn)
	for _, a := range addresses {
		if len(addresses) > 1 {
			b = appendAddress(b, a)
		}
	}
	var nonce []byte
	for range nonceWords {
		nonce = be.AppendUint32(nonce, rng.Uint32())
	}
	supports := []byte{byte(forwardTSN), byte(auth), byte(asconf), byte(asconfAck), byte(reconfig)}
	if p.DropReports {
		supports = append(supports, byte(packetDrop))
	}
	b = appendItem(b, forwards)
	b = appendItem(b, extensions, supports)
	b = appendItem(b, random, nonce)
	b = appendItem(b, chunkList, []byte{byte(asconf), byte(asconfAck)})
	b = appendItem(b, hmacList, []byte{0, hmacSHA256, 0, hmacSHA1})
	return parseOffer(b)
}
