// Package ahdlc implements Adaptive HDLC, which carries ATM cells over one TDMA
// slot of a radio link. The length and modulation of its frames follow the link's
// quality. Data is retransmitted selectively and delivered in order, and voice is
// sent only once. The package never decides whether a frame arrives: the radio
// below it does.
package ahdlc

import (
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
)

const (
	// window is how many frames may be unacknowledged.
	window = 64
	// keepAlive is the longest time between frames on a link that is up.
	keepAlive = 500 * time.Millisecond
	// Silence is how long a peer may go unheard before the link is down.
	Silence = 3 * time.Second
	// helloGap is the time between frames while the peer is unheard, or the link is
	// about to close.
	helloGap = 25 * time.Millisecond
	// longestFrame bounds the time for which voice may wait behind data.
	longestFrame = 8 * time.Millisecond
	// closeWarning is how long before a planned close the Closing callback is made.
	closeWarning = 8 * time.Millisecond
)

// Port is the ATM layer above a link.
type Port interface {
	Waiting(atm.Class) int
	Pull(atm.Class, *atm.Cell) bool
	Requeue(*atm.Cell)
	Input(*atm.Cell)
	SetRate(cellsPerSecond float64)
}

// Config describes a link.
type Config struct {
	Port Port
	Slot Slot
	// Guard is how long before a planned close the last frame with cells must have
	// been acknowledged.
	Guard time.Duration
	// Nonce returns a new session number each time that the link starts or
	// restarts.
	Nonce func() uint16
	// Send is given each frame as it ends on the air. The frame is valid only
	// during the call.
	Send func(Mode, []byte)
	// Up is called when the peer has been heard.
	Up func()
	// Closing is called with true when the link is about to close, and with false
	// if it then stays open after all.
	Closing func(bool)
	// Down is called when the link has closed as planned, or has failed. Its
	// unacknowledged cells are then back in the port.
	Down func(planned bool)
}

// Stats counts a link's frames.
type Stats struct {
	Sent, Resent, Received, Damaged uint64
}

// Link is one end of a link. It listens from the start, but does not send first
// until Dial is called.
type Link struct {
	k   *sim.Kernel
	cfg Config
	adapter
	inUse Params // the adapter's choice, limited to longestFrame
	Stats

	attached  bool // Attach has been called
	dialling  bool // the link sends even while the peer is unheard
	up        bool
	stopped   bool
	upAt      time.Duration
	own, peer uint16 // the session numbers of the two ends
	heardSNR  int8   // the ratio at which the peer was last heard
	sender
	receiver

	closing bool          // a close is planned
	closeAt time.Duration // when, if closing
	leading bool          // this end planned it
	warned  bool          // Closing(true) has been called

	onAir     []byte // the frame that is being sent
	onAirMode Mode
	owesFrame bool // a frame must be sent even if there are no cells

	transmit *sim.Timer // runs until the next frame begins
	finish   *sim.Timer // runs until the frame on the air ends
	idle     *sim.Timer // runs until a frame is due on an idle link
	resend   *sim.Timer // runs until the oldest unacknowledged frame times out
	silence  *sim.Timer // runs until the peer has been unheard for too long
	closer   *sim.Timer // runs until the warning of a planned close, and then until the close
}

// New returns a link whose parameters suit an expected signal to noise ratio.
func New(k *sim.Kernel, cfg Config, snrDB float64) *Link {
	l := &Link{k: k, cfg: cfg}
	l.transmit = k.NewTimer(l.send)
	l.finish = k.NewTimer(l.sent)
	l.resend = k.NewTimer(l.resendOldest)
	l.closer = k.NewTimer(l.close)
	l.idle = k.NewTimer(l.sendSoon)
	l.silence = k.NewTimer(func() { l.endSession(false) })
	l.reset()
	l.Expect(snrDB)
	return l
}

// Expect gives the signal to noise ratio that geometry predicts. It is used until
// the peer reports a measured one.
func (l *Link) Expect(snrDB float64) {
	l.expected = snrDB
	l.Params()
}

// Params brings the transmitter's parameters up to date, and returns them.
func (l *Link) Params() Params {
	was := l.params
	if p := l.choose(); p != was {
		for p.Cells > MinCells && l.frameTime(p) > longestFrame {
			p.Cells--
		}
		l.inUse = p
		if l.attached {
			l.Attach()
		}
	}
	return l.inUse
}

// Attach makes the link tell the port its rate, now and whenever that changes.
func (l *Link) Attach() {
	l.attached = true
	cellsPerSecond := float64(l.inUse.Cells) / l.frameTime(l.inUse).Seconds()
	l.cfg.Port.SetRate(cellsPerSecond)
}

