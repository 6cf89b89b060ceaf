package ax25

// recovery is the standard's timer recovery state: a poll has been sent, and new data waits for its answer.
type recovery struct{}

func (r recovery) receive(l *link, f *Frame) state {
	if !f.Type.numbered() {
		return l.receiveUnnumbered(f)
	}
	if !l.receiveNumbered(f) {
		return l.restart("the peer acknowledged a frame that was never sent")
	}
	switch {
	case len(l.queue) == 0, l.inFlight == 0 && !l.peerBusy:
		// Nothing is left to ask about, so the final need not be awaited.
		l.answered(f)
		return connected{}
	case l.peerBusy && f.final():
		l.retries = 0 // The peer is alive, so the polls go on, ever more slowly.
		l.startT1(false)
		return connected{}
	case f.final() || asksAgain(f):
		return l.goBack()
	case l.t1.due.IsZero():
		l.startT1(false)
	}
	return r
}

// expireT1 polls by sending the oldest payloads again, up to one full frame's worth.
// That costs one key-up, where an RR poll, its answer and the data would cost three.
func (r recovery) expireT1(l *link) state {
	if !l.retry() {
		return l.giveUp()
	}
	if l.inFlight == 0 || l.peerBusy {
		l.sendStatus(true, true)
	} else {
		n := 1
		size := len(l.queue[0].data)
		for ; n < l.inFlight && size+len(l.queue[n].data) <= MaxPayload; n++ {
			size += len(l.queue[n].data)
		}
		l.resend(n)
	}
	l.startT1(false)
	return r
}

func (r recovery) proceed(*link) state { return r }
