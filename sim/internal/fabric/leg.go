package fabric

import (
	"time"

	"rdrn/sim/atm"
)

// tolerance is the cell delay variation tolerance (CDVT): how far cells may bunch
// without being policed. TDMA, retransmission and handoffs all bunch them.
const tolerance = 100 * time.Millisecond

// sink takes cells. Within the fabric the header is passed as a separate value,
// and the header bytes in the cell itself are out of date.
type sink interface{ put(atm.Header, *atm.Cell) }

// End is one side of a circuit within a switch: a Leg or an Endpoint.
type End interface {
	sink
	// feed sets where this end passes the cells that it receives or makes.
	feed(sink)
}

// Join connects two ends, so that each gets the cells that come from the other.
func Join(a, b End) {
	a.feed(b)
	b.feed(a)
}

// Leg is a circuit on one port.
type Leg struct {
	port     *Port
	label    atm.Label
	traffic  atm.Traffic
	origin   string
	reserved float64 // cells a second
	to       sink    // takes the cells that come in by this leg
	// bound is true while the leg has a label. Without one it queues cells, and sends none.
	bound bool
	// looped is true after Loop: cells for the link are sent back where they came from.
	looped bool
	closed bool

	waiting   fifo
	heapIndex int // the leg's place in its queue's heap, or notInHeap

	// These describe the packet that is being queued.
	midPacket  bool // its last cell has not come
	refusing   bool // the rest of it is being dropped
	refusedFor Drop // the reason, if refusing
	entered    bool // some of it has been queued

	// peak and sustained are the theoretical arrival times of the two GCRAs that police the leg.
	peak, sustained time.Duration
	// backlog counts the next cells that are not policed, because they may have waited through a handoff.
	backlog int

	ccr     float64 // the ABR source's rate now
	ccrWas  float64 // its rate when the port's load was last measured
	counted uint64  // the last interval in which the leg was active, plus one

	In, Out uint64 // cells received and sent
}

func (l *Leg) feed(to sink) { l.to = to }

// Label returns the leg's label on its link.
func (l *Leg) Label() atm.Label { return l.label }

func (l *Leg) queue() *queue { return &l.port.queues[l.traffic.Class] }

// pass sends a cell on through the switch, as if it had come in by this leg.
func (l *Leg) pass(h atm.Header, c *atm.Cell) {
	l.In++
	if l.to == nil {
		l.port.s.Dropped[NoCircuit]++
		return
	}
	l.to.put(h, c)
}

// conforms is the generic cell rate algorithm (GCRA) of TM 4.1 §4.4.2. It reports
// whether a cell that arrives now keeps to a rate, and if so advances due.
func conforms(due *time.Duration, now time.Duration, rate float64, limit time.Duration) bool {
	if now < *due-limit {
		return false
	}
	*due = max(now, *due) + spacing(rate)
	return true
}

// spacing returns the time between cells at a rate.
func spacing(rate float64) time.Duration {
	const minRate = 0.01 // keeps the result finite
	return time.Duration(float64(time.Second) / max(rate, minRate))
}

// police reports whether a cell keeps to the peak rate. It sets CLP in a cell that
// is above the sustained rate.
func (l *Leg) police(h *atm.Header) bool {
	t := l.traffic
	now := l.port.s.k.Elapsed()
	if l.backlog > 0 {
		l.backlog--
		return true
	}
	if t.PCR > 0 && !conforms(&l.peak, now, t.PCR, tolerance) {
		return false
	}
	if t.Class == atm.VBR && !h.CLP {
		burst := time.Duration(max(0, t.MBS-1)) * (spacing(t.SCR) - spacing(t.PCR))
		h.CLP = !conforms(&l.sustained, now, t.SCR, burst+tolerance)
	}
	return true
}

// put queues a cell for the link.
func (l *Leg) put(h atm.Header, c *atm.Cell) {
	p := l.port
	if l.looped {
		l.pass(h, c)
		return
	}
	if l.traffic.Class < atm.UBR {
		p.meter.note(l)
	}
	if h.Type == atm.Resource {
		p.meter.forward(l, c)
	}
	if why, refused := l.refuses(h); refused {
		l.drop(h, why)
		return
	}
	l.push(h, c, false)
	if p.Ready != nil {
		p.Ready()
	}
}

