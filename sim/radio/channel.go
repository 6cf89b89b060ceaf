// Package radio simulates the orderwire: one half-duplex packet channel that
// its radios share by p-persistent carrier sense. It models time, range,
// collisions and loss. It never models signal strength, so there is no capture
// effect, and it never reads the real clock.
package radio

import (
	"cmp"
	"math"
	"math/rand/v2"
	"time"

	"rdrn/drivers/ax25"
	"rdrn/internal/base/geo"
	"rdrn/sim"
)

// Position is a latitude and longitude in degrees, north and east positive.
type Position = geo.Point

// Config describes a channel. A number that is not positive takes its default.
type Config struct {
	// Baud is the bit rate. The default is 1200.
	Baud int
	// RangeM is how far a transmission reaches. The default is no limit.
	RangeM float64
	// Loss is the chance that a receiver misses a frame that nothing else spoiled.
	Loss float64
	// KeyUp is each radio's initial key-up time. The default is
	// ax25.DefaultKeyUp(Baud).
	KeyUp time.Duration
	// SlotTime is each radio's initial slot time. The default is 100 ms, or 20 ms
	// at 9600 baud and above.
	SlotTime time.Duration
	// CarrierDetect is the time from one radio's decision to send until the others
	// sense its carrier. The default is 50 ms, or 10 ms at 9600 baud and above.
	CarrierDetect time.Duration
	// Seed determines the random draws for channel access and loss.
	Seed uint64
	// Tap, if set, is given each frame as its last bit leaves, whether or not any
	// radio hears it.
	Tap func(at time.Time, frame []byte)
}

func (c Config) withDefaults() Config {
	c.Baud = cmp.Or(max(c.Baud, 0), 1200)
	slot := 100 * time.Millisecond
	detect := 50 * time.Millisecond
	if c.Baud >= 9600 {
		slot = 20 * time.Millisecond
		detect = 10 * time.Millisecond
	}
	c.KeyUp = cmp.Or(max(c.KeyUp, 0), ax25.DefaultKeyUp(c.Baud))
	c.SlotTime = cmp.Or(max(c.SlotTime, 0), slot)
	c.CarrierDetect = cmp.Or(max(c.CarrierDetect, 0), detect)
	return c
}

// Stats counts what a channel has carried.
type Stats struct {
	Frames  uint64        // frames that were sent to their end
	Bytes   uint64        // the bytes of those frames, without flags or FCS
	KeyUps  uint64        // transmissions, each of one frame or more
	Airtime time.Duration // summed over transmitters, key-up and tail included

	// Each frame is counted once for every other radio, under one of these
	// outcomes.
	Delivered  uint64
	OutOfRange uint64 // the receiver was too far away, obstructed, or on another island
	Off        uint64 // the receiver had no power
	Deaf       uint64 // the receiver was transmitting
	Collided   uint64 // another transmission overlapped it
	Lost       uint64 // dropped at random, by Config.Loss

	// These count the frames that were never sent to their end.
	QueueFull uint64 // the sender had no room to queue it
	Unpowered uint64 // the sender was off, or was switched off
}

// Channel is one frequency. It is not safe for concurrent use.
type Channel struct {
	kernel  *sim.Kernel
	cfg     Config
	radios  []*Radio
	stats   Stats
	survey  survey
	blocked func(sender, receiver int) bool // nil if nothing is in the way
	// hearers is scratch space for finishFrame, kept to save an allocation.
	hearers []*Radio
}

// NewChannel returns a channel with no radios.
func NewChannel(k *sim.Kernel, cfg Config) *Channel {
	return &Channel{kernel: k, cfg: cfg.withDefaults(), survey: survey{topSpeedMPS: math.Inf(1)}}
}

// Attach adds a radio that is switched on. position may be called whenever any
// radio keys up, and may be nil if the range is unlimited. heard gets its own copy
// of each frame. It is called from a kernel event, and never from inside Transmit.
func (c *Channel) Attach(position func() Position, heard func(frame []byte)) *Radio {
	// Each radio has its own random streams, so that its draws do not depend on the
	// traffic of the others.
	stream := func(n int) *rand.Rand {
		id := uint64(2*len(c.radios) + n)
		return rand.New(rand.NewPCG(scramble(c.cfg.Seed), scramble(id)))
	}
	r := &Radio{
		channel:     c,
		number:      len(c.radios),
		position:    position,
		heard:       heard,
		access:      stream(0),
		fading:      stream(1),
		keyUp:       c.cfg.KeyUp,
		slotTime:    c.cfg.SlotTime,
		persistence: defaultPersistence,
		on:          true,
	}
	r.timer = c.kernel.NewTimer(r.step)
	c.radios = append(c.radios, r)
	c.survey.places = nil
	return r
}

// scramble spreads small, neighbouring seeds over all 64 bits.
func scramble(n uint64) uint64 { return rand.NewPCG(n, n).Uint64() }

// Stats returns the counters. Their Airtime includes the transmissions in progress.
func (c *Channel) Stats() Stats {
	stats := c.stats
	for _, r := range c.radios {
		if r.keyed() {
			stats.Airtime += c.kernel.Elapsed() - r.keyedAt
		}
	}
	return stats
}

// Obstruct keeps each transmission from the radios for which blocked is true at its
// key-up, as if they were out of range. Radios are numbered from 0, in the order of Attach.
func (c *Channel) Obstruct(blocked func(sender, receiver int) bool) { c.blocked = blocked }

// SetLoss changes Config.Loss.
func (c *Channel) SetLoss(loss float64) { c.cfg.Loss = loss }
