package atm

import (
	"encoding/binary"
	"math"
)

// RM is an ABR resource management cell (TM 4.1 §5.10.3):
//
//	ID=1:8  DIR BN CI NI RA 000  ER:16 CCR:16 MCR:16 QL:32 SN:32  reserved  CRC-10
type RM struct {
	// Backward is true of a cell that is on its way back to the source.
	Backward bool
	// Notice is true of a cell that a switch made, and not the source.
	Notice bool
	// Congested makes the source slow down.
	Congested bool
	// NoIncrease keeps the source from speeding up.
	NoIncrease bool
	// ER is the explicit rate: the most that the source may send, in cells a second.
	ER float64
	// CCR is the source's current rate, in cells a second.
	CCR float64
	// MCR is the rate that the source is promised, in cells a second.
	MCR float64
}

// abrProtocol is the first byte of an RM cell that belongs to ABR.
const abrProtocol = 1

// decodeRate reads a rate, whose bits are reserved:1 nonzero:1 exponent:5 mantissa:9.
// Its value is 2^exponent × (1 + mantissa/512), or 0 if the nonzero bit is clear.
func decodeRate(v uint16) float64 {
	nonzero := float64(v >> 14 & 1)
	exponent := int(v >> 9 & 31)
	mantissa := float64(v & 511)
	return nonzero * math.Ldexp(1+mantissa/512, exponent)
}

// encodeRate is the inverse of decodeRate, for a rate of at least 1.
func encodeRate(rate float64) uint16 {
	const maxRate = 4290772992 // the largest that the format holds
	fraction, exponent := math.Frexp(min(rate, maxRate))
	mantissa := uint16(1024*fraction) & 511
	return 1<<14 | uint16(exponent-1)<<9 | mantissa
}

// RM reads an RM cell's payload, and reports whether it is a valid one.
func (c *Cell) RM() (RM, bool) {
	p := c.Payload()
	m := RM{
		Backward:   p[1]&0x80 != 0,
		Notice:     p[1]&0x40 != 0,
		Congested:  p[1]&0x20 != 0,
		NoIncrease: p[1]&0x10 != 0,
		ER:         decodeRate(binary.BigEndian.Uint16(p[2:])),
		CCR:        decodeRate(binary.BigEndian.Uint16(p[4:])),
		MCR:        decodeRate(binary.BigEndian.Uint16(p[6:])),
	}
	return m, p[0] == abrProtocol && c.Sealed()
}

// SetRM writes an RM cell's payload. Rates are rounded down to ten bits, and a
// rate under one cell a second is written as 0.
func (c *Cell) SetRM(m RM) {
	const (
		reservedAt   = 16
		reservedFill = 0x6A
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
			binary.BigEndian.PutUint16(p[2+2*i:], encodeRate(rate))
		}
	}
	for i := reservedAt; i < PayloadLen-2; i++ {
		p[i] = reservedFill
	}
	c.Seal()
}

// Load is what a port measured of its ABR traffic in its last interval.
type Load struct {
	// Interval counts the intervals, and so shows when the figures are new.
	Interval uint64
	// Capacity is the rate that the classes above ABR left unused, in cells a second.
	Capacity float64
	// Input is the rate that ABR offered, in cells a second.
	Input float64
	// Active counts the circuits that sent.
	Active int
	// Queue counts the ABR cells that are waiting now.
	Queue int
}

// RateControl is an ABR algorithm, for one output port.
type RateControl interface {
	// Forward is shown each forward RM cell that leaves by the port.
	Forward(RM, Load)
	// Backward is given each RM cell on its way back to the source. It returns the
	// cell with its ER lowered or its flags set, as needed. The cell's CCR is the
	// rate that the source had when the Load was measured.
	Backward(RM, Load) RM
}

// ERICA gives each source its max-min fair share of 90% of the capacity, from
// the measured load (Kalyanaraman and others, 2000). The zero value is ready to use.
type ERICA struct {
	interval uint64
	most     float64 // the largest rate given in this interval
	mostWas  float64 // the largest rate given in the interval before
}

// Forward implements RateControl.
func (*ERICA) Forward(RM, Load) {}

// Backward implements RateControl.
func (e *ERICA) Backward(m RM, l Load) RM {
	const (
		utilisation = 0.9
		band        = 0.03 // rates that differ by less than this share count as equal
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
	// Near full load, every source that this port limits gets the same rate. That
	// is what makes the shares max-min fair.
	if overload <= 1+band {
		rate = max(rate, e.mostWas)
	}
	rate = min(rate, target)
	e.most = max(e.most, rate)
	if m.CCR < (1-band)*fair {
		rate = fair // a slow source rises to its fair share before it goes beyond
	}
	m.ER = min(m.ER, rate)
	return m
}

// EPRCA keeps a running mean of the sources' rates, and holds them below it
// while the queue is long (Roberts, 1994). The zero value is ready to use.
type EPRCA struct{ mean float64 }

// These are the queue lengths, in cells, above which EPRCA takes a port to be
// congested and very congested.
const (
	congested     = 50
	veryCongested = 300
)

// Forward implements RateControl.
func (e *EPRCA) Forward(m RM, l Load) {
	const (
		weight  = 1.0 / 16 // of each new rate in the running mean
		follows = 7.0 / 8  // an uncongested port ignores rates below this share of the mean
	)
	lowersMean := l.Queue > congested && m.CCR < e.mean
	keepsUp := l.Queue <= congested && m.CCR > follows*e.mean
	switch {
	case e.mean == 0:
		e.mean = m.CCR
	case lowersMean || keepsUp:
		e.mean += weight * (min(m.CCR, l.Capacity) - e.mean)
	}
}

// Backward implements RateControl.
func (e *EPRCA) Backward(m RM, l Load) RM {
	// These factors of the mean rate have the names that Roberts gives them.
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
