package radio

import (
	"slices"
	"time"
)

// receiver is the receiving half of a radio.
type receiver struct {
	// carriers lists the radios in range that are transmitting, oldest first.
	carriers []*Radio
	// A frame is spoiled if it began before any of these times.
	offUntil       time.Duration // when the radio was last switched on
	deafUntil      time.Duration // when its own last transmission ended
	collisionUntil time.Duration // when the last overlap of carriers ended
}

func (r *Radio) sensesCarrier() bool {
	return len(r.carriers) > 0 && r.now()-r.carriers[0].keyedAt >= r.channel.cfg.CarrierDetect
}

func (r *Radio) carrierDropped(sender *Radio) {
	if len(r.carriers) > 1 {
		r.collisionUntil = r.now()
	}
	r.carriers = slices.DeleteFunc(r.carriers, func(other *Radio) bool { return other == sender })
	if r.phase == deferring && !r.sensesCarrier() {
		r.begin(contending, 0)
	}
}

// receives reports whether the radio gets a frame that began at start and ends
// now, and counts the outcome.
func (r *Radio) receives(start time.Duration) bool {
	stats := &r.channel.stats
	switch {
	case !r.on || r.offUntil > start:
		stats.Off++
	case r.keyed() || r.deafUntil > start:
		stats.Deaf++
	case len(r.carriers) > 1 || r.collisionUntil > start:
		stats.Collided++
	case r.fading.Float64() < r.channel.cfg.Loss:
		stats.Lost++
	default:
		stats.Delivered++
		return true
	}
	return false
}
