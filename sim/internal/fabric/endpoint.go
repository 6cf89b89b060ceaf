package fabric

import (
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
)

// The parameters of an ABR source, as TM 4.1 §5.10.2 names them.
const (
	nrm  = 32                     // cells for each forward RM cell
	trm  = 100 * time.Millisecond // or at most this long between two
	adtf = 500 * time.Millisecond // idle time after which the rate returns to the initial one
	icr  = 500                    // the initial rate
	tcr  = 10                     // the rate below which no source is pushed
	rif  = 1.0 / 64
	rdf  = 1.0 / 16
	crm  = 16 // forward RM cells unanswered before the rate is cut
	// maxHold ends a hold whose release has been lost.
	maxHold = time.Minute
)

// urgent is the lane of SendFirst.
const urgent = atm.Priorities

// Endpoint is where a circuit ends: AAL5, shaping to the contract, and ABR's source and destination.
type Endpoint struct {
	s       *Switch
	traffic atm.Traffic
	to      sink
	// Receive takes each packet, which is valid only during the call.
	Receive func([]byte)
	// Held, if set, is told when an ABR source is stopped for a handoff, and when it goes on.
	Held func(bool)

	reassembler atm.Reassembler
	buf         []byte
	cell        atm.Cell
	slots       slots
	lanes       [urgent + 1]fifo // by priority
	begun       *fifo
	waiting     int
	timer       *sim.Timer
	last        time.Duration // when the last cell went

	rate       float64 // allowed now
	sinceRM    int
	lastRM     time.Duration
	unanswered int
	hold       *sim.Timer
	heldAt     time.Duration
}

// NewEndpoint returns an endpoint, which queues until it is joined to a leg.
func (s *Switch) NewEndpoint(t atm.Traffic) *Endpoint {
	e := &Endpoint{s: s, traffic: t, rate: t.PCR, last: -time.Hour, lastRM: -time.Hour}
	e.timer, e.hold = s.k.NewTimer(e.pump), s.k.NewTimer(func() { e.Hold(false) })
	return e
}

func (e *Endpoint) feed(to sink) {
	e.to = to
	if e.waiting > 0 && !e.timer.Running() {
		e.timer.After(0)
	}
}

// Send queues a packet, and reports whether there was room for all of it.
// Whole packets leave in the order that the discipline gives them.
func (e *Endpoint) Send(packet []byte, priority uint8) bool {
	priority %= atm.Priorities
	ahead := e.waiting - e.lanes[urgent].cells
	if _, rations := e.s.cfg.Discipline.(atm.Rationer); rations {
		for _, lane := range e.lanes[:priority] {
			ahead -= lane.cells
		}
	}
	return e.queue(&e.lanes[priority], ahead, packet, priority)
}

// SendFirst is Send for the packets that keep a node reachable. No others delay them here, or take their room.
func (e *Endpoint) SendFirst(packet []byte, priority uint8) bool {
	return e.queue(&e.lanes[urgent], e.lanes[urgent].cells, packet, priority%atm.Priorities)
}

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
		e.pump()
	}
	return true
}

// next returns the lane of the packet that has begun, or else of the one to begin.
func (e *Endpoint) next() *fifo {
	if e.begun != nil {
		return e.begun
	}
	best := &e.lanes[urgent]
	if best.cells > 0 {
		return best
	}
	for i := range e.lanes[:urgent] {
		if lane := &e.lanes[i]; lane.cells > 0 && (best.cells == 0 || e.slots.at(lane.first).before(e.slots.at(best.first))) {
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

// pump sends the cells that are due, and waits for the next.
func (e *Endpoint) pump() {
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

// sendRM sends a forward RM cell if one is due.
func (e *Endpoint) sendRM(now time.Duration) bool {
	const mrm = 2 // cells between two, at least
	e.sinceRM++
	if e.sinceRM < nrm && (now-e.lastRM < trm || (e.sinceRM <= mrm && now-e.lastRM <= adtf)) {
		return false
	}
	if now-e.lastRM > adtf {
		e.setRate(min(e.rate, icr))
	}
	e.unanswered++
	if e.unanswered > crm {
		e.setRate(e.rate * (1 - rdf))
	}
	e.sinceRM = 0
	e.lastRM = now
	e.cell.SetRM(atm.RM{ER: e.traffic.PCR, CCR: e.rate, MCR: e.traffic.MCR})
	e.to.put(atm.Header{Type: atm.Resource, Priority: e.slots.at(e.next().first).header.Priority}, &e.cell)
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

// Hold stops an ABR source, or lets it go on: at the rate that it had, unless that is stale.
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
		e.lastRM = max(e.lastRM, now-trm) // a hold is not idleness
		e.timer.After(0)
	}
	if e.Held != nil {
		e.Held(on)
	}
}

// Close drops what waits, and ends any hold.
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
