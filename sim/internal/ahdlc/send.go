package ahdlc

import (
	"time"

	"rdrn/sim/atm"
)

const (
	bareLen    = overhead + 4
	minTimeout = 30 * time.Millisecond
	maxTimeout = time.Second
	// What the margin rises by for a frame lost, and for a time-out.
	lossDB    = 0.5
	timeoutDB = 3
)

// pending is a frame that has been sent and not yet acknowledged in order.
type pending struct {
	cells                 []byte
	order                 uint64 // of its last transmission
	ended                 time.Duration
	mode                  Mode
	arrived, lost, resent bool
}

type sender struct {
	first, count uint16
	frames       [window]pending
	order        uint64
	roundTrip    time.Duration
	backOff      int
	doubt        doubt
	voice        []byte
	pulled       atm.Cell
}

// doubt lasts from a time-out until a frame that was first sent after it has arrived.
// The answer may only have been late, and then the peer gets a frame twice (as in RFC 3708).
type doubt struct {
	stands   bool
	since    uint64  // the order of the last transmission before the latest time-out
	marginDB float64 // before the first
}

// acquit takes back what a needless time-out, and the retransmissions that followed it, have cost.
func (l *Link) acquit() {
	if l.doubt.stands {
		l.marginDB = min(l.marginDB, l.doubt.marginDB)
	}
}

func (s *sender) at(i uint16) *pending { return &s.frames[(s.first+i)%window] }

func (l *Link) giveBack() {
	for i := l.count; i > 0; i-- {
		for cells := l.at(i - 1).cells; len(cells) > 0; cells = cells[:len(cells)-atm.CellLen] {
			l.pulled = atm.Cell(cells[len(cells)-atm.CellLen:])
			l.cfg.Port.Requeue(&l.pulled)
		}
	}
	l.first = 0
	l.count = 0
	l.backOff = 0
}

// clock is the time by which slots are counted: one that both ends share.
func (l *Link) clock() time.Duration { return time.Duration(l.k.Now().UnixNano()) }

// Wake says that the port has a cell.
func (l *Link) Wake() {
	if !l.stopped && (l.up || l.dialling || l.owesFrame) && !l.transmit.Running() && !l.finish.Running() {
		now := l.clock()
		l.transmit.After(l.cfg.Slot.opens(now) - now)
	}
}

// room returns how many cells a frame that begins now may have. Before a close
// it must leave the peer time to acknowledge it.
func (l *Link) room(p Params) int {
	if (!l.up && !l.dialling) || (l.Sent == 0 && !l.up) {
		return 0 // the first frame is bare, so that the peer can start soon
	}
	_, length := l.cfg.Slot.span()
	cells := MaxCells
	// Near a handoff frames are short, so that what waits behind one adds little to the gap.
	if now := l.k.Elapsed(); !l.up || now-l.upAt < 2*longestFrame || (l.closing && l.closeAt-now < 3*longestFrame) {
		for cells > 1 && airtime(p.Mode, overhead+cells*atm.CellLen) > length {
			cells--
		}
	}
	if !l.closing {
		return cells
	}
	reply := Period
	if bare := airtime(CodedBPSK, bareLen); bare > length {
		reply = times(int64(2*bare/length+1), Period) // it may have to finish one first
	}
	now := l.clock()
	for cells > 0 && l.cfg.Slot.finishes(now, airtime(p.Mode, overhead+options+cells*atm.CellLen))-now > l.closeAt-l.k.Elapsed()-l.cfg.Guard-reply {
		cells--
	}
	return cells
}

// fill pulls cells of some classes, the first of them first.
func (l *Link) fill(cells []byte, most int, classes ...atm.Class) []byte {
	for _, class := range classes {
		for len(cells) < most*atm.CellLen && l.cfg.Port.Pull(class, &l.pulled) {
			cells = append(cells, l.pulled[:]...)
		}
	}
	return cells
}

// pick returns what to send: signalling, voice, what was lost, and then new data.
func (l *Link) pick(p Params) (f frame, data *pending) {
	room, port := l.room(p), l.cfg.Port
	most := min(room, p.Cells)
	open := l.count < window
	if most > 0 && port.Waiting(atm.CBR) > 0 && (port.Waiting(atm.Signalling) == 0 || !open) {
		l.voice = l.fill(l.voice[:0], most, atm.CBR)
		if len(l.voice) > 0 {
			return frame{kind: unnumbered, cells: l.voice}, nil
		}
	}
	for i := range l.count {
		if again := l.at(i); again.lost && room > 0 && (len(again.cells) <= room*atm.CellLen || !l.closing) {
			again.lost = false
			again.resent = true
			l.Resent++
			return frame{kind: information, ns: l.first + i, cells: again.cells}, again
		}
	}
	if !open {
		return f, nil
	}
	data = l.at(l.count)
	*data = pending{cells: l.fill(data.cells[:0], most, atm.Signalling)}
	if port.Waiting(atm.CBR) == 0 || len(data.cells) == 0 {
		data.cells = l.fill(data.cells, most, atm.VBR, atm.ABR, atm.UBR)
	}
	if len(data.cells) == 0 {
		return f, nil
	}
	l.count++
	return frame{kind: information, ns: l.first + l.count - 1, cells: data.cells}, data
}

