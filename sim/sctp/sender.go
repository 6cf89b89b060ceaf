package sctp

import "cmp"

const (
	// maxOutstanding keeps every chunk within reach of a gap report.
	maxOutstanding = 1<<16 - 1
	// maxPeerWindow keeps the peer's window within an int on any machine.
	maxPeerWindow = 1 << 30
)

// fate is what has become of a chunk above the cumulative acknowledgement.
type fate uint8

const (
	inFlight fate = iota
	reported      // by a gap report, which the peer may yet take back
	toResend
	givenUp
)

// sentChunk is a DATA chunk that has its TSN.
type sentChunk struct {
	*outgoing
	payload    []byte
	path       *path
	flags      byte
	fate       fate
	fastResent bool // it has had its fast retransmission
	timedOut   bool // it should be sent again on another path
	probe      bool // it was sent although the peer's window had no room
	misses     int  // the SACKs that have reported it missing
	sends      int
}

// sender is the sending half of an association.
type sender struct {
	queues
	// sent holds the chunks from TSN cum+1 on. store is the memory behind it.
	cum         uint32
	sent, store []sentChunk
	counts      [givenUp + 1]int // how many chunks have each fate
	flying      int              // the bytes of data in flight
	window      int              // the peer's receive window
	fragment    int              // the most data in one chunk

	// burst counts the packets that this event may still begin. urgent allows one
	// retransmission, whatever the burst and the congestion window.
	burst  int
	urgent bool
	// recovering lasts until recoverAt is acknowledged.
	recovering bool
	recoverAt  uint32
	forwardDue bool

	acknowledged uint64
}

func (a *Association) newSender() sender {
	t := sender{
		cum:          a.ours.tsn - 1,
		window:       int(min(a.theirs.window, maxPeerWindow)),
		fragment:     a.room() - dataHeader,
		burst:        a.p.MaxBurst,
		acknowledged: a.tx.acknowledged,
	}
	t.streams = int(min(a.ours.out, a.theirs.in))
	t.scheduler = new(roundRobin)
	if a.p.Scheduler != nil {
		t.scheduler = a.p.Scheduler()
	}
	if a.keys.guards(data) {
		t.fragment -= a.keys.length()
	}
	return t
}

// tsn returns the TSN of sent[i].
func (t *sender) tsn(i int) uint32 { return t.cum + 1 + uint32(i) }

// weight returns the bytes that a chunk takes of the congestion window.
func (a *Association) weight(c *sentChunk) int {
	if a.p.CountHeaders {
		return dataHeader + padded(len(c.payload))
	}
	return len(c.payload)
}

// setFate changes a chunk's fate, and updates the counts of what is in flight.
func (a *Association) setFate(c *sentChunk, to fate) {
	t := &a.tx
	if c.fate == inFlight {
		c.path.flight -= a.weight(c)
		t.flying -= len(c.payload)
	}
	t.counts[c.fate]--
	t.counts[to]++
	c.fate = to
	if to == inFlight {
		c.path.flight += a.weight(c)
		t.flying += len(c.payload)
	}
}

// joins reports whether data can go in a packet that already has some.
func (a *Association) joins(p *path, n int) bool {
	return a.out.hasData && a.fits(p, data, dataHeader+n)
}

// transmit sends what the windows allow (§6.1): first what must be sent again, and then what is new.
func (a *Association) transmit() {
	t := &a.tx
	a.resend()
	if t.counts[toResend] > 0 {
		return
	}
	for p := a.dataPath(); p.confirmed && len(t.sent) < maxOutstanding && t.head() != nil; {
		m := t.current
		if m.offset == 0 && a.outlived(m) {
			a.h.stats.Abandoned++
			t.advance(len(m.Data))
			a.h.pool.freeMessage(m)
			continue
		}
		n := min(len(m.Data)-m.offset, t.fragment)
		probe := n > t.window-t.flying
		if probe && t.flying > 0 {
			return
		}
		if !a.joins(p, n) && (t.burst <= 0 || p.flight >= p.cwnd || a.heldByNagle()) {
			return
		}
		if p.flight == 0 {
			p.decay(a.k.Elapsed()-p.used, p.rto)
		}
		t.number(n, p).probe = probe
		a.emit(len(t.sent)-1, p)
		if !p.timing && !probe && !a.held() {
			p.timing = true
			p.timed = t.tsn(len(t.sent) - 1)
			p.timedAt = a.k.Elapsed()
		}
	}
}

