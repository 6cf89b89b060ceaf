package ax25

import "time"

// connected is the state in which data is transferred, and no answer is overdue.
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

func (connected) expireT1(l *link) state { return recovery{}.expireT1(l) }

func (c connected) proceed(l *link) state {
	if l.closing && len(l.queue) == 0 {
		return l.hangUp()
	}
	l.sendNew()
	switch {
	case len(l.queue) > 0 && l.t1.due.IsZero():
		l.startT1(false) // The peer is busy, and the RR that says otherwise may be lost.
	case len(l.queue) == 0 && l.t3.IsZero():
		l.startT3()
	}
	return c
}

// expireT3 polls a link that has been silent, or closes it.
func (c connected) expireT3(l *link) state {
	l.t3 = time.Time{}
	if l.s.cfg.IdleClose == 0 {
		l.sendStatus(true, true)
		l.startT1(true)
		return recovery{}
	}
	if !l.busy { // While this end is busy, it is itself the cause of the silence.
		l.closing = true
		l.closeReason = "idle"
	}
	return c
}

// receiveUnnumbered serves both states in which the link is up.
func (l *link) receiveUnnumbered(f *Frame) state {
	switch f.Type {
	case SABM:
		return l.receiveSABM(f)
	case DISC:
		l.s.respond(f, UA, nil)
		return l.end(Disconnected, "closed by the peer")
	case DM:
		if f.PollFinal && !l.polled && !l.confirmed {
			break // It answers something from before this session.
		}
		return l.receiveDM()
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

// receiveSABM handles a call from a peer whose link is already up.
func (l *link) receiveSABM(f *Frame) state {
	l.accept(f)
	if l.confirmed {
		l.reset("the peer called again; it may have restarted")
		return connected{}
	}
	// Our UA was lost or late. The frames are sent again with the same numbers, so
	// that the peer will know them as duplicates if it did receive them.
	return l.goBack()
}

// receiveDM handles a DM, which says that the peer has no such link. The DM answers
// our last command or an earlier one. So if that last command was the first sending
// of a payload, the payload cannot have been delivered, and may go on a new link.
func (l *link) receiveDM() state {
	const reason = "the peer no longer knows the link; it may have restarted"
	if l.lastWasNew && l.inFlight > 0 && !l.queue[l.inFlight-1].movedOnce {
		l.inFlight--
		l.queue[l.inFlight].movedOnce = true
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
