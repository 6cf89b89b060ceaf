package local

import (
	"time"

	"rdrn/internal/base/ncpparam"
)

// BackOff is a wait that doubles when it is needed again soon, and starts afresh
// after a quiet spell. The zero value has never been used.
type BackOff struct {
	wait time.Duration
	used time.Time
}

// Next returns the wait to use now, which is between least and most.
func (b *BackOff) Next(now time.Time, least, most time.Duration) time.Duration {
	b.wait = min(2*b.wait, most)
	quiet := now.Sub(b.used) > max(ncpparam.BackOffQuiet*b.wait, most)
	if b.wait == 0 || quiet {
		b.wait = least
	}
	b.used = now
	return b.wait
}
