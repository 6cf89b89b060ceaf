package ncp

import (
	"fmt"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/geo"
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
	reprobed bool
	gone     bool
	attended bool

	neglected  time.Time // since when we would serve it better than its holder
	overlooked bool      // and the closer switches have had their chance
	prospect   prospect  // by its second future
	refusals   backOff
	turnedAway time.Time
	holdOff    time.Time // no new offer before this
}

func (c *client) name() string { return c.callsign }

func (c *client) at(t time.Time) geo.Point { return c.report.Path.At(t) }

// lease is a channel and a beam set aside for a remote. Switches never confer
// about it: the remote alone decides which offer to take, and says so in each
// USER_POS, which old and new switch both hear.
type lease struct {
	channel          wire.Channel
	from             time.Time // the beam is wanted from here
	at               time.Time // the remote is to move here
	offered          time.Time
	virtual          bool
	repeated, chased bool // the grant has been sent again: before its time, and after
	takeover         bool // from another switch
	taken            bool

	vcis     []wire.Replacement
	retellAt time.Time
}

func (s *edgeSwitch) onUserPos(from string, p wire.Packet, report *wire.UserPos) {
	c := s.clients.get(from)
	if c == nil {
		c = &client{callsign: from, report: report}
		if !s.clients.add(c) {
			s.drops["too many remotes"]++
			return
		}
	}
	defer s.attend(c)
	c.watch.heard(s.core, from, p)
	c.reprobed = false
	// A probe that needed retries can be older than the last broadcast.
	if !p.Sent.Before(c.sent) {
		if off := strayM(c.report, report); off > float64(report.ToleranceM) && c.lease != nil {
			s.surprise = fmt.Sprintf("%s is %.0f m from where it was predicted", from, off)
		}
		if c.report.Switch != report.Switch || c.report.Channel != report.Channel {
			s.clients.changes++
		}
		c.report = report
		c.sent = p.Sent
		c.heard = s.now
		c.silence = p.Silence
		s.reconcile(c)
		s.foresee(c)
		c.overlooked = s.neglected(c)
		s.weighOther(c)
	}
	// A probe is a remote asking outright: its switch, or one it was redirected to.
	inRange := s.rangeTo(c.report.Path, s.now) <= edgeShare*s.cfg.BeamRangeM
	switch {
	case !p.Probe:
	case c.lease == nil && inRange && s.topology != nil && !s.offer(c, s.now):
		s.turnAway(c, "it is full")
	case c.lease != nil && c.lease.offered.Before(s.now):
		s.sendGrant(c)
	}
	if c.outlook != nil && s.topology != nil {
		s.transition("A1", from, "takes USER_POS from %s", from)
		s.consider(c)
		if c.lease == nil || c.lease.offered.Before(s.now) {
			s.transition("R1", from, "needs to send %s no HANDOFF", from)
		}
	}
}

// reconcile brings a remote's lease into line with what the remote says.
func (s *edgeSwitch) reconcile(c *client) {
	me := s.cfg.Callsign
	l := c.lease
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
		l.taken = true
		l.from = deadline.Sooner(l.from, s.now)
		if c.report.Channel != l.channel && c.sent.After(l.offered.Add(s.slack())) {
			s.sendGrant(c)
		}
		s.checkQuality(c)
	case l.taken:
		s.emit(Event{Kind: EventOffer, Peer: c.callsign, Routine: true}, "frees %v: %s has left", l.channel, c.callsign)
		s.endLease(c, c.sent.After(l.offered.Add(wire.MaxAge)))
		return
	case c.report.Next != me && c.sent.After(deadline.Later(l.at, l.offered.Add(s.slack()))):
		s.emit(Event{Kind: EventOffer, Peer: c.callsign, Routine: true}, "frees %v: %s has not taken it", l.channel, c.callsign)
		s.endLease(c, false)
		c.holdOff = s.now.Add(c.refusals.next(s.now, s.delivery(), s.keepAlive()))
		return
	case c.report.Next == "" && !l.repeated && s.crowd < smallCrowd && c.sent.After(l.offered.Add(s.delivery())):
		// It may have put ours aside for an offer that fell sooner.
		l.repeated = true
		s.sendGrant(c)
	}
	s.aim(c)
}

