// Package ahdlc is Adaptive HDLC: it carries cells over one TDMA slot of a radio
// link, in frames whose length and modulation follow the link's quality. Data is
// retransmitted selectively and delivered in order; voice is sent once.
package ahdlc

import (
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
)

const (
	// window is how many frames may be unacknowledged.
	window    = 64
	keepAlive = 500 * time.Millisecond
	// Silence is how long a peer may go unheard before the link is down.
	Silence = 3 * time.Second
	// hello is the time between frames while the peer is unheard, or the link is about to close.
	hello = 25 * time.Millisecond
	// longestFrame bounds the time for which voice may wait behind data.
	longestFrame = 8 * time.Millisecond
	// warning is how long before a close Closing is called.
	warning = 8 * time.Millisecond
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
	// Guard is how long before a close the last frame must have ended.
	Guard time.Duration
	// Nonce names each run of the link.
	Nonce func() uint16
	// Send takes a frame as it ends on the air. It is valid only during the call.
	Send func(Mode, []byte)
	// Up says that the peer has been heard. Closing says that the link is about
	// to close, or with false that it is not to after all. Down says that it has
	// closed as planned, or failed; its unacknowledged cells are then back in the port.
	Up      func()
	Closing func(bool)
	Down    func(planned bool)
}

// Stats counts a link's frames.
type Stats struct {
	Sent, Resent, Received, Damaged uint64
}

// Link is one end of a link. It listens from the start, and calls once it is told to Dial.
type Link struct {
	k   *sim.Kernel
	cfg Config
	adapter
	inUse Params
	Stats

	attached, dialling, up, stopped bool
	upAt                            time.Duration
	own, peer                       uint16
	heardSNR                        int8
	sender
	receiver

	// closeAt is when the link closes, if closing; leading says that this end has chosen that.
	closeAt                  time.Duration
	closing, leading, warned bool

	onAir     []byte
	onAirMode Mode
	owesFrame bool

	transmit, finish, idle, resend, silence, closer *sim.Timer
}

// New returns a link whose parameters suit an expected signal to noise ratio.
func New(k *sim.Kernel, cfg Config, snrDB float64) *Link {
	l := &Link{k: k, cfg: cfg}
	l.transmit = k.NewTimer(l.send)
	l.finish = k.NewTimer(l.sent)
	l.resend = k.NewTimer(l.timeOut)
	l.closer = k.NewTimer(l.close)
	l.idle, l.silence = k.NewTimer(l.speak), k.NewTimer(func() { l.fail(false) })
	l.reset()
	l.Expect(snrDB)
	return l
}

// Expect gives the ratio that geometry predicts. It counts until the peer reports one.
func (l *Link) Expect(snrDB float64) {
	l.expected = snrDB
	l.Params()
}

