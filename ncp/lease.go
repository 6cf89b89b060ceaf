package ncp

import (
	"fmt"
	"math"
	"time"

	"rdrn/internal/geo"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

const (
	// guard is how long before a handoff the new beam is on the air, to cover
	// the difference between two GPS-disciplined clocks.
	guard = 500 * time.Millisecond
	// worthRevising is how much sooner a handoff must fall to be offered again.
	worthRevising = 4 * time.Second
)

// client is a remote that this switch has heard.
type client struct {
	callsign string
	report   *wire.UserPos
	sent     time.Time // the report's own time
	heard    time.Time
	silence  time.Duration
	watch    watch
	outlook  *outlook
	lease    *lease
	gone     bool

	neglected  time.Time // since when we would serve it better than its holder
	overlooked bool      // and the closer switches have had their chance
	prospect   prospect  // by its second future
	turnedAway time.Time
	holdOff    time.Time // no new offer before this
}

func (c *client) name() string { return c.callsign }

// lease is a channel and a beam set aside for a remote. Switches never confer
// about it: the remote alone decides which offer to take, and says so in each
// USER_POS, which old and new switch both hear.
type lease struct {
	channel  wire.Channel
	from     time.Time // the beam is wanted from here
	at       time.Time // the remote is to move here
	offered  time.Time
	virtual  bool
	takeover bool // from another switch
	taken    bool
}

func (s *edgeSwitch) onUserPos(from string, p wire.Packet, report *wire.UserPos) {
	c := s.clients.get(from)
	if c == nil {
		if c = (&client{callsign: from, report: report}); !s.clients.add(c) {
			s.drops["too many remotes"]++
			return
		}
	}
	c.watch.heard(s.core, p)
	// A probe that needed retries can be older than the last broadcast.
	if !p.Sent.Before(c.sent) {
		if off := strayM(c.report, report); off > float64(report.ToleranceM) && c.lease != nil {
			s.surprise = fmt.Sprintf("%s is %.0f m from where it was predicted", from, off)
		}
		c.report, c.sent, c.heard, c.silence = report, p.Sent, s.now, p.Silence
		s.reconcile(c)
		s.foresee(c)
		c.overlooked = s.neglected(c)
		s.weighOther(c)
	}
	// A probe is a remote asking outright: its switch, or one it was redirected to.
	switch inRange := s.rangeTo(c.report.Path, s.now) <= edgeShare*s.cfg.BeamRangeM; {
	case !p.Probe:
	case c.lease == nil && inRange && s.topology != nil && !s.offer(c, s.now):
		s.turnAway(c, "it is full")
	case c.lease != nil && c.lease.offered.Before(s.now):
		s.sendGrant(c)
	}
	if c.outlook != nil && s.topology != nil {
		s.transition("A1", from, "takes USER_POS from %s", from)
		if s.consider(c); c.lease == nil || c.lease.offered.Before(s.now) {
			s.transition("R1", from, "needs to send %s no HANDOFF", from)
		}
	}
}

// reconcile brings a remote's lease into line with what the remote says.
func (s *edgeSwitch) reconcile(c *client) {
	me, l := s.cfg.Callsign, c.lease
	ours := c.report.Switch == me
	switch {
	case l == nil && ours:
		// This switch has restarted, or its anti-message came too late.
		if s.offer(c, s.now) {
			c.lease.taken = true
		} else if s.topology != nil {
			s.turnAway(c, "it is full")
		}
		return
	case l == nil:
		return
	case ours:
		if !l.taken && l.takeover {
			s.counters.Handoffs++
		}
		l.taken, l.from = true, sooner(l.from, s.now)
		if c.report.Channel != l.channel && c.sent.After(l.offered.Add(s.slack())) {
			s.sendGrant(c)
		}
		s.checkQuality(c)
	case l.taken:
		s.emit(Event{Kind: EventOffer, Peer: c.callsign, Routine: true}, "frees %v: %s has left", l.channel, c.callsign)
		s.endLease(c, c.sent.After(l.offered.Add(wire.MaxAge)))
		return
	case c.report.Next != me && c.sent.After(later(l.at, l.offered.Add(s.slack()))):
		s.emit(Event{Kind: EventOffer, Peer: c.callsign, Routine: true}, "frees %v: %s has not taken it", l.channel, c.callsign)
		s.endLease(c, false)
		c.holdOff = s.now.Add(s.delivery())
		return
	}
	s.aim(c)
}

// serve looks after every remote.
func (s *edgeSwitch) serve() {
	if s.beams > 0 {
		s.blindFrom = time.Time{}
	} else {
		s.blindFrom = sooner(s.blindFrom, s.now)
	}
	likely := map[string]float64{}
	for _, c := range s.clients.rows {
		if c.outlook != nil {
			c.outlook.process.Advance(s.now)
			s.wakeAt(c.outlook.process.Deadline())
		}
		switch {
		case s.expire(c):
		case c.lease == nil && s.topology != nil:
			if s.consider(c); c.lease == nil && s.now.Before(c.prospect.until) {
				likely[c.callsign] = c.prospect.bearing
			}
		case c.lease == nil:
			// No remote is accepted before TOPOLOGY, but its table can be ready.
			if s.cfg.VNC && c.outlook != nil && c.outlook.process.State().holder == s.cfg.Callsign && len(likely) < s.beams {
				likely[c.callsign] = s.likelyBearing(c.report.Path)
			}
		case !s.blindFrom.IsZero() && s.reached(s.blindFrom.Add(s.patience())):
			s.emit(Event{Kind: EventOffer, Peer: c.callsign}, "releases %s: the antenna is out of service", c.callsign)
			s.send(c.callsign, false, &wire.Handoff{Action: wire.Release})
			s.endLease(c, false)
		case s.blind(c.report.Path):
			s.turnAway(c, "the antenna cannot turn that far")
			s.endLease(c, false)
		case !c.lease.taken:
			s.reconsider(c)
		}
	}
	s.shed()
	s.clients.prune(func(c *client) bool { return c.gone })
	s.steering.Expect(likely)
}

// likelyBearing is the bearing of a peer when a table begun on hearing of it
// would be ready.
func (c *core) likelyBearing(peer wire.Path) float64 {
	t := later(peer.Start, c.self.current.Start).Add(c.cfg.ComputeTime)
	return geo.Bearing(c.self.at(t), peer.At(t))
}

// expire reports whether a remote is lost. Only its own switch probes it.
func (s *edgeSwitch) expire(c *client) bool {
	switch c.watch.check(s.core) {
	case probe:
		if c.lease != nil && c.lease.taken {
			s.send(c.callsign, true, s.grant(c))
		}
	case lost:
		if c.lease != nil {
			s.emit(Event{Kind: EventLost, Peer: c.callsign}, "has lost remote %s, and frees %v", c.callsign, c.lease.channel)
			s.endLease(c, false)
		}
		s.abandon(c.callsign)
		s.retire(c)
		c.gone = true
	case alive:
	}
	return c.gone
}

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
	if s.topology == nil || c.report.Next != "" || !s.coverage.displaces(mine, s.coverage.reach(c.report.Switch, p, s.now)) {
		c.neglected = time.Time{}
		return false
	}
	c.neglected = sooner(c.neglected, s.now)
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
	stands := !math.IsInf(mine, 1) && mine < (1-s.cfg.Hysteresis/2)*s.coverage.reach(s.holder(c), p, l.at)
	foreseen := !turn.IsZero() && !turn.After(s.now.Add(s.notice()))
	switch {
	case foreseen && (!stands || s.handoffTime(c, turn).Before(l.at.Add(-worthRevising))):
		s.retired.AntiMessages++ // the new grant cancels the old
		s.offer(c, turn)
	case !stands:
		s.retired.AntiMessages++
		s.emit(Event{Kind: EventRollback, Peer: c.callsign}, "withdraws the handoff of %s with an anti-message", c.callsign)
		s.send(c.callsign, false, &wire.Handoff{Action: wire.Withdraw})
		s.endLease(c, false)
		c.holdOff = s.now.Add(s.slack())
	}
}

