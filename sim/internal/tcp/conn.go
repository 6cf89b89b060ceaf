package tcp

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
)

const (
	ourMSS     = 1460
	defaultMSS = 536
	leastMSS   = 64
	// initialWindow is RFC 3390's bound on the first congestion window, in bytes.
	initialWindow = 4380
	// window is always advertised whole, because data is delivered as soon as it is in order.
	window = 1<<16 - 1
	// An acknowledgement waits up to ackDelay, unless ackEvery segments are owed one.
	ackDelay = 40 * time.Millisecond
	ackEvery = 2
	// challengeGap is the least time between two challenges to segments that have no data.
	challengeGap = 500 * time.Millisecond
	// linger is twice the longest life of a segment.
	linger = time.Minute
	// idle is how long a peer may be silent before the connection is given up.
	idle = 2 * time.Hour
)

// These are the ways in which a connection fails.
var (
	ErrReset    = errors.New("tcp: reset by the peer")
	ErrTimedOut = errors.New("tcp: timed out")
)

// state is one of RFC 9293's opening states, or closed. The standard's six closing states
// are told by finSent, finAcked and peerDone, because each direction closes on its own.
type state int

const (
	synSent state = iota
	synReceived
	established
	closed
)

// Conn is one connection. Its callbacks may be nil.
type Conn struct {
	// Receive is given data in order, and nil at the end. The data is valid only during the call.
	Receive func([]byte)
	// Writable is called when Write has room: when the connection opens, and as data is acknowledged.
	Writable func()
	// Closed is called with nil when both directions have ended, or with the reason for a failure.
	Closed   func(error)
	Priority uint8

	h     *Host
	port  uint16
	peer  netip.AddrPort
	state state
	sender

	expected seq    // the next byte to be delivered
	early    blocks // what has arrived out of order
	recent   seq    // a byte in the early block that grew last
	buffer   []byte // a ring that holds the early data, indexed by sequence number
	finAt    seq
	finSeen  bool
	peerDone bool // all of the peer's data has been delivered
	owed     int  // segments not yet acknowledged
	ackTimer *sim.Timer
	expiry   *sim.Timer

	mayChallenge time.Duration // when the next challenge is allowed
}

func (h *Host) newConn(port uint16, peer netip.AddrPort, s state) *Conn {
	c := &Conn{h: h, port: port, peer: peer, state: s}
	c.ackTimer = h.k.NewTimer(c.sendAck)
	c.expiry = h.k.NewTimer(func() { c.end(ErrTimedOut) })
	c.initSender(seq(h.rng.Uint32()))
	c.expiry.After(idle)
	h.conns = append(h.conns, c)
	return c
}

// synchronise takes the peer's SYN.
func (c *Conn) synchronise(s *segment) {
	c.expected = s.seq + 1
	c.canSack = s.canSack
	c.mss = max(leastMSS, min(ourMSS, int(cmp.Or(s.mss, defaultMSS))))
	c.congestion = min(4*c.mss, max(2*c.mss, initialWindow))
}

func (c *Conn) sendSyn() {
	s := segment{seq: c.unacked, flags: syn, mss: ourMSS, canSack: c.state == synSent || c.canSack}
	c.arm()
	c.send(&s)
}

func (c *Conn) sendAck() { c.send(&segment{seq: c.next}) }

// send fills in a segment's ports, acknowledgement and window, and sends it.
func (c *Conn) send(s *segment) {
	s.from = c.port
	s.to = c.peer.Port()
	s.window = window
	if c.state != synSent {
		s.ack = c.expected
		s.flags |= ack
		c.owed = 0
		c.ackTimer.Stop()
	}
	if c.canSack && len(s.data) == 0 {
		c.addSacks(s)
	}
	c.h.send(c.peer.Addr(), c.Priority, s)
}

// addSacks reports the early blocks. The block that grew last goes first, and then the highest ones.
func (c *Conn) addSacks(s *segment) {
	for _, b := range slices.Backward(c.early) {
		newest := !c.recent.before(b.from) && c.recent.before(b.to)
		if newest || s.nSacks < maxSacks {
			s.nSacks = min(s.nSacks+1, maxSacks)
			s.sacks[s.nSacks-1] = b
			if newest {
				s.sacks[s.nSacks-1] = s.sacks[0]
				s.sacks[0] = b
			}
		}
	}
}

// Peer returns the other end.
func (c *Conn) Peer() netip.AddrPort { return c.peer }

func (c *Conn) end(why error) {
	c.state = closed
	c.timer.Stop()
	c.ackTimer.Stop()
	c.expiry.Stop()
	c.h.conns = slices.DeleteFunc(c.h.conns, func(o *Conn) bool { return o == c })
	c.tell(why)
}

