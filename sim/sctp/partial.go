package sctp

import "slices"

// outlived reports whether a message may be given up for its age. One that has been partly
// sent may be given up only if the peer supports partial reliability.
func (a *Association) outlived(m *outgoing) bool {
	tooOld := m.Lifetime > 0 && a.k.Elapsed()-m.queuedAt > m.Lifetime
	return tooOld && (m.offset == 0 || a.theirs.partial)
}

// abandon gives up a message that has been sent, at least in part. Any unsent rest of it
// gets one TSN, so that a FORWARD TSN is sure to tell the peer.
func (a *Association) abandon(m *outgoing) {
	t := &a.tx
	if t.current == m {
		t.number(len(m.Data)-m.offset, a.dataPath())
	}
	for i := range t.sent {
		if c := &t.sent[i]; c.outgoing == m {
			a.setFate(c, givenUp)
			if c.path.timed == t.tsn(i) {
				c.path.timing = false
			}
		}
	}
	m.abandoned = true
	t.forwardDue = true
	a.h.stats.Abandoned++
}

// sendForward tells the peer to skip the chunks that have been given up (RFC 3758 §3.5).
func (a *Association) sendForward() {
	const maxStreams = 64
	t := &a.tx
	due := t.forwardDue
	t.forwardDue = false
	if !due || len(t.sent) == 0 || t.sent[0].fate != givenUp {
		return
	}
	var skipped []uint32 // each holds a stream, and the last sequence number skipped in it
	n := 0
	for ; n < len(t.sent) && t.sent[n].fate == givenUp; n++ {
		c := &t.sent[n]
		if c.Unordered {
			continue
		}
		skipped = slices.DeleteFunc(skipped, func(s uint32) bool { return uint16(s>>16) == c.Stream })
		if len(skipped) == maxStreams {
			break
		}
		skipped = append(skipped, uint32(c.Stream)<<16|uint32(c.ssn))
	}
	p := a.dataPath()
	if p.errors > 0 {
		p = a.alternate(p)
	}
	a.add(p, forwardTSN.code(0), words(t.tsn(n-1)), words(skipped...))
	if !p.t3.Running() {
		p.t3.After(p.rto)
	}
}

func (a *Association) onForward(v []byte) {
	r := &a.rx
	to := be.Uint32(v)
	r.due = true
	if !before(r.cum, to) {
		return
	}
	a.catchUp(to)
	for v = v[4:]; len(v) >= 4; v = v[4:] {
		stream := int(be.Uint16(v))
		next := be.Uint16(v[2:]) + 1
		if stream < len(r.next) && int16(next-r.next[stream]) > 0 {
			r.next[stream] = next
		}
	}
	a.deliverAhead()
}
