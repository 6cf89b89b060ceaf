// Package ncp is the Network Control Protocol: switches elect a master and
// learn the topology, and remotes are given a beam and handed from switch to
// switch. With VNC on, beams and handoffs are prepared from each remote's
// predicted trajectory before they are needed.
//
// A Node is a state machine. It does no I/O, starts no goroutine and reads no
// clock: each method is handed the time on a steady clock, and Output returns
// what to send and do.
package ncp

import (
	"cmp"
	"errors"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/ncp/internal/wire"
)

// defaultTolerance is Θ as a share of the beam's width.
const defaultTolerance = 0.15

// Position is a latitude and longitude in degrees.
type Position = geo.Point

// Fix is where the node was at a time.
type Fix struct {
	At       time.Time // on the steady clock
	Position Position
	// Offset is UTC minus the steady clock.
	Offset time.Duration
	// HeadingDeg is where the front of the antenna's platform points.
	HeadingDeg float64
}

// Antenna is the state of the node's antenna.
type Antenna struct {
	// Beams is how many it can form; 0 while it is out of service.
	Beams int
	// It cannot point within BlindDeg clockwise of the true bearing BlindFromDeg.
	BlindFromDeg, BlindDeg float64
	// Lead is the time to allow for it to move to a new peer.
	Lead time.Duration
	// Table is the ID of the table that it has confirmed it is using.
	Table uint64
}

// Datagram is one AX.25 information field.
type Datagram struct {
	// From is the sender of one that was heard. In an Output it is set only in
	// another node's broadcast that this one is to repeat.
	From string
	// To is a callsign, for connected mode, or empty for a broadcast.
	To string
	// Via lists digipeaters: those that a broadcast has passed, or those that
	// lead to a peer, if any are known to be needed.
	Via  []string
	Data []byte
}

// Beam is one beam of a table.
type Beam struct {
	AzimuthDeg, WidthDeg float64
	Frequency            int
	// Slots has a bit for each TDMA slot in use.
	Slots uint32
	// Weights has one for each element of the array, for the platform's heading.
	Weights []complex128
}

// Table is a set of beams. Equal IDs mean equal beams.
type Table struct {
	ID    uint64
	Beams []Beam
}

// Output is the work that a node asks for.
type Output struct {
	// Abandon names peers given up for lost: drop what is queued for them.
	// It comes before Send.
	Abandon []string
	Send    []Datagram
	// Commit, if not nil, is the table to radiate now. It comes before Prepare.
	Commit *Table
	// Prepare, if not nil, is the table to preload for Due. ID 0 withdraws the last.
	Prepare *Table
	Due     time.Time
	Events  []Event
}

// role is what differs between a switch and a remote. It is called only once
// the node has a fix.
type role interface {
	surroundings
	start()
	moved()
	announce()
	// tuned follows a change of lookahead, tolerance or update period.
	tuned()
	receive(d Datagram, p wire.Packet)
	// tick fires the timers that are due. It follows every other call.
	tick()
	describe(*Status)
	grants([]Grant) []Grant
	vncTotals() totals
}

// Node is a switch or a remote. Take its Output after each call.
type Node struct {
	c    *core
	role role
}

// NewSwitch returns an edge switch, which stays silent until its first fix.
func NewSwitch(cfg Config, now time.Time) (*Node, error) {
	cfg.AddedErrorM = 0
	return newNode(cfg, now, false, newSwitch)
}

// NewRemote returns a remote node, which stays silent until its first fix.
func NewRemote(cfg Config, now time.Time) (*Node, error) {
	return newNode(cfg, now, true, newRemote)
}

