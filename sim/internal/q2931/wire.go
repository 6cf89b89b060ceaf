package q2931

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"rdrn/sim/atm"
	"rdrn/sim/internal/nsap"
)

// A message is laid out as follows, in bits. The padding makes it whole words.
//
//	discriminator:8 reference-length:8 reference:24 type:8 0x80 length:16
//	elements, each as id:8 instruction:8 length:16 body
//	padding
//	padding-length:2 00 PDU-type:4 sequence:24
const (
	headerLen        = 9
	elementHeaderLen = 4
	trailerLen       = 4

	discriminator = 0x09 // Q.2931
	referenceLen  = 3
	sequencedData = 0x08 // the SSCOP PDU type
)

// These identify the information elements.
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

// These identify the subfields of a traffic descriptor in the forward direction.
// The identifier for the backward direction is one more.
const (
	peakRate      = 0x84
	sustainedRate = 0x90
	leastRate     = 0x92
	burstSize     = 0xB0
	bestEffort    = 0xBE
)

// These are offsets in the body of a Mobility element.
const (
	remoteAt = 8
	switchAt = remoteAt + nsap.IDLen
	scopeAt  = switchAt + nsap.IDLen
)

// transferCapability gives the bearer's transfer capability for each class, starting with CBR.
var transferCapability = [...]byte{0x05, 0x0A, 0x0C, 0x0A}

func append24(b []byte, v uint32) []byte { return append(b, byte(v>>16), byte(v>>8), byte(v)) }

func read24(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }

func appendElement(b []byte, id byte, body ...byte) []byte {
	instruction := byte(0x80)
	if id == ieRoute || id == ieCrankback {
		instruction = 0xE0 // coded by the ATM Forum
	}
	b = append(b, id, instruction)
	b = binary.BigEndian.AppendUint16(b, uint16(len(body)))
	return append(b, body...)
}

func appendNames(b []byte, lists ...[]string) []byte {
	for _, name := range slices.Concat(lists...) {
		b = nsap.AppendID(b, name)
	}
	return b
}

// descriptor returns the body of a traffic descriptor. The peak rate is always
// sent, and is 0 for a direction that is idle.
func descriptor(t atm.Traffic, idle [2]bool) (b []byte) {
	const maxValue = 1<<24 - 1
	fields := [...]struct {
		id    byte
		value float64
	}{
		{peakRate, t.PCR},
		{sustainedRate, t.SCR},
		{burstSize, float64(t.MBS)},
		{leastRate, t.MCR},
	}
	for _, field := range fields {
		value := uint32(min(math.Ceil(field.value), maxValue))
		if value == 0 && field.id != peakRate {
			continue
		}
		for direction := range byte(len(idle)) {
			id := field.id + direction
			if !idle[direction] {
				b = append24(append(b, id), value)
			} else if field.id == peakRate {
				b = append24(append(b, id), 0)
			}
		}
	}
	if t.Class == atm.UBR {
		b = append(b, bestEffort)
	}
	return b
}

// Encode returns the message as an SSCOP PDU with the given sequence number.
func (m *Message) Encode(sequence uint32) []byte {
	b := append24([]byte{discriminator, referenceLen}, uint32(m.Reference))
	b = append(b, byte(m.Type), 0x80, 0, 0) // the length is filled in below
	if m.Type == Setup {
		b = m.appendSetup(b)
	}
	if m.Label.VCI != 0 {
		const explicit = 0x88
		b = appendElement(b, ieLabel, explicit, 0, m.Label.VPI, byte(m.Label.VCI>>8), byte(m.Label.VCI))
	}
	if m.Cause != 0 {
		const privateNetwork = 0x81
		b = appendElement(b, ieCause, privateNetwork, 0x80|byte(m.Cause))
	}
	if len(m.Route)+len(m.Passed) > 0 {
		body := appendNames([]byte{0, byte(len(m.Passed))}, m.Passed, m.Route)
		b = appendElement(b, ieRoute, body...)
	}
	if m.Blocked[0] != "" {
		b = appendElement(b, ieCrankback, appendNames(nil, m.Blocked[:])...)
	}
	if m.Mobility.Step != 0 {
		b = m.Mobility.appendTo(b)
	}
	binary.BigEndian.PutUint16(b[headerLen-2:], uint16(len(b)-headerLen))

	pad := -len(b) & 3
	b = append(b, make([]byte, pad)...)
	b = append(b, byte(pad<<6)|sequencedData)
	return append24(b, sequence)
}

