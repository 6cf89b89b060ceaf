package sctp

import (
	"fmt"
	"strings"
)

var chunkNames = map[kind]string{
	data:             "DATA",
	initiate:         "INIT",
	initAck:          "INIT_ACK",
	sack:             "SACK",
	heartbeat:        "HEARTBEAT",
	heartbeatAck:     "HEARTBEAT_ACK",
	abort:            "ABORT",
	shutdown:         "SHUTDOWN",
	shutdownAck:      "SHUTDOWN_ACK",
	failure:          "ERROR",
	cookieEcho:       "COOKIE_ECHO",
	cookieAck:        "COOKIE_ACK",
	shutdownComplete: "SHUTDOWN_COMPLETE",
	auth:             "AUTH",
	asconfAck:        "ASCONF_ACK",
	packetDrop:       "PKTDROP",
	reconfig:         "RE_CONFIG",
	forwardTSN:       "FORWARD_TSN",
	asconf:           "ASCONF",
}

func (k kind) String() string {
	if name, known := chunkNames[k]; known {
		return name
	}
	return fmt.Sprintf("CHUNK_%d", uint8(k))
}

// Dump describes an IP packet: a line for its header, and one for each chunk. It shows none of the user's data.
func Dump(packet []byte) string {
	p, ok := parse(packet)
	if !ok {
		return "not SCTP\n"
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%v > %v tag=%08x", p.from, p.to, p.tag)
	if !p.intact() {
		return b.String() + " wrong checksum\n"
	}
	if !p.wellFormed() {
		return b.String() + " malformed\n"
	}
	for c := range items(p.chunks()) {
		fmt.Fprintf(&b, "\n  %v", c.kind())
		describe(&b, c)
	}
	return b.String() + "\n"
}

func describe(b *strings.Builder, c item) {
	v := c.value()
	switch c.kind() {
	case data:
		fmt.Fprintf(b, " tsn=%d stream=%d ssn=%d bytes=%d", be.Uint32(v), be.Uint16(v[4:]), be.Uint16(v[6:]), len(v)-fixedLen(data))
		for bit, name := range [...]string{"last", "first", "unordered", "immediate"} {
			if c.flags()&(1<<bit) != 0 {
				b.WriteString(" " + name)
			}
		}
	case initiate, initAck:
		o := parseOffer(v)
		fmt.Fprintf(b, " tag=%08x window=%d out=%d in=%d tsn=%d addresses=%v", o.tag, o.window, o.out, o.in, o.tsn, o.addresses)
	case sack:
		cum := be.Uint32(v)
		gaps := int(be.Uint16(v[8:]))
		fmt.Fprintf(b, " tsn=%d window=%d", cum, be.Uint32(v[4:]))
		for v = v[fixedLen(sack):]; len(v) >= 4; v = v[4:] {
			if gaps > 0 {
				gaps--
				fmt.Fprintf(b, " has=%d-%d", cum+uint32(be.Uint16(v)), cum+uint32(be.Uint16(v[2:])))
			} else {
				fmt.Fprintf(b, " duplicate=%d", be.Uint32(v))
			}
		}
	case shutdown, forwardTSN:
		fmt.Fprintf(b, " tsn=%d", be.Uint32(v))
	case abort, failure:
		for cause := range items(v) {
			fmt.Fprintf(b, " cause=%d", cause.code())
		}
	case asconf, asconfAck:
		for r := range items(v[4:]) {
			name := map[uint16]string{addAddress: "add", deleteAddress: "delete", setPrimary: "primary"}[r.code()]
			if address, _ := cut(r[min(len(r), itemHeader+4):]); name != "" && address != nil {
				fmt.Fprintf(b, " %s=%v", name, parseAddress(address))
			} else if r.code() == refusal {
				b.WriteString(" refused")
			}
		}
	default:
	}
}
