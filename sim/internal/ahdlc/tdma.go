package ahdlc

import "time"

// Period is the length of a TDMA frame. It is short so that a handoff costs few milliseconds.
const Period = 2 * time.Millisecond

// Slot is a link's share of each period: one of so many. An HDLC frame that does
// not fit goes on in the next. With Of below 2, the link has all the time.
type Slot struct{ Number, Of int }

func times(n int64, d time.Duration) time.Duration { return time.Duration(n) * d }

func (s Slot) span() (offset, length time.Duration) {
	length = Period / time.Duration(max(1, s.Of))
	return time.Duration(s.Number%max(1, s.Of)) * length, length
}

// owned returns how much of the time up to t has been the slot's.
func (s Slot) owned(t time.Duration) time.Duration {
	offset, length := s.span()
	return times(int64(t/Period), length) + max(0, min(length, t%Period-offset))
}

// opens returns the first moment from t on at which the link may send.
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

func airtime(m Mode, bytes int) time.Duration {
	return time.Duration(frameBits(bytes) / m.Rate() * float64(time.Second))
}