func (c *Conn) tell(why error) {
	if told := c.Closed; told != nil {
		c.Closed = nil
		told(why)
	}
}

func (c *Conn) reset() {
	c.h.Resets++
	c.end(ErrReset)
}

func (c *Conn) input(s *segment) {
	if c.state == synSent {
		c.answered(s)
		return
	}
	ahead := s.seq.since(c.expected)
	acceptable := ahead < window && (ahead >= 0 || ahead+s.length() > 0)
	switch {
	case s.flags&rst != 0 && ahead == 0:
		c.reset()
	case s.flags&rst != 0 && !acceptable:
	case c.state == synReceived && s.flags&(syn|ack) == syn:
		c.sendSyn()
	case c.state == synReceived && s.flags&(ack|rst) == ack && s.ack != c.next:
		c.h.refuse(c.peer, s)
	case c.state == synReceived && s.flags&(syn|ack|rst) == syn|ack:
		c.open(s) // both ends called at once
		c.sendAck()
	case !acceptable, s.flags&(syn|rst) != 0, s.flags&ack != 0 && c.next.before(s.ack):
		// This is RFC 5961's challenge. Its rate is limited, so that two ends that
		// disagree do not answer each other for ever.
		if now := c.h.k.Elapsed(); s.length() > 0 || now >= c.mayChallenge {
			c.mayChallenge = now + challengeGap
			c.sendAck()
		}
	case s.flags&ack != 0:
		c.accept(s)
	}
}

// answered handles a segment that comes in the synSent state.
func (c *Conn) answered(s *segment) {
	acked := s.flags&ack != 0
	switch {
	case acked && s.ack != c.next:
		c.h.refuse(c.peer, s)
	case s.flags&rst != 0:
		if acked {
			c.reset()
		}
	case s.flags&syn == 0:
	case acked:
		c.synchronise(s)
		c.state = established
		c.sendAck()
		c.open(s)
	default:
		c.synchronise(s)
		c.state = synReceived
		c.sendSyn()
	}
}

// open completes the handshake.
func (c *Conn) open(s *segment) {
	c.state = established
	c.unacked = c.next
	c.peerWindow = int(s.window)
	c.updatedBy = s.seq
	c.tries = 0
	c.timer.Stop()
	if c.Writable != nil {
		c.Writable()
	}
	c.pump()
}

// accept handles a segment that has passed all checks.
func (c *Conn) accept(s *segment) {
	c.expiry.After(idle)
	if c.state == synReceived {
		c.open(s)
	}
	c.acknowledged(s)
	if s.length() > 0 && c.state != closed {
		c.take(s)
	}
	c.pump()
	if c.state == closed {
		return
	}
	if c.owed >= ackEvery {
		c.sendAck()
	} else if c.owed > 0 && !c.ackTimer.Running() {
		c.ackTimer.After(ackDelay)
	}
	if c.finAcked {
		// The connection lingers, to answer a repeated FIN or to wait for the peer's first.
		c.expiry.After(linger)
		if c.peerDone {
			c.tell(nil)
		}
	}
}

// take delivers the data that is in order, and keeps the data that is early.
func (c *Conn) take(s *segment) {
	if s.flags&fin != 0 {
		c.finAt = s.seq + seq(len(s.data))
		c.finSeen = true
	}
	from := latest(s.seq, c.expected)
	data := s.data[min(len(s.data), from.since(s.seq)):]
	data = data[:min(len(data), window-from.since(c.expected))]
	c.owed++
	if len(data) > 0 && (from != c.expected || len(c.early) > 0) {
		if c.buffer == nil {
			c.buffer = make([]byte, 1<<16)
		}
		beforeWrap := copy(c.buffer[uint16(from):], data)
		copy(c.buffer, data[beforeWrap:])
		c.early = c.early.add(block{from, from + seq(len(data))})
		c.recent = from
		c.owed = ackEvery
	} else if len(data) > 0 {
		c.deliver(data)
	}
	for len(c.early) > 0 && c.early[0].from == c.expected {
		run := c.buffer[uint16(c.expected):]
		c.deliver(run[:min(len(run), c.early[0].to.since(c.expected))])
		c.early = c.early.after(c.expected)
	}
	if c.finSeen && c.expected == c.finAt && !c.peerDone {
		c.expected++
		c.peerDone = true
		c.owed = ackEvery
		if c.Receive != nil {
			c.Receive(nil)
		}
	}
}

func (c *Conn) deliver(data []byte) {
	c.expected += seq(len(data))
	if c.Receive != nil && !c.peerDone {
		c.Receive(data)
	}
}
