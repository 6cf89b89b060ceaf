package fabric

import (
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
)

// marker is an OAM cell of the system-management type. During a handoff, markers
// separate the cells of a circuit's old branch from those of its new one.
type marker byte

const (
	// endOfOld follows the remote's last cell on the old link.
	endOfOld marker = 0xF0 + iota
	// endOfReturn follows the last cell that was sent toward the old link.
	endOfReturn
	// arrived precedes the remote's first cell on the new link.
	arrived
)

// markerTimeout is how long a splice waits for a marker. A voice circuit can lose
// one, because its cells are not retransmitted.
const markerTimeout = time.Second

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

// Loop is called on a leg whose link has closed for a handoff. It marks the end of
// the cells that came in. It then sends back into the switch every cell that is
// waiting for the link, and every one that comes for it later.
func (l *Leg) Loop() {
	l.pass(markerHeader, endOfOld.cell())
	c := new(atm.Cell)
	for l.waiting.cells > 0 {
		h, _ := l.pop(c)
		l.pass(h, c)
	}
	l.looped = !l.closed
}

// Arrive is called on a leg whose link has opened after a handoff. It marks the
// start of the remote's cells, and exempts the first of them from policing.
func (l *Leg) Arrive() {
	l.backlog = l.port.s.cfg.QueueCells
	l.pass(markerHeader, arrived.cell())
}

// Hold tells the source of an ABR circuit to stop sending toward this leg's link,
// or to resume.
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
// the branches meet, and keeps its cells in order. It has three stages:
//
//  1. Until endOfOld comes, the far end exchanges cells with the old branch.
//     Cells from the new branch are held.
//  2. Until endOfReturn comes, the cells that the old branch sends back go down
//     the new one. Cells from the far end are held.
//  3. The far end exchanges cells with the new branch.
type Splice struct {
	s      *Switch
	far    End // the side of the circuit that does not move
	old    End // the old branch
	branch End // the new branch
	done   func()

	returning bool // stage 2 has begun
	over      bool // stage 3 has begun
	slots     slots
	held      fifo
	timer     *sim.Timer // calls Finish
}

// These are the three sides of a splice, each as the sink for the cells from that
// side.
type (
	farSide    struct{ *Splice }
	oldSide    struct{ *Splice }
	branchSide struct{ *Splice }
)

// Splice prepares to move a circuit. It calls done when the move has been made.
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
		sp.beginReturn()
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
		sp.timer.After(markerTimeout)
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
	c := new(atm.Cell)
	for sp.held.cells > 0 {
		h, _ := sp.slots.pop(&sp.held, c)
		to.put(h, c)
	}
}

// beginReturn starts stage 2.
func (sp *Splice) beginReturn() {
	sp.flush(sp.far)
	sp.returning = true
	sp.timer.After(markerTimeout)
}

// join starts stage 3.
func (sp *Splice) join() {
	if !sp.over {
		sp.flush(sp.branch)
		sp.over = true
		sp.old.feed(nil)
		Join(sp.far, sp.branch)
	}
}

// Begun reports whether the remote has left the old link, or reached the new one.
// It is false again once the move has been finished or cancelled.
func (sp *Splice) Begun() bool { return sp.timer.Running() }

// Finish makes the move now. Any cells that are still on the old branch are lost.
func (sp *Splice) Finish() {
	if !sp.returning {
		sp.beginReturn()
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
