// Package mib serves state and predictions by SNMP v2c and v3, as the MIB
// modules in its folder describe them. An Agent turns one datagram into another,
// and a Notifier turns events into traps or informs. Neither opens a socket,
// reads a clock or draws a random number.
package mib

import (
	"crypto/subtle"
	"errors"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"
)

// Config holds an Agent's settings. It needs a Community, an Engine or both.
type Config struct {
	// Community allows reading by v2c. There is no default.
	Community string
	// Engine allows v3, for the engine's users.
	Engine *Engine
}

// Subject is the node or manager whose state an Agent serves.
type Subject interface {
	// Snapshot is called only for a request that is accepted. Two snapshots with
	// the same Uptime are taken to be the same.
	Snapshot() Snapshot
	// Tune applies all of the settings, or returns an error and applies none.
	Tune(Settings) error
}

// Outcome is the result of serving one datagram.
type Outcome struct {
	// Reply is the datagram to send back, or nil if there must be no reply.
	Reply []byte
	// Set is nil unless the datagram was a Set from a known user or community.
	Set *SetOutcome
}

// Agent answers Get, GetNext, GetBulk and Set. It is not safe for concurrent use.
type Agent struct {
	community  []byte
	engine     *Engine
	records    map[*keys]*replayRecord // one for each v3 user
	counters   counters
	view       *view         // the layout of the last snapshot; nil if it must be made again
	viewUptime time.Duration // the uptime of that snapshot
	scratch    writer        // the memory in which each reply's variables are written
}

// NewAgent returns an agent, or an error if cfg allows neither v2c nor v3.
func NewAgent(cfg Config) (*Agent, error) {
	if cfg.Community == "" && cfg.Engine == nil {
		return nil, errors.New("mib: the agent needs a community or an engine")
	}
	a := &Agent{community: []byte(cfg.Community), engine: cfg.Engine, records: map[*keys]*replayRecord{}}
	if a.engine != nil {
		for _, k := range a.engine.users {
			a.records[k] = &replayRecord{}
		}
	}
	return a, nil
}

// Serve answers a datagram. now must come from the steady clock that gave EngineConfig.Started.
func (a *Agent) Serve(now time.Time, datagram []byte, subject Subject) Outcome {
	if a.engine != nil {
		a.counters.engineTime = a.engine.time(now)
	}
	a.counters.packets++
	h, ok := readHeader(datagram)
	v3IsOff := h.version == v3 && a.engine == nil
	unknownVersion := ok && h.version != v2c && h.version != v3
	switch {
	case v3IsOff || unknownVersion:
		a.counters.badVersions++
	case !ok:
		a.counters.parseErrors++
	case h.version == v2c:
		return a.serveCommunity(&h, datagram, subject)
	default:
		return a.serveUser(&h, datagram, subject)
	}
	return Outcome{}
}

func (a *Agent) serveCommunity(h *header, datagram []byte, subject Subject) Outcome {
	if len(a.community) == 0 || subtle.ConstantTimeCompare(h.community, a.community) != 1 {
		a.counters.badCommunities++
		return Outcome{}
	}
	request, err := unmarshal(datagram)
	if err != nil {
		a.counters.parseErrors++
		return Outcome{}
	}
	if request.PDUType == gosnmp.SetRequest || !isRequest(request.PDUType) {
		a.counters.badUses++
	}
	if !isRequest(request.PDUType) {
		return Outcome{}
	}
	room := maxReply - communityOverhead(a.community)
	reply, set := a.respond(request, User{}, room, subject)
	return Outcome{Reply: communityMessage(a.community, reply), Set: set}
}

func isRequest(kind gosnmp.PDUType) bool {
	return kind == gosnmp.GetRequest || kind == gosnmp.GetNextRequest ||
		kind == gosnmp.GetBulkRequest || kind == gosnmp.SetRequest
}

// respond carries out a request that has been accepted. The reply's variables
// take at most room bytes, and are valid only until the next request.
func (a *Agent) respond(request *gosnmp.SnmpPacket, user User, room int, subject Subject) (reply pdu, set *SetOutcome) {
	reply = pdu{kind: gosnmp.GetResponse, id: int32(request.RequestID), varbinds: a.scratch[:0]}
	if request.PDUType == gosnmp.SetRequest {
		set = reply.set(request.Variables, user, room, subject)
		if set.Err == nil {
			a.view = nil
		}
	} else {
		reply.read(a.viewFor(subject.Snapshot()), request, room)
	}
	a.scratch = reply.varbinds
	return reply, set
}

// viewFor returns the view of a snapshot. It reuses the last view if the snapshot is the same.
func (a *Agent) viewFor(s Snapshot) *view {
	if a.view == nil || s.Uptime != a.viewUptime {
		if n := a.counters.replays; n > 0 {
			s.Drops = append(slices.Clip(s.Drops), Drop{"SNMP replay", n})
		}
		a.view = newView(s, a.engine, &a.counters, a.view)
		a.viewUptime = s.Uptime
	}
	return a.view
}
