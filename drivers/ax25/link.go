package ax25

import (
	"fmt"
	"slices"
	"time"
)

// state is a state of the data link (AX.25 2.2 appendix C4). Each method
// returns the next state. The disconnected state is nil, because it has no link.
type state interface {
	receive(l *link, f *Frame) state
	// expireT1 handles T1.
	expireT1(l *link) state
	// proceed sends what is queued, or closes the link, as far as the state allows.
	proceed(l *link) state
}

// link is the connection to one peer.
type link struct {
	s     *Station
	peer  Address
	path  []Hop
	state state

	queue       []outgoing // These payloads are not yet acknowledged. The oldest is first.
	busy        bool
	closing     bool
	closeReason string
	lastHeard   time.Time
	delay       delay

	session
}

// session is the part of a link that SABM clears.
type session struct {
	va, vr   uint8 // These are V(A) and V(R). V(S) is V(A) + inFlight.
	inFlight int   // This many payloads at the front of the queue have been sent.
	peerBusy bool
	rejected bool // REJ has been sent, and the missing frame has not yet come.
	refused  bool // An I frame was dropped while this end was busy.
	polled   bool // A poll has been sent, and its final has not yet come.
	// confirmed is set by the peer's first numbered frame. Until then the peer
	// may still be calling.
	confirmed bool
	// lastWasNew says that our last command was the first sending of an I frame.
	lastWasNew bool
	// resendEnd is when the frames that were last sent again at the peer's request will have left the TNC.
	resendEnd time.Time

	retries, backoff int
	t1               answerTimer
	t2, t3           time.Time
}

type outgoing struct {
	data      []byte
	movedOnce bool // A DM has already caused it to be moved to a new session. That is done only once.
}

// enter puts the link in a state. Every change of state goes through it.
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
		l.enter(l.state.expireT1(l))
		if l.state == nil {
			return
		}
	}
	if s.due(l.t2) {
		l.sendStatus(false, false)
	}
	if s.due(l.t3) {
		l.enter(connected{}.expireT3(l))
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

// end gives up all that is queued, and returns the disconnected state.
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
