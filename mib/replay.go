package mib

import "encoding/binary"

const (
	// timeWindow is in seconds (RFC 3414 §2.2.3).
	timeWindow = 150
	// maxRemembered messages of one user take about a megabyte.
	maxRemembered = 1 << 16
)

// record remembers a user's authentic messages by their MACs, so that none is
// served twice. A manager's retry is a new message, with a msgID of its own
// (RFC 3412 §6.2).
//
// When it is full it narrows the time window in place of forgetting. A manager
// whose notion of our time is too old is then told so, and asks again.
type record struct {
	floor uint32 // no message with an earlier time is timely
	seen  map[uint32]map[uint64]struct{}
	size  int
}

func (r *record) timely(now, sent uint32) bool {
	return sent >= r.floor && sent+timeWindow >= now && sent <= now+timeWindow
}

// admit notes a timely message. It refuses one that it has seen or has no room for.
func (r *record) admit(now, sent uint32, mac []byte) bool {
	key := binary.BigEndian.Uint64(mac)
	if _, seen := r.seen[sent][key]; seen {
		return false
	}
	for (r.size > 0 && r.floor+timeWindow < now) || (r.size >= maxRemembered && r.floor < now) {
		r.size -= len(r.seen[r.floor])
		delete(r.seen, r.floor)
		r.floor++
	}
	if r.size == 0 {
		r.seen = map[uint32]map[uint64]struct{}{}
		r.floor = max(r.floor, now-min(now, timeWindow))
	}
	if sent < r.floor {
		return true // this once: it is no longer timely
	}
	if r.size >= maxRemembered {
		return false
	}
	if r.seen[sent] == nil {
		r.seen[sent] = map[uint64]struct{}{}
	}
	r.seen[sent][key] = struct{}{}
	r.size++
	return true
}
