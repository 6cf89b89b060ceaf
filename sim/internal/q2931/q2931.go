// Package q2931 has the bytes of ATM signalling: Q.2931 messages with PNNI's
// transit list and crankback, in SSCOP's sequenced-data PDUs. It keeps no state.
package q2931

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"rdrn/sim/atm"
	"rdrn/sim/internal/nsap"
)

// Type is a message's.
type Type uint8

// The messages that are used.
const (
	CallProceeding  Type = 0x02
	Setup           Type = 0x05
	Connect         Type = 0x07
	ConnectAck      Type = 0x0F
	Release         Type = 0x4D
	ReleaseComplete Type = 0x5A
	Notify          Type = 0x6E
)

// Cause says why a call was released (Q.2610).
type Cause uint8

// The causes that are used.
const (
	NoRoute          Cause = 3
	NormalClearing   Cause = 16
	CallRejected     Cause = 21
	OutOfOrder       Cause = 27
	ScopedAbort      Cause = 31 // "normal, unspecified": it ends a branch, and not the call
	NoCellRate       Cause = 37
	NoVCI            Cause = 45
	InvalidReference Cause = 81
	TimerExpired     Cause = 102
)

func (c Cause) String() string {
	if text, known := causes[c]; known {
		return text
	}
	return fmt.Sprint("cause ", uint8(c))
}

var causes = map[Cause]string{
	NoRoute: "no route", NormalClearing: "normal clearing", CallRejected: "rejected", OutOfOrder: "link lost", ScopedAbort: "scoped abort",
	NoCellRate: "no cell rate", NoVCI: "no VCI", InvalidReference: "unknown call", TimerExpired: "time-out",
}

// Service says what a call is for, as its broadband low-layer information does.
type Service uint8

// The services.
const (
	Native Service = iota // AAL5 packets of an application's own
	LLC                   // RFC 2684 LLC/SNAP
)

// Step is one of those in a handoff.
type Step uint8

// The steps.
const (
	// Prepare goes from a remote up its call, and asks for a branch to another switch.
	Prepare Step = iota + 1
	// Branch marks the SETUP that builds it, and the CONNECT that answers.
	Branch
	// Ready and Refused answer Prepare. Refused also says that a branch has since failed.
	Ready
	Refused
	// Abort takes Prepare back.
	Abort
)

// Mobility is our own element, which travels as user-user information:
//
//	protocol=0:8 step:8 replaced:8 reference:24 VCI:16 remote:48 switch:48 scope…
type Mobility struct {
	Step Step
	// Replaced says that the new switch could not give the call the same VCI.
	Replaced bool
	// Reference and VCI are the call's on the radio link, as the remote has them.
	Reference      Reference
	VCI            uint16
	Remote, Switch string
	// Scope is the smallest peer group that holds both switches.
	Scope string
}

// Reference names a call on one link. Its top bit is set at the end that did not choose it.
type Reference uint32

// Other returns the same reference as the other end has it.
func (r Reference) Other() Reference { return r ^ 1<<23 }

// Message is any of them. Nodes are named by their callsigns, and what is zero is not sent.
type Message struct {
	Type      Type
	Reference Reference
	Label     atm.Label
	Cause     Cause

	Called, Calling string
	Traffic         atm.Traffic
	Service         Service
	// Idle says that the contract is for one direction: not forward, or not backward.
	Idle [2]bool
	// Route is the designated transit list: the switches still to be crossed.
	// Passed lists those that have been.
	Route, Passed []string
	// Blocked, in a release, is the link to route around: crankback.
	Blocked  [2]string
	Mobility Mobility
}

// The information elements.
const (
	ieCause     = 0x08
	ieTraffic   = 0x59
	ieLabel     = 0x5A
	ieQoS       = 0x5C
	ieBearer    = 0x5E
	ieLowLayer  = 0x5F
	ieCalling   = 0x6C
	ieCalled    = 0x70
	ieUserUser  = 0x7E
	ieCrankback = 0xE1
	ieRoute     = 0xE2
)

// The subfields of a traffic descriptor. That for the backward direction is one more.
const (
	peakRate      = 0x84
	sustainedRate = 0x90
	leastRate     = 0x92
	burstSize     = 0xB0
	bestEffort    = 0xBE
)

