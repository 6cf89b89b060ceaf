package fabric

import (
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
)

// These are the parameters of an ABR source, with the names that TM 4.1 §5.10.2
// gives them. Rates are in cells a second.
const (
	nrm  = 32                     // a forward RM cell is sent once in this many cells
	trm  = 100 * time.Millisecond // or after this long, if that is sooner
	mrm  = 2                      // but then only after this many other cells
	adtf = 500 * time.Millisecond // idle time after which the rate returns to the initial one
	icr  = 500                    // the initial rate
	tcr  = 10                     // the rate below which no source is pushed
	rif  = 1.0 / 64               // the rate rises by this share of the peak rate
	rdf  = 1.0 / 16               // the rate falls by this share of itself
	crm  = 16                     // this many forward RM cells may go unanswered before the rate is cut
	// maxHold is the longest that a source is held, in case the cell that releases
	// it is lost.
	maxHold = time.Minute
)

// urgent is the index of the lane that SendFirst uses.
const urgent = atm.Priorities

// Endpoint is where a circuit ends. It splits packets into cells and joins them
// again (AAL5), paces the cells to the circuit's contract, and acts as ABR's
// source and destination.
type Endpoint struct {
	s       *Switch
	traffic atm.Traffic
	to      sink
	// Receive takes each packet, which is valid only during the call.
	Receive func([]byte)
	// Held, if set, is called with true when an ABR source is stopped for a
	// handoff, and with false when it resumes.
	Held func(bool)

	reassembler atm.Reassembler
	buf         []byte
	cell        atm.Cell
	slots       slots
	lanes       [urgent + 1]fifo // a queue for each priority, and the urgent one
	begun       *fifo            // the lane of the packet that is partly sent, or nil
	waiting     int              // cells in all lanes
	timer       *sim.Timer       // runs until the next cell is due
	last        time.Duration    // when the last cell was sent

	rate       float64       // the rate that is allowed now
	sinceRM    int           // cells since the last forward RM cell
	lastRM     time.Duration // when that was sent
	unanswered int           // forward RM cells since the last one came back
	hold       *sim.Timer    // runs while the source is held
	heldAt     time.Duration
}

// NewEndpoint returns an endpoint, which queues until it is joined to a leg.
func (s *Switch) NewEndpoint(t atm.Traffic) *Endpoint {
	const longAgo = -time.Hour
	e := &Endpoint{s: s, traffic: t, rate: t.PCR, last: longAgo, lastRM: longAgo}
	e.timer = s.k.NewTimer(e.sendDue)
	e.hold = s.k.NewTimer(func() { e.Hold(false) })
	return e
}

func (e *Endpoint) feed(to sink) {
	e.to = to
	if e.waiting > 0 && !e.timer.Running() {
		e.timer.After(0)
	}
}

// Send queues a packet, and reports whether it did. It drops a packet that is
// empty, longer than atm.MaxPacket, or too long for the room that is left.
// Whole packets leave in the order that the discipline gives them.
func (e *Endpoint) Send(packet []byte, priority uint8) bool {
	priority %= atm.Priorities
	ahead := e.waiting - e.lanes[urgent].cells
	if _, rationed := e.s.cfg.Discipline.(atm.Rationer); rationed {
		for _, lane := range e.lanes[:priority] {
			ahead -= lane.cells
		}
	}
	return e.queue(&e.lanes[priority], ahead, packet, priority)
}

// SendFirst is like Send, but is for the packets that keep a node reachable. They
// have a lane of their own, so other packets neither go ahead of them nor take
// their room.
func (e *Endpoint) SendFirst(packet []byte, priority uint8) bool {
	return e.queue(&e.lanes[urgent], e.lanes[urgent].cells, packet, priority%atm.Priorities)
}

// queue adds a packet to a lane. ahead is how many waiting cells count against it.
func (e *Endpoint) queue(lane *fifo, ahead int, packet []byte, priority uint8) bool {
	n := atm.Cells(len(packet))
	limit := 2 * e.s.cfg.QueueCells
	h := atm.Header{Priority: priority}
	if e.traffic.Class == atm.Signalling {
		limit = signallingCells
	}
	if len(packet) == 0 || len(packet) > atm.MaxPacket || (ahead > 0 && ahead+n > limit) {
		for range n {
			e.drop(h, EarlyDiscard)
		}
		return false
	}
	now := e.s.k.Elapsed()
	rank := e.s.cfg.Discipline.Rank(int(priority), now)
	e.buf = atm.AppendAAL5(e.buf[:0], packet)
	for i := range n {
		if i == n-1 {
			h.Type = atm.Last
		}
		copy(e.cell.Payload(), e.buf[i*atm.PayloadLen:])
		queued := e.slots.push(lane, h, &e.cell, false)
		queued.arrived = now
		queued.rank = rank
	}
	e.s.Peak = max(e.s.Peak, e.waiting+n)
	e.waiting += n
	if !e.timer.Running() {
		e.sendDue()
	}
	return true
}

