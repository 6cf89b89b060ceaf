package sctp

import (
	"slices"

	"rdrn/sim"
)

const (
	maxAhead      = 1 << 14 // chunks that are held out of order
	maxDuplicates = 32      // duplicate TSNs in one SACK
)

// piece is a DATA chunk that has been received.
type piece struct {
	Message
	tsn       uint32
	ssn       uint16
	flags     byte
	delivered bool
}

// receiver is the receiving half of an association. It delivers messages in the order of their
// TSNs. It delivers a message sooner if that is whole and waits for nothing in its own stream.
type receiver struct {
	cum uint32 // the cumulative TSN: every chunk up to it has arrived or been skipped
	// ahead holds the chunks above cum+1, in order.
	ahead, store []piece
	// next holds each stream's next sequence number.
	next []uint16
	// partial is the message that is being reassembled at cum. There is none if its Data is nil.
	// It does not count against the window, so that a message may be longer than the window.
	partial piece
	// assembly is the memory of the last reassembled message, which is reused for the next.
	assembly []byte
	// held counts the bytes in ahead. unread counts the bytes that wait in a socket.
	held, unread int

	duplicates []uint32
	report     []byte // the last SACK, whose memory is reused
	owed       int    // packets with data since the last SACK
	due        bool   // a SACK must be sent now
	begun      bool   // some data has arrived
	advertised int    // the window in the last SACK
	timer      *sim.Timer
}

func (a *Association) newReceiver() receiver {
	return receiver{
		cum:        a.theirs.tsn - 1,
		next:       make([]uint16, min(a.ours.in, a.theirs.out)),
		advertised: a.p.Window,
		unread:     a.rx.unread,
		timer:      a.rx.timer,
	}
}

func (a *Association) window() int { return max(0, a.p.Window-a.rx.held-a.rx.unread) }

func (a *Association) onData(c item) {
	r := &a.rx
	v := c.value()
	p := piece{tsn: be.Uint32(v), ssn: be.Uint16(v[6:]), flags: c.flags()}
	p.Message = Message{Data: v[fixedLen(data):], Stream: be.Uint16(v[4:]), Unordered: p.flags&unordered != 0, Protocol: be.Uint32(v[8:])}
	if len(p.Data) == 0 {
		a.fail(ErrViolation, appendItem(nil, noUserData, v[:4]))
	}
	if a.state == Closed || a.state > ShutdownSent {
		return
	}
	outOfOrder := len(r.ahead) > 0 || p.tsn != r.cum+1
	r.due = r.due || outOfOrder || p.flags&immediate != 0 || !r.begun
	r.begun = true
	i, known := slices.BinarySearchFunc(r.ahead, p.tsn, func(o piece, tsn uint32) int { return int(int32(o.tsn - tsn)) })
	switch {
	case known || !before(r.cum, p.tsn):
		if len(r.duplicates) < maxDuplicates {
			r.duplicates = append(r.duplicates, p.tsn)
		}
		return
	case p.tsn-r.cum > maxOutstanding || !a.makeRoom(i) || (len(r.ahead) >= maxAhead && p.tsn != r.cum+1):
		r.due = true
		return
	case int(p.Stream) >= len(r.next):
		a.complain(invalidStream, words(uint32(p.Stream)<<16))
		p.Data = nil
		p.delivered = true
	}
	if p.tsn == r.cum+1 {
		a.consume(p)
		a.catchUp(r.cum)
		return
	}
	p.Data = a.h.pool.clone(p.Data)
	r.ahead = slices.Insert(slide(r.ahead, &r.store), i, p)
	r.held += len(p.Data)
}

// makeRoom reports whether the window has room for a chunk that belongs at a place in ahead.
// If it is full, the highest chunks above that place are dropped, which §6.2 calls reneging.
func (a *Association) makeRoom(at int) bool {
	r := &a.rx
	for i := len(r.ahead) - 1; i >= at && a.window() == 0; i-- {
		if p := r.ahead[i]; !p.delivered {
			r.ahead = slices.Delete(r.ahead, i, i+1)
			r.held -= len(p.Data)
		}
	}
	return a.window() > 0
}

// catchUp consumes the chunks up to a TSN, skipping any that are missing, and then those that follow without a gap.
func (a *Association) catchUp(to uint32) {
	r := &a.rx
	for len(r.ahead) > 0 && !before(to+1, r.ahead[0].tsn) {
		p := r.ahead[0]
		r.ahead[0] = piece{}
		r.ahead = r.ahead[1:]
		r.held -= len(p.Data)
		a.consume(p)
		if before(to, p.tsn) {
			to = p.tsn
		}
		a.h.pool.free(p.Data)
	}
	if r.cum != to {
		r.cum = to
		r.partial.Data = nil
	}
}