// dormant reports whether a remote needs nothing from this switch until it speaks again, or fails to.
func (s *edgeSwitch) dormant(c *client) bool {
	return c.lease == nil && c.outlook == nil && !c.overlooked && c.report.Switch != s.cfg.Callsign &&
		!s.now.Before(c.prospect.until) && !s.now.Before(c.holdOff)
}

// attend follows whatever may have woken a dormant remote.
func (s *edgeSwitch) attend(c *client) {
	s.clientsLull.shorten(c.watch.until)
	if !c.attended && !s.dormant(c) {
		s.clientsLull = lull{}
	}
}

// serve looks after every remote.
func (s *edgeSwitch) serve() {
	if s.beams > 0 {
		s.blindFrom = time.Time{}
	} else {
		s.blindFrom = deadline.Sooner(s.blindFrom, s.now)
	}
	likely := map[string]float64{}
	clients := s.attended
	all := !s.clientsLull.lasts(s.now)
	if all {
		clients = s.clients.rows
	} else {
		s.wakeAt(s.clientsLull.until)
	}
	for _, c := range clients {
		if c.outlook != nil {
			s.wakeAt(c.outlook.advance(s.now))
		}
		s.retell(c)
		switch {
		case s.expire(c):
			all = true
		case c.lease == nil && s.topology != nil:
			s.consider(c)
			if c.lease == nil && s.now.Before(c.prospect.until) {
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
			s.chaseOffer(c)
		}
	}
	s.shed()
	if all {
		s.sortClients()
	}
	s.steering.Expect(likely)
}

// sortClients forgets the remotes that are gone, and finds which of the rest are dormant.
func (s *edgeSwitch) sortClients() {
	s.clients.prune(func(c *client) bool { return c.gone })
	clear(s.attended)
	s.attended = s.attended[:0]
	s.clientsLull = lull{}
	for _, c := range s.clients.rows {
		s.clientsLull.count(c.watch.until)
		c.attended = !s.dormant(c)
		if c.attended {
			s.attended = append(s.attended, c)
		}
	}
}

// likelyBearing is the bearing of a peer when a table begun on hearing of it
// would be ready.
func (c *core) likelyBearing(peer wire.Path) float64 {
	t := deadline.Later(peer.Start, c.self.current.Start).Add(c.cfg.ComputeTime)
	return geo.Bearing(c.self.at(t), peer.At(t))
}

// expire reports whether a remote is lost. Only a switch with a lease for it probes it.
func (s *edgeSwitch) expire(c *client) bool {
	verdict := c.watch.check(s.core)
	// Giving up a remote that is still there breaks a good link, so it gets a second probe.
	if verdict == lost && c.lease != nil && !c.reprobed {
		s.abandon(c.callsign)
		verdict = c.watch.probe(s.core)
		c.reprobed = true
	}
	switch verdict {
	case probe:
		// Even if it has not said that it took the lease: we may have missed that.
		if c.lease != nil {
			s.send(c.callsign, true, s.grant(c))
		}
	case lost:
		if c.lease != nil {
			s.emit(Event{Kind: EventLost, Peer: c.callsign}, "has lost remote %s, and frees %v", c.callsign, c.lease.channel)
			s.endLease(c, false)
		}
		s.abandon(c.callsign)
		c.outlook = nil
		c.gone = true
	case alive:
	}
	return c.gone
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
	h := &wire.Handoff{Action: wire.Grant, At: deadline.Later(c.lease.at, s.now), Channel: c.lease.channel, Path: brief(s.self.announced)}
	if !c.lease.taken {
		h.VCIs = c.lease.vcis
		if c.lease.virtual {
			h.Action = wire.Predicted
		}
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
	c.lease = nil
	s.fired = true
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