// next returns the lane from which the next cell comes. A packet that has begun is
// finished before another begins.
func (e *Endpoint) next() *fifo {
	if e.begun != nil {
		return e.begun
	}
	best := &e.lanes[urgent]
	if best.cells > 0 {
		return best
	}
	for i := range e.lanes[:urgent] {
		lane := &e.lanes[i]
		if lane.cells == 0 {
			continue
		}
		if best.cells == 0 || e.slots.at(lane.first).before(e.slots.at(best.first)) {
			best = lane
		}
	}
	return best
}

func (e *Endpoint) pop() (atm.Header, time.Duration) {
	e.begun = e.next()
	h, arrived := e.slots.pop(e.begun, &e.cell)
	e.waiting--
	if h.Type.Ends() {
		e.begun = nil
	}
	return h, arrived
}

func (e *Endpoint) drop(h atm.Header, why Drop) {
	e.s.Dropped[why]++
	e.trace(h, 0, why.String())
}

func (e *Endpoint) trace(h atm.Header, waited time.Duration, dropped string) {
	if cfg := &e.s.cfg; cfg.Trace != nil {
		cfg.Trace(atm.Trace{Origin: cfg.Name, Header: h, Class: e.traffic.Class, Waited: waited, Dropped: dropped})
	}
}

// sendDue sends the cells that are due, and waits for the next.
func (e *Endpoint) sendDue() {
	now := e.s.k.Elapsed()
	for e.waiting > 0 && e.to != nil && !e.hold.Running() {
		if e.rate > 0 {
			if due := e.last + spacing(e.rate); due > now {
				e.timer.After(due - now)
				return
			}
		}
		e.last = now
		if e.traffic.Class == atm.ABR && e.sendRM(now) {
			continue
		}
		h, arrived := e.pop()
		e.trace(h, now-arrived, "")
		e.to.put(h, &e.cell)
	}
}

// sendRM sends a forward RM cell if one is due, and reports whether it did.
func (e *Endpoint) sendRM(now time.Duration) bool {
	e.sinceRM++
	elapsed := now - e.lastRM
	wasIdle := elapsed > adtf
	due := e.sinceRM >= nrm || (elapsed >= trm && e.sinceRM > mrm) || wasIdle
	if !due {
		return false
	}
	if wasIdle {
		e.setRate(min(e.rate, icr))
	}
	e.unanswered++
	if e.unanswered > crm {
		e.setRate(e.rate * (1 - rdf))
	}
	e.sinceRM = 0
	e.lastRM = now
	e.cell.SetRM(atm.RM{ER: e.traffic.PCR, CCR: e.rate, MCR: e.traffic.MCR})
	priority := e.slots.at(e.next().first).header.Priority
	e.to.put(atm.Header{Type: atm.Resource, Priority: priority}, &e.cell)
	return true
}

func (e *Endpoint) setRate(rate float64) { e.rate = min(e.traffic.PCR, max(rate, e.traffic.MCR, tcr)) }

func (e *Endpoint) put(h atm.Header, c *atm.Cell) {
	if h.Type == atm.Resource && e.traffic.Class == atm.ABR {
		e.takeRM(h, c)
	}
	if !h.Type.User() {
		return
	}
	if packet, err := e.reassembler.Add(c.Payload(), h.Type.Ends()); err != nil {
		e.s.Dropped[Damaged]++
	} else if packet != nil && e.Receive != nil {
		e.Receive(packet)
	}
}

// takeRM turns a forward RM cell around, and obeys a backward one.
func (e *Endpoint) takeRM(h atm.Header, c *atm.Cell) {
	rm, ok := c.RM()
	switch {
	case !ok || e.to == nil:
	case !rm.Backward:
		rm.Backward = true
		c.SetRM(rm)
		e.to.put(h, c)
	case rm.Notice:
		e.Hold(rm.ER == 0)
	default:
		rate := e.rate
		if rm.Congested {
			rate *= 1 - rdf
		} else if !rm.NoIncrease {
			rate += rif * e.traffic.PCR
		}
		e.setRate(min(rate, rm.ER))
		e.unanswered = 0
		if e.timer.Running() {
			e.timer.After(e.last + spacing(e.rate) - e.s.k.Elapsed())
		}
	}
}

// Hold stops an ABR source, or resumes it. It resumes at the rate that it had,
// unless the hold was so long that the rate is out of date.
func (e *Endpoint) Hold(on bool) {
	if e.traffic.Class != atm.ABR {
		return
	}
	now := e.s.k.Elapsed()
	if on {
		e.hold.After(maxHold)
		e.heldAt = now
	} else {
		if e.hold.Running() && now-e.heldAt > adtf {
			e.setRate(min(e.rate, icr))
		}
		e.hold.Stop()
		e.lastRM = max(e.lastRM, now-trm) // the time of the hold does not count as idle time
		e.timer.After(0)
	}
	if e.Held != nil {
		e.Held(on)
	}
}

// Close drops the waiting cells, and ends any hold.
func (e *Endpoint) Close() {
	if e.hold.Running() {
		e.Hold(false)
	}
	e.timer.Stop()
	for e.waiting > 0 {
		h, _ := e.pop()
		e.drop(h, Released)
	}
	e.to = nil
	e.Receive = nil
}
