package sctp

import (
	"slices"

	"rdrn/sim"
)

const (
	maxAhead      = 1 << 14
	maxDuplicates = 32
)

// piece is a DATA chunk.
type piece struct {
	Message
	tsn       uint32
	ssn       uint16
	flags     byte
	delivered bool
}

// receiver is the receiving half of an association. It delivers in the order of
// TSNs, and ahead of that whatever is whole and waits for nothing in its own stream.
type receiver struct {
	cum uint32
	// ahead holds the chunks above cum+1, in order.
	ahead, store []piece
	// next holds each stream's next sequence number.
	next []uint16
	// partial is the message that is being put together at cum, if it has Data.
	// It is outside the window, so that a message may be longer than that.
	partial piece
	// assembly is the last such message, whose memory serves for the next.
	assembly []byte
	// held counts the bytes in ahead, and unread those that a socket has not been asked for.
	held, unread int

	duplicates []uint32
	report     []byte // the last SACK
	// owed counts the packets since the last SACK, and due says that one must go now.
	owed       int
	due, begun bool
	advertised int
	timer      *sim.Timer
}

func (a *Association) newReceiver() receiver {
	return receiver{cum: a.theirs.tsn - 1, next: make([]uint16, min(a.ours.in, a.theirs.out)), advertised: a.p.Window, unread: a.rx.unread, timer: a.rx.timer}
}

func (a *Association) window() int { return max(0, a.p.Window-a.rx.held-a.rx.unread) }

func (a *Association) onData(c item) {
	r := &a.rx
	v := c.value()
	p := piece{tsn: be.Uint32(v), ssn: be.Uint16(v[6:]), flags: c.flags()}
	p.Message = Message{Data: v[least(data):], Stream: be.Uint16(v[4:]), Unordered: p.flags&unordered != 0, Protocol: be.Uint32(v[8:])}
	if len(p.Data) == 0 {
		a.fail(ErrViolation, appendItem(nil, noUserData, v[:4]))
	}
	if a.state == Closed || a.state > ShutdownSent {
		return
	}
	r.due = r.due || len(r.ahead) > 0 || p.tsn != r.cum+1 || p.flags&immediate != 0 || !r.begun
	i, known := slices.BinarySearchFunc(r.ahead, p.tsn, func(o piece, tsn uint32) int { return int(int32(o.tsn - tsn)) })
	r.begun = true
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

// makeRoom reneges on the highest chunks, for the sake of one that belongs at a place below them (§6.2).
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

// catchUp consumes the chunks up to a TSN, whatever is missing, and then those that follow on.
func (a *Association) catchUp(to uint32) {
	r := &a.rx
	for len(r.ahead) > 0 && !before(to+1, r.ahead[0].tsn) {
		p := r.ahead[0]
		r.ahead[0], r.ahead, r.held = piece{}, r.ahead[1:], r.held-len(p.Data)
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

// consume takes a chunk as the last that is in order. Fragments whose message has lost one are dropped.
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

func (p *piece) continues(with piece) bool {
	return with.flags&begins == 0 && with.Stream == p.Stream && with.Unordered == p.Unordered && (p.Unordered || with.ssn == p.ssn)
}

func (a *Association) deliver(p piece) {
	if !p.Unordered {
		a.rx.next[p.Stream] = p.ssn + 1
	}
	if a.Received != nil && a.state != Closed {
		a.Received(p.Message)
	}
}

// deliverAhead keeps a loss in one stream from holding up the others.
func (a *Association) deliverAhead() {
	r := &a.rx
	for i := range r.ahead {
		first := &r.ahead[i]
		end := i
		if first.delivered || first.flags&begins == 0 || (!first.Unordered && first.ssn != r.next[first.Stream]) {
			continue
		}
		for r.ahead[end].flags&ends == 0 && end+1 < len(r.ahead) && r.ahead[end+1].tsn == r.ahead[end].tsn+1 && first.continues(r.ahead[end+1]) {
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

// dataTaken ends a packet that had data.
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

// read frees the window of bytes that a socket has handed over, and tells the peer once that is worth it.
func (a *Association) read(n int) {
	r := &a.rx
	r.unread -= n
	if a.state >= Established && a.window()-r.advertised >= min(a.p.Window/2, max(a.p.MTU, r.advertised)) {
		a.do(func() { r.due = true })
	}
}

func (a *Association) sendSack() {
	r := &a.rx
	b := append(be.AppendUint32(be.AppendUint32(r.report[:0], r.cum), uint32(a.window())), 0, 0, 0, byte(len(r.duplicates)))
	most := (a.room()-itemHeader-len(b)-a.keys.length())/4 - len(r.duplicates)
	gaps := 0
	for i := 0; i < len(r.ahead) && gaps < most; gaps++ {
		first := r.ahead[i].tsn
		for i++; i < len(r.ahead) && r.ahead[i].tsn == r.ahead[i-1].tsn+1; {
			i++
		}
		b = be.AppendUint16(be.AppendUint16(b, uint16(first-r.cum)), uint16(r.ahead[i-1].tsn-r.cum))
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
