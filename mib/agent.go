// Package mib serves a node's state and predictions by SNMP v2c, as
// RDRN-MIB.txt describes them. The Agent turns one datagram into another: it
// opens no socket, reads no clock, and changes nothing in the node.
package mib

import (
	"bytes"
	"crypto/subtle"
	"encoding/asn1"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"
)

const (
	// maxReply fits an Ethernet frame, so that a reply is never fragmented.
	maxReply = 1472
	// minVarbind is the least that one variable takes in a reply.
	minVarbind = 7
)

// Config holds an Agent's settings.
type Config struct {
	// Community is required: there is no default.
	Community string
}

// counters is the snmp group of RFC 3418.
type counters struct {
	packets, badVersions, badCommunities, badUses, parseErrors, silentDrops uint32
}

// Agent answers Get, GetNext and GetBulk. It is not safe for concurrent use.
type Agent struct {
	community []byte
	counters  counters
	view      *view
	viewOf    time.Duration // the uptime of the snapshot that view shows
}

// NewAgent returns an agent.
func NewAgent(cfg Config) (*Agent, error) {
	if cfg.Community == "" {
		return nil, errors.New("mib: the agent needs a community")
	}
	return &Agent{community: []byte(cfg.Community)}, nil
}

// Handle returns the reply to a datagram, or nil if there must be none. It calls
// snapshot only for a request that it accepts, and takes two snapshots with
// the same Uptime to be the same.
func (a *Agent) Handle(datagram []byte, snapshot func() Snapshot) []byte {
	a.counters.packets++
	request := a.accept(datagram)
	if request == nil {
		return nil
	}
	reply := &gosnmp.SnmpPacket{Version: gosnmp.Version2c, Community: request.Community, PDUType: gosnmp.GetResponse, RequestID: request.RequestID}
	if request.PDUType == gosnmp.SetRequest {
		a.counters.badUses++
		reply.Error, reply.ErrorIndex, reply.Variables = gosnmp.NoAccess, uint8(min(1, len(request.Variables))), request.Variables
	} else {
		if s := snapshot(); a.view == nil || s.Uptime != a.viewOf {
			a.view, a.viewOf = newView(s, a.counters), s.Uptime
		}
		reply.Variables = a.view.answer(request)
	}

	out, err := marshal(reply)
	for request.PDUType == gosnmp.GetBulkRequest && len(out) > maxReply && len(reply.Variables) > 1 {
		n := len(reply.Variables)
		reply.Variables = reply.Variables[:max(1, min(n-1, n*maxReply/len(out)))]
		out, err = marshal(reply)
	}
	if len(out) > maxReply {
		reply.Error, reply.ErrorIndex, reply.Variables = gosnmp.TooBig, 0, nil
		out, err = marshal(reply)
	}
	if err != nil {
		a.counters.silentDrops++
		return nil
	}
	return out
}

// accept decodes a request, or counts why it is dropped.
func (a *Agent) accept(datagram []byte) *gosnmp.SnmpPacket {
	// The version is read first, to keep the library out of its v3 code.
	if version, ok := peekVersion(datagram); ok && version != byte(gosnmp.Version2c) {
		a.counters.badVersions++
		return nil
	}
	request, err := unmarshal(datagram)
	switch {
	case err != nil || request.Version != gosnmp.Version2c:
		a.counters.parseErrors++
	case subtle.ConstantTimeCompare([]byte(request.Community), a.community) != 1:
		a.counters.badCommunities++
	case request.PDUType == gosnmp.GetRequest, request.PDUType == gosnmp.GetNextRequest,
		request.PDUType == gosnmp.GetBulkRequest, request.PDUType == gosnmp.SetRequest:
		return request
	default:
		a.counters.badUses++
	}
	return nil
}

func peekVersion(b []byte) (byte, bool) {
	const longForm = 0x80
	if len(b) < 2 || b[0] != byte(gosnmp.Sequence) {
		return 0, false
	}
	at := 2
	if b[1] > longForm {
		at += int(b[1] - longForm)
	}
	if len(b) < at+3 || b[at] != byte(gosnmp.Integer) || b[at+1] != 1 {
		return 0, false
	}
	return b[at+2], true
}

// contain turns a panic of the library, which trusts its input, into an error.
func contain(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("gosnmp: %v", r)
	}
}

func unmarshal(datagram []byte) (p *gosnmp.SnmpPacket, err error) {
	defer contain(&err)
	// Decoding may overwrite its input.
	return (&gosnmp.GoSNMP{Version: gosnmp.Version2c}).SnmpDecodePacket(bytes.Clone(datagram))
}

func marshal(p *gosnmp.SnmpPacket) (out []byte, err error) {
	defer contain(&err)
	if out, err = p.MarshalMsg(); err != nil || int32(p.RequestID) >= 0 {
		return out, err
	}
	// The library writes a negative request ID as a large positive one, which
	// the manager would not recognise as its own.
	var message struct {
		Version   int
		Community []byte
		PDU       asn1.RawValue
	}
	if _, err = asn1.Unmarshal(out, &message); err != nil {
		return nil, err
	}
	afterID, err := asn1.Unmarshal(message.PDU.Bytes, new(int64))
	id, _ := asn1.Marshal(int32(p.RequestID))
	message.PDU.Bytes, message.PDU.FullBytes = slices.Concat(id, afterID), nil
	out, failure := asn1.Marshal(message)
	return out, errors.Join(err, failure)
}

// answer looks up a request's variables, as RFC 3416 §4.2 says, though never
// many more than could fit in a reply.
func (v *view) answer(request *gosnmp.SnmpPacket) (found []gosnmp.SnmpPDU) {
	const enough = maxReply/minVarbind + 1
	asked := request.Variables[:min(len(request.Variables), enough)]
	lookUp, singles := v.next, len(asked)
	switch request.PDUType {
	case gosnmp.GetRequest:
		lookUp = v.get
	case gosnmp.GetBulkRequest:
		singles = min(singles, int(request.NonRepeaters))
	default:
	}
	for _, variable := range asked[:singles] {
		found = append(found, lookUp(variable.Name))
	}
	repeaters := asked[singles:]
	for round, more := uint32(0), len(repeaters) > 0; more && round < request.MaxRepetitions && len(found) < enough; round++ {
		more = false
		for _, variable := range repeaters {
			next := v.next(variable.Name)
			found, more = append(found, next), more || next.Type != gosnmp.EndOfMibView
		}
		repeaters = found[len(found)-len(repeaters):]
	}
	return found
}
