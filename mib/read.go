package mib

import (
	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/oid"
)

// add appends a variable, unless that would take more than room bytes in all.
func (p *pdu) add(in instance, room int) bool {
	before := len(p.varbinds)
	if len(in.name) > room {
		return false
	}
	p.varbinds.varbind(in)
	if len(p.varbinds) > room {
		p.varbinds = p.varbinds[:before]
		return false
	}
	return true
}

func (p *pdu) tooBig() {
	p.status = gosnmp.TooBig
	p.index = 0
	p.varbinds = p.varbinds[:0]
}

// read looks up a request's variables, as RFC 3416 §4.2 says, until the reply is full.
func (p *pdu) read(v *view, request *gosnmp.SnmpPacket, room int) {
	if request.PDUType == gosnmp.GetBulkRequest {
		// After an empty reply, a manager would repeat the same request for ever.
		if !p.bulk(v, request, room) && len(p.varbinds) == 0 {
			p.tooBig()
		}
		return
	}
	lookUp := v.next
	if request.PDUType == gosnmp.GetRequest {
		lookUp = v.get
	}
	for _, asked := range request.Variables {
		if !p.add(lookUp(oid.Parse(asked.Name)), room) {
			p.tooBig()
			return
		}
	}
}

// bulk answers a GetBulk, and reports whether all that was asked for fitted in the reply.
func (p *pdu) bulk(v *view, request *gosnmp.SnmpPacket, room int) bool {
	singles := min(len(request.Variables), int(request.NonRepeaters))
	for _, asked := range request.Variables[:singles] {
		if !p.add(v.next(oid.Parse(asked.Name)), room) {
			return false
		}
	}
	repeaters := request.Variables[singles:]
	var cursors []cursor
	more := true // Some cursor has not yet reached the end of the view.
	for round := uint32(0); more && round < request.MaxRepetitions; round++ {
		more = false
		for i, asked := range repeaters {
			if round == 0 {
				cursors = append(cursors, v.after(oid.Parse(asked.Name)))
			}
			next := cursors[i].advance()
			if !p.add(next, room) {
				return false
			}
			more = more || next.kind != gosnmp.EndOfMibView
		}
	}
	return true
}
