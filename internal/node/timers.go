package node

import (
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/sim/stack"
)

// part is one of a node's state machines. The first three are those of the devices, in their order.
type part int

const (
	gpsPart part = iota
	tncPart
	antennaPart
	linkPart
	ncpPart
	parts
)

// partSet has a bit for each. Most events concern one or two, and the rest are left alone.
type partSet uint8

const allParts partSet = 1<<parts - 1

func (s partSet) has(p part) bool { return s&(1<<p) != 0 }

// stir notes that a part has been called, and so may have output or a new deadline.
func (n *Node) stir(p part) {
	n.stirred |= 1 << p
	n.unasked |= 1 << p
}

// timed is a part with timers.
type timed interface {
	Tick(time.Time)
	Deadline() time.Time
}

func (n *Node) part(p part) timed {
	switch p {
	case gpsPart:
		return n.locator
	case tncPart:
		return n.tnc
	case antennaPart:
		return n.antenna
	case linkPart:
		return n.station
	default:
		return n.ncp
	}
}

// Tick fires the timers that are due.
func (n *Node) Tick(now time.Time) {
	control := n.controlDeadline()
	// The data plane's timers are far the most frequent, and need nothing else to be looked at.
	if n.data != nil && deadline.Reached(n.data.kernel.Next(), now) {
		n.onData(now, func(*stack.Stack) {})
		if control.After(now) {
			return
		}
		n.controlDeadline()
	}
	for p := range parts {
		if deadline.Reached(n.due[p], now) {
			n.part(p).Tick(now)
			n.stir(p)
		}
	}
	n.flow(now)
}

// Deadline returns when Tick is next needed, or the zero time for never.
func (n *Node) Deadline() time.Time {
	if n.data != nil {
		return deadline.Sooner(n.controlDeadline(), n.data.kernel.Next())
	}
	return n.controlDeadline()
}

func (n *Node) controlDeadline() time.Time {
	if n.unasked == 0 {
		return n.controlDue
	}
	n.controlDue = n.nextCheckup
	for p := range parts {
		if n.unasked.has(p) {
			n.due[p] = n.part(p).Deadline()
		}
		n.controlDue = deadline.Sooner(n.controlDue, n.due[p])
	}
	n.unasked = 0
	return n.controlDue
}
