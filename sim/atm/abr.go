package atm

import (
	"encoding/binary"
	"math"
)

// RM is an ABR resource management cell (TM 4.1 §5.10.3):
//
//	ID=1:8  DIR BN CI NI RA 000  ER:16 CCR:16 MCR:16 QL:32 SN:32  reserved  CRC-10
type RM struct {
	// Backward is toward the source, and Notice says that a switch made the cell.
	Backward, Notice bool
	// Congested makes the source slow down, and NoIncrease keeps it from speeding up.
	Congested, NoIncrease bool
	// ER is the rate allowed, CCR the source's present one and MCR its least, in cells a second.
	ER, CCR, MCR float64
}

const abrProtocol = 1

// RM reads an RM cell's payload, and reports whether it is a valid one.
func (c *Cell) RM() (RM, bool) {
	p := c.Payload()
	rate := func(at int) float64 {
		v := binary.BigEndian.Uint16(p[at:])
		return float64(v>>14&1) * math.Ldexp(1+float64(v&511)/512, int(v>>9&31))
	}
	return RM{p[1]&0x80 != 0, p[1]&0x40 != 0, p[1]&0x20 != 0, p[1]&0x10 != 0, rate(2), rate(4), rate(6)}, p[0] == abrProtocol && c.Sealed()
}

// SetRM writes an RM cell's payload. Rates are rounded down to ten bits.
func (c *Cell) SetRM(m RM) {
	const (
		reserved = 0x6A
		mostRate = 4290772992
	)
	p := c.Payload()
	clear(p)
	p[0] = abrProtocol
	for i, set := range [...]bool{m.Backward, m.Notice, m.Congested, m.NoIncrease} {
		if set {
			p[1] |= 0x80 >> i
		}
	}
	for i, rate := range [...]float64{m.ER, m.CCR, m.MCR} {
		if rate >= 1 {
			fraction, exponent := math.Frexp(min(rate, mostRate))
			binary.BigEndian.PutUint16(p[2+2*i:], 1<<14|uint16(exponent-1)<<9|uint16(1024*fraction)&511)
		}
	}
	for i := 16; i < PayloadLen-2; i++ {
		p[i] = reserved
	}
	c.Seal()
}

// Load is what a port measured of its ABR traffic in its last interval.
type Load struct {
	// Interval counts the intervals, and so shows when the figures are new.
	Interval uint64
	// Capacity is what the classes above ABR left, and Input what ABR offered, in cells a second.
	Capacity, Input float64
	// Active counts the circuits that sent, and Queue the ABR cells that wait now.
	Active, Queue int
}

// RateControl is an ABR algorithm, for one output port.
type RateControl interface {
	// Forward sees an RM cell that leaves by the port.
	Forward(RM, Load)
	// Backward returns an RM cell on its way back, with its ER lowered or its
	// flags set as need be. Its CCR is the one that the Load was measured at.
	Backward(RM, Load) RM
}

// ERICA gives each source its max-min fair share of 90% of the capacity, from
// the measured load (Kalyanaraman and others, 2000). The zero value is ready.
type ERICA struct {
	interval      uint64
	most, mostWas float64 // the largest rate given in this interval and the last
}

// Forward implements RateControl.
func (*ERICA) Forward(RM, Load) {}

// Backward implements RateControl.
func (e *ERICA) Backward(m RM, l Load) RM {
	const (
		utilisation = 0.9
		band        = 0.03
	)
	target := utilisation * l.Capacity
	fair := target / float64(max(1, l.Active))
	if l.Interval != e.interval {
		e.interval = l.Interval
		e.mostWas = e.most
		e.most = fair
	}
	overload := max(l.Input, 1) / max(target, 1)
	rate := max(fair, m.CCR/overload)
	// Near full load, equal rates for all whom this port holds back are what makes it max-min.
	if overload <= 1+band {
		rate = max(rate, e.mostWas)
	}
	rate = min(rate, target)
	e.most = max(e.most, rate)
	if m.CCR < (1-band)*fair {
		rate = fair // first to its share, and only then beyond
	}
	m.ER = min(m.ER, rate)
	return m
}

// EPRCA keeps a running mean of the sources' rates, and holds them below it
// while the queue is long (Roberts, 1994). The zero value is ready.
type EPRCA struct{ mean float64 }

// The queue lengths, in cells, at which EPRCA finds a port congested and very congested.
const (
	congested     = 50
	veryCongested = 300
)

// Forward implements RateControl.
func (e *EPRCA) Forward(m RM, l Load) {
	const (
		weight  = 1.0 / 16
		follows = 7.0 / 8
	)
	switch {
	case e.mean == 0:
		e.mean = m.CCR
	case l.Queue > congested && m.CCR < e.mean, l.Queue <= congested && m.CCR > follows*e.mean:
		e.mean += weight * (min(m.CCR, l.Capacity) - e.mean)
	}
}

// Backward implements RateControl.
func (e *EPRCA) Backward(m RM, l Load) RM {
	const (
		downPressure   = 7.0 / 8
		reduction      = 15.0 / 16
		majorReduction = 1.0 / 4
	)
	m.ER = min(m.ER, l.Capacity)
	switch {
	case l.Queue > veryCongested:
		m.ER = min(m.ER, majorReduction*e.mean)
	case l.Queue > congested && m.CCR > downPressure*e.mean:
		m.ER = min(m.ER, reduction*e.mean)
	case l.Queue > congested:
		m.NoIncrease = true
	}
	return m
}
