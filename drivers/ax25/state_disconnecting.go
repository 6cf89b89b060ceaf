package ax25

// discRetries is lower than N2 because no data is at stake.
const discRetries = 5

// disconnecting is the state in which DISC has been sent, and UA or DM is awaited.
type disconnecting struct{}

// hangUp sends the first DISC, after any acknowledgement that is owed.
func (l *link) hangUp() state {
	if !l.t2.IsZero() {
		l.sendStatus(false, false)
	}
	l.session = session{}
	l.command(DISC)
	return disconnecting{}
}

func (d disconnecting) receive(l *link, f *Frame) state {
	switch {
	case f.Type == UA && f.PollFinal, f.Type == DM:
		l.answered(f)
		return d.finish(l)
	case f.Type == DISC:
		l.s.respond(f, UA, nil)
		return d.finish(l)
	case f.Type == SABM: // The peer's UA was lost, and it has opened a new link.
		l.report(Disconnected, l.closeReason, 0)
		l.closing = l.closing && len(l.queue) > 0
		l.accept(f)
		return l.open()
	case f.poll():
		l.s.respond(f, DM, nil)
	}
	l.s.stats.Unexpected++
	return d
}

func (d disconnecting) expireT1(l *link) state {
	if !l.retry() || l.retries > discRetries {
		return d.finish(l)
	}
	l.command(DISC)
	return d
}

func (d disconnecting) proceed(*link) state { return d }

// finish ends the link, but calls the peer again if Send or Connect came after the DISC.
func (disconnecting) finish(l *link) state {
	l.report(Disconnected, l.closeReason, 0)
	if l.closing && len(l.queue) == 0 {
		return nil
	}
	return l.call()
}
