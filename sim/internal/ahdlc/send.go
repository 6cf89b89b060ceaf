package ahdlc

import (
	"time"

	"rdrn/sim/atm"
)

const (
	// bareLen is the length of a frame with no cells that announces a close.
	bareLen    = overhead + closeLen
	minTimeout = 30 * time.Millisecond
	maxTimeout = time.Second
	// maxBackOff is how many times a time-out may be doubled.
	maxBackOff = 3
	// The margin rises by lossDB for each lost frame, and by timeoutDB for each time-out.
	lossDB    = 0.5
	timeoutDB = 3
)

// pending is a frame that has been sent and not yet acknowledged in order.
type pending struct {
	cells   []byte
	order   uint64        // the number of its last transmission
	ended   time.Duration // when that transmission ended
	mode    Mode
	arrived bool // the peer has it
	lost    bool // it must be sent again
	resent  bool // it has been sent more than once
}

// sender is the sending half of a link.
type sender struct {
	first     uint16 // the sequence number of the oldest pending frame
	count     uint16 // how many frames are pending
	frames    [window]pending
	order     uint64        // counts the transmissions of data frames, including repeats
	roundTrip time.Duration // a running mean
	backOff   int           // how many times the time-out has been doubled
	undo      timeoutUndo
	voice     []byte   // scratch space for a voice frame
	pulled    atm.Cell // scratch space for one cell
}

// timeoutUndo remembers the margin from before a time-out, in case the time-out
// was needless. The acknowledgement may only have been late, and then the peer
// reports that it got a frame twice (as in RFC 3708). The record is kept until a
// frame arrives that was first sent after the time-out.
type timeoutUndo struct {
	possible bool
	since    uint64  // the order of the last transmission before the latest time-out
	marginDB float64 // the margin before the first time-out
}

// undoTimeout takes off the margin that a needless time-out added, along with that
// of the retransmissions that followed it.
func (l *Link) undoTimeout() {
	if l.undo.possible {
		l.marginDB = min(l.marginDB, l.undo.marginDB)
	}
}

// at returns the pending frame that is i after the oldest.
func (s *sender) at(i uint16) *pending { return &s.frames[(s.first+i)%window] }

// requeuePending returns the cells of all pending frames to the port, newest
// first.
func (l *Link) requeuePending() {
	for i := l.count; i > 0; i-- {
		cells := l.at(i - 1).cells
		for end := len(cells); end > 0; end -= atm.CellLen {
			l.pulled = atm.Cell(cells[end-atm.CellLen:])
			l.cfg.Port.Requeue(&l.pulled)
		}
	}
	l.first = 0
	l.count = 0
	l.backOff = 0
}

// clock returns the time by which slots are counted, which both ends share.
func (l *Link) clock() time.Duration { return time.Duration(l.k.Now().UnixNano()) }

// Wake tells the link that the port has a cell to send.
func (l *Link) Wake() {
	maySend := !l.stopped && (l.up || l.dialling || l.owesFrame)
	if maySend && !l.transmit.Running() && !l.finish.Running() {
		now := l.clock()
		l.transmit.After(l.cfg.Slot.opens(now) - now)
	}
}

// room returns how many cells a frame that begins now may have. Before a close
// it must leave the peer time to acknowledge it.
func (l *Link) room(p Params) int {
	if (!l.up && !l.dialling) || (l.Sent == 0 && !l.up) {
		return 0 // the first frame has no cells, so that the peer can start soon
	}
	_, length := l.cfg.Slot.span()
	cells := MaxCells
	// Near a handoff a frame must fit in one slot, so that the cells which wait
	// behind it add little to the gap.
	elapsed := l.k.Elapsed()
	justOpened := !l.up || elapsed-l.upAt < 2*longestFrame
	closesSoon := l.closing && l.closeAt-elapsed < 3*longestFrame
	if justOpened || closesSoon {
		for cells > 1 && airtime(p.Mode, overhead+cells*atm.CellLen) > length {
			cells--
		}
	}
	if !l.closing {
		return cells
	}
	reply := Period
	if bare := airtime(CodedBPSK, bareLen); bare > length {
		reply = times(int64(2*bare/length+1), Period) // the peer may have to finish another frame first
	}
	now := l.clock()
	available := l.closeAt - elapsed - l.cfg.Guard - reply
	for cells > 0 {
		onAir := airtime(p.Mode, overhead+maxOptionsLen+cells*atm.CellLen)
		if l.cfg.Slot.finishes(now, onAir)-now <= available {
			break
		}
		cells--
	}
	return cells
}

