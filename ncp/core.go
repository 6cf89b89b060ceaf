package ncp

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/geo"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

// minToleranceM keeps a receiver's noise from counting as a failed prediction.
const minToleranceM = 10

// core is what both roles have: a clock, the orderwire, a position and beams.
type core struct {
	cfg     Config
	now     time.Time
	offset  time.Duration // UTC minus now
	started bool
	rng     *rand.Rand

	wake  time.Time // the earliest timer that the last pass saw
	fired bool      // a timer fired in this pass

	endpoint *wire.Endpoint
	joiner   wire.Joiner
	routes   map[string]route
	pace
	promise time.Time // by when this node will next broadcast

	self     self
	steering *steer.Steering
	radiator radiator
	antenna  Antenna
	beams    int // that the antenna can form now
	capacity int // that it could when last in service

	out      Output
	counters Counters
	drops    map[string]uint64
	surprise string // what was last found out of tolerance, for the rollback's event
}

func newCore(cfg Config, single bool, now time.Time) *core {
	name := fnv.New64a()
	name.Write([]byte(cfg.Callsign))
	rng := rand.New(rand.NewPCG(cfg.Seed, name.Sum64()))
	return &core{
		routes:   map[string]route{},
		capacity: 1,
		cfg:      cfg,
		now:      now,
		rng:      rng,
		endpoint: wire.NewEndpoint(cfg.Callsign, wire.Options{Keys: wireKeys(cfg.Keys), Encrypt: cfg.Encrypt, Salt: rng.Uint32()}, now),
		self:     newSelf(cfg.Predictor),
		steering: steer.New(steer.Config{
			WidthDeg: cfg.BeamWidthDeg, ToleranceDeg: cfg.ToleranceDeg, ComputeTime: cfg.ComputeTime, Lookahead: cfg.steeringLookahead(),
			Step: cfg.Step, Single: single,
		}),
		drops: map[string]uint64{},
	}
}

func (c Config) steeringLookahead() time.Duration {
	if c.VNC {
		return c.Lookahead
	}
	// Nothing is predicted, but a handoff that has been agreed is a
	// certainty, and is prepared however far off it is.
	return 2*c.ComputeTime + c.Backbone.ComputeTime + 5*time.Minute
}

func wireKeys(keys []Key) (converted []wire.Key) {
	for _, k := range keys {
		converted = append(converted, wire.Key(k))
	}
	return converted
}

// reached reports whether t has come, and if not arranges to wake then.
func (c *core) reached(t time.Time) bool {
	c.wakeAt(t)
	return !t.After(c.now)
}

// due is reached for a timer, which the caller must then move or clear. The
// zero time is a timer that is not running.
func (c *core) due(t time.Time) bool {
	due := !t.IsZero() && c.reached(t)
	c.fired = c.fired || due
	return due
}

func (c *core) wakeAt(t time.Time) {
	if t.After(c.now) {
		c.wake = deadline.Sooner(c.wake, t)
	}
}

// jitter returns a random time below d, so that nodes that share a GPS second
// do not all key up on it.
func (c *core) jitter(d time.Duration) time.Duration {
	return time.Duration(c.rng.Float64() * float64(d))
}

// toleranceM is the tolerance as a distance, for a link of a given length.
func (c *core) toleranceM(rangeM float64) float64 {
	return max(minToleranceM, min(rangeM, c.cfg.BeamRangeM)*math.Tan(c.cfg.ToleranceDeg*math.Pi/180))
}

// blind reports whether the antenna cannot be turned to cover a peer.
func (c *core) blind(peer wire.Path) bool {
	a := c.antenna
	half := c.cfg.BeamWidthDeg / 2
	if a.BlindDeg == 0 {
		return false
	}
	past := geo.Compass(geo.Bearing(c.self.at(c.now), peer.At(c.now)) - a.BlindFromDeg)
	return past > half && past < a.BlindDeg-half
}

// send queues a packet for one node or, if to is empty, for all.
func (c *core) send(to string, probe bool, body wire.Body) {
	c.counters.PacketsOut++
	c.notePacket()
	packet := c.endpoint.Seal(to, wire.Packet{Sent: c.now, Probe: probe, Silence: c.promise.Sub(c.now), Body: body})
	for _, field := range wire.Segments(packet) {
		c.out.Send = append(c.out.Send, Datagram{From: c.cfg.Callsign, To: to, Via: c.routes[to].via, Data: field})
	}
}

func (c *core) abandon(peer string) { c.out.Abandon = append(c.out.Abandon, peer) }

func (c *core) open(d Datagram) (wire.Packet, bool) {
	from := d.From
	broadcast := d.To == ""
	if !c.started {
		c.drops["no fix yet"]++
		return wire.Packet{}, false
	}
	data, err := c.joiner.Join(c.now, from, broadcast, d.Data)
	if err == nil && data == nil {
		return wire.Packet{}, false
	}
	var p wire.Packet
	if err == nil {
		p, err = c.endpoint.Open(c.now, from, broadcast, data)
	}
	if err != nil {
		c.refused(from, err)
		return wire.Packet{}, false
	}
	c.counters.PacketsIn++
	c.notePacket()
	c.learnRoute(d, p)
	return p, true
}
