package ncp

import (
	"fmt"
	"math/bits"
	"time"

	"rdrn/ncp/internal/steer"
)

// EventKind says what happened. Later releases may add kinds.
type EventKind string

// The kinds of event, and what Peer is in each.
const (
	EventState      EventKind = "state"      // a transition; the master, on a switch
	EventTransition EventKind = "transition" // one within a state; the peer that caused it
	EventHeard      EventKind = "heard"      // a switch, the first time
	EventPlan       EventKind = "plan"       // none
	EventTopology   EventKind = "topology"   // the master
	EventPrediction EventKind = "prediction" // the subject of a trajectory or a predicted handoff
	EventOffer      EventKind = "offer"      // the remote given, or deprived of, a channel
	EventAssociated EventKind = "associated" // a remote's switch, the first or the same again
	EventHandoff    EventKind = "handoff"    // a remote's new switch
	EventDetached   EventKind = "detached"   // the switch that a remote no longer has
	EventBeam       EventKind = "beam"       // the peer whose beam moved
	EventRollback   EventKind = "rollback"   // none
	EventLost       EventKind = "lost"       // the peer that fell silent
	EventRefused    EventKind = "refused"    // the sender of a bad packet
)

// Event is something a node did, for logs and statistics.
type Event struct {
	Kind EventKind
	Peer string
	// Text says it in a plain sentence whose subject is the node.
	Text string
	// Routine marks events too frequent or slight for an operator's log.
	Routine bool

	// Label names a transition as thesis Tables 2.3 and 2.4 do.
	Label string
	// Wait and Hit describe an EventBeam: the time from needing the table to
	// using it, and whether VNC had it ready. In an EventPlan, Wait is its cost.
	Wait time.Duration
	Hit  bool
	// Rollbacks is what an EventRollback adds to the counters.
	Rollbacks Rollbacks
}

// Rollbacks counts rollbacks by cause, and the anti-messages sent.
type Rollbacks struct {
	Tolerance, Order, Cancel, AntiMessages uint64
}

// Counters are a node's totals since it started.
type Counters struct {
	PacketsIn, PacketsOut, PacketsBad uint64
	Handoffs                          uint64
	BeamUpdates, Hits, Misses         uint64
	Rollbacks                         Rollbacks
}

// totals is the sum of a node's logical processes.
type totals = steer.Rollbacks

func (c *core) emit(e Event, format string, args ...any) {
	e.Text = fmt.Sprintf(format, args...)
	c.out.Events = append(c.out.Events, e)
}

// transition logs a step of thesis Table 2.3 or 2.4 that ends in the state it began in.
func (c *core) transition(label, peer, format string, args ...any) {
	c.emit(Event{Kind: EventTransition, Peer: peer, Label: label, Routine: true}, format, args...)
}

// refused counts a bad packet. It is reported the first, second, fourth… time,
// so that a wrong key is seen and a flood does not fill the log.
func (c *core) refused(from string, why error) {
	c.counters.PacketsBad++
	c.drops[why.Error()]++
	if n := c.drops[why.Error()]; bits.OnesCount64(n) == 1 {
		c.emit(Event{Kind: EventRefused, Peer: from}, "refuses a packet from %s: %v (%d so far)", from, why, n)
	}
}

func (c *core) updated(u steer.Update) {
	e := Event{Kind: EventBeam, Peer: u.Peer, Routine: true, Wait: u.Wait, Hit: u.Hit && c.cfg.VNC}
	c.counters.BeamUpdates++
	if e.Hit {
		c.counters.Hits++
		c.emit(e, "steers to %.0f° for %s, from the cache", u.AzimuthDeg, u.Peer)
		return
	}
	if c.cfg.VNC {
		c.counters.Misses++
	}
	c.emit(e, "steers to %.0f° for %s, after waiting %.1f s", u.AzimuthDeg, u.Peer, u.Wait.Seconds())
}

// reportRollbacks makes one event of all that the last input rolled back.
func (c *core) reportRollbacks(t totals) {
	surprise := c.surprise
	c.surprise = ""
	was := c.counters.Rollbacks
	is := Rollbacks(t)
	if !c.cfg.VNC || is == was {
		return
	}
	c.counters.Rollbacks = is
	more := Rollbacks(t.Minus(totals(was)))
	e := Event{Kind: EventRollback, Rollbacks: more, Routine: surprise == "" || more.Tolerance == 0}
	if surprise == "" {
		surprise = "a prediction was revised"
	}
	c.emit(e, "rolls back: %s (anti-messages: %d)", surprise, more.AntiMessages)
}

// in phrases a time as seen from now.
func (c *core) in(t time.Time) string {
	if s := t.Sub(c.now).Seconds(); s >= 0.5 {
		return fmt.Sprintf("in %.0f s", s)
	}
	return "now"
}
