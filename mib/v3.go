package mib

import (
	"bytes"
	"errors"

	"github.com/gosnmp/gosnmp"
)

// localEngine is the engine ID that means "the engine that receives this message" (RFC 5343).
const localEngine = "\x80\x00\x00\x00\x06"

// serveUser serves a v3 message, as RFC 3412 §7.2 and RFC 3414 §3.2 say. Until
// the MAC has been verified, the message changes nothing but a counter.
func (a *Agent) serveUser(h *header, datagram []byte, subject Subject) Outcome {
	const privWithoutAuth = gosnmp.AuthPriv &^ gosnmp.AuthNoPriv
	user := a.engine.users[string(h.user)]
	refuse := func(why fault) Outcome {
		return a.report(h, why, gosnmp.NoAuthNoPriv, plainRequestID(h, datagram))
	}
	switch {
	case h.model != usm:
		a.counters.faults[unknownSecurityModel]++
		return Outcome{}
	case h.level() == privWithoutAuth:
		a.counters.faults[invalidMessage]++
		return Outcome{}
	case !bytes.Equal(h.engine, a.engine.id):
		return refuse(unknownEngineID)
	case user == nil:
		return refuse(unknownUserName)
	case h.level() == gosnmp.NoAuthNoPriv || h.level() > user.level:
		return refuse(unsupportedSecLevel)
	}

	request, err := user.open(h, datagram)
	now := a.counters.engineTime
	record := a.records[user]
	switch {
	case errors.Is(err, errWrongDigest):
		return refuse(wrongDigest)
	case err != nil && h.level() == gosnmp.AuthPriv:
		return refuse(decryptionError)
	case err != nil:
		a.counters.parseErrors++
		return Outcome{}
	case h.boots != a.engine.boots || !record.timely(now, h.time):
		// A manager may learn the engine's time at authNoPriv, whatever its user's level (RFC 3414 §4).
		var id uint32
		if !h.encrypted {
			id = request.RequestID
		}
		return a.report(h, notInTimeWindow, gosnmp.AuthNoPriv, id)
	case h.level() < user.level:
		return a.report(h, unsupportedSecLevel, gosnmp.NoAuthNoPriv, request.RequestID)
	case !record.admit(now, h.time, h.mac):
		a.counters.replays++
		return Outcome{}
	}
	return a.dispatch(h, request, user, subject)
}

// dispatch answers an authentic PDU, if it is a request in the agent's only context.
func (a *Agent) dispatch(h *header, request *gosnmp.SnmpPacket, user *keys, subject Subject) Outcome {
	context := request.ContextEngineID
	ourContext := context == string(a.engine.id) || context == localEngine || context == ""
	switch {
	case !isRequest(request.PDUType) && request.PDUType != gosnmp.InformRequest:
		a.counters.faults[unknownPDUHandler]++
		return Outcome{}
	case !isRequest(request.PDUType) || !ourContext:
		return a.report(h, unknownPDUHandler, user.level, request.RequestID)
	case request.ContextName != "":
		return a.report(h, unknownContext, user.level, request.RequestID)
	}
	m := a.envelope(h, user.level)
	m.contextEngine = []byte(context)
	room := int(min(h.maxSize, maxReply)) - m.overhead()
	reply, set := a.respond(request, user.User, room, subject)
	return Outcome{Reply: a.engine.seal(m, reply), Set: set}
}

// envelope returns the envelope of a reply to the message with header h.
func (a *Agent) envelope(h *header, level gosnmp.SnmpV3MsgFlags) envelope {
	e := a.engine
	return envelope{
		id:            h.id,
		flags:         level,
		engine:        e.id,
		boots:         e.boots,
		time:          a.counters.engineTime,
		user:          h.user,
		keys:          e.users[string(h.user)],
		contextEngine: e.id,
	}
}

// report counts a fault, and tells the sender the count if it asked to be told.
func (a *Agent) report(h *header, why fault, level gosnmp.SnmpV3MsgFlags, requestID uint32) Outcome {
	a.counters.faults[why]++
	if h.flags&gosnmp.Reportable == 0 {
		return Outcome{}
	}
	p := pdu{kind: gosnmp.Report, id: int32(requestID), varbinds: a.scratch[:0]}
	p.varbinds.varbind(instance{faults[why].name, liveCounter(&a.counters.faults[why])})
	a.scratch = p.varbinds
	return Outcome{Reply: a.engine.seal(a.envelope(h, level), p)}
}

// plainRequestID returns the request ID of a message that anyone could read, or else 0.
func plainRequestID(h *header, datagram []byte) uint32 {
	if h.level() != gosnmp.NoAuthNoPriv || h.encrypted || len(datagram) > maxReply {
		return 0
	}
	request, err := unmarshal(datagram)
	if err != nil {
		return 0
	}
	return request.RequestID
}
