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
// Each such message begins with these fields, in bits:
//
//	number:32 time:48
const ours = 0x5244 << 16

// stampMask keeps the 48 bits of a message's time, which is in microseconds.
const stampMask = 1<<48 - 1

// pattern returns the body of a test message.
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
	header := be.AppendUint32(m.Data[:0], uint32(s.Messages))
	header = be.AppendUint16(header, uint16(now>>32))
	be.AppendUint32(header, uint32(now))
	m.Protocol = ours | uint32(s.ID)
	if send(m) != nil {
		return false
	}
	s.Messages++
	return true
}

// hear counts an SCTP message, and reports whether it came from another flow. A message
// with the ID of s is an echo, and counts only if it still matches body.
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
		stamp := uint64(be.Uint16(m.Data[4:]))<<32 | uint64(be.Uint32(m.Data[6:]))
		age := (uint64(now.Microseconds()) - stamp) & stampMask
		signedAge := int64(age<<16) >> 16 // negative if the sender's clock is ahead
		sent := unix(now.Microseconds()-signedAge) * time.Microsecond
		key.id = uint16(m.Protocol)
		a.count(key, be.Uint32(m.Data), sent, len(m.Data))
	}
	return true
}

// client is the SCTP state of a flow. It uses the callback interface. A flow with a port
// of its own also listens, so that either end may begin.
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
	local := sctp.Endpoint{Addresses: f.Bind, Port: f.LocalPort}
	peer := sctp.Endpoint{Addresses: []netip.Addr{f.Address}, Port: cmp.Or(f.Port, discardPort)}
	a, err := f.SCTP.Dial(local, peer)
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
	case !f.started || (f.over() && (err == nil || !f.begun)):
		// This is no failure. Any earlier problem stays on record.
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

// linger shuts the association down once nothing has been acknowledged or heard for a
// while. It waits because the peer cannot send after a shutdown.
func (f *source) linger(was uint64) {
	const quiet = 3 * time.Second
	if f.association == nil {
		return
	}
	progress := 1 + f.count.acknowledged() + f.heard // never 0, which the first call passes
	if progress != was {
		f.k.After(quiet, func() { f.linger(progress) })
	} else {
		f.association.Shutdown()
	}
}
