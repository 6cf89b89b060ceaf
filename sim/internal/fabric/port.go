// Package fabric switches cells: ports with their queues, the legs of circuits
// on them, and the endpoints where circuits begin. It knows nothing of
// signalling or of links. Once its queues have grown, it does not allocate.
package fabric

import (
	"cmp"
	"errors"

	"rdrn/sim"
	"rdrn/sim/atm"
)

const (
	classes = int(atm.UBR) + 1
	// bookable is the share of a port's rate that circuits may reserve.
	bookable = 0.9
	// MaxLegs bounds the circuits on one port.
	MaxLegs = 1024
	// signallingCells is room for a message about each of them at once, since none is sent twice.
	signallingCells = 8 * MaxLegs
)

// The reasons for which a leg is refused.
var (
	ErrNoBandwidth = errors.New("no cell rate is left")
	ErrLabelInUse  = errors.New("the label is in use")
)

// Drop is a reason for dropping cells.
type Drop int

// The reasons, and their number.
const (
	BadHEC Drop = iota
	NoCircuit
	Policed
	Tagged
	EarlyDiscard
	QueueFull
	Released
	Damaged
	Drops
)

func (d Drop) String() string {
	return [...]string{"bad HEC", "no circuit", "policed", "CLP discard", "packet discard", "queue full", "circuit released", "damaged packet"}[d]
}

// Config holds a switch's settings. Its zero value is strict priority with ERICA.
type Config struct {
	Name        string
	Discipline  atm.Discipline
	RateControl func() atm.RateControl
	// QueueCells bounds each class at each port. An endpoint holds twice as many, which by default is a TCP window.
	QueueCells int
	Trace      func(atm.Trace)
}

// Switch is the fabric of one node.
type Switch struct {
	k      *sim.Kernel
	cfg    Config
	shares [atm.Priorities]int // how full a queue may be for a packet to enter
	cell   atm.Cell            // for cells that the fabric makes or moves

	Dropped [Drops]uint64
	Peak    int // the most cells that a source, or one class at a port, has held
}

// New returns a switch with no ports.
func New(k *sim.Kernel, cfg Config) *Switch {
	const headroom = 8 // this part of a queue is kept for the packets that have begun
	if cfg.Discipline == nil {
		cfg.Discipline = atm.Strict{}
	}
	if cfg.RateControl == nil {
		cfg.RateControl = func() atm.RateControl { return &atm.ERICA{} }
	}
	cfg.QueueCells = cmp.Or(cfg.QueueCells, 1000)
	s := &Switch{k: k, cfg: cfg}
	for priority := range s.shares {
		share := 1.0
		if r, ok := cfg.Discipline.(atm.Rationer); ok {
			share = min(1, r.Share(priority))
		}
		s.shares[priority] = max(1, int(share*float64(cfg.QueueCells-cfg.QueueCells/headroom)))
	}
	return s
}

// Port is one end of a link.
type Port struct {
	s    *Switch
	Name string
	// Ready, if set, is called when a cell has joined a queue.
	Ready func()
	// Policed holds the circuits that enter here to their contracts.
	Policed bool
	// Leeway is the share by which a link that has yet to open may prove faster than its rate. Admission allows for it.
	Leeway float64

	rate, booked float64 // cells a second
	legs         map[atm.Label]*Leg
	open         int
	queues       [classes]queue
	slots        slots
	meter        meter

	In, Out uint64
}

// NewPort adds a port that sends so many cells a second.
func (s *Switch) NewPort(name string, rate float64) *Port {
	p := &Port{s: s, Name: name, rate: rate, legs: map[atm.Label]*Leg{}}
	p.meter.control = s.cfg.RateControl()
	p.meter.began = s.k.Elapsed()
	p.meter.load.Capacity = rate
	return p
}

// SetRate follows a link that has adapted. Circuits that no longer fit are kept.
func (p *Port) SetRate(rate float64) { p.rate = rate }

// Rate returns the port's rate, and the part that is reserved.
func (p *Port) Rate() (rate, booked float64) { return p.rate, p.booked }

// Waiting returns how many cells of a class are queued.
func (p *Port) Waiting(c atm.Class) int { return p.queues[c].cells }

// reservation is the rate that admission control sets aside for a contract.
func reservation(t atm.Traffic) float64 {
	switch t.Class {
	case atm.CBR:
		return t.PCR
	case atm.VBR:
		return t.SCR
	case atm.ABR:
		return t.MCR
	default:
		return 0
	}
}

// Open admits a circuit. origin names the node that sends what leaves by it. An
// idle leg reserves nothing, since its circuit's cells go the other way.
func (p *Port) Open(label atm.Label, t atm.Traffic, origin string, idle bool) (*Leg, error) {
	need := reservation(t)
	if idle {
		need = 0
	}
	switch {
	case p.legs[label] != nil:
		return nil, ErrLabelInUse
	case (need > 0 && p.booked+need > bookable*p.rate*(1+p.Leeway)) || p.open >= MaxLegs:
		return nil, ErrNoBandwidth
	}
	l := &Leg{port: p, label: label, traffic: t, origin: origin, reserved: need, place: -1, bound: true}
	p.legs[label] = l
	p.booked += need
	p.open++
	return l, nil
}

// Input takes a cell from the link. It may alter it.
func (p *Port) Input(c *atm.Cell) {
	p.In++
	h, ok := c.Header()
	l := p.legs[h.Label]
	switch {
	case !ok:
		p.s.Dropped[BadHEC]++
	case l == nil:
		p.s.Dropped[NoCircuit]++
	case p.Policed && h.Type.User() && !l.police(&h):
		p.s.Dropped[Policed]++
		if p.s.cfg.Trace != nil {
			p.s.cfg.Trace(atm.Trace{Port: p.Name, Origin: p.Name, Header: h, Class: l.traffic.Class, Dropped: Policed.String()})
		}
	default:
		if h.Type == atm.Resource {
			p.meter.backward(l, c)
		}
		l.pass(h, c)
	}
}

// Pull takes the next cell of a class for the link, and reports whether there was one.
func (p *Port) Pull(class atm.Class, c *atm.Cell) bool {
	q := &p.queues[class]
	if len(q.heads) == 0 {
		return false
	}
	l := q.heads[0]
	h, arrived := l.pop(c)
	h.Label = l.label
	c.SetHeader(h)
	p.Out++
	l.Out++
	l.trace(h, p.s.k.Elapsed()-arrived, "")
	return true
}

// Requeue puts a cell that the link could not deliver back at the front of its
// circuit's queue. Give them newest first.
func (p *Port) Requeue(c *atm.Cell) {
	h, _ := c.Header()
	if l := p.legs[h.Label]; l != nil && l.traffic.Class != atm.Signalling {
		l.push(h, c, true)
	}
}
