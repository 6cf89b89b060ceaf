package wire

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash"
	"maps"
	"math"
	"time"
)

// A packet is a header, a body and, with a key, a tag:
//
//	0      1       2             8         10        12
//	| type | key ID | UTC ms (48) | counter | silence | body … | tag (96) |
const (
	headerLen = 12
	tagLen    = 12
	probeBit  = 0x80
)

const (
	// MaxSkew is how far ahead of ours a sender's clock may be.
	MaxSkew = 2 * time.Second
	// MaxAge is how long a packet may take, retries and queues included.
	MaxAge = 2 * time.Minute
	// maxSenders bounds the replay table.
	maxSenders = 8192
)

// Why a packet is refused. The texts are the names of the drop counters.
var (
	ErrMalformed = errors.New("malformed")
	ErrVersion   = errors.New("unknown version")
	ErrKey       = errors.New("unknown key")
	ErrForged    = errors.New("bad authentication")
	ErrReflected = errors.New("own callsign")
	ErrStale     = errors.New("too old")
	ErrFuture    = errors.New("from the future")
	ErrReplayed  = errors.New("replayed")
	ErrCrowded   = errors.New("too many senders")
)

// stamp orders a sender's packets.
type stamp struct {
	ms      int64
	counter uint16
}

func (s stamp) after(o stamp) bool {
	return cmp.Or(cmp.Compare(s.ms, o.ms), cmp.Compare(s.counter, o.counter)) > 0
}

// stream is a sequence of packets that arrives in order. A sender has two,
// because a broadcast can overtake a connected-mode frame that is being retried.
type stream struct {
	from      string
	broadcast bool
}

// Endpoint seals one node's packets and opens those it hears.
type Endpoint struct {
	callsign string
	mac      hash.Hash // nil without a key
	keyID    uint8
	boot     time.Time
	offset   time.Duration
	last     stamp
	newest   map[stream]stamp
}

// NewEndpoint returns the endpoint of a node that started at boot. With no key
// it neither adds nor accepts a tag.
func NewEndpoint(callsign string, key []byte, boot time.Time) *Endpoint {
	e := &Endpoint{callsign: callsign, boot: boot, newest: map[stream]stamp{}}
	if len(key) > 0 {
		e.mac = hmac.New(sha256.New, key)
		e.mac.Write([]byte("key id"))
		e.keyID = 1 + e.mac.Sum(nil)[0]%math.MaxUint8
	}
	return e
}

// SetOffset tells the endpoint what to add to the steady clock to get UTC.
func (e *Endpoint) SetOffset(d time.Duration) { e.offset = d }

// Seal encodes a packet for one node or, if to is empty, for all.
func (e *Endpoint) Seal(to string, p Packet) []byte {
	s := stamp{ms: p.Sent.Add(e.offset).UnixMilli()}
	// Stamps keep rising while the clock is being slewed back. After a larger
	// step, peers have refused the old stamps, so there is nothing to exceed.
	if !s.after(e.last) && e.last.ms-s.ms <= MaxSkew.Milliseconds() {
		if s = (stamp{e.last.ms, e.last.counter + 1}); s.counter == 0 {
			s.ms++
		}
	}
	e.last = s

	first := uint8(p.Body.Type())
	if p.Probe {
		first |= probeBit
	}
	b := binary.BigEndian.AppendUint64([]byte{first, e.keyID}, uint64(s.ms)<<16|uint64(s.counter))
	b = binary.BigEndian.AppendUint16(b, uint16(max(0, min(math.MaxUint16, math.Ceil(p.Silence.Seconds())))))
	c := codec{buf: b, sent: time.UnixMilli(s.ms).Add(-e.offset)}
	p.Body.code(&c)
	if e.mac == nil {
		return c.buf
	}
	return append(c.buf, e.tag(e.callsign, to, c.buf)...)
}

// Open authenticates and decodes a packet. A refused packet changes nothing.
func (e *Endpoint) Open(now time.Time, from string, broadcast bool, b []byte) (Packet, error) {
	signed, tag, err := split(b)
	if err != nil {
		return Packet{}, err
	}
	to := e.callsign
	if broadcast {
		to = ""
	}
	switch {
	case from == e.callsign:
		return Packet{}, ErrReflected
	case b[1] != e.keyID:
		return Packet{}, ErrKey
	case e.mac != nil && !hmac.Equal(tag, e.tag(from, to, signed)):
		return Packet{}, ErrForged
	}
	p, s, err := decode(signed, e.offset)
	if err != nil {
		return Packet{}, err
	}
	if err := e.admit(now, stream{from, broadcast}, s, p.Sent); err != nil {
		return Packet{}, err
	}
	return p, nil
}

// admit refuses a packet that has been, or may have been, accepted before.
func (e *Endpoint) admit(now time.Time, from stream, s stamp, sent time.Time) error {
	newest, known := e.newest[from]
	switch {
	case sent.After(now.Add(MaxSkew)):
		return ErrFuture
	// Whatever an earlier run of this node accepted was stamped no later than
	// MaxSkew after it ended, so a restart needs no stored state.
	case sent.Before(now.Add(-MaxAge)), sent.Before(e.boot.Add(MaxSkew)):
		return ErrStale
	case known && !s.after(newest):
		return ErrReplayed
	}
	if !known && len(e.newest) == maxSenders {
		expired := now.Add(e.offset - MaxAge).UnixMilli()
		maps.DeleteFunc(e.newest, func(_ stream, s stamp) bool { return s.ms < expired })
		if len(e.newest) == maxSenders {
			return ErrCrowded
		}
	}
	e.newest[from] = s
	return nil
}

func (e *Endpoint) tag(from, to string, signed []byte) []byte {
	c := codec{buf: []byte{version}}
	c.callsign(&from)
	c.callsign(&to)
	e.mac.Reset()
	e.mac.Write(c.buf)
	e.mac.Write(signed)
	return e.mac.Sum(nil)[:tagLen]
}

// Peek decodes a packet without authenticating it, for display. Its times are UTC.
func Peek(b []byte) (Packet, error) {
	signed, _, err := split(b)
	if err != nil {
		return Packet{}, err
	}
	p, _, err := decode(signed, 0)
	return p, err
}

// split parts a packet from its tag, which it has if it names a key.
func split(b []byte) (signed, tag []byte, err error) {
	n := len(b)
	if n >= headerLen && b[1] != 0 {
		n -= tagLen
	}
	if n < headerLen {
		return nil, nil, ErrMalformed
	}
	return b[:n], b[n:], nil
}

func decode(b []byte, offset time.Duration) (Packet, stamp, error) {
	raw := binary.BigEndian.Uint64(b[2:])
	s := stamp{ms: int64(raw >> 16), counter: uint16(raw)}
	p := Packet{
		Sent:    time.UnixMilli(s.ms).Add(-offset).UTC(),
		Probe:   b[0]&probeBit != 0,
		Silence: time.Duration(binary.BigEndian.Uint16(b[10:])) * time.Second,
		Body:    newBody(Type(b[0] &^ probeBit)),
	}
	if p.Body == nil {
		return Packet{}, s, ErrMalformed
	}
	// Bytes after the known fields are left for later releases to use.
	c := codec{buf: b[headerLen:], reading: true, sent: p.Sent}
	if p.Body.code(&c); c.bad {
		return Packet{}, s, ErrMalformed
	}
	return p, s, nil
}
