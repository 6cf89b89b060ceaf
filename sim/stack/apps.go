package stack

import (
	"encoding/binary"
	"net/netip"
	"time"

	"rdrn/sim/atm"
	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/q2931"
	"rdrn/sim/internal/tcp"
)

const (
	maxSinks = 4096
	// recall is how many messages back a sink can tell a duplicate from one that is late.
	recall = 1024
	// voiceCells is a 64 kbit/s call's rate.
	voiceCells = 171
)

type sinkKey struct {
	from string
	id   uint16
}

// sink counts one flow's messages.
type sink struct {
	Received
	next   uint32
	newest time.Time // when the message before next was sent
	seen   [recall / 64]uint64
}

// apps is the node's test traffic.
type apps struct {
	s       *Stack
	started bool
	sources []*source
	sinks   []*sink
	byKey   map[sinkKey]*sink
	names   map[netip.Addr]string
	calls   Calls
}

func (a *apps) init(s *Stack) {
	a.s, a.byKey, a.names = s, map[sinkKey]*sink{}, map[netip.Addr]string{}
	s.ip.Listen(discardPort, func(d ip.Datagram) { a.take(a.name(d.From.Addr()), d.Data) })
	s.tcp.Listen(discardPort, a.accept)
}

// name spares each datagram an allocation.
func (a *apps) name(address netip.Addr) string {
	name := a.names[address]
	if name == "" {
		if name = address.String(); len(a.names) < maxSinks {
			a.names[address] = name
		}
	}
	return name
}

// Start starts the flows and calls, as if their time had begun at a given one. Only the first call counts.
func (s *Stack) Start(zero time.Time) {
	a := &s.apps
	if a.started {
		return
	}
	a.started = true
	for _, flow := range s.cfg.Flows {
		f := &source{Stack: s, Flow: flow, message: make([]byte, flow.Size)}
		f.timer = s.k.NewTimer(f.tick)
		a.sources = append(a.sources, f)
		if s.k.At(zero.Add(flow.Start), f.connect); flow.Stop > 0 {
			f.end = zero.Add(flow.Stop)
			s.k.At(f.end, f.finish)
		}
	}
	if s.cfg.Remote && s.cfg.CallGap > 0 {
		s.k.After(a.draw(s.cfg.CallGap), a.call)
	}
}

func (a *apps) draw(mean time.Duration) time.Duration {
	return time.Duration(min(a.s.rng.ExpFloat64(), 50) * float64(mean))
}

// call places a voice call, which holds its rate and says nothing.
func (a *apps) call() {
	s := a.s
	s.k.After(a.draw(s.cfg.CallGap), a.call)
	a.calls.Offered++
	c := s.calls.Dial(s.cfg.Home, atm.Traffic{Class: atm.CBR, PCR: voiceCells}, q2931.Native, false)
	end := s.k.NewTimer(c.HangUp)
	c.Connected = func() { end.After(a.draw(s.cfg.CallLength)) }
	c.Released = func(q2931.Cause) {
		if end.Running() {
			a.calls.Dropped++
		} else {
			a.calls.Blocked++
		}
		end.Stop()
	}
}

// accept cuts a connection's bytes into messages.
func (a *apps) accept(c *tcp.Conn) {
	var message []byte
	from := a.name(c.Peer().Addr())
	c.Receive = func(b []byte) {
		if b == nil {
			c.Close()
		}
		for len(b) > 0 {
			length := MinMessage
			if len(message) >= MinMessage {
				length = max(length, int(binary.BigEndian.Uint16(message[2:])))
			}
			n := min(len(b), length-len(message))
			message, b = append(message, b[:n]...), b[n:]
			if len(message) >= MinMessage && len(message) >= int(binary.BigEndian.Uint16(message[2:])) {
				a.take(from, message)
				message = message[:0]
			}
		}
	}
}

func (a *apps) take(from string, message []byte) {
	be := binary.BigEndian
	if len(message) < MinMessage || int(be.Uint16(message[2:])) != len(message) {
		return
	}
	key, now := sinkKey{from, be.Uint16(message)}, a.s.k.Now()
	k := a.byKey[key]
	if k == nil {
		if len(a.sinks) >= maxSinks {
			return
		}
		k = &sink{Received: Received{From: from, ID: key.id, First: now, Last: now}}
		a.sinks, a.byKey[key] = append(a.sinks, k), k
	}
	if !k.fresh(be.Uint32(message[4:]), time.Unix(0, int64(be.Uint64(message[8:])))) {
		k.Duplicated++
		return
	}
	delay := now.Sub(time.Unix(0, int64(be.Uint64(message[8:]))))
	k.Messages, k.Bytes = k.Messages+1, k.Bytes+uint64(len(message))
	k.Delay, k.WorstDelay, k.WorstGap, k.Last = k.Delay+delay, max(k.WorstDelay, delay), max(k.WorstGap, now.Sub(k.Last)), now
}

// fresh reports whether a message has not been seen before, and counts it if it is out of order.
func (k *sink) fresh(number uint32, sent time.Time) bool {
	word, bit := &k.seen[number%recall/64], uint64(1)<<(number%64)
	ahead := int32(number - k.next)
	if ahead < 0 && sent.After(k.newest) {
		k.next, k.seen, ahead = number, [recall / 64]uint64{}, 0 // its source has restarted
	}
	if ahead < 0 {
		if ahead >= -recall && *word&bit != 0 {
			return false
		}
		k.Reordered++
	} else {
		for i := range uint32(min(ahead, recall)) {
			k.seen[(k.next+i)%recall/64] &^= 1 << ((k.next + i) % 64)
		}
		k.next, k.newest = number+1, sent
	}
	*word |= bit
	return true
}
