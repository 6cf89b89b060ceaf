package radio

import (
	"bytes"
	"math/rand/v2"
	"time"

	"rdrn/sim"
)

const (
	defaultPersistence = 63 // one chance in four, as KISS specifies
	maxQueue           = 256
)

// phase is what a transmitter is doing.
type phase int

const (
	idle       phase = iota
	deferring        // until the carriers that it senses drop
	contending       // until its next slot
	keyingUp
	sending // the first frame of the queue
	tailing
)

// Radio is a transceiver and the channel access of its TNC.
type Radio struct {
	channel  *Channel
	number   int
	position func() Position
	heard    func([]byte)
	// borrows says that heard neither keeps nor alters a frame.
	borrows        bool
	access, fading *rand.Rand

	keyUp, slotTime, tail time.Duration
	persistence           int
	fullDuplex            bool
	on                    bool
	island                int

	phase            phase
	timer            *sim.Timer // ends the phase
	queue            [][]byte
	audience         []*Radio // in range at key-up
	keyedAt, frameAt time.Duration

	receiver
}

// SetPower switches the radio. Switching off cuts a transmission short and
// empties the queue.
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

// Transmit queues a frame. All that is queued before the last frame of a
// transmission ends shares its key-up.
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

// SetIsland moves the radio behind a hill: only radios with the same number
// reach each other. At first all have 0.
func (r *Radio) SetIsland(n int) { r.island = n }

// Intercept puts a function between the radio and whatever hears its frames,
// to drop or delay them.
func (r *Radio) Intercept(filter func(frame []byte, pass func([]byte))) {
	pass := r.heard
	r.heard = func(frame []byte) { filter(frame, pass) }
	r.borrows = false
}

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

func (r *Radio) key() {
	r.channel.stats.KeyUps++
	r.keyedAt = r.now()
	r.audience = r.channel.inRange(r.audience[:0], r)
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

// finishFrame settles all state before any callback, which may use any radio.
func (r *Radio) finishFrame() {
	c := r.channel
	frame := r.queue[0]
	r.queue[0], r.queue = nil, r.queue[1:]
	c.stats.Frames++
	c.stats.Bytes += uint64(len(frame))
	c.stats.OutOfRange += uint64(len(c.radios) - 1 - len(r.audience))
	hearers := c.hearers[:0]
	c.hearers = nil // a callback may run the kernel
	for _, other := range r.audience {
		if other.copies(r.frameAt) && other.heard != nil {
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
