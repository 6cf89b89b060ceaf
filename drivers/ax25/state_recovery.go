package ax25

// recovery is timer recovery: a poll is out, and new data waits for its answer.
type recovery struct{}

func (r recovery) receive(l *link, f *Frame) state {
	if !f.Type.numbered() {
		return l.receiveUnnumbered(f)
	}
	if !l.receiveNumbered(f) {
		return l.restart("the peer acknowledged a frame that was never sent")
	}
	switch {
	case len(l.queue) == 0, l.inFlight == 0 && !l.peerBusy: // nothing is left to ask, final or not
		l.answered(f)
		return connected{}
	case l.peerBusy && f.final():
		l.retries = 0 // it is alive, so poll on, ever more slowly
		l.startT1(false)
		return connected{}
	case f.final() || asksAgain(f):
		return l.goBack()
	case l.t1.due.IsZero():
		l.startT1(false)
	}
	return r
}

// expire polls with the oldest data itself, a full frame's worth at most. That
// costs one key-up where an RR poll, its answer and the data would cost three.
func (r recovery) expire(l *link) state {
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
