package rsvp

import (
	"encoding/binary"
	"math"
	"net/netip"
	"time"

	"rdrn/sim/internal/ip"
)

// kind is a message's type.
type kind uint8

const (
	path kind = iota + 1
	resv
	pathErr
	resvErr
	pathTear
	resvTear
	resvConf
)

// The classes of object.
const (
	classSession  = 1
	classHop      = 3
	classTime     = 5
	classError    = 6
	classScope    = 7
	classStyle    = 8
	classFlowspec = 9
	classFilter   = 10
	classSender   = 11
	classTSpec    = 12
	classConfirm  = 15
)

// Style is a reservation's, as its option vector.
type Style uint8

// The styles.
const (
	FixedFilter    Style = 0x0A
	Wildcard       Style = 0x11
	SharedExplicit Style = 0x12
)

// Code is an error's (RFC 2205 Appendix B).
type Code uint8

// The codes that are used.
const (
	Admission        Code = 1
	NoPath           Code = 3
	NoSender         Code = 4
	ConflictingStyle Code = 5
	ConflictingPorts Code = 7
	Preempted        Code = 12
	TrafficControl   Code = 21
)

// Session is where data goes.
type Session struct {
	Destination netip.AddrPort
	Protocol    ip.Protocol
}

// Spec is a token bucket (RFC 2215): a sender's TSpec, or the flowspec of a controlled-load reservation.
type Spec struct {
	// Rate and Peak are in bytes a second, and Depth in bytes.
	Rate, Depth, Peak float32
	// A packet counts as Least bytes at least, and conforms only up to Most.
	Least, Most uint32
}

func (s Spec) valid() bool {
	return s.Rate >= 1 && s.Rate <= 4e13 && s.Depth >= 1 && s.Depth <= 2.5e11 && s.Peak >= s.Rate && s.Least > 0 && s.Least <= s.Most && s.Most <= math.MaxUint16
}

// merge returns the least spec that covers two. The zero Spec is none.
func (s Spec) merge(t Spec) Spec {
	if s == (Spec{}) {
		return t
	}
	return Spec{max(s.Rate, t.Rate), max(s.Depth, t.Depth), max(s.Peak, t.Peak), min(s.Least, t.Least), max(s.Most, t.Most)}
}

// Plus returns the spec of two senders together.
func (s Spec) Plus(t Spec) Spec {
	sum := s.merge(t)
	sum.Rate = s.Rate + t.Rate
	sum.Depth = s.Depth + t.Depth
	sum.Peak = s.Peak + t.Peak
	return sum
}

// descriptor is a flowspec and the senders that it is for: one in the fixed-filter
// style. In the wildcard style they are the scope, and have no ports.
type descriptor struct {
	spec    Spec
	senders []netip.AddrPort
}

// Error is an ERROR_SPEC.
type Error struct {
	Node    netip.Addr
	Code    Code
	InPlace bool // an earlier reservation still stands there
}

type message struct {
	kind    kind
	session Session
	hop     netip.Addr
	handle  uint32 // the logical interface, at the hop that sent the Path
	refresh time.Duration
	err     Error
	confirm netip.Addr
	style   Style
	// flows holds a reservation's descriptors, or a path's one sender and its TSpec.
	flows []descriptor
}

func (k kind) ofPath() bool { return k == path || k == pathErr || k == pathTear }

var be = binary.BigEndian

func object(b []byte, class, ctype byte, body ...byte) []byte {
	return append(append(be.AppendUint16(b, uint16(4+len(body))), class, ctype), body...)
}

func appendSender(b []byte, class byte, s netip.AddrPort) []byte {
	return object(b, class, 1, be.AppendUint16(append(s.Addr().AsSlice(), 0, 0), s.Port())...)
}

// appendSpec has the layout of RFC 2210 §3.1 and §3.2.1.
func appendSpec(b []byte, class byte, s Spec) []byte {
	const (
		general        = 1
		controlledLoad = 5
		tokenBucket    = 127
	)
	body := []byte{0, 0, 0, 7, general, 0, 0, 6, tokenBucket, 0, 0, 5}
	if class == classFlowspec {
		body[4] = controlledLoad
	}
	for _, v := range [...]uint32{math.Float32bits(s.Rate), math.Float32bits(s.Depth), math.Float32bits(s.Peak), s.Least, s.Most} {
		body = be.AppendUint32(body, v)
	}
	return object(b, class, 2, body...)
}

func (m *message) encode() []byte {
	const (
		version = 1 << 4
		sendTTL = 64
	)
	to := m.session.Destination
	b := object([]byte{version, byte(m.kind), 0, 0, sendTTL, 0, 0, 0}, classSession, 1, be.AppendUint16(append(to.Addr().AsSlice(), byte(m.session.Protocol), 0), to.Port())...)
	if m.kind != pathErr && m.kind != resvConf {
		b = object(b, classHop, 1, be.AppendUint32(m.hop.AsSlice(), m.handle)...)
	}
	switch m.kind {
	case path, resv:
		b = object(b, classTime, 1, be.AppendUint32(nil, uint32(m.refresh.Milliseconds()))...)
	case pathErr, resvErr, resvConf:
		var flags, value byte
		if m.err.InPlace {
			flags = 1
		}
		if m.err.Code == Admission {
			value = 2 // bandwidth is unavailable
		}
		b = object(b, classError, 1, append(m.err.Node.AsSlice(), flags, byte(m.err.Code), 0, value)...)
	default:
	}
	if m.confirm.IsValid() {
		b = object(b, classConfirm, 1, m.confirm.AsSlice()...)
	}
	b = m.appendFlows(b)
	be.PutUint16(b[6:], uint16(len(b)))
	be.PutUint16(b[2:], ip.Checksum(0, b))
	return b
}

