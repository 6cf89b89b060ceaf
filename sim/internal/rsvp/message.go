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

// These are the classes of object.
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

// Style is the style of a reservation. Its value is the option vector of the STYLE object.
type Style uint8

// These are the styles.
const (
	FixedFilter    Style = 0x0A
	Wildcard       Style = 0x11
	SharedExplicit Style = 0x12
)

// Code is an error code (RFC 2205 Appendix B).
type Code uint8

// These are the error codes in use.
const (
	Admission        Code = 1
	NoPath           Code = 3
	NoSender         Code = 4
	ConflictingStyle Code = 5
	ConflictingPorts Code = 7
	Preempted        Code = 12
	TrafficControl   Code = 21
)

// Session names a flow of data by its destination and protocol.
type Session struct {
	Destination netip.AddrPort
	Protocol    ip.Protocol
}

// Spec is a token bucket (RFC 2215): a sender's TSpec, or the flowspec of a controlled-load reservation.
type Spec struct {
	// Rate and Peak are in bytes a second, and Depth in bytes.
	Rate, Depth, Peak float32
	// A shorter packet is charged as Least bytes. A packet longer than Most does not conform.
	Least, Most uint32
}

// valid reports whether each value is within the range that RFC 2215 allows.
func (s Spec) valid() bool {
	const (
		maxRate  = 4e13
		maxDepth = 2.5e11
	)
	validRate := s.Rate >= 1 && s.Rate <= maxRate && s.Peak >= s.Rate
	validDepth := s.Depth >= 1 && s.Depth <= maxDepth
	validSizes := s.Least > 0 && s.Least <= s.Most && s.Most <= math.MaxUint16
	return validRate && validDepth && validSizes
}

// merge returns the smallest spec that covers both s and t. If s is zero, that is t.
func (s Spec) merge(t Spec) Spec {
	if s == (Spec{}) {
		return t
	}
	return Spec{
		Rate:  max(s.Rate, t.Rate),
		Depth: max(s.Depth, t.Depth),
		Peak:  max(s.Peak, t.Peak),
		Least: min(s.Least, t.Least),
		Most:  max(s.Most, t.Most),
	}
}

// Plus returns the spec of two senders together.
func (s Spec) Plus(t Spec) Spec {
	sum := s.merge(t)
	sum.Rate = s.Rate + t.Rate
	sum.Depth = s.Depth + t.Depth
	sum.Peak = s.Peak + t.Peak
	return sum
}

// descriptor is a flowspec and the senders that it is for. In the fixed-filter style
// there is one sender. In the wildcard style the senders are the scope, and have no ports.
type descriptor struct {
	spec    Spec
	senders []netip.AddrPort
}

// Error says which node refused a message, and why. It is the ERROR_SPEC object.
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

// hasHop reports whether a message of this kind carries an RSVP_HOP object.
func (k kind) hasHop() bool { return k != pathErr && k != resvConf }

// hasError reports whether a message of this kind carries an ERROR_SPEC object.
func (k kind) hasError() bool { return k == pathErr || k == resvErr || k == resvConf }

// outInterface returns the interface that a RESV or RESV TEAR is about. This node
// put its number in the handle of its PATH.
func (m *message) outInterface() int { return int(m.handle & 0xFFFF) }

// These describe the common header of a message, and the header of each object.
const (
	version         = 1
	checksumAt      = 2
	lengthAt        = 6
	headerLen       = 8
	objectHeaderLen = 4
)

var be = binary.BigEndian

// object appends an object to a message.
func object(b []byte, class, ctype byte, body ...byte) []byte {
	b = be.AppendUint16(b, uint16(objectHeaderLen+len(body)))
	b = append(b, class, ctype)
	return append(b, body...)
}

func appendSender(b []byte, class byte, s netip.AddrPort) []byte {
	body := append(s.Addr().AsSlice(), 0, 0)
	return object(b, class, 1, be.AppendUint16(body, s.Port())...)
}

// appendSpec appends a TSpec or a flowspec, in the layout of RFC 2210 §3.1 and §3.2.1.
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
	const sendTTL = 64
	b := []byte{version << 4, byte(m.kind), 0, 0, sendTTL, 0, 0, 0}
	to := m.session.Destination
	session := append(to.Addr().AsSlice(), byte(m.session.Protocol), 0)
	b = object(b, classSession, 1, be.AppendUint16(session, to.Port())...)
	if m.kind.hasHop() {
		b = object(b, classHop, 1, be.AppendUint32(m.hop.AsSlice(), m.handle)...)
	}
	if m.kind == path || m.kind == resv {
		b = object(b, classTime, 1, be.AppendUint32(nil, uint32(m.refresh.Milliseconds()))...)
	}
	if m.kind.hasError() {
		var flags, value byte
		if m.err.InPlace {
			flags = 1
		}
		if m.err.Code == Admission {
			value = 2 // bandwidth is unavailable
		}
		b = object(b, classError, 1, append(m.err.Node.AsSlice(), flags, byte(m.err.Code), 0, value)...)
	}
	if m.confirm.IsValid() {
		b = object(b, classConfirm, 1, m.confirm.AsSlice()...)
	}
	b = m.appendFlows(b)
	be.PutUint16(b[lengthAt:], uint16(len(b)))
	be.PutUint16(b[checksumAt:], ip.Checksum(0, b))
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

// lengths gives the length of the body for each class of object whose length is fixed.
var lengths = map[byte]int{
	classSession:  8,
	classHop:      8,
	classTime:     4,
	classError:    8,
	classStyle:    4,
	classFlowspec: 32,
	classFilter:   8,
	classSender:   8,
	classTSpec:    32,
	classConfirm:  4,
}

// decoder holds a message that is being decoded, and the values that later objects refer to.
type decoder struct {
	message
	scope []netip.AddrPort
	spec  Spec
}

// decode reads a message whose objects are in their IPv4 form. It skips objects of unknown classes.
func decode(b []byte) (*message, bool) {
	if len(b) < headerLen || b[0]>>4 != version || int(be.Uint16(b[lengthAt:])) != len(b) {
		return nil, false
	}
	hasChecksum := be.Uint16(b[checksumAt:]) != 0
	if hasChecksum && ip.Checksum(0, b) != 0 {
		return nil, false
	}
	d := &decoder{message: message{kind: kind(b[1])}}
	for b = b[headerLen:]; len(b) > 0; {
		if len(b) < objectHeaderLen {
			return nil, false
		}
		n := int(be.Uint16(b))
		class := b[2]
		if n < objectHeaderLen || n%4 != 0 || n > len(b) {
			return nil, false
		}
		if want, fixed := lengths[class]; fixed && n != objectHeaderLen+want {
			return nil, false
		}
		d.object(class, b[objectHeaderLen:n])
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
			// A flowspec applies to each sender until the next flowspec.
			d.flows = append(d.flows, descriptor{d.spec, []netip.AddrPort{sender}})
		}
	}
}

// complete reports whether a message has the objects that its kind needs.
func (m *message) complete() bool {
	switch {
	case m.kind < path, m.kind > resvConf, !m.session.Destination.IsValid():
		return false
	case len(m.flows) == 0, len(m.flows) > maxSenders, len(m.flows[0].senders) > maxSenders:
		return false
	case m.hop.IsValid() != m.kind.hasHop(), m.err.Node.IsValid() != m.kind.hasError():
		return false
	case (m.kind == path || m.kind == resv) && m.refresh <= 0:
		return false
	}
	return m.kind.ofPath() || m.style == FixedFilter || m.style == Wildcard || m.style == SharedExplicit
}