const (
	discriminator = 0x09
	sequencedData = 0x08
	// MaxHops bounds a route.
	MaxHops = 64
)

// transferCapability is the bearer's for each class, from CBR on.
var transferCapability = [...]byte{0x05, 0x0A, 0x0C, 0x0A}

func u24(b []byte, v uint32) []byte { return append(b, byte(v>>16), byte(v>>8), byte(v)) }

func get24(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }

func element(b []byte, id byte, body ...byte) []byte {
	instruction := byte(0x80)
	if id == ieRoute || id == ieCrankback {
		instruction = 0xE0 // coded by the ATM Forum
	}
	return append(binary.BigEndian.AppendUint16(append(b, id, instruction), uint16(len(body))), body...)
}

func names(b []byte, lists ...[]string) []byte {
	for _, name := range slices.Concat(lists...) {
		b = nsap.AppendID(b, name)
	}
	return b
}

func descriptor(t atm.Traffic, idle [2]bool) (b []byte) {
	for _, field := range [...]struct {
		id    byte
		value float64
	}{{peakRate, t.PCR}, {sustainedRate, t.SCR}, {burstSize, float64(t.MBS)}, {leastRate, t.MCR}} {
		if v := uint32(min(math.Ceil(field.value), 1<<24-1)); v > 0 || field.id == peakRate {
			for way := range byte(len(idle)) {
				if !idle[way] {
					b = u24(append(b, field.id+way), v)
				} else if field.id == peakRate {
					b = u24(append(b, field.id+way), 0)
				}
			}
		}
	}
	if t.Class == atm.UBR {
		b = append(b, bestEffort)
	}
	return b
}

// Encode returns the message as SSCOP's PDU of a sequence number.
func (m *Message) Encode(sequence uint32) []byte {
	const header = 9
	b := append(u24([]byte{discriminator, 3}, uint32(m.Reference)), byte(m.Type), 0x80, 0, 0)
	if m.Type == Setup {
		const (
			bearerX   = 0x10
			isoNSAP   = 0x82
			layer2LLC = 0xCC
		)
		b = element(b, ieTraffic, descriptor(m.Traffic, m.Idle)...)
		b = element(b, ieBearer, bearerX, 0x80|transferCapability[m.Traffic.Class-atm.CBR], 0x80)
		if m.Service == LLC {
			b = element(b, ieLowLayer, layer2LLC)
		}
		b = element(b, ieCalled, nsap.Append([]byte{isoNSAP}, m.Called)...)
		b = element(b, ieCalling, nsap.Append([]byte{isoNSAP}, m.Calling)...)
		b = element(b, ieQoS, 0, 0)
	}
	if m.Label.VCI != 0 {
		const explicit = 0x88
		b = element(b, ieLabel, explicit, 0, m.Label.VPI, byte(m.Label.VCI>>8), byte(m.Label.VCI))
	}
	if m.Cause != 0 {
		const privateNetwork = 0x81
		b = element(b, ieCause, privateNetwork, 0x80|byte(m.Cause))
	}
	if len(m.Route)+len(m.Passed) > 0 {
		b = element(b, ieRoute, names([]byte{0, byte(len(m.Passed))}, m.Passed, m.Route)...)
	}
	if m.Blocked[0] != "" {
		b = element(b, ieCrankback, names(nil, m.Blocked[:])...)
	}
	if h := m.Mobility; h.Step != 0 {
		body := []byte{0, byte(h.Step), 0}
		if h.Replaced {
			body[2] = 1
		}
		body = names(binary.BigEndian.AppendUint16(u24(body, uint32(h.Reference)), h.VCI), []string{h.Remote, h.Switch})
		b = element(b, ieUserUser, append(body, h.Scope...)...)
	}
	binary.BigEndian.PutUint16(b[header-2:], uint16(len(b)-header))
	pad := -len(b) & 3
	return u24(append(append(b, make([]byte, pad)...), byte(pad<<6)|sequencedData), sequence)
}

// ErrMalformed is any message that cannot be read.
var ErrMalformed = errors.New("q2931: malformed message")

