package ahdlc

import "time"

// Period is the length of a TDMA frame. It is short so that a handoff costs only a
// few milliseconds.
const Period = 2 * time.Millisecond

// Slot is a link's share of each period: slot Number, out of Of equal slots. An
// HDLC frame that does not fit continues in the next period. If Of is below 2, the
// link has all the time.
type Slot struct{ Number, Of int }

func times(n int64, d time.Duration) time.Duration { return time.Duration(n) * d }

// span returns where the slot begins in a period, and its length.
func (s Slot) span() (offset, length time.Duration) {
	length = Period / time.Duration(max(1, s.Of))
	return time.Duration(s.Number%max(1, s.Of)) * length, length
}

// owned returns how much of the time up to t has belonged to the slot.
func (s Slot) owned(t time.Duration) time.Duration {
	offset, length := s.span()
	inThisPeriod := max(0, min(length, t%Period-offset))
	return times(int64(t/Period), length) + inThisPeriod
}

// opens returns the first moment, at or after t, at which the link may send.
func (s Slot) opens(t time.Duration) time.Duration {
	offset, length := s.span()
	own := s.owned(t)
	return times(int64(own/length), Period) + offset + own%length
}

// left returns how much remains of the slot that t is in.
func (s Slot) left(t time.Duration) time.Duration {
	_, length := s.span()
	return length - s.owned(t)%length
}

// finishes returns when a transmission that begins at t ends.
func (s Slot) finishes(t, airtime time.Duration) time.Duration {
	offset, length := s.span()
	last := s.owned(t) + airtime - 1
	return times(int64(last/length), Period) + offset + last%length + 1
}

// airtime returns how long a frame takes to send, counting only the time in its
// slot.
func airtime(m Mode, bytes int) time.Duration {
	return time.Duration(frameBits(bytes) / m.Rate() * float64(time.Second))
}
