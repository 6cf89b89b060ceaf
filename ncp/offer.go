package ncp

import (
	"math"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/ncp/internal/wire"
)

// consider offers a channel to a remote that has none here, if it is time.
func (s *edgeSwitch) consider(c *client) {
	if c.lease != nil || c.watch.probing || !s.reached(c.holdOff) {
		return
	}
	if c.report.Switch == s.cfg.Callsign {
		if c.turnedAway.Before(c.heard) {
			s.reconcile(c) // it spoke before we had a topology
		}
		return
	}
	turn := s.turn(c)
	if turn.IsZero() && c.overlooked {
		turn = s.now
	}
	if turn.IsZero() || !s.reached(turn.Add(-s.notice())) || !s.reached(s.offerAt) || s.offer(c, turn) {
		return
	}
	// A remote that has a link keeps it. One that has none is sent on, once for each call.
	c.holdOff = s.now.Add(time.Second)
	if c.report.Switch == "" && c.report.Next == "" && c.turnedAway.Add(s.patience()).Before(c.heard) {
		s.turnAway(c, "it is full, or its antenna cannot serve it")
	}
}

func (s *edgeSwitch) turn(c *client) time.Time {
	if c.outlook == nil {
		return time.Time{}
	}
	return c.outlook.turn(s.now, s.cfg.Callsign, s.holder(c))
}

// holder returns the other switch that has a remote, if any. A remote that last
// said it had none has probably been taken by now, in a report that we missed.
func (s *edgeSwitch) holder(c *client) string {
	holder := c.report.Switch
	if holder == "" && c.outlook != nil {
		holder = c.outlook.process.State().holder
	}
	if holder == s.cfg.Callsign {
		return ""
	}
	return holder
}

// notice is how far ahead a handoff is offered: time for the remote to finish
// one table and compute another. Any earlier would only add withdrawals.
func (s *edgeSwitch) notice() time.Duration {
	return 2*s.cfg.ComputeTime + s.antenna.Lead + 3*s.slack()
}

// neglected reports whether the closer switches have had their chance at a
// remote that we would serve better than its holder. They may be dead or full.
func (s *edgeSwitch) neglected(c *client) bool {
	p := c.report.Path.At(s.now)
	mine := s.coverage.reach(s.cfg.Callsign, p, s.now)
	if s.topology == nil || c.report.Next != "" || !s.coverage.displaces(mine, s.coverage.around(c.report).reach(c.report.Switch, p, s.now)) {
		c.neglected = time.Time{}
		return false
	}
	c.neglected = deadline.Sooner(c.neglected, s.now)
	// Only a report sent since then shows that they have not taken it.
	chance := 2*s.slack() + s.cfg.ComputeTime + 2*s.callWindow()
	return c.sent.After(c.neglected.Add(time.Duration(s.coverage.closer(p, s.now, mine)) * chance))
}

// reconsider checks an offer against the latest trajectory, while there is
// still time for the remote to hear of a change.
func (s *edgeSwitch) reconsider(c *client) {
	l := c.lease
	if !l.virtual || !s.now.Before(l.at.Add(-s.delivery())) {
		return
	}
	turn := s.turn(c)
	p := c.report.Path.At(l.at)
	mine := s.coverage.reach(s.cfg.Callsign, p, l.at)
	// Half the hysteresis is enough to let an offer stand, so that small
	// revisions of the trajectory cost no airtime.
	stands := !math.IsInf(mine, 1) && mine < (1-s.cfg.Hysteresis/2)*s.coverage.around(c.report).reach(s.holder(c), p, l.at)
	foreseen := !turn.IsZero() && !turn.After(s.now.Add(s.notice()))
	switch {
	case foreseen && (!stands || s.handoffTime(c, turn).Before(l.at.Add(-worthRevising))):
		s.rollbacks.AntiMessages++ // the new grant cancels the old
		s.offer(c, turn)
	case !stands:
		s.rollbacks.AntiMessages++
		s.emit(Event{Kind: EventRollback, Peer: c.callsign}, "withdraws the handoff of %s with an anti-message", c.callsign)
		s.send(c.callsign, false, &wire.Handoff{Action: wire.Withdraw})
		s.endLease(c, false)
		c.holdOff = s.now.Add(s.slack())
	}
}

// chaseOffer asks a remote outright once its handoff is overdue. Otherwise an
// offer that went astray would be noticed only at the next keep-alive. In a
// crowd it is more likely to be held up, and asking would hold it up further.
func (s *edgeSwitch) chaseOffer(c *client) {
	if l := c.lease; l != nil && !l.chased && s.crowd < smallCrowd && s.reached(deadline.Later(l.at, l.offered).Add(s.slack()+2*s.cfg.ComputeTime)) {
		l.chased = true
		l.offered = s.now
		s.send(c.callsign, true, s.grant(c))
	}
}

// handoffTime returns when a remote should move, for a beam wanted at turn. One
// that has a link keeps it until the new table can be ready.
func (s *edgeSwitch) handoffTime(c *client, turn time.Time) time.Time {
	if s.holder(c) == "" || (c.report.Switch == "" && !turn.After(s.now)) {
		return turn
	}
	ready := s.now.Add(max(s.steering.Lead(s.now)+s.antenna.Lead/2, s.delivery()))
	return deadline.Later(turn, ready).Add(guard)
}

// offer grants a remote a channel, or moves the time of its grant. It reports
// false if the switch cannot serve it.
func (s *edgeSwitch) offer(c *client, turn time.Time) bool {
	if c.lease == nil {
		channel, free := s.pickChannel(c, nil)
		if !free || s.topology == nil {
			return false
		}
		delete(s.resting, channel)
		c.lease = &lease{channel: channel, takeover: s.foreign(c)}
	}
	l := c.lease
	l.from = turn
	l.at = s.handoffTime(c, turn)
	l.virtual = turn.After(s.now)
	c.neglected = time.Time{}
	c.overlooked = false
	s.fired = true
	s.offerAt = s.now.Add(s.jitter(2 * s.offerGap()))
	s.keepPromise()
	s.aim(c)
	s.sendGrant(c)

	e := Event{Kind: EventOffer, Peer: c.callsign, Label: "R2"}
	holder := s.holder(c)
	switch {
	case holder == "" || l.at.Equal(s.now):
		s.emit(e, "offers %s %v %s", c.callsign, l.channel, s.in(l.at))
	case l.virtual:
		e.Kind = EventPrediction
		s.emit(e, "predicts the handoff of %s from %s %s (p=%.2f), and prepares its beam",
			c.callsign, holder, s.in(l.at), c.report.Path.Probability(turn))
	default:
		s.emit(e, "is now closer to %s than %s is, and offers a handoff %s", c.callsign, holder, s.in(l.at))
	}
	return true
}

// offerGap spaces a switch's offers while many remotes are waiting, so that all
// the switches together leave the channel room for their answers.
func (s *edgeSwitch) offerGap() time.Duration {
	const packetsEach = 14
	waiting := 0
	for _, c := range s.clients.rows {
		if c.report.Switch == "" && c.lease == nil {
			waiting++
		}
	}
	return time.Duration(min(waiting/4, 1+len(s.neighbours.rows))) * packetsEach * s.cfg.PacketTime
}
