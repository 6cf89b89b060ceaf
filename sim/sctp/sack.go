package sctp

func (a *Association) onSack(v []byte) {
	t := &a.tx
	cum := be.Uint32(v)
	gaps := v[fixedLen(sack):]
	if n := 4 * int(be.Uint16(v[8:])); n <= len(gaps) && !before(cum, t.cum) {
		t.window = int(min(be.Uint32(v[4:]), maxPeerWindow))
		a.acknowledge(cum, gaps[:n], true)
	}
}

// acknowledge handles an acknowledgement (§6.2.1). complete is false for a SHUTDOWN, which
// has no gap reports, and so does not take back earlier ones.
func (a *Association) acknowledge(cum uint32, gaps []byte, complete bool) {
	t := &a.tx
	n := int(int32(cum - t.cum))
	if n > len(t.sent) {
		a.violated()
	}
	if n < 0 || a.state == Closed {
		return
	}
	for _, p := range a.paths {
		p.beginSack()
	}
	for i := range t.sent[:n] {
		c := &t.sent[i]
		a.arrived(i)
		if c.flags&ends != 0 && !c.abandoned {
			t.acknowledged++
		}
		t.counts[c.fate]--
		if c.flags&ends != 0 {
			a.h.pool.freeMessage(c.outgoing)
		}
	}
	clear(t.sent[:n])
	t.cum = cum
	t.sent = t.sent[n:]
	t.recovering = t.recovering && before(cum, t.recoverAt)
	if complete && len(gaps)+t.counts[reported] > 0 {
		a.takeGaps(gaps)
		a.findLosses(t.recovering && n > 0)
	}
	t.forwardDue = true
	a.settleProbe()
	a.adjustPaths(n > 0)
}

// arrived notes that the peer has a chunk.
func (a *Association) arrived(i int) {
	c := &a.tx.sent[i]
	p := c.path
	if c.fate == reported || c.fate == givenUp {
		return
	}
	if p.timing && p.timed == a.tx.tsn(i) {
		p.timing = false
		p.measure(a.k.Elapsed()-p.timedAt, a.p)
	}
	p.acked += a.weight(c)
	p.advanced = p.advanced || !p.blocked
	a.setFate(c, reported)
}

// takeGaps marks each chunk as reported or not, by the gap reports of a SACK.
func (a *Association) takeGaps(gaps []byte) {
	t := &a.tx
	for i := range t.sent {
		for len(gaps) > 0 && int(be.Uint16(gaps[2:])) <= i {
			gaps = gaps[4:]
		}
		if len(gaps) == 0 && t.counts[reported] == 0 {
			return
		}
		c := &t.sent[i]
		switch {
		case c.fate == givenUp:
		case len(gaps) > 0 && int(be.Uint16(gaps)) <= i+1:
			c.path.highest = i + 1
			if c.fate != reported {
				c.path.newest = i + 1
			}
			a.arrived(i)
		case c.fate == reported: // the peer has reneged
			a.setFate(c, inFlight)
			c.misses++
			fallthrough
		default:
			c.path.blocked = true
		}
	}
}

// findLosses marks chunks for fast retransmission (§7.2.4). Only a later chunk on the same
// path counts against a chunk, so that a change of path is not taken for a loss. If all is
// true, every reported chunk counts, and not only those that are newly reported.
func (a *Association) findLosses(all bool) {
	t := &a.tx
	end := 0
	for _, p := range a.paths {
		if all {
			p.newest = p.highest
		}
		end = max(end, p.newest)
	}
	for i := range t.sent[:end] {
		c := &t.sent[i]
		if c.fate != inFlight || c.fastResent || i >= c.path.newest {
			continue
		}
		c.misses++
		if c.misses >= a.p.GapReports {
			c.fastResent = true
			c.path.lost = true
			a.setFate(c, toResend)
		}
	}
}

// settleProbe takes any SACK as the answer to a probe of a closed window. Once the window has room, the probe is sent again.
func (a *Association) settleProbe() {
	t := &a.tx
	if len(t.sent) == 0 || !t.sent[0].probe {
		return
	}
	c := &t.sent[0]
	a.errors = 0
	c.path.errors = 0
	if c.fate == inFlight && t.window >= len(c.payload) {
		c.probe = false
		a.setFate(c, toResend)
	}
}

// adjustPaths updates each path's congestion window and timer after a SACK. progress is true if the cumulative TSN advanced.
func (a *Association) adjustPaths(progress bool) {
	t := &a.tx
	wasRecovering := a.tx.recovering
	for _, p := range a.paths {
		if p.acked > 0 && !wasRecovering {
			p.grow()
		}
		if p.lost && !wasRecovering {
			p.halve()
			t.recoverAt = t.tsn(len(t.sent) - 1)
			t.recovering = true
			t.urgent = true
		}
		if p.flight == 0 && (progress || t.counts[givenUp] == 0) {
			p.partial = 0
			p.t3.Stop()
		} else if p.flight > 0 && (p.advanced || !p.t3.Running()) {
			p.t3.After(p.rto)
		}
	}
	if progress {
		a.errors = 0
	}
	for _, p := range a.paths {
		if p.acked > 0 && a.state != Closed {
			a.answered(p)
		}
	}
}