// Params returns what the transmitter now uses.
func (l *Link) Params() Params {
	was := l.params
	if p := l.choose(); p != was {
		for p.Cells > MinCells && l.lasts(p) > longestFrame {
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
	l.cfg.Port.SetRate(float64(l.inUse.Cells) / l.lasts(l.inUse).Seconds())
}

// IsUp reports whether the peer is being heard.
func (l *Link) IsUp() bool { return l.up }

// lasts returns the real time that a full frame takes in the link's slot.
func (l *Link) lasts(p Params) time.Duration {
	return airtime(p.Mode, p.Cells*atm.CellLen+overhead) * time.Duration(max(1, l.cfg.Slot.Of))
}

// SetSlot moves the link to another slot.
func (l *Link) SetSlot(s Slot) { l.cfg.Slot = s }

// Dial starts sending, without waiting to hear the peer.
func (l *Link) Dial() {
	l.dialling = true
	l.speak()
}

// Stop ends the link for good, and gives its unacknowledged cells back.
func (l *Link) Stop() {
	l.reset()
	l.stopped = true
}

func (l *Link) reset() {
	l.giveBack()
	l.receiver = receiver{}
	l.up = false
	l.own = max(1, l.cfg.Nonce())
	l.peer = 0
	l.heardSNR = NoSNR
	l.owesFrame = false
	l.closing = false
	l.leading = false
	l.hasReport = false
	l.marginDB = 1
	l.doubt = doubt{}
	for _, t := range [...]*sim.Timer{l.transmit, l.finish, l.idle, l.resend, l.silence, l.closer} {
		t.Stop()
	}
}

// fail ends one run of the link. After a planned close it calls no more.
func (l *Link) fail(planned bool) {
	if l.warned && !planned {
		l.cfg.Closing(false)
	}
	l.reset()
	l.warned = false
	l.dialling = l.dialling && !planned
	l.cfg.Down(planned)
	if l.dialling {
		l.speak()
	}
}

// speak sends a frame soon, with cells or without.
func (l *Link) speak() {
	l.owesFrame = true
	l.Wake()
}

// CloseIn plans to close the link, and has the peer do so at the same moment.
// Until then it sends only what can be acknowledged in time.
func (l *Link) CloseIn(d time.Duration) {
	if at := l.k.Elapsed() + d; !l.leading || at != l.closeAt {
		l.leading = true
		l.plan(true, at)
		l.speak()
	}
}

// KeepOpen withdraws CloseIn.
func (l *Link) KeepOpen() {
	if l.leading {
		l.leading = false
		l.plan(false, 0)
		l.speak()
	}
}

func (l *Link) plan(closing bool, at time.Duration) {
	left := at - l.k.Elapsed()
	if l.warned && (!closing || left > 2*warning) {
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
		l.closer.After(left - warning)
	}
}

func (l *Link) close() {
	if l.warned {
		l.fail(true)
		return
	}
	l.warned = true
	l.closer.After(l.closeAt - l.k.Elapsed())
	l.cfg.Closing(true)
}

// Input takes a frame, and the ratio at which the radio heard it.
func (l *Link) Input(b []byte, snr int8) {
	f, ok := decode(b)
	switch {
	case l.stopped:
		return
	case !ok:
		l.Damaged++
		if l.up && snr != l.heardSNR {
			l.heardSNR = snr
			l.speak()
		}
		return
	case f.to != 0 && f.to != l.own:
		// It talks to a run that has ended. Our next frame tells it so.
		if !l.up {
			l.speak()
		}
		return
	case l.up && f.from != l.peer:
		l.fail(false)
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
		l.plan(f.closing, l.k.Elapsed()+f.closeIn)
	}
	if f.to != 0 {
		if f.twice {
			l.acquit()
		}
		l.acknowledged(f.nr, f.sack)
	}
	l.take(f)
	l.Wake()
}

// receiver puts frames back in order.
type receiver struct {
	next  uint16
	held  uint64 // bit i is frame next+i
	twice bool   // one has come again, and the peer has yet to be told
	early [window][]byte
	cell  atm.Cell
}

func (l *Link) take(f frame) {
	if f.kind != information {
		l.deliver(f.cells)
		return
	}
	l.owesFrame = true
	ahead := f.ns - l.next
	switch {
	case ahead >= window, l.held>>ahead&1 != 0:
		l.twice = true
	case ahead > 0:
		l.held |= 1 << ahead
		l.early[f.ns%window] = append(l.early[f.ns%window][:0], f.cells...)
	default:
		for cells, run := f.cells, l.own; l.own == run; cells = l.early[l.next%window] {
			l.next++
			l.held >>= 1
			l.deliver(cells)
			if l.held&1 == 0 {
				break
			}
		}
	}
}

func (l *Link) deliver(cells []byte) {
	for ; len(cells) > 0; cells = cells[atm.CellLen:] {
		l.cell = atm.Cell(cells)
		l.cfg.Port.Input(&l.cell)
	}
}
