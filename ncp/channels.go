package ncp

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/ncp/beam"
	"rdrn/ncp/internal/wire"
)

const (
	// poorSIR is the quality, in dB, below which a link is moved to another
	// channel if an interferer is to blame.
	poorSIR = 6
	// quarantine is how long a channel is kept for a remote that may still be
	// using it: longer than any grant can be on its way, or any remote take to
	// notice that its switch is silent.
	quarantine = 10 * time.Minute
)

// claim is a remote's hold on a channel that it has no lease for.
type claim struct {
	callsign string
	until    time.Time
}

// rest keeps a channel from other remotes while its last one may be on it.
func (s *edgeSwitch) rest(ch wire.Channel, callsign string) {
	s.resting[ch] = claim{callsign, s.now.Add(quarantine)}
}

// pickChannel finds a channel, and room in a beam, for a remote. No two remotes
// get the same one. It is the remote's own if that is ours and still free.
// unfit, if not nil, rules channels out.
func (s *edgeSwitch) pickChannel(c *client, unfit func(wire.Channel) bool) (wire.Channel, bool) {
	if s.beams == 0 || s.blind(c.report.Path) {
		return wire.Channel{}, false
	}
	maps.DeleteFunc(s.resting, func(_ wire.Channel, hold claim) bool { return hold.until.Before(s.now) })
	users, interferers, bearing := s.scene(c)
	// After a restart, remotes are on channels that we have no lease for.
	occupied := map[wire.Channel]bool{}
	for _, o := range s.clients.rows {
		occupied[o.report.Channel] = occupied[o.report.Channel] || (o != c && o.report.Switch == s.cfg.Callsign)
	}
	limits := beam.Limits{
		Beams: s.beams - len(s.trunks), Frequencies: s.cfg.Frequencies, Slots: s.cfg.Slots,
		SpanDeg: s.cfg.BeamWidthDeg / 4, WidthDeg: s.cfg.BeamWidthDeg,
	}
	// Slots are tried from a different one in each run, so that a restarted
	// switch seldom gives out the channel of a remote that it has not yet heard.
	toWire := func(ch beam.Channel) wire.Channel {
		return wire.Channel{Frequency: uint8(ch.Frequency), Slot: uint8((ch.Slot + s.firstSlot) % s.cfg.Slots)}
	}
	for _, list := range [][]beam.User{users, interferers} {
		for i := range list {
			list[i].Slot = (list[i].Slot + s.cfg.Slots - s.firstSlot) % s.cfg.Slots
		}
	}
	for _, allowed := range []func(wire.Channel) bool{
		func(ch wire.Channel) bool {
			return c.lease == nil && c.report.Switch == s.cfg.Callsign && ch == c.report.Channel
		},
		func(ch wire.Channel) bool {
			return !occupied[ch] && cmp.Or(s.resting[ch].callsign, c.callsign) == c.callsign
		},
		// When all else is taken, one that has rested for two keep-alives will do.
		func(ch wire.Channel) bool {
			return !occupied[ch] && s.resting[ch].until.Sub(s.now) < quarantine-2*s.keepAlive()-s.patience()
		},
	} {
		limits.Barred = func(ch beam.Channel) bool { return !allowed(toWire(ch)) || (unfit != nil && unfit(toWire(ch))) }
		if ch, ok := beam.Assign(users, interferers, bearing, limits); ok {
			return toWire(ch), true
		}
	}
	return wire.Channel{}, false
}

// scene returns the other remotes of this switch and those of others, as seen
// from here, and the bearing of one.
func (s *edgeSwitch) scene(c *client) (users, interferers []beam.User, bearing float64) {
	wanted := s.source(c.report.Path.At(s.now))
	for _, o := range s.clients.rows {
		if o == c || (o.lease == nil && !s.foreign(o)) {
			continue
		}
		seen := s.source(o.report.Path.At(s.now))
		if o.lease != nil {
			users = append(users, user(o.lease.channel, seen.DirectionDeg))
		}
		if s.foreign(o) && s.audible(seen) {
			interferer := user(o.report.Channel, seen.DirectionDeg)
			interferer.Power = seen.Power / wanted.Power
			interferers = append(interferers, interferer)
		}
	}
	return users, interferers, wanted.DirectionDeg
}

// checkQuality moves a link that either end finds poor to another channel, if
// an interferer is inside the beam and the other channel has none.
func (s *edgeSwitch) checkQuality(c *client) {
	l := c.lease
	ours, known := s.radiator.quality(c.callsign, c.report.Path.At(s.now))
	theirs := c.report.Quality != wire.NoQuality && c.report.Quality < poorSIR
	if (!theirs && (!known || ours >= poorSIR)) || s.now.Before(l.offered.Add(2*s.keepAlive())) {
		return
	}
	_, interferers, bearing := s.scene(c)
	exposed := func(ch wire.Channel) bool {
		inBeam, _ := beam.Exposure(user(ch, 0).Channel, interferers, bearing, s.cfg.BeamWidthDeg)
		return inBeam > 0 || s.jams(c, ch)
	}
	if !exposed(l.channel) {
		return
	}
	if ch, ok := s.pickChannel(c, exposed); ok {
		s.rest(l.channel, c.callsign)
		s.emit(Event{Kind: EventOffer, Peer: c.callsign}, "moves %s to %v: its link is poor, and another shares its channel", c.callsign, ch)
		l.channel = ch
		s.sendGrant(c)
	}
}

// jams reports whether another switch that uses a channel is inside a remote's
// beam toward us.
func (s *edgeSwitch) jams(c *client, ch wire.Channel) bool {
	at := c.report.Path.At(s.now)
	return slices.ContainsFunc(s.clients.rows, func(o *client) bool {
		n := s.neighbours.get(o.report.Switch)
		return o.report.Channel == ch && n != nil &&
			geo.Apart(geo.Bearing(at, n.path.At(s.now)), geo.Bearing(at, s.self.at(s.now))) < s.cfg.BeamWidthDeg
	})
}

// turnAway tells a remote that this switch has no room, and which switch is next closest.
func (s *edgeSwitch) turnAway(c *client, why string) {
	p := c.report.Path.At(s.now)
	next := s.coverage.beyond(p, s.now, geo.Distance(s.self.announced.At(s.now), p))
	s.send(c.callsign, false, &wire.Handoff{Action: wire.Redirect, To: next})
	s.emit(Event{Kind: EventOffer, Peer: c.callsign, Label: "R2"}, "redirects %s to %s: %s", c.callsign, cmp.Or(next, "no other switch"), why)
	c.turnedAway = s.now
}

// shed gives up the newest link when remotes that shared a beam have parted,
// and there is no other for them.
func (s *edgeSwitch) shed() {
	if f := s.radiator.onAir; f == nil || !f.overfull || !s.reached(s.shedAt.Add(s.slack()+s.cfg.ComputeTime)) {
		return
	}
	var newest *client
	for _, c := range s.clients.rows {
		if c.lease != nil && (newest == nil || c.lease.at.After(newest.lease.at)) {
			newest = c
		}
	}
	if newest != nil {
		s.shedAt, newest.holdOff = s.now, s.now.Add(s.patience())
		s.turnAway(newest, "it has run out of beams")
		s.endLease(newest, false)
	}
}
