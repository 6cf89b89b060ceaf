package mib

import (
	"bytes"
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/oid"
	"rdrn/internal/base/snmpv3"
)

// maxResends is how often Reports may cause one try to be sent again at once:
// to learn the receiver's engine, to learn its time, and once to spare.
const maxResends = 3

var errNoAnswer = errors.New("it does not answer")

// flight is the state of the inform that is being sent.
type flight struct {
	due      time.Time // when it is to be tried again
	ids      []uint32  // the IDs of its v3 messages that have had no authentic answer
	resends  int       // how often Reports have caused this try to be sent again
	reported error     // the meaning of the last Report that sending again could not help
}

// receiver is what is known of the receiver's engine, which is the authoritative one for a v3 inform.
type receiver struct {
	id    []byte
	keys  *keys
	boots uint32
	time  uint32 // the engine's time when it was last heard
	heard time.Time
}

// try sends the first inform that is not too old, and starts its timer.
func (n *Notifier) try(now time.Time) {
	for len(n.queue) > 0 && !now.Before(n.queue[0].expires) {
		n.pop(&n.counts.Unanswered)
	}
	if len(n.queue) > 0 {
		n.due = now.Add(n.wait)
		n.resends = 0
		n.transmit(now)
	}
}

// pop removes the inform in flight, and adds it to one of the counts.
func (n *Notifier) pop(count *uint64) {
	n.queue = slices.Delete(n.queue, 0, 1)
	n.flight = flight{}
	*count++
}

// transmit sends the inform, or the discovery probe that must come first (RFC 3414 §4).
// If there is no room for the datagram, the inform is sent when its timer ends.
func (n *Notifier) transmit(now time.Time) {
	p := n.queue[0].pdu
	if n.user == nil {
		n.send(communityMessage(n.community, p))
		return
	}
	m := envelope{id: n.nextID(), flags: gosnmp.Reportable}
	n.ids = append(n.ids, m.id)
	if r := n.receiver; r != nil {
		m.flags |= n.user.level
		m.user = []byte(n.user.Name)
		m.keys = r.keys
		m.contextEngine = n.engine.id
		m.engine = r.id
		m.boots = r.boots
		m.time = engineTimeAt(now, r.heard, r.time)
	} else {
		p = pdu{kind: gosnmp.GetRequest, id: int32(m.id)}
	}
	n.send(n.engine.seal(m, p))
}

// Receive takes a datagram from the receiver. It ignores any that is not an answer to the inform in flight.
func (n *Notifier) Receive(now time.Time, datagram []byte) {
	h, ok := readHeader(datagram)
	if !ok || len(n.queue) == 0 {
		return
	}
	switch {
	case n.user == nil && h.version == v2c && subtle.ConstantTimeCompare(h.community, n.community) == 1:
		if p, err := unmarshal(datagram); err == nil {
			n.answered(now, p)
		}
	case n.user != nil && h.version == v3 && h.model == usm && slices.Contains(n.ids, h.id):
		n.receiveV3(now, &h, datagram)
	}
}

func (n *Notifier) receiveV3(now time.Time, h *header, datagram []byte) {
	if h.level() == gosnmp.NoAuthNoPriv {
		if p, err := unmarshal(datagram); err == nil && p.PDUType == gosnmp.Report {
			n.receiveReport(now, h, p)
		}
		return
	}
	if n.receiver == nil {
		return
	}
	p, err := n.receiver.keys.open(h, datagram)
	if err != nil {
		return
	}
	n.ids = slices.DeleteFunc(n.ids, func(id uint32) bool { return id == h.id })
	n.receiver.boots = h.boots
	n.receiver.time = h.time
	n.receiver.heard = now
	if p.PDUType == gosnmp.Report {
		n.receiveReport(now, h, p)
	} else if h.level() == n.user.level {
		n.answered(now, p)
	}
}

// receiveReport acts on a Report. Anyone on the path could forge most Reports, so none of them ends an inform.
func (n *Notifier) receiveReport(now time.Time, h *header, report *gosnmp.SnmpPacket) {
	if len(report.Variables) == 0 || n.resends == maxResends {
		return
	}
	name := oid.Parse(report.Variables[0].Name)
	why := fault(-1)
	for i, f := range faults {
		if slices.Equal(f.name, name) {
			why = fault(i)
		}
	}
	hasNewEngine := n.receiver == nil || (why == unknownEngineID && !bytes.Equal(h.engine, n.receiver.id))
	switch {
	case len(h.engine) >= snmpv3.MinEngineID && hasNewEngine:
		k, err := localize(n.user.User, h.engine)
		if err != nil {
			n.reported = err
			return
		}
		n.receiver = &receiver{id: bytes.Clone(h.engine), keys: k, boots: h.boots, time: h.time, heard: now}
	case why == notInTimeWindow && h.level() != gosnmp.NoAuthNoPriv:
		// receiveV3 has already taken the receiver's time from this authentic message.
	default:
		if why >= 0 {
			n.reported = errors.New(faults[why].meaning)
		}
		return
	}
	n.resends++
	n.due = now.Add(n.wait)
	n.transmit(now)
}

// answered ends the inform in flight, if p is the response to it, and starts the next.
func (n *Notifier) answered(now time.Time, p *gosnmp.SnmpPacket) {
	if p.PDUType != gosnmp.GetResponse || int32(p.RequestID) != n.queue[0].id {
		return
	}
	n.trouble = nil
	n.wait = firstWait
	if p.Error == gosnmp.NoError {
		n.pop(&n.counts.Delivered)
	} else {
		n.trouble = fmt.Errorf("it answers %v", p.Error)
		n.pop(&n.counts.Refused)
	}
	n.try(now)
}
