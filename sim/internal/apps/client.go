package apps

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"net/netip"
	"time"

	"rdrn/sim/sctp"
	"rdrn/sim/traffic"
)

// ours is the top half of the payload protocol identifier of our SCTP messages. The bottom half is the flow's ID.
const ours = 0x5244 << 16

// stamp is the width of a message's time, in microseconds.
const stamp = 1<<48 - 1

func pattern(size int) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(i % 251)
	}
	return b
}

// offer sends a sender's next message, and reports whether there was room.
func (a *Apps) offer(s *sender, m sctp.Message, send func(sctp.Message) error) bool {
	be := binary.BigEndian
	now := uint64(a.now().Microseconds())
	be.AppendUint32(be.AppendUint16(be.AppendUint32(m.Data[:0], uint32(s.Messages)), uint16(now>>32)), uint32(now))
	m.Protocol = ours | uint32(s.ID)
	if send(m) != nil {
		return false
	}
	s.Messages++
	return true
}

// hear counts a message, and reports whether it is another's. One of the sender's own, which has a body, is an echo.
func (a *Apps) hear(from netip.Addr, m sctp.Message, s *sender, body []byte) (foreign bool) {
	const header = traffic.MinSCTPMessage
	be := binary.BigEndian
	key := sinkKey{address: from}
	now := a.now()
	switch {
	case m.Protocol&^0xFFFF != ours || len(m.Data) < header:
		if k := a.sink(key, 0); k != nil {
			k.count(now, 0, len(m.Data))
		}
	case s != nil && uint16(m.Protocol) == s.ID:
		if bytes.Equal(m.Data[header:], body[header:]) {
			s.Echoed++
		}
		return false
	default:
		age := (uint64(now.Microseconds()) - uint64(be.Uint16(m.Data[4:]))<<32 - uint64(be.Uint32(m.Data[6:]))) & stamp
		key.id = uint16(m.Protocol)
		a.count(key, be.Uint32(m.Data), unix(now.Microseconds()-int64(age<<16)>>16)*time.Microsecond, len(m.Data))
	}
	return true
}

// client is a flow's SCTP, by callbacks. With a port of its own it is a peer: it also listens, and either end may begin.
type client struct {
	association *sctp.Association
	// earlier counts the messages that past associations had acknowledged.
	earlier uint64
	heard   uint64 // messages from the peer, echoes included
	echoes  echoes
}

func (f *source) listen() {
	err := f.SCTP.Listen(sctp.Endpoint{Addresses: f.Bind, Port: f.LocalPort}, func(a *sctp.Association) {
		if f.association != nil {
			a.Abort()
		} else {
			f.attach(a)
		}
	})
	if err != nil {
		f.count.Problem = err.Error()
	}
}

func (f *source) associate() {
	f.started = true
	if f.association != nil {
		f.associated()
		return
	}
	a, err := f.SCTP.Dial(sctp.Endpoint{Addresses: f.Bind, Port: f.LocalPort}, sctp.Endpoint{Addresses: []netip.Addr{f.Address}, Port: cmp.Or(f.Port, discardPort)})
	if err != nil {
		f.failed(err.Error())
		return
	}
	f.count.Problem = cmp.Or(f.count.Problem, "not connected")
	f.attach(a)
}

func (f *source) attach(a *sctp.Association) {
	f.association = a
	f.echoes = echoes{}
	a.Priority = f.Priority
	f.count.acknowledged = func() uint64 { return f.earlier + a.Acknowledged() }
	a.Received = func(m sctp.Message) {
		f.heard++
		if f.hear(f.Address, m, f.count, f.message) && f.Echo {
			f.echoes.add(m, f.k.Elapsed()+f.EchoDelay)
			f.k.After(f.EchoDelay, f.write)
		}
	}
	a.Notify = func(e sctp.Event) {
		switch e.Kind {
		case sctp.Up, sctp.Restarted:
			f.associated()
		case sctp.Writable:
			f.write()
		case sctp.Ended:
			earlier := f.earlier + a.Acknowledged()
			f.association = nil
			f.earlier = earlier
			f.count.acknowledged = func() uint64 { return earlier }
			f.ended(e.Err)
		default:
		}
	}
}

func (f *source) ended(err error) {
	switch {
	case !f.started || (f.over() && (err == nil || !f.begun)): // and any earlier problem stands
	case !f.begun && errors.Is(err, sctp.ErrAborted):
		f.failed("refused")
	default:
		f.failed(cmp.Or(err, errors.New("shut down by the peer")).Error())
	}
}

func (f *source) associated() {
	if !f.started || f.association.State() != sctp.Established {
		return
	}
	f.begin()
	if f.Primary.IsValid() && f.association.SetPrimary(f.Primary) != nil {
		f.count.Problem = "the peer does not have its primary address"
	}
}

func (f *source) writeSCTP() {
	a := f.association
	f.echoes.flush(f.k.Elapsed(), a.Send)
	m := sctp.Message{Data: f.message, Unordered: f.Unordered, Lifetime: f.Lifetime}
	for f.begun && !f.over() && (f.owed > 0 || f.RateBPS == 0) {
		m.Stream = uint16(f.count.Messages % uint64(max(1, min(f.Streams, a.Streams()))))
		if !f.offer(f.count, m, a.Send) {
			return
		}
		f.owed = max(0, f.owed-1)
		if f.count.Messages == f.Count {
			f.end = f.k.Now()
			f.finish()
		}
	}
}

// linger shuts down once nothing more has been acknowledged or heard for a while, since a peer cannot send after that.
func (f *source) linger(was uint64) {
	const quiet = 3 * time.Second
	if f.association == nil {
		return
	}
	if progress := 1 + f.count.acknowledged() + f.heard; progress != was {
		f.k.After(quiet, func() { f.linger(progress) })
	} else {
		f.association.Shutdown()
	}
}
