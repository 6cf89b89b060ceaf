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
	Baud   int           // default 1200
	RangeM float64       // default unlimited
	Loss   float64       // chance that a receiver misses a frame, besides collisions
	KeyUp  time.Duration // each radio's first setting; default ax25.DefaultKeyUp(Baud)
	// SlotTime is each radio's first setting. The default is 100 ms, or 20 ms
	// from 9600 baud.
	SlotTime time.Duration
	// CarrierDetect is the time from one radio's decision to send until others
	// sense it. The default is 50 ms, or 10 ms from 9600 baud.
	CarrierDetect time.Duration
	Seed          uint64
	// Tap sees each frame as its last bit leaves, whether or not anyone hears it.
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
	Frames, Bytes uint64        // sent to the end; bytes without flags or FCS
	KeyUps        uint64        // transmissions, each of one frame or more
	Airtime       time.Duration // summed over transmitters, key-up and tail included

	// Each frame counts once for every other radio, under one of these.
	Delivered  uint64
	OutOfRange uint64
	Off        uint64 // the receiver had no power
	Deaf       uint64 // the receiver was transmitting
	Collided   uint64
	Lost       uint64 // by Config.Loss

	// Frames that were never sent to the end.
	QueueFull uint64
	Unpowered uint64
}

// Channel is one frequency. It is not safe for concurrent use.
type Channel struct {
	kernel *sim.Kernel
	cfg    Config
	radios []*Radio
	stats  Stats
	survey survey
	// hearers is kept between frames, to save allocating it.
	hearers []*Radio
}

// NewChannel returns a channel with no radios.
func NewChannel(k *sim.Kernel, cfg Config) *Channel {
	return &Channel{kernel: k, cfg: cfg.withDefaults(), survey: survey{topSpeedMPS: math.Inf(1)}}
}

// Attach adds a radio, switched on. position may be asked whenever any radio keys
// up, and may be nil if range is unlimited. heard gets its own copy of each
// frame, from a kernel event and never from inside Transmit.
func (c *Channel) Attach(position func() Position, heard func(frame []byte)) *Radio {
	// Separate streams keep one radio's luck independent of the others' traffic.
	stream := func(n int) *rand.Rand {
		return rand.New(rand.NewPCG(scramble(c.cfg.Seed), scramble(uint64(2*len(c.radios)+n))))
	}
	r := &Radio{
		channel: c, number: len(c.radios), position: position, heard: heard,
		access: stream(0), fading: stream(1),
		keyUp: c.cfg.KeyUp, slotTime: c.cfg.SlotTime, persistence: defaultPersistence,
		on: true,
	}
	r.timer = c.kernel.NewTimer(r.step)
	c.radios = append(c.radios, r)
	c.survey.places = nil
	return r
}

// scramble spreads small, neighbouring seeds over all 64 bits.
func scramble(n uint64) uint64 { return rand.NewPCG(n, n).Uint64() }

// Stats returns the counters.
func (c *Channel) Stats() Stats {
	stats := c.stats
	for _, r := range c.radios {
		if r.keyed() {
			stats.Airtime += c.kernel.Elapsed() - r.keyedAt
		}
	}
	return stats
}

// SetLoss changes Config.Loss.
func (c *Channel) SetLoss(loss float64) { c.cfg.Loss = loss }