// heldByNagle reports whether the current message should wait for more data to share its packet.
func (a *Association) heldByNagle() bool {
	t := &a.tx
	if !a.p.Nagle || t.flying <= 0 || a.state != Established {
		return false
	}
	return t.current.offset == 0 && t.wanted == 0 && t.framed < cmp.Or(a.p.NaglePoint, a.room())
}

// number gives a TSN to the next bytes of the current message.
func (t *sender) number(n int, p *path) *sentChunk {
	m := t.current
	c := sentChunk{outgoing: m, payload: m.Data[m.offset : m.offset+n], path: p, fate: toResend}
	if m.Unordered {
		c.flags = unordered
	} else if m.offset == 0 {
		s := &t.out[m.Stream]
		m.ssn = s.ssn
		s.ssn++
	}
	if m.offset == 0 {
		c.flags |= begins
	}
	t.advance(n)
	if t.current == nil {
		c.flags |= ends
	}
	t.counts[toResend]++
	t.sent = append(slide(t.sent, &t.store), c)
	return &t.sent[len(t.sent)-1]
}

func (a *Association) resend() {
	t := &a.tx
	for i := 0; t.counts[toResend] > 0; i++ {
		c := &t.sent[i]
		if c.fate != toResend {
			continue
		}
		if a.outlived(c.outgoing) || (a.theirs.partial && c.Attempts > 0 && c.sends >= c.Attempts) {
			a.abandon(c.outgoing)
			continue
		}
		p := c.path
		if c.timedOut || !p.good() {
			p = a.alternate(p)
		}
		if !a.joins(p, len(c.payload)) {
			if !t.urgent && (t.burst <= 0 || (p.flight > 0 && p.flight+a.weight(c) > p.cwnd)) {
				break
			}
			t.urgent = false
		}
		if c.path.timing && !before(c.path.timed, t.tsn(i)) {
			c.path.timing = false // Karn's rule
		}
		a.h.stats.Resent++
		a.emit(i, p)
		if i == 0 {
			p.t3.After(p.rto)
		}
	}
	t.urgent = false
	a.sendForward()
}

// emit adds sent[i] to a packet on a path. A SACK that is owed goes first, if there is room.
func (a *Association) emit(i int, p *path) {
	const plainSack = 16 // the length of a SACK with no gaps
	t := &a.tx
	c := &a.tx.sent[i]
	if !a.joins(p, len(c.payload)) {
		t.burst--
		if a.rx.owed > 0 && p == a.from && len(c.payload)+plainSack <= t.fragment {
			a.sendSack()
		}
	}
	var header [dataHeader - itemHeader]byte
	be.PutUint32(header[0:], t.tsn(i))
	be.PutUint16(header[4:], c.Stream)
	be.PutUint16(header[6:], c.ssn)
	be.PutUint32(header[8:], c.Protocol)
	flags := c.flags
	if a.state != Established && t.queued == 0 {
		flags |= immediate
	}
	a.add(p, data.code(flags), header[:], c.payload)
	c.path = p
	c.timedOut = false
	c.misses = 0
	c.sends++
	p.used = a.k.Elapsed()
	a.setFate(c, inFlight)
	if !p.t3.Running() {
		p.t3.After(p.rto)
	}
}

// timeOut runs when a path's retransmission timer, T3, fires (§6.3.3).
func (a *Association) timeOut(p *path) {
	t := &a.tx
	if a.held() {
		p.t3.After(p.rto)
		return
	}
	// A probe that a closed window has dropped is no sign of congestion.
	if probing := t.counts[inFlight] == 1 && t.window < t.flying; !probing {
		a.h.stats.Timeouts++
		p.collapse()
	}
	t.recovering = false
	t.forwardDue = true
	a.missed(p)
	for i := range t.sent {
		if c := &t.sent[i]; c.path == p && c.fate == inFlight {
			a.setFate(c, toResend)
			c.timedOut = true
		}
	}
}