// handoffTime returns when a remote should move, for a beam wanted at turn. One
// that has a link keeps it until the new table can be ready.
func (s *edgeSwitch) handoffTime(c *client, turn time.Time) time.Time {
	if s.holder(c) == "" || c.report.Switch == "" && !turn.After(s.now) {
		return turn
	}
	ready := s.now.Add(max(s.steering.Lead(s.now)+s.antenna.Lead/2, s.delivery()))
	return later(turn, ready).Add(guard)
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
	l.from, l.at, l.virtual = turn, s.handoffTime(c, turn), turn.After(s.now)
	c.neglected, c.overlooked, s.fired = time.Time{}, false, true
	s.offerAt = s.now.Add(s.jitter(2 * s.offerGap()))
	s.keepPromise()
	s.aim(c)
	s.sendGrant(c)

	e := Event{Kind: EventOffer, Peer: c.callsign, Label: "R2"}
	switch holder := s.holder(c); {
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

func (s *edgeSwitch) leases() (n int) {
	for _, c := range s.clients.rows {
		if c.lease != nil {
			n++
		}
	}
	return n
}

func (s *edgeSwitch) grant(c *client) *wire.Handoff {
	h := &wire.Handoff{Action: wire.Grant, At: later(c.lease.at, s.now), Channel: c.lease.channel, Path: brief(s.self.announced)}
	if c.lease.virtual && !c.lease.taken {
		h.Action = wire.Predicted
	}
	return h
}

func (s *edgeSwitch) sendGrant(c *client) {
	c.lease.offered = s.now
	s.send(c.callsign, false, s.grant(c))
}

// endLease frees a channel: at once if the remote is sure never to use it
// again, and otherwise after a rest.
func (s *edgeSwitch) endLease(c *client, sure bool) {
	if !sure {
		s.rest(c.lease.channel, c.callsign)
	}
	c.lease, s.fired = nil, true
	s.steering.Drop(s.now, c.callsign)
}

func (s *edgeSwitch) aim(c *client) {
	s.steering.Track(s.now, c.callsign, steer.Link{Self: s.self.current, Peer: c.report.Path, Channel: c.lease.channel, From: c.lease.from})
}

func (s *edgeSwitch) aimAll() {
	s.aimTrunks()
	for _, c := range s.clients.rows {
		if c.lease != nil {
			s.aim(c)
		}
	}
}
