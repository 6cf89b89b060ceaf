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

// sinkKey has a sender's name or its address.
type sinkKey struct {
	name    string
	address netip.Addr
	id      uint16
}

// sink counts one flow's messages.
type sink struct {
	traffic.Received
	key  sinkKey
	next uint32
	// newest is when the message before next was sent, and last when any came.
	newest, last unix
	seen         [recall / 64]uint64
}

// accept cuts a connection's bytes into messages.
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
				length = max(length, int(binary.BigEndian.Uint16(message[2:])))
			}
			n := min(len(b), length-len(message))
			message = append(message, b[:n]...)
			b = b[n:]
			if len(message) >= traffic.MinMessage && len(message) >= int(binary.BigEndian.Uint16(message[2:])) {
				a.take(from, message)
				message = message[:0]
			}
		}
	}
}

// Take counts a message that has come by a circuit.
func (a *Apps) Take(from string, message []byte) { a.take(sinkKey{name: from}, message) }

func (a *Apps) take(key sinkKey, message []byte) {
	be := binary.BigEndian
	if len(message) < traffic.MinMessage || int(be.Uint16(message[2:])) != len(message) {
		return
	}
	key.id = be.Uint16(message)
	a.count(key, be.Uint32(message[4:]), unix(be.Uint64(message[8:])), len(message))
}

// sink finds one, or makes it to begin at a number; nil if there are too many.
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
	case k.fresh(number, sent):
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

// ResetPeaks begins each sink's PeakDelay and PeakGap afresh.
func (a *Apps) ResetPeaks() {
	for _, k := range a.sinks {
		k.PeakDelay = 0
		k.PeakGap = 0
	}
}

// fresh reports whether a message has not been seen before, and counts it if it is out of order.
func (k *sink) fresh(number uint32, sent unix) bool {
	word := &k.seen[number%recall/64]
	bit := uint64(1) << (number % 64)
	ahead := int32(number - k.next)
	if ahead < 0 && sent > k.newest {
		k.next = number
		k.seen = [recall / 64]uint64{}
		ahead = 0 // its source has restarted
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
