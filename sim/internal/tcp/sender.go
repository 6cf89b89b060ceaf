package tcp

import (
	"time"

	"rdrn/sim"
)

const (
	sendBuffer = 128 << 10
	// The bounds of the retransmission time-out are RFC 6298's. With a lower minimum, an
	// acknowledgement that queues behind data would be taken for a loss.
	minRTO       = time.Second
	maxRTO       = time.Minute
	maxTries     = 12
	dupThreshold = 3
)

// sender is the sending half of a connection.
type sender struct {
	unacked  seq    // the oldest byte that has not been acknowledged
	next     seq    // the next new byte to be sent
	queue    []byte // the data from unacked on
	store    []byte // the memory behind queue
	closing  bool
	finSent  bool
	finAcked bool

	mss, peerWindow int
	updatedBy       seq // the segment that last set peerWindow
	canSack         bool
	sacked          blocks

	congestion int // the congestion window, in bytes
	threshold  int // the window at which slow start ends
	duplicates int // duplicate acknowledgements in a row

	// These describe the recovery from a loss.
	recovering bool
	timedOut   bool // it began with a time-out, so all that was in flight counts as lost
	recover    seq  // the value of next when the loss was found
	resent     seq  // all lost data before this has been sent again

	timer *sim.Timer
	held  bool // the timer is paused for a handoff
	tries int  // time-outs in a row

	// The round trip is measured on one segment at a time, which ends at timed.
	smoothed, variance time.Duration
	timing             bool
	timed              seq
	timedAt            time.Duration
}

func (c *Conn) initSender(first seq) {
	c.unacked = first
	c.next = first + 1
	c.recover = first
	c.threshold = 1 << 30 // slow start lasts until the first loss
	c.mss = defaultMSS
	c.timer = c.h.k.NewTimer(c.timeOut)
}

// Room returns how much Write would take.
func (c *Conn) Room() int {
	if c.closing || c.state == closed {
		return 0
	}
	return sendBuffer - len(c.queue)
}

// Write queues as much as there is room for, and returns how much that was.
func (c *Conn) Write(b []byte) int {
	n := min(len(b), c.Room())
	if len(c.queue)+n > cap(c.queue) {
		// Acknowledgements cut off the queue's front. Moving it to the start of its store saves an allocation.
		if need := 2 * (len(c.queue) + n); len(c.store) < need {
			c.store = make([]byte, need)
		}
		c.queue = c.store[:copy(c.store, c.queue)]
	}
	c.queue = append(c.queue, b[:n]...)
	c.pump()
	return n
}

// Close ends this direction, once all that is queued has gone.
func (c *Conn) Close() {
	c.closing = true
	c.pump()
}

// rto returns the retransmission time-out, which doubles with each try.
func (c *Conn) rto() time.Duration {
	const slack = 200 * time.Millisecond // for a steady path, whose variance is nearly nothing
	first := max(minRTO, c.smoothed+max(slack, 4*c.variance))
	return min(maxRTO, first<<c.tries)
}

// arm starts the retransmission timer, unless it is held.
func (c *Conn) arm() {
	if !c.held {
		c.timer.After(c.rto())
	}
}

func (c *Conn) hold(on bool) {
	c.held = on
	c.timing = false
	c.timer.Stop()
	if c.unacked != c.next || len(c.queue) > 0 {
		c.arm()
	}
}

// hole returns the first range at or after from that counts as lost. The range is empty if there is none.
func (c *Conn) hole(from seq) block {
	// Data is lost once more than two segments' worth has arrived above it (RFC 6675's IsLost).
	edge := c.unacked + seq(min(c.mss, c.next.since(c.unacked)))
	above := 0
	for i := len(c.sacked) - 1; i >= 0 && above <= (dupThreshold-1)*c.mss; i-- {
		above += c.sacked[i].to.since(c.sacked[i].from)
		if above > (dupThreshold-1)*c.mss {
			edge = latest(edge, c.sacked[i].from)
		}
	}
	if c.timedOut {
		edge = latest(edge, c.recover)
	}
	for _, b := range c.sacked {
		if from.before(b.from) {
			if b.from.before(edge) {
				edge = b.from
			}
			break
		}
		from = latest(from, b.to)
	}
	return block{from, latest(from, edge)}
}

// inFlight estimates the bytes that are in the network: RFC 6675's pipe. Without SACK,
// each duplicate acknowledgement stands for a segment that has arrived.
func (c *Conn) inFlight() int {
	n := c.next.since(c.unacked)
	if !c.canSack {
		n -= c.duplicates * c.mss
	}
	n -= c.sacked.bytes()
	if c.recovering {
		for b := c.hole(latest(c.resent, c.unacked)); b.from != b.to; b = c.hole(b.to) {
			n -= b.to.since(b.from)
		}
	}
	return max(0, n)
}

// pump sends what the two windows allow: what was lost, and then new data.
func (c *Conn) pump() {
	for c.state == established && c.inFlight()+c.mss <= c.congestion {
		if c.recovering && c.resend() {
			continue
		}
		if !c.sendNew() {
			break
		}
	}
	if c.state == established && !c.timer.Running() && (c.unacked != c.next || len(c.queue) > 0) {
		c.arm()
	}
}