func newNode(cfg Config, now time.Time, single bool, as func(*core) role) (*Node, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	cfg.ToleranceDeg = cmp.Or(cfg.ToleranceDeg, defaultTolerance*cfg.BeamWidthDeg)
	b := &cfg.Backbone
	b.RangeM = cmp.Or(b.RangeM, cfg.BeamRangeM)
	b.TxWidthDeg = cmp.Or(b.TxWidthDeg, cfg.BeamWidthDeg)
	b.RxWidthDeg = cmp.Or(b.RxWidthDeg, cfg.BeamWidthDeg)
	c := newCore(cfg, single, now)
	r := as(c)
	c.radiator = radiator{core: c, around: r}
	return &Node{c: c, role: r}, nil
}

// Fix gives the node a position, and its clock's offset from UTC.
func (n *Node) Fix(now time.Time, f Fix) {
	c := n.c
	c.now = now
	c.offset = f.Offset
	c.endpoint.SetOffset(now, f.Offset)
	c.self.observe(f)
	if c.started {
		n.role.moved()
		defer c.radiator.refresh()
	} else {
		c.started = true
		c.refresh()
		n.role.start()
	}
	n.settle()
}

// SetKeys replaces the network keys. It must leave at least one.
func (n *Node) SetKeys(keys []Key) error {
	if len(keys) == 0 {
		return errors.New("ncp: no key")
	}
	n.c.endpoint.SetKeys(wireKeys(keys))
	return nil
}

// Tune changes the Lookahead, ToleranceDeg and UpdatePeriod of a running node:
// all of them, or after an error none.
func (n *Node) Tune(now time.Time, lookahead time.Duration, toleranceDeg float64, updatePeriod time.Duration) error {
	c := n.c
	cfg := n.c.cfg
	cfg.Lookahead = lookahead
	cfg.ToleranceDeg = cmp.Or(toleranceDeg, defaultTolerance*cfg.BeamWidthDeg)
	cfg.UpdatePeriod = updatePeriod
	if err := cfg.validate(); err != nil {
		return err
	}
	c.cfg = cfg
	c.now = now
	c.steering.Tune(cfg.steeringLookahead(), cfg.ToleranceDeg)
	if c.started {
		n.role.tuned()
	}
	n.settle()
	return nil
}

// Receive takes an information field that was heard. What is refused is
// counted, and changes nothing.
func (n *Node) Receive(now time.Time, d Datagram) {
	n.c.now = now
	if p, ok := n.c.open(d); ok {
		n.role.receive(d, p)
	}
	n.settle()
}

// Antenna tells the node of a change in its antenna.
func (n *Node) Antenna(now time.Time, a Antenna) {
	c := n.c
	c.now = now
	c.beams = a.Beams
	c.antenna = a
	c.capacity = cmp.Or(a.Beams, c.capacity)
	for _, u := range c.steering.Confirm(now, a.Table>>revisionBits) {
		c.updated(u)
	}
	n.settle()
}

// Announce makes the node broadcast soon, as it should when the orderwire
// returns after an outage.
func (n *Node) Announce(now time.Time) {
	n.c.now = now
	if n.c.started {
		n.role.announce()
	}
	n.settle()
}

// Tick fires the timers that are due.
func (n *Node) Tick(now time.Time) {
	n.c.now = now
	n.settle()
}

// Deadline returns when Tick is next needed, or the zero time for never.
func (n *Node) Deadline() time.Time { return n.c.wake }

// Output returns the work asked for since the last call.
func (n *Node) Output() Output {
	out := n.c.out
	n.c.out = Output{}
	return out
}

// settle runs the role's timers, and then the beams.
func (n *Node) settle() {
	c := n.c
	if !c.started {
		return
	}
	// A timer that fires may set one that this pass has already looked at.
	const maxPasses = 8
	c.fired = true
	for pass := 0; c.fired && pass < maxPasses; pass++ {
		c.fired = false
		c.wake = time.Time{}
		n.role.tick()
	}
	if c.fired {
		c.wakeAt(c.now.Add(c.cfg.PacketTime))
	}
	c.radiator.obey(c.steering.Advance(c.now))
	c.wakeAt(c.steering.Deadline())
	c.reportRollbacks(n.role.vncTotals())
}