// fill appends cells from the port until there are most in all. It takes the
// classes in the order given.
func (l *Link) fill(cells []byte, most int, classes ...atm.Class) []byte {
	for _, class := range classes {
		for len(cells) < most*atm.CellLen && l.cfg.Port.Pull(class, &l.pulled) {
			cells = append(cells, l.pulled[:]...)
		}
	}
	return cells
}

// pick returns the next frame to send, and its pending record if it has one. Voice
// goes first unless signalling is waiting. Then come lost frames, and then new
// frames of signalling and data. With nothing to send, it returns a receiveReady
// frame.
func (l *Link) pick(p Params) (f frame, data *pending) {
	room := l.room(p)
	port := l.cfg.Port
	most := min(room, p.Cells)
	open := l.count < window
	if most > 0 && port.Waiting(atm.CBR) > 0 && (port.Waiting(atm.Signalling) == 0 || !open) {
		l.voice = l.fill(l.voice[:0], most, atm.CBR)
		if len(l.voice) > 0 {
			return frame{kind: unnumbered, cells: l.voice}, nil
		}
	}
	for i := range l.count {
		again := l.at(i)
		if again.lost && room > 0 && (len(again.cells) <= room*atm.CellLen || !l.closing) {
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

// send puts a frame on the air, if there are cells to send or a frame is owed.
func (l *Link) send() {
	p := l.Params()
	f, data := l.pick(p)
	if f.kind == receiveReady {
		p.Mode = CodedBPSK
		if !l.owesFrame {
			return
		}
		// A frame that would be cut by the end of the slot waits for the next slot,
		// so that its acknowledgement is more up to date.
		_, length := l.cfg.Slot.span()
		left := l.cfg.Slot.left(l.clock())
		bare := airtime(CodedBPSK, bareLen)
		if left < bare && bare <= length && length < Period {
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
	f.duplicate = l.duplicate
	l.duplicate = false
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

// sent runs when the frame on the air ends.
func (l *Link) sent() {
	l.Sent++
	left := l.closeAt - l.k.Elapsed()
	switch {
	case !l.up && !l.dialling:
	case !l.up, l.leading && left < 2*keepAlive:
		l.idle.After(helloGap)
	default:
		l.idle.After(keepAlive)
	}
	l.Wake()
	l.cfg.Send(l.onAirMode, l.onAir)
}

// timeout returns how long to wait for an acknowledgement.
func (l *Link) timeout() time.Duration {
	// The acknowledgement may have to wait for one of the peer's frames to end, and
	// then be carried by the next.
	wait := 2 * max(longestFrame, l.frameTime(Params{CodedBPSK, MinCells}))
	timeout := max(minTimeout, wait+3*l.roundTrip)
	return min(maxTimeout, timeout<<l.backOff)
}

// acknowledged frees the frames that have arrived. A radio link never reorders
// frames, so a frame is lost once one that was sent after it has arrived.
func (l *Link) acknowledged(next uint16, sack uint64) {
	inOrder := next - l.first
	if inOrder > l.count {
		return
	}
	var latest uint64
	for i := range l.count {
		f := l.at(i)
		if !f.arrived && (i < inOrder || (sack>>(i-inOrder))&1 != 0) {
			f.arrived = true
			f.lost = false
			latest = max(latest, f.order)
			l.delivered()
			if !f.resent {
				sample := l.k.Elapsed() - f.ended
				l.roundTrip += (sample - l.roundTrip) / 8
				l.undo.possible = l.undo.possible && f.order <= l.undo.since
			}
		}
	}
	l.first = next
	l.count -= inOrder
	for i := range l.count {
		if f := l.at(i); !f.arrived && !f.lost && f.order < latest {
			f.lost = true
			// If the frame used a faster mode than the present one, the link has slowed down already.
			if f.mode <= l.Params().Mode {
				l.raiseMargin(lossDB)
			}
		}
	}
	switch {
	case l.count == 0:
		l.backOff = 0
		l.resend.Stop()
	case latest > 0:
		l.backOff = 0
		stillOnAir := max(0, l.at(l.count-1).ended-l.k.Elapsed())
		l.resend.After(l.timeout() + stillOnAir)
	}
}

// resendOldest runs at a time-out, and sends the oldest frame again. Its
// acknowledgement shows what else was lost.
func (l *Link) resendOldest() {
	if l.finish.Running() && l.at(0).order == l.order {
		l.resend.After(l.timeout()) // it is still on the air
		return
	}
	if l.up {
		l.undo.since = l.order
		if !l.undo.possible {
			l.undo.possible = true
			l.undo.marginDB = l.marginDB
		}
		l.raiseMargin(timeoutDB)
	}
	l.at(0).lost = true
	l.backOff = min(l.backOff+1, maxBackOff)
	l.resend.After(l.timeout())
	l.Wake()
}