// send puts a frame on the air, if there is cause.
func (l *Link) send() {
	p := l.Params()
	f, data := l.pick(p)
	if f.kind == receiveReady {
		p.Mode = CodedBPSK
		if !l.owesFrame {
			return
		}
		// One that would be cut by the end of the slot is fresher if it waits for the next.
		_, length := l.cfg.Slot.span()
		if left := l.cfg.Slot.left(l.clock()); left < airtime(CodedBPSK, bareLen) && length >= airtime(CodedBPSK, bareLen) && length < Period {
			l.transmit.After(left + Period - length)
			return
		}
	}
	if f.kind != information {
		f.ns = l.first + l.count
	}
	f.snr = l.heardSNR
	f.from = l.own
	f.to = l.peer
	f.nr = l.next
	f.sack = l.held
	f.closing = l.leading
	f.twice = l.twice
	l.twice = false
	now := l.clock()
	takes := l.cfg.Slot.finishes(now, airtime(p.Mode, f.len())) - now
	f.closeIn = l.closeAt - l.k.Elapsed() - takes
	if data != nil {
		l.order++
		data.mode = p.Mode
		data.order = l.order
		data.ended = l.k.Elapsed() + takes
		if !l.resend.Running() {
			l.resend.After(takes + l.timeout())
		}
	}
	l.onAir = f.append(l.onAir[:0])
	l.onAirMode = p.Mode
	l.owesFrame = false
	l.finish.After(takes)
}

func (l *Link) sent() {
	l.Sent++
	left := l.closeAt - l.k.Elapsed()
	switch {
	case !l.up && !l.dialling:
	case !l.up, l.leading && left < 2*keepAlive:
		l.idle.After(hello)
	default:
		l.idle.After(keepAlive)
	}
	l.Wake()
	l.cfg.Send(l.onAirMode, l.onAir)
}

func (l *Link) timeout() time.Duration {
	// The answer may have to wait for one of the peer's frames, and ride on the next.
	wait := 2 * max(longestFrame, l.lasts(Params{CodedBPSK, MinCells}))
	return min(maxTimeout, max(minTimeout, wait+3*l.roundTrip)<<l.backOff)
}

// acknowledged frees what has arrived. A link keeps order, so a frame is lost
// once one that was sent after it has arrived.
func (l *Link) acknowledged(next uint16, sack uint64) {
	inOrder := next - l.first
	if inOrder > l.count {
		return
	}
	var latest uint64
	for i := range l.count {
		if f := l.at(i); !f.arrived && (i < inOrder || sack>>(i-inOrder)&1 != 0) {
			f.arrived = true
			f.lost = false
			latest = max(latest, f.order)
			l.delivered()
			if !f.resent {
				l.roundTrip += (l.k.Elapsed() - f.ended - l.roundTrip) / 8
				l.doubt.stands = l.doubt.stands && f.order <= l.doubt.since
			}
		}
	}
	l.first = next
	l.count -= inOrder
	for i := range l.count {
		if f := l.at(i); !f.arrived && !f.lost && f.order < latest {
			// A loss in a faster mode than the present one has been answered already.
			f.lost = true
			if f.mode <= l.Params().Mode {
				l.lost(lossDB)
			}
		}
	}
	switch {
	case l.count == 0:
		l.backOff = 0
		l.resend.Stop()
	case latest > 0:
		l.backOff = 0
		l.resend.After(l.timeout() + max(0, l.at(l.count-1).ended-l.k.Elapsed()))
	}
}

// timeOut sends the oldest frame again. Its acknowledgement shows what else was lost.
func (l *Link) timeOut() {
	if l.finish.Running() && l.at(0).order == l.order {
		l.resend.After(l.timeout()) // it is still on the air
		return
	}
	if l.up {
		l.doubt.since = l.order
		if !l.doubt.stands {
			l.doubt.stands = true
			l.doubt.marginDB = l.marginDB
		}
		l.lost(timeoutDB)
	}
	l.at(0).lost = true
	l.backOff = min(l.backOff+1, 3)
	l.resend.After(l.timeout())
	l.Wake()
}
