package packetradio

import (
	"slices"
	"time"
)

// dutyWindow is the span of time over which the duty cycle is kept.
const dutyWindow = time.Minute

// dutyLimiter holds a transmitter to a share of every minute. KISS never says
// how long a frame was on the air, so each frame is charged the most that it
// could take: a key-up of its own, and every stuffed bit that is possible.
type dutyLimiter struct {
	share float64
	baud  int
	keyUp time.Duration // It includes the tail that follows a frame.

	charges []charge      // These are the frames within the window, oldest first.
	total   time.Duration // This is the sum of their airtimes.
}

type charge struct {
	at      time.Time
	airtime time.Duration
}

// airtime returns the longest that a frame can be on the air.
func (d *dutyLimiter) airtime(frame []byte) time.Duration {
	const (
		fcsBytes = 2
		flagBits = 16
	)
	// At worst, HDLC stuffs one bit after every five.
	stuffedBits := 8 * (len(frame) + fcsBytes) * 6 / 5
	return d.keyUp + time.Duration(stuffedBits+flagBits)*time.Second/time.Duration(d.baud)
}

// admit charges for a frame and returns true, or returns false if the frame may not be sent now.
func (d *dutyLimiter) admit(now time.Time, frame []byte) bool {
	if d.share >= 1 {
		return true
	}
	d.forgetOld(now)
	airtime := d.airtime(frame)
	if float64(d.total+airtime) > d.share*float64(dutyWindow) {
		return false
	}
	d.charges = append(d.charges, charge{now, airtime})
	d.total += airtime
	return true
}

// forgetOld drops the charges for frames that ended before the window began.
func (d *dutyLimiter) forgetOld(now time.Time) {
	old := 0
	for _, c := range d.charges {
		if now.Sub(c.at) < dutyWindow+c.airtime {
			break
		}
		d.total -= c.airtime
		old++
	}
	d.charges = slices.Delete(d.charges, 0, old)
}
