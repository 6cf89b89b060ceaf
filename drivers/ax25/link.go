package ax25

import (
	"fmt"
	"slices"
	"time"
)

// state is a state of the data link (AX.25 2.2 appendix C4). Each method
// returns the next state, and nil is the disconnected one, which has no link.
type state interface {
	receive(l *link, f *Frame) state
	// expire handles T1.
	expire(l *link) state
	// proceed does what the queue and the caller's wishes now allow.
	proceed(l *link) state
}

// link is the connection to one peer.
type link struct {
	s     *Station
	peer  Address
	path  []Hop
	state state

	queue       []outgoing // not yet acknowledged, oldest first
	busy        bool
	closing     bool
	closeReason string
	lastHeard   time.Time
	delay       delay

	session
}

// session is the part of a link that SABM clears.
type session struct {
	va, vr   uint8 // V(A) and V(R); V(S) is V(A) + inFlight
	inFlight int   // leading payloads of the queue that have been sent
	peerBusy bool
	rejected bool // REJ is sent, and the gap is still open
	refused  bool // an I frame was dropped while busy
	polled   bool // a poll awaits its final
	// confirmed is set by the peer's first numbered frame. Until then the peer
	// may still be calling.
	confirmed bool
	// lastWasNew says that our last command was the first sending of an I frame.
	lastWasNew bool
	// wentBack is when the frames last resent on request will have left.
	wentBack time.Time

	retries, backoff int
	t1               answerTimer
	t2, t3           time.Time
}

type outgoing struct {
	data    []byte
	bounced bool // a DM has already moved it to a new session
}

// enter makes every change of state.
func (l *link) enter(next state) {
	if next != nil {
		next = next.proceed(l)
	}
	l.state = next
	if next == nil {
		l.s.removeLink(l)
	}
}

func (l *link) receive(f *Frame) {
	l.lastHeard = l.s.now
	l.t3 = time.Time{}
	l.enter(l.state.receive(l, f))
}

func (l *link) tick() {
	s := l.s
	if s.due(l.t1.due) {
		s.stats.Timeouts++
		l.backoff++
		l.enter(l.state.expire(l))
		if l.state == nil {
			return
		}
	}
	if s.due(l.t2) {
		l.sendStatus(false, false)
	}
	if s.due(l.t3) {
		l.enter(connected{}.silent(l))
	}
}

func (l *link) up() bool { return l.state == connected{} || l.state == recovery{} }

func (l *link) idle() bool {
	return l.state == connected{} && len(l.queue) == 0 && l.t2.IsZero() && !l.busy
}

func (l *link) transmit(f Frame) {
	if f.Command {
		l.lastWasNew = false
		l.polled = l.polled || f.PollFinal
	}
	l.s.transmit(l.peer, l.path, f)
}

// retry counts a try that brought no progress, and reports whether N2 allows it.
func (l *link) retry() bool {
	l.retries++
	return l.retries <= l.s.cfg.Retries
}

// report emits an event that gives up the first n payloads.
func (l *link) report(kind Kind, reason string, n int) {
	e := Event{Kind: kind, Peer: l.peer, To: l.s.cfg.Local, Reason: reason}
	for _, p := range l.queue[:n] {
		e.Unacknowledged = append(e.Unacknowledged, p.data)
	}
	l.queue = slices.Delete(l.queue, 0, n)
	l.s.stats.Abandoned += uint64(n)
	l.s.emit(e)
}

// open starts a session on a link that had none.
func (l *link) open() state {
	l.session = session{}
	l.report(Connected, "", 0)
	return connected{}
}

// accept answers a SABM, and adopts the path by which it came.
func (l *link) accept(f *Frame) {
	l.path = f.returnPath()
	l.s.respond(f, UA, nil)
}

// reset ends the session but not the link. Payloads in flight may have been
// delivered, so they are reported and not sent again.
func (l *link) reset(reason string) {
	l.s.stats.Resets++
	l.report(Reset, reason, l.inFlight)
	l.session = session{}
}

func (l *link) end(kind Kind, reason string) state {
	if kind == Failed {
		l.s.stats.Failures++
	}
	l.report(kind, reason, len(l.queue))
	return nil
}

func (l *link) giveUp() state {
	return l.end(Failed, fmt.Sprintf("no acknowledgement after %d tries", l.retries))
}