// Decode reads a message. Elements that it does not know are skipped.
func Decode(b []byte) (*Message, error) {
	const (
		header  = 9
		trailer = 4
	)
	if len(b) < header+trailer || b[len(b)-trailer]&0x0F != sequencedData || b[0] != discriminator || b[1] != 3 {
		return nil, ErrMalformed
	}
	m := &Message{Reference: Reference(get24(b[2:])), Type: Type(b[5])}
	n := int(binary.BigEndian.Uint16(b[7:]))
	if header+n != len(b)-trailer-int(b[len(b)-trailer]>>6) {
		return nil, ErrMalformed
	}
	for b = b[header : header+n]; len(b) > 0; {
		if len(b) < 4 || len(b) < 4+int(binary.BigEndian.Uint16(b[2:])) {
			return nil, ErrMalformed
		}
		end := 4 + int(binary.BigEndian.Uint16(b[2:]))
		if !m.read(b[0], b[4:end]) {
			return nil, ErrMalformed
		}
		b = b[end:]
	}
	if m.Type == Setup && (m.Called == "" || m.Calling == "" || m.Traffic.Class == atm.Signalling) {
		return nil, ErrMalformed
	}
	return m, nil
}

func readNames(b []byte) (list []string, ok bool) {
	for id := range slices.Chunk(b, nsap.IDLen) {
		list = append(list, nsap.ParseID(id))
		if list[len(list)-1] == "" {
			return nil, false
		}
	}
	return list, true
}

// shortest gives the least length of the elements that have fixed parts.
var shortest = map[byte]int{ieCause: 2, ieLabel: 5, ieBearer: 2, ieLowLayer: 1, ieCalling: 1, ieCalled: 1, ieRoute: 2, ieUserUser: 8 + 2*nsap.IDLen}

func (m *Message) read(id byte, b []byte) bool {
	if len(b) < shortest[id] {
		return false
	}
	switch id {
	case ieCause:
		m.Cause = Cause(b[1] & 0x7F)
	case ieLabel:
		m.Label = atm.Label{VPI: b[2], VCI: binary.BigEndian.Uint16(b[3:])}
	case ieTraffic:
		return m.readDescriptor(b)
	case ieBearer:
		i := slices.Index(transferCapability[:], b[1]&0x7F)
		if m.Traffic.Class != atm.UBR {
			m.Traffic.Class = atm.Class(i + 1)
		}
	case ieLowLayer:
		m.Service = LLC
	case ieCalled:
		m.Called = nsap.Parse(b[1:])
	case ieCalling:
		m.Calling = nsap.Parse(b[1:])
	case ieRoute:
		all, ok := readNames(b[2:])
		if !ok || int(b[1]) > len(all) || len(all) > 2*MaxHops {
			return false
		}
		m.Passed = all[:b[1]:b[1]]
		m.Route = all[b[1]:]
	case ieCrankback:
		link, _ := readNames(b)
		return copy(m.Blocked[:], link) == len(m.Blocked)
	case ieUserUser:
		m.Mobility = Mobility{
			Step: Step(b[1]), Replaced: b[2] != 0, Reference: Reference(get24(b[3:])), VCI: binary.BigEndian.Uint16(b[6:]),
			Remote: nsap.ParseID(b[8 : 8+nsap.IDLen]), Switch: nsap.ParseID(b[8+nsap.IDLen : 8+2*nsap.IDLen]), Scope: string(b[8+2*nsap.IDLen:]),
		}
	}
	return true
}

func (m *Message) readDescriptor(b []byte) bool {
	for t := &m.Traffic; len(b) > 0; {
		if b[0] == bestEffort {
			t.Class = atm.UBR
			b = b[1:]
			continue
		}
		if len(b) < 4 {
			return false
		}
		v := float64(get24(b[1:]))
		switch b[0] &^ 1 {
		case peakRate:
			t.PCR = max(t.PCR, v)
			m.Idle[b[0]&1] = v == 0
		case sustainedRate:
			t.SCR = v
		case leastRate:
			t.MCR = v
		case burstSize:
			t.MBS = int(v)
		}
		b = b[4:]
	}
	if m.Traffic.PCR == 0 {
		m.Idle = [2]bool{}
	}
	return true
}
