package group

import (
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/wire"
)

// TickBeacon sends a beacon, which is a MYCALL broadcast, if one is due. It comes
// last in a switch's tick, so that the beacon tells of all that the tick has done.
func (g *Group) TickBeacon() {
	if g.Due(g.NextCorrection()) {
		g.nextBeacon = g.Now
	}
	if g.announcedMaxLinks != g.maxLinks() {
		// The antenna has come into service, or has changed, since the last beacon.
		g.announcedMaxLinks = g.maxLinks()
		g.BeaconSoon()
	}
	if g.Due(g.nextBeacon) {
		g.TickAgain()
		g.sendBeacon()
	}
}

func (g *Group) sendBeacon() {
	old := g.Motion.Announced
	g.Motion.Predict()
	g.Motion.Announce()
	path := g.Motion.Announced
	g.scheduleBeacon()
	g.CountBroadcast()

	masterRank, epoch := g.state.following()
	g.Broadcast(&wire.MyCall{
		Start:    g.rank.Start,
		Master:   masterRank,
		Epoch:    epoch,
		MaxLinks: g.maxLinks(),
		Path:     path.Trimmed(),
		Hears:    g.heardDirectly(),
	})
	if g.changesCoverage(&old, &path) {
		g.updateCoverage()
	}
	if path.Moves() || old.Moves() {
		g.AimAll()
	}
}

// scheduleBeacon sets the time of the beacon that follows the one being sent.
func (g *Group) scheduleBeacon() {
	period := g.beaconPeriod()
	g.lastBeacon = g.Now
	g.NextBroadcast = g.Now.Add(period)
	g.nextBeacon = g.NextBroadcast.Add(-g.Jitter(ncpparam.BeaconJitter(period)))
	// Among few switches, a beacon that has brought no invitation is cheap to repeat.
	if e, ok := g.state.(*electing); ok && e.awaitsInvitation() {
		gap := ncpparam.RepeatedBeaconGap(e.roundLength)
		g.nextBeacon = g.Now.Add(gap + g.Jitter(gap))
	}
}

func (g *Group) beaconPeriod() time.Duration {
	_, isMaster := g.state.(*master)
	switch {
	case isMaster:
		// There is only one master, so its period need not stretch in a crowd.
		return g.Settings.KeepAlive
	case g.remotes.AnyLease() || g.Motion.Announced.Moves():
		return g.Timers.KeepAlive()
	}
	return g.Timers.IdleKeepAlive()
}

// BeaconSoon brings the next beacon forward, though never close behind the last.
func (g *Group) BeaconSoon() {
	spread := g.Timers.BeaconSpread(g.switches.Len())
	if _, ok := g.state.(*electing); ok {
		spread = g.Timers.ElectionBeaconSpread()
	}
	earliest := deadline.Later(g.Now, g.lastBeacon.Add(g.Timers.BeaconGap()))
	g.nextBeacon = deadline.Sooner(g.nextBeacon, earliest.Add(g.Jitter(spread)))
}

// ShortenSilence brings the next beacon within a keep-alive. A switch calls it
// when other nodes begin to depend on it.
func (g *Group) ShortenSilence() {
	g.NextBroadcast = deadline.Sooner(g.NextBroadcast, g.Now.Add(g.Timers.KeepAlive()))
	g.nextBeacon = deadline.Sooner(g.nextBeacon, g.NextBroadcast)
}