// refuses reports whether to drop a cell, and why. It implements early and partial
// packet discard. The last cell of a packet that was cut short is still queued, so
// that the next packet is not lost with it.
func (l *Leg) refuses(h atm.Header) (Drop, bool) {
	const reserve = 64 // extra room in a queue, for such last cells and for management cells
	s := l.port.s
	queued := l.queue().cells
	if l.closed {
		return Released, true
	}
	if l.traffic.Class == atm.Signalling {
		return QueueFull, queued >= signallingCells
	}
	if !h.Type.User() {
		return QueueFull, queued >= s.cfg.QueueCells+reserve
	}
	if !l.midPacket {
		l.refusedFor = EarlyDiscard
		l.refusing = queued >= s.shares[h.Priority]
		l.entered = false
	}
	l.midPacket = !h.Type.Ends()
	switch {
	case l.refusing:
	case h.CLP && queued >= s.shares[h.Priority]/2:
		l.refusedFor = Tagged
		l.refusing = true
	case queued >= s.cfg.QueueCells:
		l.refusedFor = QueueFull
		l.refusing = true
	default:
		l.entered = true
	}
	keepsLastCell := !l.midPacket && l.entered && queued < s.cfg.QueueCells+reserve
	return l.refusedFor, l.refusing && !keepsLastCell
}

// push adds a cell at the back of the leg's queue, or at its front.
func (l *Leg) push(h atm.Header, c *atm.Cell, front bool) {
	p := l.port
	q := l.queue()
	e := p.slots.push(&l.waiting, h, c, front)
	e.arrived = p.s.k.Elapsed()
	e.rank = p.s.cfg.Discipline.Rank(int(h.Priority), e.arrived)
	q.cells++
	if front || l.waiting.cells == 1 {
		q.settle(l)
	}
	p.s.Peak = max(p.s.Peak, q.cells)
}

// pop copies the payload of the leg's first cell into c. It returns the cell's
// header and the time at which it arrived.
func (l *Leg) pop(c *atm.Cell) (atm.Header, time.Duration) {
	q := l.queue()
	h, arrived := l.port.slots.pop(&l.waiting, c)
	q.cells--
	q.settle(l)
	return h, arrived
}

func (l *Leg) drop(h atm.Header, why Drop) {
	l.port.s.Dropped[why]++
	l.trace(h, 0, why.String())
}

func (l *Leg) trace(h atm.Header, waited time.Duration, dropped string) {
	if trace := l.port.s.cfg.Trace; trace != nil {
		h.Label = l.label
		trace(atm.Trace{
			Port:    l.port.Name,
			Origin:  l.origin,
			Header:  h,
			Class:   l.traffic.Class,
			Waited:  waited,
			Dropped: dropped,
		})
	}
}

// Unbind takes the leg's label away. Its cells wait until it has another.
func (l *Leg) Unbind() {
	if l.bound {
		l.bound = false
		delete(l.port.legs, l.label)
		l.queue().settle(l)
	}
}

// Bind gives the leg a label, and reports whether that label was free. If it was
// not, the leg is left with no label.
func (l *Leg) Bind(label atm.Label) bool {
	l.Unbind()
	p := l.port
	if p.legs[label] != nil {
		return false
	}
	p.legs[label] = l
	l.label = label
	l.bound = true
	l.queue().settle(l)
	if p.Ready != nil {
		p.Ready()
	}
	return true
}

// Close frees the leg's label, its reservation and its cells.
func (l *Leg) Close() {
	if l.closed {
		return
	}
	p := l.port
	l.Unbind()
	for l.waiting.cells > 0 {
		h, _ := l.pop(&p.s.cell)
		l.drop(h, Released)
	}
	l.closed = true
	l.looped = false
	l.to = nil
	p.open--
	p.booked -= l.reserved
	const roundingError = 1e-6
	if p.booked < roundingError {
		p.booked = 0
	}
}
