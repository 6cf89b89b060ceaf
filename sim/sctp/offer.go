package sctp

import (
	"bytes"
	"net/netip"
	"slices"
)

// The parameters of INIT and INIT ACK.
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
	// maxOffer bounds an INIT, so that its answer is not much longer than a packet.
	maxOffer = 1024
)

// offer is what an INIT or INIT ACK says. It keeps its own bytes.
type offer struct {
	raw         []byte
	tag, window uint32
	out, in     uint16
	tsn         uint32

	addresses             []netip.Addr
	cookie, supports      []byte
	random, chunks, hmacs item
	partial               bool
	unknown               []item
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

// parseOffer takes a chunk's value, which has at least the fixed part.
func parseOffer(value []byte) *offer {
	b := bytes.Clone(value)
	o := &offer{raw: b, tag: be.Uint32(b), window: be.Uint32(b[4:]), out: be.Uint16(b[8:]), in: be.Uint16(b[10:]), tsn: be.Uint32(b[12:])}
	for p := range items(b[least(initiate):]) {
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

// objection returns the cause for which it must be aborted, if any.
func (o *offer) objection() []byte {
	const leastWindow = 1500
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

// newOffer makes one of our own. A single address is not listed, so that it can pass a translator.
func (h *Host) newOffer(addresses []netip.Addr) *offer {
	const nonceWords = 8
	p := &h.cfg.Params
	rng := h.cfg.Rand
	b := words(max(1, rng.Uint32()), uint32(p.Window), uint32(p.Streams)<<16|uint32(p.Streams), rng.Uint32())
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
	b = appendItem(appendItem(appendItem(b, forwards), extensions, supports), random, nonce)
	return parseOffer(appendItem(appendItem(b, chunkList, []byte{byte(asconf), byte(asconfAck)}), hmacList, []byte{0, hmacSHA256, 0, hmacSHA1}))
}
