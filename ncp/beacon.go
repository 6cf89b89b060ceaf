package ncp

import (
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/ncp/internal/wire"
)

// beacon broadcasts MYCALL, and promises the next.
func (s *edgeSwitch) beacon() {
	master, epoch := s.state.master()
	was := s.self.announced
	path := s.freshPath()
	period := idleBeacons * s.keepAlive()
	switch {
	case master == s.rank:
		period = s.cfg.KeepAlive // there is only one, however large the crowd
	case s.leases() > 0 || path.Moves():
		period = s.keepAlive()
	}
	s.lastBeacon = s.now
	s.promise = s.now.Add(period)
	s.beaconAt = s.promise.Add(-s.jitter(period / 10))
	// Among few, a call that has brought no invitation is cheap to repeat.
	if e, unsettled := s.state.(*electing); unsettled && e.round == 1 && e.inviting() && e.outranked() {
		s.beaconAt = s.now.Add(e.length/3 + s.jitter(e.length/3))
	}
	s.corrections.spend(s.core)

	s.send("", false, &wire.MyCall{Start: s.rank.Start, Master: master, Epoch: epoch, MaxLinks: s.maxLinks(), Path: brief(path), Hears: s.hears()})
	if s.differs(was, path) {
		s.survey()
	}
	if path.Moves() || was.Moves() {
		s.aimAll()
	}
}

// brief leaves out the legs of a path that goes nowhere.
func brief(p wire.Path) wire.Path {
	if !p.Moves() {
		p.Legs = nil
	}
	return p
}

// beaconSoon brings the next MYCALL forward, though never into a flood.
func (s *edgeSwitch) beaconSoon() {
	gap := min(s.cfg.MyCallTimer/2, s.slack())
	spread := s.cfg.PacketTime * time.Duration(4+4*len(s.neighbours.rows))
	if _, unsettled := s.state.(*electing); unsettled {
		spread = s.cfg.MyCallTimer * 2 / 3 // nobody knows yet how many are calling
	}
	s.beaconAt = deadline.Sooner(s.beaconAt, deadline.Later(s.now, s.lastBeacon.Add(gap)).Add(s.jitter(spread)))
}

// keepPromise shortens the time to the next beacon once others depend on it.
func (s *edgeSwitch) keepPromise() {
	s.promise = deadline.Sooner(s.promise, s.now.Add(s.keepAlive()))
	s.beaconAt = deadline.Sooner(s.beaconAt, s.promise)
}