func (m *message) appendFlows(b []byte) []byte {
	if m.kind.ofPath() {
		return appendSpec(appendSender(b, classSender, m.flows[0].senders[0]), classTSpec, m.flows[0].spec)
	}
	if scope := m.flows[0].senders; m.style == Wildcard && len(scope) > 0 && m.kind != resvConf {
		var body []byte
		for _, s := range scope {
			body = append(body, s.Addr().AsSlice()...)
		}
		b = object(b, classScope, 1, body...)
	}
	b = object(b, classStyle, 1, 0, 0, 0, byte(m.style))
	for _, d := range m.flows {
		b = appendSpec(b, classFlowspec, d.spec)
		for _, s := range d.senders {
			if m.style != Wildcard {
				b = appendSender(b, classFilter, s)
			}
		}
	}
	return b
}

// lengths gives the body's for each class of object that has one.
var lengths = map[byte]int{
	classSession: 8, classHop: 8, classTime: 4, classError: 8, classStyle: 4, classFlowspec: 32, classFilter: 8, classSender: 8, classTSpec: 32, classConfirm: 4,
}

// decoder holds what objects leave for those that follow.
type decoder struct {
	message
	scope []netip.AddrPort
	spec  Spec
}

// decode reads a message of IPv4 objects. Those of other classes are skipped.
func decode(b []byte) (*message, bool) {
	const header = 8
	if len(b) < header || b[0]>>4 != 1 || int(be.Uint16(b[6:])) != len(b) || (be.Uint16(b[2:]) != 0 && ip.Checksum(0, b) != 0) {
		return nil, false
	}
	d := &decoder{message: message{kind: kind(b[1])}}
	for b = b[header:]; len(b) > 0; {
		if len(b) < 4 {
			return nil, false
		}
		n := int(be.Uint16(b))
		if want, fixed := lengths[b[2]]; n < 4 || n%4 != 0 || n > len(b) || (fixed && n != 4+want) {
			return nil, false
		}
		d.object(b[2], b[4:n])
		b = b[n:]
	}
	if d.style == Wildcard && !d.kind.ofPath() {
		d.flows = []descriptor{{d.spec, d.scope}}
	}
	return &d.message, d.complete()
}

func (d *decoder) object(class byte, b []byte) {
	address := func() netip.Addr { return netip.AddrFrom4([4]byte(b)) }
	switch class {
	case classSession:
		d.session = Session{netip.AddrPortFrom(address(), be.Uint16(b[6:])), ip.Protocol(b[4])}
	case classHop:
		d.hop = address()
		d.handle = be.Uint32(b[4:])
	case classTime:
		d.refresh = time.Duration(be.Uint32(b)) * time.Millisecond
	case classError:
		d.err = Error{address(), Code(b[5]), b[4]&1 != 0}
	case classConfirm:
		d.confirm = address()
	case classStyle:
		d.style = Style(b[3])
	case classScope:
		for ; len(b) > 0; b = b[4:] {
			d.scope = append(d.scope, netip.AddrPortFrom(address(), 0))
		}
	case classFlowspec, classTSpec:
		float := func(at int) float32 { return math.Float32frombits(be.Uint32(b[at:])) }
		d.spec = Spec{float(12), float(16), float(20), be.Uint32(b[24:]), be.Uint32(b[28:])}
		if class == classTSpec && len(d.flows) > 0 {
			d.flows[0].spec = d.spec
		}
	case classFilter, classSender:
		sender := netip.AddrPortFrom(address(), be.Uint16(b[6:]))
		if d.style == SharedExplicit && len(d.flows) > 0 {
			d.flows[0].senders = append(d.flows[0].senders, sender)
		} else {
			d.flows = append(d.flows, descriptor{d.spec, []netip.AddrPort{sender}}) // a flowspec holds until the next
		}
	}
}

func (m *message) complete() bool {
	hasError := m.kind == pathErr || m.kind == resvErr || m.kind == resvConf
	switch {
	case m.kind < path || m.kind > resvConf || !m.session.Destination.IsValid() || len(m.flows) == 0 || len(m.flows) > maxSenders || len(m.flows[0].senders) > maxSenders:
		return false
	case m.hop.IsValid() == (m.kind == pathErr || m.kind == resvConf), m.err.Node.IsValid() != hasError, m.kind <= resv && m.refresh <= 0:
		return false
	}
	return m.kind.ofPath() || m.style == FixedFilter || m.style == Wildcard || m.style == SharedExplicit
}
