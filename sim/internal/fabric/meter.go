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

	began                 time.Duration
	abr, superior, active int
}

// note counts a cell that is offered to the port. An interval is long enough to
// count a steady load well, or else short enough to follow a light one.
func (m *meter) note(l *Leg) {
	const (
		shortest = 20 * time.Millisecond
		longest  = 200 * time.Millisecond
		enough   = 200
	)
	now := l.port.s.k.Elapsed()
	if span := now - m.began; span >= longest || (span >= shortest && m.abr >= enough) {
		perSecond := 1 / span.Seconds()
		m.load = atm.Load{
			Interval: m.load.Interval + 1, Input: float64(m.abr) * perSecond, Active: m.active,
			Capacity: max(0, l.port.rate-float64(m.superior)*perSecond),
		}
		m.began = now
		m.abr = 0
		m.superior = 0
		m.active = 0
	}
	if l.traffic.Class < atm.ABR {
		m.superior++
		return
	}
	m.abr++
	if l.counted != m.load.Interval+1 {
		l.counted = m.load.Interval + 1
		l.ccrWas = l.ccr
		m.active++
	}
}

func (m *meter) forward(l *Leg, c *atm.Cell) {
	if rm, ok := c.RM(); ok && !rm.Backward {
		l.ccr = rm.CCR
		m.load.Queue = l.port.Waiting(atm.ABR)
		m.control.Forward(rm, m.load)
	}
}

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
