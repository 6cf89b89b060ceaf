package fabric

import (
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
)

// marker is an OAM cell of the system-management type, which parts the cells
// of a circuit's old branch from those of its new one.
type marker byte

const (
	// endOfOld follows the remote's last cell on the old link.
	endOfOld marker = 0xF0 + iota
	// endOfReturn follows the last cell that was sent toward the old link.
	endOfReturn
	// arrived precedes the remote's first cell on the new link.
	arrived
)

// patience is how long a splice waits for a marker, which a voice circuit can lose.
const patience = time.Second

var markerHeader = atm.Header{Type: atm.OAM, Priority: atm.Priorities - 1}

func (m marker) cell() *atm.Cell {
	const unused = 0x6A
	var c atm.Cell
	for i := range atm.PayloadLen - 2 {
		c.Payload()[i] = unused
	}
	c.Payload()[0] = byte(m)
	c.Seal()
	return &c
}

func (m marker) is(h atm.Header, c *atm.Cell) bool {
	return h.Type == atm.OAM && c.Payload()[0] == byte(m) && c.Sealed()
}

// Loop is for a leg whose link has closed for a handoff. It marks the end of
// what came in, and then sends back every cell that was, or is yet, to go out.
func (l *Leg) Loop() {
	l.pass(markerHeader, endOfOld.cell())
	for c := new(atm.Cell); l.waiting.cells > 0; {
		h, _ := l.pop(c)
		l.pass(h, c)
	}
	l.looped = !l.closed
}

// Arrive is for a leg whose link has opened after a handoff.
func (l *Leg) Arrive() {
	l.backlog = l.port.s.cfg.QueueCells
	l.pass(markerHeader, arrived.cell())
}

// Hold tells the source of an ABR circuit to stop sending toward this leg's link, or to go on.
func (l *Leg) Hold(on bool) {
	if l.traffic.Class != atm.ABR {
		return
	}
	var c atm.Cell
	rm := atm.RM{Backward: true, Notice: true}
	if !on {
		rm.ER = l.traffic.PCR
	}
	c.SetRM(rm)
	l.pass(atm.Header{Type: atm.Resource, Priority: atm.Priorities - 1}, &c)
}

// Splice moves a circuit from its old branch to a new one, at the switch where
// they meet, and keeps its cells in order:
//
//  1. Until endOfOld, the far end talks to the old branch, and the new one's cells are held.
//  2. Until endOfReturn, what the old branch sends back goes down the new one,
//     and the far end's cells are held.
//  3. The far end talks to the new branch.
type Splice struct {
	s                *Switch
	far, old, branch End
	done             func()

	returning, over bool
	slots           slots
	held            fifo
	timer           *sim.Timer
}

// The three sides of a splice, as sinks.
type (
	farSide    struct{ *Splice }
	oldSide    struct{ *Splice }
	branchSide struct{ *Splice }
)

// Splice prepares the move. done is called, from the kernel, once it is made.
func (s *Switch) Splice(far, old, branch End, done func()) *Splice {
	sp := &Splice{s: s, far: far, old: old, branch: branch, done: done}
	sp.timer = s.k.NewTimer(sp.Finish)
	far.feed(farSide{sp})
	old.feed(oldSide{sp})
	branch.feed(branchSide{sp})
	return sp
}

func (sp farSide) put(h atm.Header, c *atm.Cell) {
	if sp.returning {
		sp.hold(h, c)
	} else {
		sp.old.put(h, c)
	}
}

func (sp oldSide) put(h atm.Header, c *atm.Cell) {
	switch {
	case !sp.returning && endOfOld.is(h, c):
		sp.turn()
		sp.old.put(markerHeader, endOfReturn.cell())
	case !sp.returning:
		sp.far.put(h, c)
	case endOfReturn.is(h, c):
		sp.join()
		sp.timer.After(0)
	default:
		sp.branch.put(h, c)
	}
}

func (sp branchSide) put(h atm.Header, c *atm.Cell) {
	if !sp.timer.Running() {
		sp.timer.After(patience)
	}
	switch {
	case arrived.is(h, c):
	case sp.returning:
		sp.far.put(h, c)
	default:
		sp.hold(h, c)
	}
}

func (sp *Splice) hold(h atm.Header, c *atm.Cell) {
	if sp.held.cells < 2*sp.s.cfg.QueueCells {
		sp.slots.push(&sp.held, h, c, false)
	} else {
		sp.s.Dropped[QueueFull]++
	}
}

func (sp *Splice) flush(to sink) {
	for c := new(atm.Cell); sp.held.cells > 0; {
		h, _ := sp.slots.pop(&sp.held, c)
		to.put(h, c)
	}
}

func (sp *Splice) turn() {
	sp.flush(sp.far)
	sp.returning = true
	sp.timer.After(patience)
}

func (sp *Splice) join() {
	if !sp.over {
		sp.flush(sp.branch)
		sp.over = true
		sp.old.feed(nil)
		Join(sp.far, sp.branch)
	}
}

// Begun reports whether the remote has left the old link, or reached the new.
func (sp *Splice) Begun() bool { return sp.timer.Running() }

// Finish makes the move now, whatever is still on the old branch.
func (sp *Splice) Finish() {
	if !sp.returning {
		sp.turn()
	}
	sp.join()
	sp.timer.Stop()
	sp.done()
}

// Cancel leaves the circuit on its old branch.
func (sp *Splice) Cancel() {
	sp.timer.Stop()
	sp.s.Dropped[Released] += uint64(sp.held.cells)
	sp.branch.feed(nil)
	Join(sp.far, sp.old)
}