// resend sends the next lost segment again, and reports whether there was one.
func (c *Conn) resend() bool {
	b := c.hole(latest(c.resent, c.unacked))
	n := min(c.mss, b.to.since(b.from))
	if n > 0 {
		c.h.Retransmitted++
		c.resent = b.from + seq(n)
		c.timing = false
		c.transmit(b.from, n)
	}
	return n > 0
}

// sendNew sends a segment of new data or the FIN, and reports whether it could.
func (c *Conn) sendNew() bool {
	flight := c.next.since(c.unacked)
	waiting := len(c.queue) - flight
	n := min(waiting, c.mss, c.peerWindow-flight)
	switch {
	case c.finSent:
		return false
	case waiting == 0 && c.closing:
		c.finSent = true
		n = 1
	case n <= 0, n < c.mss && n < waiting && flight > 0: // this avoids the silly window syndrome
		return false
	}
	c.next += seq(n)
	if !c.timing {
		c.timing = true
		c.timed = c.next
		c.timedAt = c.h.k.Elapsed()
	}
	c.transmit(c.next-seq(n), n)
	return true
}

// transmit sends n sequence numbers, of which the last may be the FIN.
func (c *Conn) transmit(from seq, n int) {
	at := from.since(c.unacked)
	s := segment{seq: from, data: c.queue[at:min(at+n, len(c.queue))]}
	if at+n > len(c.queue) {
		s.flags = fin
	} else if at+n == len(c.queue) {
		s.flags = psh
	}
	c.send(&s)
}

// acknowledged handles the acknowledgement and the window of a segment.
func (c *Conn) acknowledged(s *segment) {
	gain := s.ack.since(c.unacked)
	if gain < 0 {
		return
	}
	bareRepeat := s.length() == 0 && int(s.window) == c.peerWindow && s.window > 0
	duplicate := gain == 0 && c.unacked != c.next && (s.nSacks > 0 || bareRepeat)
	if !s.seq.before(c.updatedBy) {
		c.peerWindow = int(s.window)
		c.updatedBy = s.seq
		if c.unacked == c.next {
			c.tries = min(c.tries, maxTries/2) // a peer that answers its probes is not dead
		}
	}
	c.noteSacks(s)
	if gain > 0 {
		c.advance(gain)
	} else if duplicate {
		c.duplicates++
	}
	lossShown := c.duplicates >= dupThreshold || c.sacked.bytes() > (dupThreshold-1)*c.mss
	if lossShown && !c.recovering && !c.unacked.before(c.recover) {
		c.startRecovery()
		c.congestion = c.threshold
		c.resend()
	}
	if gain > 0 && c.Writable != nil && !c.closing {
		c.Writable()
	}
}

func (c *Conn) noteSacks(s *segment) {
	for _, b := range s.sacks[:s.nSacks] {
		if c.canSack && s.ack.before(b.from) && b.from.before(b.to) && !c.next.before(b.to) {
			c.sacked = c.sacked.add(b)
		}
	}
}

func (c *Conn) startRecovery() {
	if !c.timedOut {
		c.threshold = max(c.next.since(c.unacked)/2, 2*c.mss)
	}
	c.recovering = true
	c.recover = c.next
	c.resent = c.unacked
}

// advance frees the bytes that have been acknowledged, and adjusts the congestion window.
func (c *Conn) advance(gain int) {
	limited := c.next.since(c.unacked)+c.mss > c.congestion
	c.finAcked = c.finAcked || gain > len(c.queue)
	c.unacked += seq(gain)
	c.queue = c.queue[min(gain, len(c.queue)):]
	c.tries = 0
	c.sacked = c.sacked.after(c.unacked)
	c.duplicates = max(0, c.duplicates-gain/c.mss+1)
	if c.timing && !c.unacked.before(c.timed) {
		c.measure(c.h.k.Elapsed() - c.timedAt)
	}
	fast := c.recovering && !c.timedOut
	if !c.unacked.before(c.recover) {
		c.recovering = false
		c.timedOut = false
		c.duplicates = 0
		c.recover = c.unacked
	}
	c.timer.Stop()
	switch {
	case fast && c.recovering && !c.unacked.before(c.resent):
		c.resend() // a partial acknowledgement shows the next loss
	case fast, !limited:
	case c.congestion < c.threshold:
		c.congestion += min(gain, 2*c.mss)
	default:
		c.congestion += max(1, min(gain, 2*c.mss)*c.mss/c.congestion)
	}
}

// measure updates the estimate of the round trip, as in RFC 6298.
func (c *Conn) measure(rtt time.Duration) {
	c.timing = false
	if c.smoothed == 0 {
		c.smoothed = max(rtt, 1)
		c.variance = rtt / 2
		return
	}
	c.variance += ((c.smoothed - rtt).Abs() - c.variance) / 4
	c.smoothed += (rtt - c.smoothed) / 8
}

func (c *Conn) timeOut() {
	c.tries++
	switch {
	case c.tries > maxTries, c.state == synReceived && c.tries > maxTries/3:
		c.end(ErrTimedOut)
	case c.state != established:
		c.sendSyn()
	case c.unacked == c.next:
		// The peer's window is shut. A segment with an old number makes it report the window again.
		c.send(&segment{seq: c.unacked - 1})
		c.arm()
	default:
		c.h.Timeouts++
		c.startRecovery()
		c.timedOut = true
		c.congestion = c.mss
		c.sacked = c.sacked[:0]
		c.duplicates = 0
		c.resend()
		c.arm()
	}
}
