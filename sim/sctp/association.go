package sctp

import (
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
)

// State is an association's, as in RFC 9260 §4.
type State int

// The states.
const (
	Closed State = iota
	CookieWait
	CookieEchoed
	Established
	ShutdownPending
	ShutdownSent
	ShutdownReceived
	ShutdownAckSent
)

func (s State) String() string {
	return [...]string{"CLOSED", "COOKIE-WAIT", "COOKIE-ECHOED", "ESTABLISHED", "SHUTDOWN-PENDING", "SHUTDOWN-SENT", "SHUTDOWN-RECEIVED", "SHUTDOWN-ACK-SENT"}[s]
}

// EventKind is an Event's. Later releases may add kinds.
type EventKind int

// The kinds.
const (
	// Up says that the association is established.
	Up EventKind = iota
	// Writable says that Send has room again: its queue has fallen to half.
	Writable
	// Restarted says that the peer has, and that whatever was queued or in flight is lost.
	Restarted
	PathDown
	PathUp
	// IncomingReset says that the peer has reset Streams, and OutgoingReset that a reset of ours is over. None means all.
	IncomingReset
	OutgoingReset
	// Ended is the last. It has no Err after a shutdown.
	Ended
)

// Event is a notification.
type Event struct {
	Kind    EventKind
	Path    netip.Addr
	Streams []uint16
	Err     error
}

// Association is one, at one of its ends. Its callbacks may call it.
type Association struct {
	// Received takes each message, whose Data is valid only during the call. Both may be nil.
	Received func(Message)
	Notify   func(Event)
	// Priority is the IP precedence of its packets.
	Priority uint8

	h              *Host
	k              *sim.Kernel
	p              *Params
	state          State
	port, peerPort uint16
	ours, theirs   *offer
	keys           keys
	tie            uint64
	// bound is nil if it follows the host's addresses. local holds those that the peer knows.
	bound, local []netip.Addr

	paths []*path
	// from is where the last packet came from.
	primary, from *path
	errors        int
	// control is the INIT, COOKIE ECHO, SHUTDOWN or SHUTDOWN ACK that is yet to be answered.
	control    *repeater
	staleTries int
	// guard is T5, which bounds a shutdown.
	guard *sim.Timer

	out       packer
	tx        sender
	rx        receiver
	addIP     addIP
	resets    resets
	busy      bool
	heldUntil time.Duration
}

func (h *Host) newAssociation(port, peerPort uint16, bound []netip.Addr) *Association {
	a := &Association{h: h, k: h.k, p: &h.cfg.Params, state: CookieWait, port: port, peerPort: peerPort, bound: bound, tie: h.cfg.Rand.Uint64() | 1}
	a.control, a.addIP.request, a.resets.request = a.newRepeater(), a.newRepeater(), a.newRepeater()
	a.guard = a.newTimer(func() { a.fail(ErrUnreachable, nil) })
	a.rx.timer = a.newTimer(func() { a.rx.due = true })
	h.associations = append(h.associations, a)
	return a
}

// State returns the association's.
func (a *Association) State() State { return a.state }

// Peer returns the far end, with its primary address first.
func (a *Association) Peer() Endpoint {
	e := Endpoint{Addresses: []netip.Addr{a.primary.address}, Port: a.peerPort}
	for _, p := range a.paths {
		if p != a.primary {
			e.Addresses = append(e.Addresses, p.address)
		}
	}
	return e
}

// Streams returns how many it can send on, once it is established.
func (a *Association) Streams() int { return a.tx.streams }

// Acknowledged returns how many messages the peer is known to have.
func (a *Association) Acknowledged() uint64 { return a.tx.acknowledged }

// do handles an event, and then sends all that has become due. Calls from within a callback share the one sending.
func (a *Association) do(event func()) {
	if a.busy {
		event()
		return
	}
	a.busy = true
	a.tx.burst = a.p.MaxBurst
	event()
	for again := true; again && a.state >= Established; {
		a.requestAddresses()
		a.requestReset()
		a.sendForward()
		if a.rx.due {
			a.sendSack()
		}
		a.transmit()
		again = a.tx.writable(a.p.SendQueue)
		if again {
			a.notify(Event{Kind: Writable})
		}
	}
	a.windDown()
	a.ship()
	a.busy = false
}

