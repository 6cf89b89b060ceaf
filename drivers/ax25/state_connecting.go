package ax25

// connecting is the state in which SABM has been sent, and UA is awaited.
type connecting struct {
	// afterSession is set while a DM may still be an answer to the last session.
	afterSession bool
}

// call sends the first SABM.
func (l *link) call() state {
	next := connecting{afterSession: l.state != nil}
	l.session = session{}
	l.command(SABM)
	return next
}

// command sends SABM or DISC, and awaits its answer.
func (l *link) command(t Type) {
	l.transmit(Frame{Type: t, Command: true, PollFinal: true})
	l.startT1(l.retries == 0)
}

func (c connecting) receive(l *link, f *Frame) state {
	switch {
	case f.Type == UA && f.PollFinal:
		l.answered(f)
		return l.open()
	case f.Type == SABM: // Both ends called at once (§6.3.6.2).
		l.accept(f)
		return l.open()
	case f.Type == DM && f.PollFinal && !c.afterSession:
		return l.end(Failed, "the peer refused the call")
	case f.Type == DISC:
		l.s.respond(f, DM, nil)
	default:
		l.s.stats.Unexpected++
	}
	return c
}

func (connecting) expireT1(l *link) state {
	if !l.retry() {
		return l.giveUp()
	}
	l.command(SABM)
	return connecting{}
}

func (c connecting) proceed(l *link) state {
	if l.closing && len(l.queue) == 0 {
		return l.hangUp()
	}
	return c
}
