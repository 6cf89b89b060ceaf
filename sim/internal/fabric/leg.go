package fabric

import (
	"time"

	"rdrn/sim/atm"
)

// tolerance (CDVT) is how far cells may bunch without being policed. TDMA,
// retransmission and a handoff all bunch them.
const tolerance = 100 * time.Millisecond

// sink takes cells. Within the fabric the header travels beside the cell, whose own is stale.
type sink interface{ put(atm.Header, *atm.Cell) }

// End is a Leg or an Endpoint.
type End interface {
	sink
	feed(sink)
}

// Join carries what comes from each of two ends to the other.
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
	reserved float64
	to       sink
	// bound is false while it has no label; it then queues, and sends nothing.
	bound, looped, closed bool

	waiting fifo
	place   int // in the queue's heap, or -1

	midPacket  bool
	discarding Drop // why the rest of this packet is dropped, if refusing
	refusing   bool
	entered    bool // some of it has been queued

	peak, sustained time.Duration // the theoretical arrival times of the two GCRAs
	backlog         int           // cells that may have waited out a handoff, and are not policed
	ccr, ccrWas     float64       // the source's rate now, and when the port's load was last measured
	counted         uint64        // the last interval that it was active in, plus one

	In, Out uint64
}

func (l *Leg) feed(to sink) { l.to = to }

// Label returns the leg's label on its link.
func (l *Leg) Label() atm.Label { return l.label }

func (l *Leg) queue() *queue { return &l.port.queues[l.traffic.Class] }

// pass sends a cell on, as if it had come in by this leg.
func (l *Leg) pass(h atm.Header, c *atm.Cell) {
	l.In++
	if l.to == nil {
		l.port.s.Dropped[NoCircuit]++
		return
	}
	l.to.put(h, c)
}

// conforms is the generic cell rate algorithm of TM 4.1 §4.4.2.
func conforms(due *time.Duration, now time.Duration, rate float64, limit time.Duration) bool {
	if now < *due-limit {
		return false
	}
	*due = max(now, *due) + spacing(rate)
	return true
}

func spacing(rate float64) time.Duration {
	return time.Duration(float64(time.Second) / max(rate, 0.01))
}

// police refuses a cell above the peak rate, and tags one above the sustained rate.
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

// refuses is early and partial packet discard. The last cell of a packet that
// was cut short still goes, so that the next packet is not lost with it.
func (l *Leg) refuses(h atm.Header) (Drop, bool) {
	const reserve = 64 // beyond the limit, for such cells and for those of management
	s, queued := l.port.s, l.queue().cells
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
		l.discarding = EarlyDiscard
		l.refusing = queued >= s.shares[h.Priority]
		l.entered = false
	}
	l.midPacket = !h.Type.Ends()
	switch {
	case l.refusing:
	case h.CLP && queued >= s.shares[h.Priority]/2:
		l.discarding = Tagged
		l.refusing = true
	case queued >= s.cfg.QueueCells:
		l.discarding = QueueFull
		l.refusing = true
	default:
		l.entered = true
	}
	return l.discarding, l.refusing && (l.midPacket || !l.entered || queued >= s.cfg.QueueCells+reserve)
}

func (l *Leg) push(h atm.Header, c *atm.Cell, front bool) {
	p, q := l.port, l.queue()
	e := p.slots.push(&l.waiting, h, c, front)
	e.arrived = p.s.k.Elapsed()
	e.rank = p.s.cfg.Discipline.Rank(int(h.Priority), e.arrived)
	q.cells++
	if front || l.waiting.cells == 1 {
		q.settle(l)
	}
	p.s.Peak = max(p.s.Peak, q.cells)
}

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
		trace(atm.Trace{Port: l.port.Name, Origin: l.origin, Header: h, Class: l.traffic.Class, Waited: waited, Dropped: dropped})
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

// Bind gives the leg a label, and reports whether it was free.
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
	for l.Unbind(); l.waiting.cells > 0; {
		h, _ := l.pop(&p.s.cell)
		l.drop(h, Released)
	}
	l.closed = true
	l.looped = false
	l.to = nil
	p.open--
	p.booked -= l.reserved
	if p.booked < 1e-6 {
		p.booked = 0
	}
}
