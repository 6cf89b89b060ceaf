// Package fabric switches ATM cells. A Switch has a Port for each link, a Leg for
// each circuit on a port, and an Endpoint for each circuit that ends at the node.
// The package knows nothing of signalling or of links. Once its queues have grown,
// it does not allocate.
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
	// MaxLegs is the most circuits that one port carries.
	MaxLegs = 1024
	// signallingCells is the length of a signalling queue. It has room for a
	// message about every circuit at once, because a dropped message is never sent
	// again.
	signallingCells   = 8 * MaxLegs
	defaultQueueCells = 1000
)

// These are the reasons for which Open refuses a circuit. It also gives
// ErrNoBandwidth when the port already has MaxLegs circuits.
var (
	ErrNoBandwidth = errors.New("no cell rate is left")
	ErrLabelInUse  = errors.New("the label is in use")
)

// Drop is a reason for dropping cells.
type Drop int

// These are the reasons. Drops is how many there are.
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

var dropNames = [Drops]string{
	BadHEC:       "bad HEC",
	NoCircuit:    "no circuit",
	Policed:      "policed",
	Tagged:       "CLP discard",
	EarlyDiscard: "packet discard",
	QueueFull:    "queue full",
	Released:     "circuit released",
	Damaged:      "damaged packet",
}

func (d Drop) String() string { return dropNames[d] }

// Config holds a switch's settings. The zero value gives strict priority and
// ERICA.
type Config struct {
	Name        string
	Discipline  atm.Discipline
	RateControl func() atm.RateControl
	// QueueCells is the most cells of one class that wait at one port. An endpoint
	// holds twice as many, which by default is enough for a TCP window.
	QueueCells int
	// Trace, if set, is told of each cell that is sent or dropped.
	Trace func(atm.Trace)
}

// Switch is the fabric of one node.
type Switch struct {
	k      *sim.Kernel
	cfg    Config
	shares [atm.Priorities]int // a packet may enter a queue that has fewer cells than this
	cell   atm.Cell            // scratch space

	Dropped [Drops]uint64 // counts cells by reason, except that Damaged counts packets
	Peak    int           // the most cells that a source, or one class at a port, has held
}

// New returns a switch with no ports.
func New(k *sim.Kernel, cfg Config) *Switch {
	const headroom = 8 // one eighth of a queue is kept for the rest of packets that have begun
	if cfg.Discipline == nil {
		cfg.Discipline = atm.Strict{}
	}
	if cfg.RateControl == nil {
		cfg.RateControl = func() atm.RateControl { return &atm.ERICA{} }
	}
	cfg.QueueCells = cmp.Or(cfg.QueueCells, defaultQueueCells)
	s := &Switch{k: k, cfg: cfg}
	usable := cfg.QueueCells - cfg.QueueCells/headroom
	for priority := range s.shares {
		share := 1.0
		if r, ok := cfg.Discipline.(atm.Rationer); ok {
			share = min(1, r.Share(priority))
		}
		s.shares[priority] = max(1, int(share*float64(usable)))
	}
	return s
}

// Port is one end of a link.
type Port struct {
	s    *Switch
	Name string
	// Ready, if set, is called when a new cell has joined a queue, or a leg has been
	// given a label. Requeue does not call it.
	Ready func()
	// Policed makes the port hold the circuits that enter by it to their contracts.
	Policed bool
	// Leeway is the share by which a link that has not yet opened may prove faster
	// than its rate. Admission control allows that much more to be reserved.
	Leeway float64

	rate   float64            // cells a second
	booked float64            // the part of rate that circuits have reserved
	legs   map[atm.Label]*Leg // the legs that have a label
	open   int                // counts all legs, with a label or without
	queues [classes]queue
	slots  slots
	meter  meter

	In, Out uint64 // cells received and sent
}

// NewPort adds a port. Its rate is in cells a second.
func (s *Switch) NewPort(name string, rate float64) *Port {
	p := &Port{s: s, Name: name, rate: rate, legs: map[atm.Label]*Leg{}}
	p.meter.control = s.cfg.RateControl()
	p.meter.began = s.k.Elapsed()
	p.meter.load.Capacity = rate
	return p
}

// SetRate changes the port's rate when its link has adapted. Circuits that no
// longer fit are kept.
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

// Open admits a circuit to the port. origin names the node whose cells leave by
// the new leg. idle says that the circuit's cells go only the other way, so that
// the leg reserves nothing.
func (p *Port) Open(label atm.Label, t atm.Traffic, origin string, idle bool) (*Leg, error) {
	need := reservation(t)
	if idle {
		need = 0
	}
	overbooked := need > 0 && p.booked+need > bookable*p.rate*(1+p.Leeway)
	switch {
	case p.legs[label] != nil:
		return nil, ErrLabelInUse
	case overbooked || p.open >= MaxLegs:
		return nil, ErrNoBandwidth
	}
	l := &Leg{port: p, label: label, traffic: t, origin: origin, reserved: need, heapIndex: notInHeap, bound: true}
	p.legs[label] = l
	p.booked += need
	p.open++
	return l, nil
}

// Input takes a cell from the link. It may alter the cell.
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
		if trace := p.s.cfg.Trace; trace != nil {
			trace(atm.Trace{Port: p.Name, Origin: p.Name, Header: h, Class: l.traffic.Class, Dropped: Policed.String()})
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
// circuit's queue. To keep several cells in order, requeue the newest first.
// Signalling cells are not requeued.
func (p *Port) Requeue(c *atm.Cell) {
	h, _ := c.Header()
	if l := p.legs[h.Label]; l != nil && l.traffic.Class != atm.Signalling {
		l.push(h, c, true)
	}
}
