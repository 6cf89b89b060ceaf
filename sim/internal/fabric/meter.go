package fabric

import (
	"cmp"
	"time"

	"rdrn/sim/atm"
)

// meter measures a port's load for its ABR algorithm.
type meter struct {
	control atm.RateControl
	load    atm.Load

	// These describe the interval that is being measured.
	began  time.Duration
	abr    int // ABR cells offered
	higher int // cells offered by the classes above ABR
	active int // ABR circuits that have sent
}

// note counts a cell that is offered to the port. An interval ends once it has
// counted enough cells to measure a steady load well, or has lasted so long that a
// light load would go unnoticed.
func (m *meter) note(l *Leg) {
	const (
		shortest = 20 * time.Millisecond
		longest  = 200 * time.Millisecond
		enough   = 200 // ABR cells
	)
	now := l.port.s.k.Elapsed()
	if span := now - m.began; span >= longest || (span >= shortest && m.abr >= enough) {
		perSecond := 1 / span.Seconds()
		m.load = atm.Load{
			Interval: m.load.Interval + 1,
			Input:    float64(m.abr) * perSecond,
			Active:   m.active,
			Capacity: max(0, l.port.rate-float64(m.higher)*perSecond),
		}
		m.began = now
		m.abr = 0
		m.higher = 0
		m.active = 0
	}
	if l.traffic.Class < atm.ABR {
		m.higher++
		return
	}
	m.abr++
	if l.counted != m.load.Interval+1 {
		l.counted = m.load.Interval + 1
		l.ccrWas = l.ccr
		m.active++
	}
}

// forward shows the ABR algorithm a forward RM cell that leaves by the port.
func (m *meter) forward(l *Leg, c *atm.Cell) {
	if rm, ok := c.RM(); ok && !rm.Backward {
		l.ccr = rm.CCR
		m.load.Queue = l.port.Waiting(atm.ABR)
		m.control.Forward(rm, m.load)
	}
}

// backward lets the ABR algorithm mark a backward RM cell that comes in by the
// port. The algorithm can only slow the source: it cannot raise the rate or clear
// a flag.
func (m *meter) backward(l *Leg, c *atm.Cell) {
	if rm, ok := c.RM(); ok && rm.Backward && !rm.Notice {
		sent := rm
		rm.CCR = cmp.Or(l.ccrWas, l.ccr)
		m.load.Queue = l.port.Waiting(atm.ABR)
		rm = m.control.Backward(rm, m.load)
		sent.ER = min(sent.ER, rm.ER)
		sent.Congested = sent.Congested || rm.Congested
		sent.NoIncrease = sent.NoIncrease || rm.NoIncrease
		c.SetRM(sent)
	}
}
