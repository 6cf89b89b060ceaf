package sctp

import "slices"

// The parameters of RE-CONFIG, and the results of a request.
const (
	resetOutgoing = 13
	resetIncoming = 14
	resetResponse = 16

	performed         = 1
	denied            = 2
	alreadyInProgress = 4
	badSerial         = 5
	inProgress        = 6
)

const maxResetStreams = 128

// resets puts streams' sequence numbers back to zero (RFC 6525).
type resets struct {
	request *repeater
	serial  uint32
	// streams are those being reset, if wanted. None means all.
	wanted  bool
	streams []uint16

	answered, result uint32
}

func (x *resets) covers(stream uint16) bool {
	return x.wanted && (len(x.streams) == 0 || slices.Contains(x.streams, stream))
}

// Reset resets outgoing streams, or with none all, after what is queued on them.
// Until the OutgoingReset comes, with a Writable, they take nothing more.
func (a *Association) Reset(streams ...uint16) error {
	switch {
	case a.state != Established:
		return ErrState
	case !a.theirs.has(reconfig):
		return ErrUnsupported
	case len(streams) > maxResetStreams || (len(streams) > 0 && int(slices.Max(streams)) >= a.tx.streams):
		return ErrInvalid
	case a.resets.wanted:
		return ErrWouldBlock
	}
	a.do(func() {
		a.resets.wanted = true
		a.resets.streams = slices.Clone(streams)
	})
	return nil
}

// requestReset waits until nothing of those streams is on its way, so that the peer has no need to.
func (a *Association) requestReset() {
	x := &a.resets
	t := &a.tx
	if !x.wanted || x.request.running() || (t.current != nil && x.covers(t.current.Stream)) || slices.ContainsFunc(t.ready, x.covers) ||
		slices.ContainsFunc(t.sent, func(c sentChunk) bool { return x.covers(c.Stream) }) {
		return
	}
	value := words(x.serial, x.answered, t.tsn(len(t.sent)-1))
	for _, s := range x.streams {
		value = be.AppendUint16(value, s)
	}
	x.request.start(func(to *path) { a.add(to, reconfig.code(0), appendItem(nil, resetOutgoing, value)) })
}

func (a *Association) onReconfig(b []byte) {
	x := &a.resets
	for p := range items(b) {
		v := p.value()
		if len(v) < 4 || a.state == Closed {
			return
		}
		serial := be.Uint32(v)
		result := uint32(badSerial)
		if p.code() == resetResponse {
			if len(v) >= 8 && serial == x.serial && x.request.running() {
				a.resetAnswered(be.Uint32(v[4:]))
			}
			continue
		}
		if serial == x.answered+1 || (serial == x.answered && x.result == inProgress) {
			x.answered = serial
			x.result = a.serveReset(p)
		}
		if serial == x.answered && x.result != 0 {
			result = x.result
		}
		a.add(a.replyPath(), reconfig.code(0), appendItem(nil, resetResponse, words(serial, result)))
	}
}

func (a *Association) resetAnswered(result uint32) {
	x := &a.resets
	a.answered(x.request.to)
	if result == inProgress || result == alreadyInProgress {
		return
	}
	e := Event{Kind: OutgoingReset, Streams: x.streams}
	if result > performed {
		e.Err = ErrUnsupported
	}
	for s := range a.tx.out {
		if x.covers(uint16(s)) && e.Err == nil {
			a.tx.out[s].ssn = 0
		}
	}
	x.request.stop()
	x.serial++
	x.wanted = false
	a.tx.wanted = max(1, a.tx.wanted)
	a.notify(e)
}

func streamList(b []byte) (streams []uint16) {
	for ; len(b) >= 2; b = b[2:] {
		streams = append(streams, be.Uint16(b))
	}
	return streams
}

// serveReset returns the result. A request that is in progress is carried out when it is asked again.
func (a *Association) serveReset(p item) uint32 {
	const fixed = 12
	r := &a.rx
	v := p.value()
	if p.code() == resetIncoming && a.Reset(streamList(v[4:])...) == nil {
		return performed
	}
	if p.code() != resetOutgoing || len(v) < fixed {
		return denied
	}
	streams := streamList(v[fixed:])
	switch {
	case streams != nil && int(slices.Max(streams)) >= len(r.next):
		return denied
	case before(r.cum, be.Uint32(v[8:])):
		return inProgress
	case streams == nil:
		clear(r.next)
	}
	for _, s := range streams {
		r.next[s] = 0
	}
	a.notify(Event{Kind: IncomingReset, Streams: streams})
	return performed
}
