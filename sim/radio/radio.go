package radio

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"time"

	"rdrn/sim"
)

const (
	defaultPersistence = 63  // one chance in four, as KISS specifies
	maxQueue           = 256 // frames that may wait in one radio
)

// phase is what a transmitter is doing.
type phase int

const (
	idle       phase = iota
	deferring        // waiting for the carriers that it senses to drop
	contending       // waiting for its next slot
	keyingUp         // on the air, before the first frame
	sending          // on the air, with the first frame of the queue
	tailing          // on the air, after the last frame
)

// Radio is a transceiver and the channel access of its TNC.
type Radio struct {
	channel  *Channel
	number   int // the radio's index in channel.radios
	position func() Position
	heard    func([]byte)
	// borrows is true if heard neither keeps nor alters a frame, and so needs no copy.
	borrows bool
	access  *rand.Rand // draws for p-persistence
	fading  *rand.Rand // draws for Config.Loss

	keyUp       time.Duration
	slotTime    time.Duration
	tail        time.Duration
	persistence int
	fullDuplex  bool
	on          bool
	island      int

	phase    phase
	timer    *sim.Timer // ends the phase
	queue    [][]byte
	audience []*Radio      // the radios that were in range at key-up
	keyedAt  time.Duration // when the transmission began
	frameAt  time.Duration // when its current frame began

	receiver
}

// SetPower switches the radio on or off. Switching off cuts a transmission short
// and empties the queue.
func (r *Radio) SetPower(on bool) {
	if on == r.on {
		return
	}
	r.on = on
	if on {
		r.offUntil = r.now()
		return
	}
	r.channel.stats.Unpowered += uint64(len(r.queue))
	r.queue = nil
	if r.keyed() {
		r.unkey()
	}
	r.phase = idle
	r.timer.Stop()
}

// Transmit queues a frame. A frame that is queued before the last frame of a
// transmission ends joins that transmission, and needs no key-up of its own.
func (r *Radio) Transmit(frame []byte) {
	switch {
	case !r.on:
		r.channel.stats.Unpowered++
	case len(r.queue) >= maxQueue:
		r.channel.stats.QueueFull++
	default:
		r.queue = append(r.queue, bytes.Clone(frame))
		if r.phase == idle {
			r.begin(contending, 0)
		}
	}
}

func (r *Radio) now() time.Duration { return r.channel.kernel.Elapsed() }

func (r *Radio) keyed() bool { return r.phase >= keyingUp }

func (r *Radio) begin(p phase, lasting time.Duration) {
	r.phase = p
	r.timer.After(lasting)
}

// SetIsland isolates the radio, as a hill would: only radios with the same island
// number reach each other. Every radio starts on island 0.
func (r *Radio) SetIsland(n int) { r.island = n }

// Intercept passes each frame that the radio hears through a filter, which may
// drop or delay it. The filter calls pass to deliver a frame.
func (r *Radio) Intercept(filter func(frame []byte, pass func([]byte))) {
	pass := r.heard
	r.heard = func(frame []byte) { filter(frame, pass) }
	r.borrows = false
}

// step runs when the timer ends the current phase.
func (r *Radio) step() {
	switch r.phase {
	case contending:
		r.contend()
	case keyingUp:
		r.sendNext()
	case sending:
		r.finishFrame()
	case tailing:
		r.unkey()
	case idle, deferring: // no timer runs
	}
}

// contend decides, at the start of a slot, whether to transmit.
func (r *Radio) contend() {
	switch {
	case r.fullDuplex:
		r.key()
	case r.sensesCarrier():
		r.phase = deferring
	case r.access.IntN(256) <= r.persistence:
		r.key()
	default:
		r.begin(contending, r.slotTime)
	}
}

// key starts a transmission.
func (r *Radio) key() {
	r.channel.stats.KeyUps++
	r.keyedAt = r.now()
	r.audience = r.channel.inRange(r.audience[:0], r)
	if blocked := r.channel.blocked; blocked != nil {
		r.audience = slices.DeleteFunc(r.audience, func(other *Radio) bool { return blocked(r.number, other.number) })
	}
	for _, other := range r.audience {
		other.carriers = append(other.carriers, r)
	}
	r.begin(keyingUp, r.keyUp)
}

func (r *Radio) sendNext() {
	if len(r.queue) == 0 {
		r.begin(tailing, r.tail)
		return
	}
	r.frameAt = r.now()
	r.begin(sending, Airtime(r.queue[0], r.channel.cfg.Baud))
}

// finishFrame delivers the frame that has just ended. It updates all state before
// it makes any callback, because a callback may use any radio.
func (r *Radio) finishFrame() {
	c := r.channel
	frame := r.queue[0]
	r.queue[0] = nil
	r.queue = r.queue[1:]
	c.stats.Frames++
	c.stats.Bytes += uint64(len(frame))
	c.stats.OutOfRange += uint64(len(c.radios) - 1 - len(r.audience))
	hearers := c.hearers[:0]
	c.hearers = nil // a callback may run the kernel, and so come back here
	for _, other := range r.audience {
		if other.receives(r.frameAt) && other.heard != nil {
			hearers = append(hearers, other)
		}
	}
	r.sendNext()
	if c.cfg.Tap != nil {
		c.cfg.Tap(c.kernel.Now(), bytes.Clone(frame))
	}
	for _, other := range hearers {
		if other.borrows {
			other.heard(frame)
		} else {
			other.heard(bytes.Clone(frame))
		}
	}
	c.hearers = hearers
}

// unkey ends a transmission.
func (r *Radio) unkey() {
	r.channel.stats.Airtime += r.now() - r.keyedAt
	r.deafUntil = r.now()
	r.phase = idle
	for _, other := range r.audience {
		other.carrierDropped(r)
	}
	if len(r.queue) > 0 {
		r.begin(contending, 0)
	}
}
