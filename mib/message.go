package mib

import (
	"bytes"
	"fmt"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/snmpv3"
)

const (
	v2c = uint32(gosnmp.Version2c)
	v3  = uint32(gosnmp.Version3)
	usm = uint32(gosnmp.UserSecurityModel)

	// maxReply fits an Ethernet frame, so that a reply is never fragmented.
	maxReply = 1472
	// maxRequest is the most that UDP carries.
	maxRequest = 65507
	// minMaxSize is the least msgMaxSize that a message may state (RFC 3412 §6).
	minMaxSize = 484
)

// header is all of a message except its PDU. It is read here, strictly, before
// gosnmp sees the message, because gosnmp skips fields of the wrong type, reads
// security model 259 as 3, and does not say whether a body was encrypted.
//
//	v2c: SEQUENCE { version, community, PDU }
//	v3:  SEQUENCE { version, SEQUENCE { id, maxSize, flags, model },
//	                OCTETS { SEQUENCE { engine, boots, time, user, mac, salt } },
//	                SEQUENCE { context engine, context, PDU }, or that encrypted in OCTETS }
type header struct {
	version   uint32
	community []byte

	id      uint32
	maxSize uint32
	flags   gosnmp.SnmpV3MsgFlags
	model   uint32

	engine    []byte
	boots     uint32
	time      uint32
	user      []byte
	mac       []byte
	salt      []byte
	encrypted bool
}

// readHeader reads the header of a datagram. It stops early at a version or a
// security model that it does not know. The header's slices are parts of the datagram.
func readHeader(datagram []byte) (h header, ok bool) {
	outer := reader{rest: datagram}
	message := outer.enter(tagSequence)
	h.version = message.natural()
	switch h.version {
	case v2c:
		h.community = message.element(tagOctets)
	case v3:
		return h, h.readV3(&message) && outer.done()
	}
	return h, !message.bad && outer.done()
}

func (h *header) readV3(message *reader) bool {
	global := message.enter(tagSequence)
	h.id = global.natural()
	h.maxSize = global.natural()
	flags := global.element(tagOctets)
	h.model = global.natural()
	if !global.done() || len(flags) != 1 || h.maxSize < minMaxSize {
		return false
	}
	h.flags = gosnmp.SnmpV3MsgFlags(flags[0])
	wrapper := message.enter(tagOctets)
	if h.model != usm {
		return !wrapper.bad
	}
	security := wrapper.enter(tagSequence)
	h.engine = security.element(tagOctets)
	h.boots = security.natural()
	h.time = security.natural()
	h.user = security.element(tagOctets)
	h.mac = security.element(tagOctets)
	h.salt = security.element(tagOctets)
	h.encrypted = message.nextIs(tagOctets)
	if h.encrypted {
		message.element(tagOctets)
	} else {
		message.element(tagSequence)
	}
	wellFormed := security.done() && wrapper.done() && message.done()
	return wellFormed && len(h.engine) <= snmpv3.MaxEngineID && len(h.user) <= snmpv3.MaxUserName
}

// level returns the flags that say whether the message is authenticated and encrypted.
func (h *header) level() gosnmp.SnmpV3MsgFlags { return h.flags & gosnmp.AuthPriv }

// recoverAsError turns a panic in gosnmp, which trusts its input, into an error. It must be deferred.
func recoverAsError(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("gosnmp: %v", r)
	}
}

// unmarshal decodes a v2c message, or a v3 one that claims no authentication.
func unmarshal(datagram []byte) (p *gosnmp.SnmpPacket, err error) {
	defer recoverAsError(&err)
	// Decoding may overwrite its input.
	return (&gosnmp.GoSNMP{Version: gosnmp.Version2c}).SnmpDecodePacket(bytes.Clone(datagram))
}

// communityOverhead is the most bytes that a v2c message adds to its variables.
func communityOverhead(community []byte) int {
	return 2*maxHeader + oneByteInteger + len(community) + pduOverhead
}

func communityMessage(community []byte, p pdu) []byte {
	w := make(writer, 0, communityOverhead(community)+len(p.varbinds))
	start := w.open(tagSequence)
	w.integer(int64(v2c))
	w.octets(tagOctets, community)
	w.pdu(p)
	w.close(start)
	return w
}
