package mib

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"

	"rdrn/internal/base/rdrnmib"
)

const (
	// maxQueued bounds the informs that wait, and the datagrams not yet drained. It
	// leaves room for an alarm about each of a thousand agents.
	maxQueued = 1024
	// An inform is tried again after 1, 2, 4, 8, 16, 16… seconds, until it is older than informLife.
	firstWait   = time.Second
	longestWait = 16 * time.Second
	informLife  = 5 * time.Minute
)

// Every notification begins with these two variables (RFC 3416 §4.2.6).
var (
	sysUpTime   = rdrnmib.System.With(rdrnmib.SysUpTime, rdrnmib.ScalarIndex)
	snmpTrapOID = snmpModules.With(1, 1, 4, 1, rdrnmib.ScalarIndex)
)

// NotifierConfig holds a Notifier's settings. It needs a Community for v2c, or
// else an Engine and the name of one of its users.
type NotifierConfig struct {
	Community string
	Engine    *Engine
	User      string
	// Inform makes the notifier send informs, which it repeats until they are acknowledged, in place of traps.
	Inform bool
	// FirstID should be random, so that an answer is hard to forge. The IDs of messages count on from it.
	FirstID uint32
}

// NotifierCounts are totals since a Notifier was made.
type NotifierCounts struct {
	// Delivered counts traps sent and informs acknowledged.
	Delivered uint64
	// Overflowed counts notifications dropped for lack of room.
	Overflowed uint64
	// Unanswered counts informs that grew too old without an answer.
	Unanswered uint64
	// Refused counts informs that the receiver answered with an error.
	Refused uint64
	// Unknown counts events dropped because their kind is not known.
	Unknown uint64
}

// Notifier sends events to one receiver, in order. It is not safe for concurrent use.
type Notifier struct {
	community []byte
	engine    *Engine
	user      *keys
	inform    bool

	lastID uint32
	out    [][]byte
	counts NotifierCounts

	queue []queued // informs, of which only the first is in flight
	flight
	wait     time.Duration // the time from one try to the next
	receiver *receiver     // nil until its engine has been discovered
	trouble  error
}

type queued struct {
	pdu
	expires time.Time
}

// NewNotifier returns a notifier, or an error if cfg does not name exactly one community or known user.
func NewNotifier(cfg NotifierConfig) (*Notifier, error) {
	n := &Notifier{
		community: []byte(cfg.Community),
		engine:    cfg.Engine,
		inform:    cfg.Inform,
		lastID:    cfg.FirstID,
		wait:      firstWait,
	}
	if (cfg.Community == "") == (cfg.User == "") {
		return nil, errors.New("mib: a notifier needs either a community or a user")
	}
	if cfg.Engine != nil {
		n.user = cfg.Engine.users[cfg.User]
	}
	if cfg.User != "" && n.user == nil {
		return nil, fmt.Errorf("mib: a notifier needs an engine that has the user %q", cfg.User)
	}
	return n, nil
}

func (n *Notifier) nextID() uint32 {
	n.lastID = n.lastID%math.MaxInt32 + 1
	return n.lastID
}

// Notify sends an event, or queues it behind the informs not yet acknowledged.
// The sender and uptime are the Callsign and Uptime of a Snapshot.
func (n *Notifier) Notify(now time.Time, sender string, uptime time.Duration, e Event) {
	name, variables := e.notification(sender)
	if name == nil {
		n.counts.Unknown++
		return
	}
	p := pdu{kind: gosnmp.SNMPv2Trap, id: int32(n.nextID())}
	p.varbinds.varbind(instance{sysUpTime, ticks(uptime)})
	p.varbinds.varbind(instance{snmpTrapOID, identifier(name)})
	for _, v := range variables {
		p.varbinds.varbind(v)
	}
	if !n.inform {
		if n.send(n.trap(now, p)) {
			n.counts.Delivered++
		} else {
			n.counts.Overflowed++
		}
		return
	}
	if len(n.queue) == maxQueued {
		// The newest events matter most, so drop the oldest inform that is not in flight.
		n.queue = slices.Delete(n.queue, 1, 2)
		n.counts.Overflowed++
	}
	p.kind = gosnmp.InformRequest
	n.queue = append(n.queue, queued{p, now.Add(informLife)})
	if len(n.queue) == 1 {
		n.wait = firstWait
		n.try(now)
	}
}

// trap writes a trap. For a v3 trap, the sender is the authoritative engine.
func (n *Notifier) trap(now time.Time, p pdu) []byte {
	if n.user == nil {
		return communityMessage(n.community, p)
	}
	e := n.engine
	m := envelope{
		id:            uint32(p.id),
		flags:         n.user.level,
		engine:        e.id,
		boots:         e.boots,
		time:          e.time(now),
		user:          []byte(n.user.Name),
		keys:          n.user,
		contextEngine: e.id,
	}
	return e.seal(m, p)
}

// send queues a datagram for Drain, and reports whether there was room for it.
func (n *Notifier) send(datagram []byte) bool {
	if len(n.out) == maxQueued {
		return false
	}
	n.out = append(n.out, datagram)
	return true
}

// Drain returns the datagrams to send to the receiver.
func (n *Notifier) Drain() (datagrams [][]byte) {
	datagrams = n.out
	n.out = nil
	return datagrams
}

// Deadline returns when Tick is next needed, or the zero time if it is not needed.
func (n *Notifier) Deadline() time.Time { return n.due }

// Tick tries the first inform again if its deadline has come, after dropping those that are too old.
func (n *Notifier) Tick(now time.Time) {
	if len(n.queue) == 0 || now.Before(n.due) {
		return
	}
	n.trouble = cmp.Or(n.reported, errNoAnswer)
	n.wait = min(2*n.wait, longestWait)
	if n.wait > 2*firstWait {
		n.receiver = nil // Another engine may have the address by now, so discover it again.
	}
	n.try(now)
}

// Counts returns the totals so far.
func (n *Notifier) Counts() NotifierCounts { return n.counts }

// Trouble returns why the last try of an inform failed, or nil if it did not fail.
func (n *Notifier) Trouble() error { return n.trouble }
