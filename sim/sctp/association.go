package sctp

import (
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
)

// State is the state of an association, as in RFC 9260 §4.
type State int

// These are the states.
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
	return [...]string{
		"CLOSED", "COOKIE-WAIT", "COOKIE-ECHOED", "ESTABLISHED",
		"SHUTDOWN-PENDING", "SHUTDOWN-SENT", "SHUTDOWN-RECEIVED", "SHUTDOWN-ACK-SENT",
	}[s]
}

// EventKind is the kind of an Event. Later releases may add kinds.
type EventKind int

// These are the kinds of event.
const (
	// Up says that the association is established.
	Up EventKind = iota
	// Writable says that Send has room again: its queue has fallen to half.
	Writable
	// Restarted says that the peer has restarted, and that whatever was queued or in flight is lost.
	Restarted
	// PathDown says that the peer's address Path has stopped answering.
	PathDown
	// PathUp says that Path answers again.
	PathUp
	// IncomingReset says that the peer has reset Streams. An empty list means all streams.
	IncomingReset
	// OutgoingReset says that our reset of Streams is over. It has an Err if the peer refused.
	OutgoingReset
	// Ended is the last event of an association. Its Err is nil after an orderly shutdown.
	Ended
)

// Event is a notification.
type Event struct {
	Kind    EventKind
	Path    netip.Addr
	Streams []uint16
	Err     error
}

// Association is one end of an SCTP association. Its callbacks may call its methods.
type Association struct {
	// Received, if set, takes each message. The message's Data is valid only during the call.
	Received func(Message)
	// Notify, if set, takes each event.
	Notify func(Event)
	// Priority is the IP precedence of its packets.
	Priority uint8

	h              *Host
	k              *sim.Kernel
	p              *Params
	state          State
	port, peerPort uint16
	ours, theirs   *offer
	keys           keys
	tie            uint64 // stands for RFC 9260's tie tags, which link a cookie to this association
	// bound holds the addresses that it is bound to. It is nil if it follows the host's.
	bound []netip.Addr
	// local holds our addresses that the peer knows.
	local []netip.Addr

	paths   []*path
	primary *path
	from    *path // the path that the last packet came by
	errors  int   // timeouts in a row
	// control repeats the INIT, COOKIE ECHO, SHUTDOWN or SHUTDOWN ACK that is yet to be answered.
	control    *repeater
	staleTries int
	// guard is T5, which bounds a shutdown.
	guard *sim.Timer

	out       packer
	tx        sender
	rx        receiver
	addIP     addIP
	resets    resets
	busy      bool          // do is running
	heldUntil time.Duration // see Host.Hold
}

func (h *Host) newAssociation(port, peerPort uint16, bound []netip.Addr) *Association {
	a := &Association{h: h, k: h.k, p: &h.cfg.Params, state: CookieWait, port: port, peerPort: peerPort, bound: bound}
	a.tie = h.cfg.Rand.Uint64() | 1 // never 0, which in a cookie means no association
	a.control = a.newRepeater()
	a.addIP.request = a.newRepeater()
	a.resets.request = a.newRepeater()
	a.guard = a.newTimer(func() { a.fail(ErrUnreachable, nil) })
	a.rx.timer = a.newTimer(func() { a.rx.due = true })
	h.associations = append(h.associations, a)
	return a
}

// State returns the association's state.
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

// Streams returns how many streams the association can send on, once it is established.
func (a *Association) Streams() int { return a.tx.streams }

// Acknowledged returns how many messages the peer is known to have.
func (a *Association) Acknowledged() uint64 { return a.tx.acknowledged }

// do handles an event, and then sends all that has become due. If a callback calls it
// again, the sending is left to the outer call.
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
		again = a.tx.takeWritable(a.p.SendQueue)
		if again {
			a.notify(Event{Kind: Writable})
		}
	}
	a.windDown()
	a.flush()
	a.busy = false
}

func (a *Association) held() bool { return a.k.Elapsed() < a.heldUntil }

func (a *Association) newTimer(fn func()) *sim.Timer { return a.k.NewTimer(func() { a.do(fn) }) }

func (a *Association) notify(e Event) {
	if a.Notify != nil {
		a.Notify(e)
	}
}

// forget stops every timer, and removes the association's routes from the host.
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
	a.flush()
	a.forget()
	a.h.associations = slices.DeleteFunc(a.h.associations, func(o *Association) bool { return o == a })
	a.state = Closed
	a.notify(Event{Kind: Ended, Err: err})
}

// Abort ends the association at once, and drops what is still on its way.
func (a *Association) Abort() { a.do(func() { a.fail(ErrAborted, appendItem(nil, userAbort)) }) }

// fail sends an ABORT with a cause, if the peer is known, and closes the association.
func (a *Association) fail(err error, cause []byte) {
	if a.theirs != nil && a.state != Closed {
		a.flush()
		a.add(a.replyPath(), abort.code(0), cause)
	}
	a.close(err)
}

func (a *Association) violated() { a.fail(ErrViolation, appendItem(nil, violation)) }

// addressed reports whether a packet has the right verification tag for a chunk (§8.5).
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

// onChunk handles a chunk in any state from ESTABLISHED on, and reports whether to go on to the next.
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
		// A peer that has already finished answers a late packet with an ABORT, which may overtake its SHUTDOWN COMPLETE.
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

// complain sends an ERROR that quotes the start of what it is about.
func (a *Association) complain(cause uint16, about []byte) {
	const quoted = 256
	a.add(a.replyPath(), failure.code(0), appendItem(nil, cause, about[:min(len(about), quoted)]))
}
