package apps

import (
	"encoding/binary"
	"net/netip"
	"time"

	"rdrn/sim/internal/tcp"
	"rdrn/sim/traffic"
)

const (
	maxSinks = 4096
	// recall is how many messages back a sink can tell a duplicate from one that is late.
	recall = 1024
)

// sinkKey names a flow by its ID, and by its sender's name or address.
type sinkKey struct {
	name    string
	address netip.Addr
	id      uint16
}

// sink counts one flow's messages.
type sink struct {
	traffic.Received
	key    sinkKey
	next   uint32              // one more than the highest number so far
	newest unix                // when that highest message was sent
	last   unix                // when the latest message arrived
	seen   [recall / 64]uint64 // a ring with a bit for each recent number
}

// accept cuts a TCP connection's bytes into messages.
func (a *Apps) accept(c *tcp.Conn) {
	var message []byte
	from := sinkKey{address: c.Peer().Addr()}
	c.Receive = func(b []byte) {
		if b == nil {
			c.Close()
		}
		for len(b) > 0 {
			length := traffic.MinMessage
			if len(message) >= traffic.MinMessage {
				length = max(length, statedLength(message))
			}
			n := min(len(b), length-len(message))
			message = append(message, b[:n]...)
			b = b[n:]
			if len(message) >= traffic.MinMessage && len(message) >= statedLength(message) {
				a.take(from, message)
				message = message[:0]
			}
		}
	}
}

// A message over UDP, TCP or a circuit begins with these fields, in bits:
//
//	ID:16 length:16 number:32 time:64
const (
	lengthAt = 2
	numberAt = 4
	timeAt   = 8
)

// statedLength returns the length that a message's header gives.
func statedLength(message []byte) int { return int(binary.BigEndian.Uint16(message[lengthAt:])) }

// Take counts a message that has come by a circuit.
func (a *Apps) Take(from string, message []byte) { a.take(sinkKey{name: from}, message) }

func (a *Apps) take(key sinkKey, message []byte) {
	be := binary.BigEndian
	if len(message) < traffic.MinMessage || statedLength(message) != len(message) {
		return
	}
	key.id = be.Uint16(message)
	a.count(key, be.Uint32(message[numberAt:]), unix(be.Uint64(message[timeAt:])), len(message))
}

// sink finds a flow's sink, or makes one that expects the number first. It returns nil if there are too many.
func (a *Apps) sink(key sinkKey, first uint32) *sink {
	if k := a.latest; k != nil && k.key.id == key.id && k.key.address == key.address && k.key.name == key.name {
		return k
	}
	k := a.byKey[key]
	if k == nil && len(a.sinks) < maxSinks {
		k = &sink{Received: traffic.Received{From: key.name, ID: key.id, First: a.k.Now()}, key: key, next: first, last: a.now()}
		if key.name == "" {
			k.From = key.address.String()
		}
		a.sinks = append(a.sinks, k)
		a.byKey[key] = k
	}
	a.latest = k
	return k
}

func (a *Apps) count(key sinkKey, number uint32, sent unix, length int) {
	k := a.sink(key, number)
	now := a.now()
	switch {
	case k == nil:
	case k.record(number, sent):
		k.count(now, now-sent, length)
	default:
		k.Duplicated++
	}
}

func (k *sink) count(now unix, delay time.Duration, length int) {
	k.Messages++
	k.Bytes += uint64(length)
	k.PeakDelay = max(k.PeakDelay, delay)
	k.PeakGap = max(k.PeakGap, now-k.last)
	k.Delay += delay
	k.WorstDelay = max(k.WorstDelay, delay)
	k.WorstGap = max(k.WorstGap, now-k.last)
	k.last = now
}

// ResetPeaks sets each sink's PeakDelay and PeakGap to zero.
func (a *Apps) ResetPeaks() {
	for _, k := range a.sinks {
		k.PeakDelay = 0
		k.PeakGap = 0
	}
}

// record notes a message's number, and reports whether it is new. It counts the messages that are skipped or out of order.
func (k *sink) record(number uint32, sent unix) bool {
	word := &k.seen[number%recall/64]
	bit := uint64(1) << (number % 64)
	ahead := int32(number - k.next)
	if ahead < 0 && sent > k.newest {
		// A later message has a lower number, so the source has restarted.
		k.next = number
		k.seen = [recall / 64]uint64{}
		ahead = 0
	}
	if ahead < 0 {
		if ahead >= -recall && *word&bit != 0 {
			return false
		}
		k.Reordered++
		k.Skipped -= min(1, k.Skipped)
	} else {
		for i := range uint32(min(ahead, recall)) {
			k.seen[(k.next+i)%recall/64] &^= 1 << ((k.next + i) % 64)
		}
		k.next = number + 1
		k.newest = sent
		k.Skipped += uint64(ahead)
	}
	*word |= bit
	return true
}