func (a *Association) held() bool { return a.k.Elapsed() < a.heldUntil }

func (a *Association) newTimer(fn func()) *sim.Timer { return a.k.NewTimer(func() { a.do(fn) }) }

func (a *Association) notify(e Event) {
	if a.Notify != nil {
		a.Notify(e)
	}
}

// forget stops every timer, and takes the paths from the host.
func (a *Association) forget() {
	for _, p := range a.paths {
		a.unroute(p)
	}
	a.control.stop()
	a.guard.Stop()
	a.addIP.request.stop()
	a.resets.request.stop()
	a.rx.timer.Stop()
}

func (a *Association) close(err error) {
	if a.state == Closed {
		return
	}
	a.ship()
	a.forget()
	a.h.associations = slices.DeleteFunc(a.h.associations, func(o *Association) bool { return o == a })
	a.state = Closed
	a.notify(Event{Kind: Ended, Err: err})
}

// Abort ends it at once, and drops what is still on its way.
func (a *Association) Abort() { a.do(func() { a.fail(ErrAborted, appendItem(nil, userAbort)) }) }

func (a *Association) fail(err error, cause []byte) {
	if a.theirs != nil && a.state != Closed {
		a.ship()
		a.add(a.replyPath(), abort.code(0), cause)
	}
	a.close(err)
}

func (a *Association) violated() { a.fail(ErrViolation, appendItem(nil, violation)) }

// addressed is the check of the verification tag, §8.5.
func (a *Association) addressed(p *packet, c item) bool {
	if k := c.kind(); (k == abort || k == shutdownComplete) && c.flags()&reflected != 0 {
		return a.theirs != nil && p.tag == a.theirs.tag
	}
	return p.tag == a.ours.tag
}

// input takes a packet's chunks, and reports whether it took them all.
func (a *Association) input(p *packet) (taken bool) {
	hadData := false
	authentic := false
	from := a.path(p.from.Addr())
	for rest := p.chunks(); len(rest) > 0 && a.state != Closed; {
		c, after := cut(rest)
		taken = a.addressed(p, c)
		switch {
		case !taken:
		case c.kind() == auth:
			authentic = a.authentic(c, rest)
			taken = authentic
		case c.kind() == asconf || c.kind() == asconfAck:
			taken = authentic && a.state >= Established
			if taken {
				a.onAddresses(p, c)
				from = a.path(p.from.Addr())
			}
		case a.state < Established:
			taken = a.onHandshake(p, c)
		case from == nil:
			taken = false
		default:
			a.from = from
			hadData = hadData || c.kind() == data
			taken = a.onChunk(c)
		}
		rest = after
		if !taken {
			break
		}
	}
	if hadData && a.state != Closed {
		a.dataTaken()
	}
	return taken
}

// onChunk takes one in any state from ESTABLISHED on, and reports whether to go on to the next.
func (a *Association) onChunk(c item) bool {
	v := c.value()
	switch c.kind() {
	case data:
		a.onData(c)
	case sack:
		a.onSack(v)
	case heartbeat:
		a.add(a.from, heartbeatAck.code(0), v)
	case heartbeatAck:
		a.onHeartbeatAck(v)
	case abort:
		// A peer that has already finished answers a late packet so, and that may overtake its SHUTDOWN COMPLETE.
		if a.state == ShutdownAckSent && c.flags()&reflected != 0 {
			a.close(nil)
		}
		a.close(ErrAborted)
	case shutdown, shutdownAck, shutdownComplete:
		a.onShutdown(c)
	case forwardTSN:
		a.onForward(v)
	case reconfig:
		a.onReconfig(v)
	case packetDrop:
		a.onDropReport(c)
	case initiate, initAck, cookieEcho, cookieAck, failure:
	default:
		if c.reportable() {
			a.complain(unknownChunk, c)
		}
		return c.skippable()
	}
	return true
}

func (a *Association) complain(cause uint16, about []byte) {
	const quoted = 256
	a.add(a.replyPath(), failure.code(0), appendItem(nil, cause, about[:min(len(about), quoted)]))
}
