package sctp

import (
	"math"
	"time"
)

// congestion is the congestion control of one path (§7.2). It counts bytes.
type congestion struct {
	unit           int // the most that a packet holds
	cwnd, ssthresh int
	flight         int // what is in flight
	partial        int // RFC 9260's partial_bytes_acked

	// The other fields describe the SACK that is being handled.
	flightWas int  // what was in flight before it
	acked     int  // what it has newly acknowledged
	newest    int  // the highest chunk that its gaps newly report, as a place in the queue, from 1
	highest   int  // the highest chunk that its gaps report at all
	advanced  bool // it has acknowledged the earliest chunk in flight
	blocked   bool // it has left out a chunk
	lost      bool // it has shown a chunk to be lost
}

func newCongestion(unit int) congestion {
	const initial = 4404
	return congestion{unit: unit, cwnd: min(4*unit, max(2*unit, initial)), ssthresh: math.MaxInt32}
}

func (c *congestion) beginSack() {
	c.flightWas = c.flight
	c.acked = 0
	c.newest = 0
	c.highest = 0
	c.advanced = false
	c.blocked = false
	c.lost = false
}

// grow widens the window after a SACK, but only if it had no room for another packet.
func (c *congestion) grow() {
	full := c.flightWas+c.unit > c.cwnd
	switch {
	case c.cwnd <= c.ssthresh:
		if full && c.advanced {
			c.cwnd += min(c.acked, c.unit)
		}
	case full && c.partial+c.acked >= c.cwnd:
		c.partial = c.partial + c.acked - c.cwnd
		c.cwnd += c.unit
	default:
		c.partial = min(c.partial+c.acked, c.cwnd)
	}
}

func (c *congestion) halve() {
	c.ssthresh = max(c.cwnd/2, 4*c.unit)
	c.cwnd = min(c.cwnd, c.ssthresh)
	c.partial = 0
}

func (c *congestion) collapse() {
	c.halve()
	c.cwnd = c.unit
}

// decay halves the window for each RTO in which it was not used, down to four packets.
func (c *congestion) decay(idle, rto time.Duration) {
	halvings := min(idle/rto, 31)
	c.cwnd = max(c.cwnd>>halvings, min(c.cwnd, 4*c.unit))
}
