package sctp

import (
	"math"
	"time"
)

// congestion is one path's, by §7.2. It counts bytes.
type congestion struct {
	// unit is the most that a packet holds.
	unit, cwnd, ssthresh int
	flight, partial      int

	// The rest is what the SACK in hand has done to the path.
	flightWas, acked int
	// newest is the highest chunk that it has newly acknowledged, and highest the highest of all; each as a place in the queue, from 1.
	newest, highest int
	// advanced says that it has acknowledged the earliest in flight, and blocked that it has passed one.
	advanced, blocked, lost bool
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

// grow opens a window that had no room for another packet.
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

// rest halves the window for each RTO in which it was not used.
func (c *congestion) rest(idle, rto time.Duration) {
	c.cwnd = max(c.cwnd>>min(idle/rto, 31), min(c.cwnd, 4*c.unit))
}
