package ncp

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
	"time"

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
	promise  time.Time // by when this node will next broadcast

	self     self
	steering *steer.Steering
	beams    int

	out      Output
	counters Counters
	drops    map[string]uint64
	surprise string // what was last found out of tolerance, for the rollback's event
}

func newCore(cfg Config, now time.Time) *core {
	name := fnv.New64a()
	name.Write([]byte(cfg.Callsign))
	lookahead := cfg.Lookahead
	if !cfg.VNC {
		// Nothing is predicted, but a handoff that has been agreed is a
		// certainty, and is prepared however far off it is.
		lookahead = 2*cfg.ComputeTime + cfg.patience()
	}
	return &core{
		cfg:      cfg,
		now:      now,
		rng:      rand.New(rand.NewPCG(cfg.Seed, name.Sum64())),
		endpoint: wire.NewEndpoint(cfg.Callsign, cfg.Key, now),
		self:     newSelf(),
		steering: steer.New(steer.Config{
			WidthDeg: cfg.BeamWidthDeg, ToleranceDeg: cfg.ToleranceDeg, ComputeTime: cfg.ComputeTime, Lookahead: lookahead,
		}),
		drops: map[string]uint64{},
	}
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
		c.wake = sooner(c.wake, t)
	}
}

// sooner returns the earlier of two timers, either of which may not be running.
func sooner(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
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

// send queues a packet for one node or, if to is empty, for all.
func (c *core) send(to string, probe bool, body wire.Body) {
	c.counters.PacketsOut++
	packet := c.endpoint.Seal(to, wire.Packet{Sent: c.now, Probe: probe, Silence: c.promise.Sub(c.now), Body: body})
	for _, field := range wire.Segments(packet) {
		c.out.Send = append(c.out.Send, Datagram{To: to, Data: field})
	}
}

func (c *core) abandon(peer string) { c.out.Abandon = append(c.out.Abandon, peer) }

func (c *core) open(from string, broadcast bool, field []byte) (wire.Packet, bool) {
	if !c.started {
		c.drops["no fix yet"]++
		return wire.Packet{}, false
	}
	data, err := c.joiner.Join(c.now, from, broadcast, field)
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
	return p, true
}

// watch notices a peer's silence. Silence past its promise earns one probe in
// connected mode, since the broadcast may only have been missed; silence after
// that means lost.
type watch struct {
	until   time.Time
	probing bool
}

type verdict int

const (
	alive verdict = iota
	probe
	lost
)

func (w *watch) heard(c *core, p wire.Packet) {
	*w = watch{until: c.now.Add(p.Silence + c.cfg.slack())}
}

func (w *watch) check(c *core) verdict {
	switch {
	case !c.due(w.until):
		return alive
	case w.probing:
		*w = watch{}
		return lost
	}
	*w = watch{until: c.now.Add(c.cfg.patience()), probing: true}
	return probe
}

// budget limits unscheduled broadcasts to one a period, with one in reserve.
type budget struct{ spentUntil time.Time }

func (b *budget) allows(c *core) bool { return c.reached(b.spentUntil.Add(-c.cfg.UpdatePeriod)) }

func (b *budget) spend(c *core) {
	b.spentUntil = later(b.spentUntil, c.now).Add(c.cfg.UpdatePeriod)
	// What had to be sent must not silence corrections for long.
	b.spentUntil = sooner(b.spentUntil, c.now.Add(2*c.cfg.UpdatePeriod))
}
