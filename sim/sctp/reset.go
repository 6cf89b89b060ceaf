package sctp

import "slices"

// These are the parameters of RE-CONFIG, and then the results of a request.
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
	serial  uint32   // of our present or next request
	wanted  bool     // our reset is waiting or under way
	streams []uint16 // the streams that it is for; an empty list means all

	answered uint32 // the serial number of the peer's latest request
	result   uint32 // our answer to it
}

// covers reports whether a stream is being reset.
func (x *resets) covers(stream uint16) bool {
	return x.wanted && (len(x.streams) == 0 || slices.Contains(x.streams, stream))
}

// Reset resets some outgoing streams, or all if none is given, once what is queued on them has
// arrived. Until then Send refuses messages on them. An OutgoingReset event follows, and then a Writable.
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

// requestReset sends our request once no data on those streams is on its way, so that the peer need not wait.
func (a *Association) requestReset() {
	x := &a.resets
	t := &a.tx
	if !x.wanted || x.request.running() {
		return
	}
	queued := (t.current != nil && x.covers(t.current.Stream)) || slices.ContainsFunc(t.ready, x.covers)
	if queued || slices.ContainsFunc(t.sent, func(c sentChunk) bool { return x.covers(c.Stream) }) {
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

// serveReset carries out one of the peer's requests, and returns the result. If that is
// inProgress, the request is tried again when the peer repeats it.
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