// IsUp reports whether the peer is being heard.
func (l *Link) IsUp() bool { return l.up }

// frameTime returns how long a full frame takes, including the time that belongs
// to other slots.
func (l *Link) frameTime(p Params) time.Duration {
	return airtime(p.Mode, p.Cells*atm.CellLen+overhead) * time.Duration(max(1, l.cfg.Slot.Of))
}

// SetSlot moves the link to another slot.
func (l *Link) SetSlot(s Slot) { l.cfg.Slot = s }

// Dial starts sending, without waiting to hear the peer.
func (l *Link) Dial() {
	l.dialling = true
	l.sendSoon()
}

// Stop ends the link for good, and returns its unacknowledged cells to the port.
// It does not call Down.
func (l *Link) Stop() {
	l.reset()
	l.stopped = true
}

// reset forgets the current session, and starts a new one.
func (l *Link) reset() {
	l.requeuePending()
	l.receiver = receiver{}
	l.up = false
	l.own = max(1, l.cfg.Nonce())
	l.peer = 0
	l.heardSNR = NoSNR
	l.owesFrame = false
	l.closing = false
	l.leading = false
	l.hasReport = false
	l.marginDB = usualMarginDB
	l.undo = timeoutUndo{}
	for _, t := range [...]*sim.Timer{l.transmit, l.finish, l.idle, l.resend, l.silence, l.closer} {
		t.Stop()
	}
}

// endSession ends the current session. A link that was dialling dials again,
// unless the close was planned.
func (l *Link) endSession(planned bool) {
	if l.warned && !planned {
		l.cfg.Closing(false)
	}
	l.reset()
	l.warned = false
	l.dialling = l.dialling && !planned
	l.cfg.Down(planned)
	if l.dialling {
		l.sendSoon()
	}
}

// sendSoon sends a frame at the next chance, with cells or without.
func (l *Link) sendSoon() {
	l.owesFrame = true
	l.Wake()
}

// CloseIn plans to close the link, and has the peer do so at the same moment.
// Until then it sends only what can be acknowledged in time.
func (l *Link) CloseIn(d time.Duration) {
	if at := l.k.Elapsed() + d; !l.leading || at != l.closeAt {
		l.leading = true
		l.planClose(true, at)
		l.sendSoon()
	}
}

// KeepOpen cancels CloseIn.
func (l *Link) KeepOpen() {
	if l.leading {
		l.leading = false
		l.planClose(false, 0)
		l.sendSoon()
	}
}

// planClose sets or cancels the time at which the link closes.
func (l *Link) planClose(closing bool, at time.Duration) {
	left := at - l.k.Elapsed()
	if l.warned && (!closing || left > 2*closeWarning) {
		l.warned = false
		l.cfg.Closing(false)
	}
	l.closing = closing
	l.closeAt = at
	switch {
	case !closing:
		l.closer.Stop()
	case l.warned:
		l.closer.After(left)
	default:
		l.closer.After(left - closeWarning)
	}
}

// close runs twice for a planned close: first to give the warning, and then to
// close.
func (l *Link) close() {
	if l.warned {
		l.endSession(true)
		return
	}
	l.warned = true
	l.closer.After(l.closeAt - l.k.Elapsed())
	l.cfg.Closing(true)
}

// Input takes a frame, and the signal to noise ratio in dB at which the radio
// heard it, or NoSNR.
func (l *Link) Input(b []byte, snr int8) {
	f, ok := decode(b)
	switch {
	case l.stopped:
		return
	case !ok:
		l.Damaged++
		if l.up && snr != l.heardSNR {
			l.heardSNR = snr
			l.sendSoon()
		}
		return
	case f.to != 0 && f.to != l.own:
		// The peer is sending to a session that has ended. Our next frame tells it
		// so.
		if !l.up {
			l.sendSoon()
		}
		return
	case l.up && f.from != l.peer:
		// The peer has restarted.
		l.endSession(false)
		if f.to != 0 || l.stopped {
			return
		}
	}
	l.Received++
	l.heardSNR = snr
	l.silence.After(Silence)
	if f.snr != NoSNR {
		l.report(float64(f.snr))
	}
	if !l.up {
		l.up = true
		l.upAt = l.k.Elapsed()
		l.peer = f.from
		l.owesFrame = true
		l.cfg.Up()
	}
	if !l.leading && (f.closing || l.closing) {
		l.planClose(f.closing, l.k.Elapsed()+f.closeIn)
	}
	if f.to != 0 {
		if f.duplicate {
			l.undoTimeout()
		}
		l.acknowledged(f.nr, f.sack)
	}
	l.take(f)
	l.Wake()
}
