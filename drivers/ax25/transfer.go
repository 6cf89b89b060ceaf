package ax25

import (
	"slices"
	"time"
)

// sendNew fills the window. It polls only when the window is full. Until then,
// the peer may hold its acknowledgement for an I frame of its own to carry.
func (l *link) sendNew() {
	window := l.s.cfg.Window
	for !l.peerBusy && l.inFlight < min(window, len(l.queue)) {
		if l.inFlight == 0 {
			l.polled = false // Any final that is still awaited must have been lost.
		}
		l.inFlight++
		poll := l.inFlight == window && window > 1 && !l.polled
		l.sendI(l.inFlight-1, poll)
		l.lastWasNew = true
		l.startT1(l.retries == 0)
	}
}

// sendI sends the payload at an index of the queue.
func (l *link) sendI(i int, poll bool) {
	// The I frame carries the acknowledgement. A busy end must still send RNR, since only that tells the peer to wait.
	if !l.busy {
		l.t2 = time.Time{}
	}
	l.transmit(Frame{
		Type: I, Command: true, PollFinal: poll,
		NS: advance(l.va, i), NR: l.vr, PID: NoLayer3, Info: l.queue[i].data,
	})
}

// resend sends the oldest n payloads again, and polls with the last.
func (l *link) resend(n int) {
	for i := range n {
		l.s.stats.Resent++
		l.sendI(i, i == n-1)
	}
}

// goBack sends again all that is in flight (§6.4.7).
func (l *link) goBack() state {
	switch {
	case l.inFlight == 0:
		l.t1 = answerTimer{}
	case l.peerBusy:
	case l.resendEnd.After(l.s.now):
		l.polled = true // The peer asked twice in one transmission.
	case !l.retry():
		return l.giveUp()
	default:
		l.resend(l.inFlight)
		l.startT1(false)
		l.resendEnd = l.t1.sentAt
	}
	return connected{}
}

// asksAgain reports whether a frame asks for a retransmission. We never offer SREJ, and treat it as REJ.
func asksAgain(f *Frame) bool { return f.Type == REJ || f.Type == SREJ }

// sendStatus sends RR, or RNR while busy.
func (l *link) sendStatus(command, pollFinal bool) {
	t := RR
	if l.busy {
		t = RNR
	}
	l.supervise(t, command, pollFinal)
}

func (l *link) supervise(t Type, command, pollFinal bool) {
	l.t2 = time.Time{}
	l.transmit(Frame{Type: t, Command: command, PollFinal: pollFinal, NR: l.vr})
}

func (l *link) setBusy(busy bool) {
	if l.busy == busy {
		return
	}
	l.busy = busy
	switch {
	case !l.up():
	case !busy && l.refused:
		l.refused = false
		l.rejected = true
		l.supervise(REJ, false, false)
	default:
		l.sendStatus(false, false)
	}
}

// receiveNumbered takes the acknowledgement, data and poll of an I or
// supervisory frame. It reports false, and takes nothing, if N(R) is impossible.
func (l *link) receiveNumbered(f *Frame) bool {
	acked := ahead(l.va, f.NR)
	if acked > l.inFlight {
		return false
	}
	l.confirmed = true
	if f.final() {
		l.polled = false
	}
	// An SREJ acknowledges frames only if its P/F bit is set (§4.3.2.4).
	if acked > 0 && (f.Type != SREJ || f.PollFinal) {
		l.acknowledge(f, acked)
	}
	if f.Type == I {
		l.receiveI(f)
		return true
	}
	if l.peerBusy && f.Type != RNR {
		l.backoff = 0
	}
	l.peerBusy = f.Type == RNR
	if f.poll() {
		l.sendStatus(false, true)
	}
	return true
}

func (l *link) acknowledge(f *Frame, n int) {
	l.queue = slices.Delete(l.queue, 0, n)
	l.va = f.NR
	l.inFlight -= n
	if l.inFlight == 0 {
		l.answered(f)
		return
	}
	l.retries = 0
	l.backoff = 0
	l.startT1(false)
}

func (l *link) receiveI(f *Frame) {
	s := l.s
	gap := ahead(l.vr, f.NS)
	switch {
	case l.busy || s.events.Len() >= maxUndrained:
		s.stats.Busy++
		l.refused = true
	case gap == 0:
		l.vr = advance(l.vr, 1)
		l.rejected = false
		l.refused = false
		s.emit(Event{Kind: Data, Peer: l.peer, To: s.cfg.Local, PID: f.PID, Data: s.events.Keep(f.Info)})
	case gap >= modulus/2:
		// This is most likely a duplicate. A REJ would make the peer repeat the frames
		// that follow it too, and each of those would cause another REJ.
		s.stats.Duplicates++
	default:
		s.stats.OutOfSequence++
		if !l.rejected || f.poll() {
			l.rejected = true
			l.supervise(REJ, false, f.poll())
			return
		}
	}
	if f.poll() {
		l.sendStatus(false, true)
	} else {
		l.t2 = s.now.Add(s.cfg.T2)
	}
}