// appendSetup appends the elements that only a SETUP has.
func (m *Message) appendSetup(b []byte) []byte {
	const (
		bearerX   = 0x10
		isoNSAP   = 0x82
		layer2LLC = 0xCC
	)
	b = appendElement(b, ieTraffic, descriptor(m.Traffic, m.Idle)...)
	b = appendElement(b, ieBearer, bearerX, 0x80|transferCapability[m.Traffic.Class-atm.CBR], 0x80)
	if m.Service == LLC {
		b = appendElement(b, ieLowLayer, layer2LLC)
	}
	b = appendElement(b, ieCalled, nsap.Append([]byte{isoNSAP}, m.Called)...)
	b = appendElement(b, ieCalling, nsap.Append([]byte{isoNSAP}, m.Calling)...)
	return appendElement(b, ieQoS, 0, 0)
}

func (m *Mobility) appendTo(b []byte) []byte {
	body := []byte{0, byte(m.Step), 0}
	if m.Replaced {
		body[2] = 1
	}
	body = append24(body, uint32(m.Reference))
	body = binary.BigEndian.AppendUint16(body, m.VCI)
	body = appendNames(body, []string{m.Remote, m.Switch})
	body = append(body, m.Scope...)
	return appendElement(b, ieUserUser, body...)
}

// ErrMalformed is the error for any message that cannot be read.
var ErrMalformed = errors.New("q2931: malformed message")

// Decode reads a message. It skips the elements that it does not know.
func Decode(b []byte) (*Message, error) {
	if len(b) < headerLen+trailerLen || b[0] != discriminator || b[1] != referenceLen {
		return nil, ErrMalformed
	}
	trailerAt := len(b) - trailerLen
	pduType := b[trailerAt] & 0x0F
	pad := int(b[trailerAt] >> 6)
	length := int(binary.BigEndian.Uint16(b[headerLen-2:]))
	if pduType != sequencedData || headerLen+length+pad != trailerAt {
		return nil, ErrMalformed
	}
	m := &Message{Reference: Reference(read24(b[2:])), Type: Type(b[5])}
	elements := b[headerLen : headerLen+length]
	for len(elements) > 0 {
		if len(elements) < elementHeaderLen {
			return nil, ErrMalformed
		}
		end := elementHeaderLen + int(binary.BigEndian.Uint16(elements[2:]))
		if len(elements) < end || !m.readElement(elements[0], elements[elementHeaderLen:end]) {
			return nil, ErrMalformed
		}
		elements = elements[end:]
	}
	if m.Type == Setup && (m.Called == "" || m.Calling == "" || m.Traffic.Class == atm.Signalling) {
		return nil, ErrMalformed
	}
	return m, nil
}

func readNames(b []byte) (list []string, ok bool) {
	for id := range slices.Chunk(b, nsap.IDLen) {
		name := nsap.ParseID(id)
		if name == "" {
			return nil, false
		}
		list = append(list, name)
	}
	return list, true
}

// minBodyLen gives the shortest body of each element that has a fixed part.
var minBodyLen = map[byte]int{
	ieCause:    2,
	ieLabel:    5,
	ieBearer:   2,
	ieLowLayer: 1,
	ieCalling:  1,
	ieCalled:   1,
	ieRoute:    2,
	ieUserUser: scopeAt,
}

// readElement stores the body of one element in the message, and reports whether it was valid.
func (m *Message) readElement(id byte, b []byte) bool {
	if len(b) < minBodyLen[id] {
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
		// UBR has VBR's capability, and is told apart by the traffic descriptor.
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
		passed := int(b[1])
		all, ok := readNames(b[2:])
		if !ok || passed > len(all) || len(all) > 2*MaxHops {
			return false
		}
		m.Passed = all[:passed:passed]
		m.Route = all[passed:]
	case ieCrankback:
		link, _ := readNames(b)
		return copy(m.Blocked[:], link) == len(m.Blocked)
	case ieUserUser:
		m.Mobility = Mobility{
			Step:      Step(b[1]),
			Replaced:  b[2] != 0,
			Reference: Reference(read24(b[3:])),
			VCI:       binary.BigEndian.Uint16(b[6:]),
			Remote:    nsap.ParseID(b[remoteAt:switchAt]),
			Switch:    nsap.ParseID(b[switchAt:scopeAt]),
			Scope:     string(b[scopeAt:]),
		}
	}
	return true
}

func (m *Message) readDescriptor(b []byte) bool {
	const subfieldLen = 4
	t := &m.Traffic
	for len(b) > 0 {
		if b[0] == bestEffort {
			t.Class = atm.UBR
			b = b[1:]
			continue
		}
		if len(b) < subfieldLen {
			return false
		}
		direction := b[0] & 1
		value := float64(read24(b[1:]))
		switch b[0] &^ 1 {
		case peakRate:
			t.PCR = max(t.PCR, value)
			m.Idle[direction] = value == 0
		case sustainedRate:
			t.SCR = value
		case leastRate:
			t.MCR = value
		case burstSize:
			t.MBS = int(value)
		}
		b = b[subfieldLen:]
	}
	// With no peak rate in either direction the call has no limit, and is not idle.
	if t.PCR == 0 {
		m.Idle = [2]bool{}
	}
	return true
}