// consume advances cum to a chunk, and delivers or reassembles it. It drops the fragments of a message that has lost one.
func (a *Association) consume(p piece) {
	r := &a.rx
	if p.tsn != r.cum+1 || p.flags&begins != 0 || p.delivered {
		r.partial.Data = nil
	}
	r.cum = p.tsn
	switch {
	case p.delivered:
	case p.flags&(begins|ends) == begins|ends:
		a.deliver(p)
	case p.flags&begins != 0:
		r.assembly = append(r.assembly[:0], p.Data...)
		r.partial = p
		r.partial.Data = r.assembly
	case r.partial.Data == nil:
	case !r.partial.continues(p) || len(r.partial.Data)+len(p.Data) > MaxMessage:
		a.violated()
	default:
		r.partial.Data = append(r.partial.Data, p.Data...)
		if p.flags&ends != 0 {
			whole := r.partial
			r.assembly = whole.Data
			r.partial.Data = nil
			a.deliver(whole)
		}
	}
}

// continues reports whether another chunk can be a later fragment of the same message.
func (p *piece) continues(with piece) bool {
	sameStream := with.Stream == p.Stream && with.Unordered == p.Unordered
	return with.flags&begins == 0 && sameStream && (p.Unordered || with.ssn == p.ssn)
}

func (a *Association) deliver(p piece) {
	if !p.Unordered {
		a.rx.next[p.Stream] = p.ssn + 1
	}
	if a.Received != nil && a.state != Closed {
		a.Received(p.Message)
	}
}

// deliverAhead delivers the whole messages beyond a gap that wait for nothing in their own
// stream. This keeps a loss in one stream from holding up the others.
func (a *Association) deliverAhead() {
	r := &a.rx
	for i := range r.ahead {
		first := &r.ahead[i]
		end := i
		if first.delivered || first.flags&begins == 0 || (!first.Unordered && first.ssn != r.next[first.Stream]) {
			continue
		}
		for r.ahead[end].flags&ends == 0 && r.adjoins(end+1) && first.continues(r.ahead[end+1]) {
			end++
		}
		if r.ahead[end].flags&ends == 0 {
			continue
		}
		whole := *first
		for j := i; j <= end; j++ {
			p := &r.ahead[j]
			r.held -= len(p.Data)
			if j > i {
				whole.Data = append(whole.Data, p.Data...)
				a.h.pool.free(p.Data)
			}
			p.Data = nil
			p.delivered = true
		}
		if len(whole.Data) > MaxMessage {
			a.violated()
			return
		}
		a.deliver(whole)
		a.h.pool.free(whole.Data)
	}
}

// adjoins reports whether ahead[i] exists, and has the TSN after that of ahead[i-1].
func (r *receiver) adjoins(i int) bool {
	return i < len(r.ahead) && r.ahead[i].tsn == r.ahead[i-1].tsn+1
}

// dataTaken runs after each packet that had data, and decides when to acknowledge it.
func (a *Association) dataTaken() {
	r := &a.rx
	a.deliverAhead()
	r.owed++
	switch {
	case a.state == ShutdownSent:
		a.errors = 0
		r.due = true
		a.control.again()
	case r.owed >= a.p.SackFrequency:
		r.due = true
	case !r.timer.Running() && a.state != Closed:
		r.timer.After(a.p.SackPeriod)
	}
}

// read opens the window by the bytes that a socket has handed over. It tells the peer once the window has grown enough.
func (a *Association) read(n int) {
	r := &a.rx
	r.unread -= n
	enough := min(a.p.Window/2, max(a.p.MTU, r.advertised))
	if a.state >= Established && a.window()-r.advertised >= enough {
		a.do(func() { r.due = true })
	}
}

func (a *Association) sendSack() {
	r := &a.rx
	b := be.AppendUint32(r.report[:0], r.cum)
	b = be.AppendUint32(b, uint32(a.window()))
	b = be.AppendUint16(b, 0) // the number of gaps, which is filled in below
	b = be.AppendUint16(b, uint16(len(r.duplicates)))
	most := (a.room()-itemHeader-len(b)-a.keys.length())/4 - len(r.duplicates)
	gaps := 0
	for i := 0; i < len(r.ahead) && gaps < most; gaps++ {
		first := r.ahead[i].tsn
		i++
		for r.adjoins(i) {
			i++
		}
		b = be.AppendUint16(b, uint16(first-r.cum))
		b = be.AppendUint16(b, uint16(r.ahead[i-1].tsn-r.cum))
	}
	be.PutUint16(b[8:], uint16(gaps))
	for _, tsn := range r.duplicates {
		b = be.AppendUint32(b, tsn)
	}
	r.duplicates = r.duplicates[:0]
	r.owed = 0
	r.due = false
	r.advertised = a.window()
	r.report = b
	r.timer.Stop()
	a.add(a.replyPath(), sack.code(0), b)
}
