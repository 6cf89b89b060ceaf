package ax25

import "time"

// connected transfers data, with nothing overdue.
type connected struct{}

func (c connected) receive(l *link, f *Frame) state {
	if !f.Type.numbered() {
		return l.receiveUnnumbered(f)
	}
	if f.final() && !l.polled {
		l.answeredTwice()
	}
	wasBusy := l.peerBusy
	if !l.receiveNumbered(f) {
		return l.restart("the peer acknowledged a frame that was never sent")
	}
	if asksAgain(f) || (wasBusy && !l.peerBusy) {
		return l.goBack()
	}
	return c
}

func (connected) expire(l *link) state { return recovery{}.expire(l) }

func (c connected) proceed(l *link) state {
	if l.closing && len(l.queue) == 0 {
		return l.hangUp()
	}
	l.sendNew()
	switch {
	case len(l.queue) > 0 && l.t1.due.IsZero():
		l.startT1(false) // the RR that ends a busy spell may be lost
	case len(l.queue) == 0 && l.t3.IsZero():
		l.startT3()
	}
	return c
}

// silent handles T3.
func (c connected) silent(l *link) state {
	l.t3 = time.Time{}
	if l.s.cfg.IdleClose == 0 {
		l.sendStatus(true, true)
		l.startT1(true)
		return recovery{}
	}
	if !l.busy { // otherwise the silence is of our own making
		l.closing = true
		l.closeReason = "idle"
	}
	return c
}

// receiveUnnumbered serves both states in which the link is up.
func (l *link) receiveUnnumbered(f *Frame) state {
	switch f.Type {
	case SABM:
		return l.calledAgain(f)
	case DISC:
		l.s.respond(f, UA, nil)
		return l.end(Disconnected, "closed by the peer")
	case DM:
		if f.PollFinal && !l.polled && !l.confirmed {
			break // answers something from before this session
		}
		return l.disowned()
	case FRMR:
		return l.restart("the peer rejected a frame (FRMR)")
	case UA:
		if !l.confirmed {
			l.answeredTwice()
		}
	default:
	}
	l.s.stats.Unexpected++
	return l.state
}

func (l *link) calledAgain(f *Frame) state {
	l.accept(f)
	if l.confirmed {
		l.reset("the peer called again; it may have restarted")
		return connected{}
	}
	// Our UA was lost or late. The numbering stands, so should the peer have
	// these frames after all, it will know them.
	return l.goBack()
}

// disowned handles a DM: the peer has no such link. The DM answers our last
// command or an earlier one, so a frame first sent as that last command found
// no link, and can be sent on a new one.
func (l *link) disowned() state {
	const reason = "the peer no longer knows the link; it may have restarted"
	if l.lastWasNew && l.inFlight > 0 && !l.queue[l.inFlight-1].bounced {
		l.inFlight--
		l.queue[l.inFlight].bounced = true
	}
	if l.inFlight == len(l.queue) {
		return l.end(Disconnected, reason)
	}
	return l.restart(reason)
}

func (l *link) restart(reason string) state {
	l.reset(reason)
	return l.call()
}
