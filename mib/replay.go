package mib

import "encoding/binary"

const (
	// timeWindow is how many seconds a message's time may differ from the engine's (RFC 3414 §2.2.3).
	timeWindow = 150
	// maxRemembered is the most messages remembered for one user. They take about a megabyte.
	maxRemembered = 1 << 16
)

// replayRecord remembers a user's authentic messages by their MACs, so that none
// is served twice. A manager's retry is a new message, with a msgID of its own
// (RFC 3412 §6.2).
//
// When the record is full it forgets the oldest messages, and narrows the time
// window to shut them out. A manager whose estimate of the engine's time is
// then too early is told so, and asks again.
type replayRecord struct {
	floor uint32                         // no message with an earlier time is timely
	seen  map[uint32]map[uint64]struct{} // the first eight bytes of each MAC, by the message's time
	size  int                            // how many messages seen holds
}

func (r *replayRecord) timely(now, sent uint32) bool {
	return sent >= r.floor && sent+timeWindow >= now && sent <= now+timeWindow
}

// admit notes a timely message. It refuses one that it has seen or has no room for.
func (r *replayRecord) admit(now, sent uint32, mac []byte) bool {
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
		return true // The floor has just passed its time, so a replay of it will not be timely.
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
