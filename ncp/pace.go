package ncp

import (
	"math"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/ncp/internal/wire"
)

// A channel shared by carrier sense collapses well short of full, so each kind
// of traffic is held to a share of it, however many nodes there are.
const (
	keepAliveShare = 0.12
	reportShare    = 0.3
	// smallCrowd is how many nodes can ignore each other's timing.
	smallCrowd = 16
	// loadMemory is the time over which the channel's load is averaged.
	loadMemory = 15 * time.Second
)

// pace scales a node's timers to the channel's speed and to the crowd on it.
type pace struct {
	crowd  int     // the nodes known, this one included
	load   float64 // the share of recent time taken by packets heard and sent
	loadAt time.Time
}

// notePacket adds one to the channel's load.
func (c *core) notePacket() {
	c.load, c.loadAt = c.loadNow()+float64(c.cfg.PacketTime)/float64(loadMemory), c.now
}

func (c *core) loadNow() float64 {
	return c.load * math.Exp(-c.now.Sub(c.loadAt).Seconds()/loadMemory.Seconds())
}

// turnEach returns the period at which the whole crowd would fill a share of the channel.
func (c *core) turnEach(share float64) time.Duration {
	return time.Duration(float64(c.crowd) * float64(c.cfg.PacketTime) / share)
}

func (c *core) keepAlive() time.Duration { return max(c.cfg.KeepAlive, c.turnEach(keepAliveShare)) }

// updatePeriod stretches only while the channel is busy, so that a few fast
// nodes among many idle ones are not held back.
func (c *core) updatePeriod() time.Duration {
	// Reports leave half the duty cycle for everything else.
	least := max(c.cfg.UpdatePeriod, time.Duration(2*float64(c.cfg.PacketTime)/c.cfg.DutyCycle))
	if c.loadNow() < reportShare {
		return least
	}
	return max(least, c.turnEach(reportShare))
}

// slack is how late a packet may be through queueing and retries before its
// absence means anything.
func (c *core) slack() time.Duration {
	return 2*time.Second + time.Duration(max(10, c.crowd/2))*c.cfg.PacketTime
}

// patience is how long a peer has to answer in connected mode, on a bad channel.
func (c *core) patience() time.Duration {
	return 10*time.Second + time.Duration(max(40, 3*c.crowd))*c.cfg.PacketTime
}

// callWindow is the time over which remotes spread their calls. It grows fast
// at first, because while callers collide most of the crowd cannot be counted.
func (c *core) callWindow() time.Duration {
	return min(c.turnEach(2)*time.Duration(c.crowd), c.turnEach(keepAliveShare))
}

// exchangeGap spaces the connections that a master opens.
func (c *core) exchangeGap() time.Duration {
	return time.Duration(max(0, min(c.crowd-4, smallCrowd))) * c.cfg.PacketTime
}

// delivery is the usual time to connect to a peer and hand it one packet.
func (c *core) delivery() time.Duration { return 8 * c.cfg.PacketTime }

// watch notices a peer's silence. Silence past its promise earns one probe in
// connected mode, since the broadcast may only have been missed; silence after
// that means lost.
type watch struct {
	until   time.Time
	probing bool
	hops    int // digipeaters on the way
}

type verdict int

const (
	alive verdict = iota
	probe
	lost
)

// heard restarts the watch. In a crowd, broadcasts often collide, and a probe
// from everyone who missed one would cause more collisions. So more may be
// missed there, and the probes are spread out.
func (w *watch) heard(c *core, from string, p wire.Packet) {
	chances := min(3, 1+c.crowd/smallCrowd)
	*w = watch{until: c.now.Add(time.Duration(chances)*p.Silence + c.slack() + c.jitter(c.turnEach(1))), hops: len(c.routes[from].via)}
}

func (w *watch) check(c *core) verdict {
	switch {
	case !c.due(w.until):
		return alive
	case w.probing:
		w.until = time.Time{}
		w.probing = false
		return lost
	}
	return w.probe(c)
}

// patience is for this peer: each digipeater adds to a round trip, and to its chance of failing.
func (w *watch) patience(c *core) time.Duration { return time.Duration(1+w.hops) * c.patience() }

func (w *watch) probe(c *core) verdict {
	w.until = c.now.Add(w.patience(c))
	w.probing = true
	return probe
}

// budget limits unscheduled broadcasts to one a period, with one in reserve.
type budget struct{ spentUntil time.Time }

func (b *budget) allows(c *core) bool { return c.reached(b.spentUntil.Add(-c.cfg.UpdatePeriod)) }

func (b *budget) spend(c *core) {
	period := c.updatePeriod()
	// What had to be sent must not silence corrections for long.
	b.spentUntil = deadline.Sooner(deadline.Later(b.spentUntil, c.now).Add(period), c.now.Add(period+c.cfg.UpdatePeriod))
}

// backOff is a time that doubles when it is needed again soon, up to a limit,
// and starts afresh after a quiet spell.
type backOff struct {
	value time.Duration
	used  time.Time
}

func (b *backOff) next(now time.Time, least, most time.Duration) time.Duration {
	const quiet = 8
	b.value = min(2*b.value, most)
	if b.value == 0 || now.Sub(b.used) > max(quiet*b.value/2, most) {
		b.value = least
	}
	b.used = now
	return b.value
}
