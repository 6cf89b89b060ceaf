package node

import (
	"slices"
	"time"
)

// dutyWindow is the time over which the duty cycle holds.
const dutyWindow = time.Minute

// duty holds a transmitter to a share of every minute. KISS never says what a
// frame cost, so each is charged the most it could: a key-up of its own, and
// every bit stuffed that can be.
type duty struct {
	share float64
	baud  int
	keyUp time.Duration // with the tail

	sent  []charge // within the window
	total time.Duration
}

type charge struct {
	at   time.Time
	cost time.Duration
}

func (d *duty) cost(frame []byte) time.Duration {
	const (
		fcsBytes = 2
		flagBits = 16
	)
	bits := 8*(len(frame)+fcsBytes)*6/5 + flagBits
	return d.keyUp + time.Duration(bits)*time.Second/time.Duration(d.baud)
}

// admit reports whether a frame may be sent now, and if so charges for it.
func (d *duty) admit(now time.Time, frame []byte) bool {
	if d.share >= 1 {
		return true
	}
	old := 0
	for ; old < len(d.sent) && now.Sub(d.sent[old].at) >= dutyWindow+d.sent[old].cost; old++ {
		d.total -= d.sent[old].cost
	}
	d.sent = slices.Delete(d.sent, 0, old)

	cost := d.cost(frame)
	if float64(d.total+cost) > d.share*float64(dutyWindow) {
		return false
	}
	d.sent = append(d.sent, charge{now, cost})
	d.total += cost
	return true
}
