package ncp

import (
	"fmt"
	"math"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/geo"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

// station is a switch that a remote has heard.
type station struct {
	callsign string
	path     wire.Path
	heard    time.Time
	watch    watch
	start    uint32
	serving  bool // it has a topology
}

func (s *station) name() string { return s.callsign }

func (s *station) at(t time.Time) geo.Point { return s.path.At(t) }

// other is another remote, which shares the orderwire and may share a channel.
type other struct {
	callsign, holder string
	channel          wire.Channel
	until            time.Time
}

func (o *other) name() string { return o.callsign }

// uplink is a channel that a switch has granted.
type uplink struct {
	*station
	channel   wire.Channel
	from      time.Time
	predicted bool
	due       time.Time
	vcis      map[uint16]uint16
}

// remote is the role of rnd. It reports its motion, and takes the best of the
// links that it is offered.
type remote struct {
	*core
	stations roster[*station]
	others   roster[*other]

	stationsLull, othersLull lull
	surveyed                 *coverage // of the stations; nil if they have changed since

	link *uplink // in use
	next *uplink // accepted, and not yet on the air
	last string  // the switch of the last link

	reportAt    time.Time
	rival       string // the switch of the second future, if that differs
	prospect    prospect
	call        call
	corrections budget
}

func newRemote(c *core) role {
	c.endpoint.Glance() // at the other remotes' reports, which are most of what it hears
	return &remote{core: c, stations: roster[*station]{limit: maxNeighbours}, others: roster[*other]{limit: maxClients}}
}

func (r *remote) start() {
	r.moved()
	r.self.announce()
	r.search()
	if r.cfg.VNC {
		r.call.from = r.now.Add(time.Second) // a trajectory needs a second fix
	}
	r.emit(Event{Kind: EventState, Label: "C1", Routine: true}, "has a fix, and looks for a switch")
}

func (r *remote) rangeTo(s *station, t time.Time) float64 {
	return geo.Distance(r.self.at(t), s.path.At(t))
}

func (r *remote) nearest() (nearest *station, rangeM float64) {
	i, rangeM := r.coverage().closest(r.self.at(r.now), r.now)
	if i >= 0 {
		nearest = r.stations.rows[i]
	}
	return nearest, rangeM
}

func (r *remote) moved() {
	// The tolerance is set by the shortest link in use or in prospect.
	_, rangeM := r.nearest()
	r.self.toleranceM = math.Floor(r.toleranceM(rangeM))
	r.self.sights = r.self.sights[:0]
	r.self.judged = false
	for _, l := range [...]*uplink{r.link, r.next} {
		if l != nil {
			r.self.sights = append(r.self.sights, l.path.At(r.now))
		}
	}
	was := r.self.current
	if r.follow() {
		r.aim()
		if r.cfg.VNC {
			r.emit(Event{Kind: EventPrediction, Peer: r.cfg.Callsign, Routine: true}, "is %.0f m off its trajectory, and predicts anew", r.self.strayM(&was))
		}
	}
}

func (r *remote) receive(d Datagram, p wire.Packet) {
	switch b := p.Body.(type) {
	case *wire.MyCall:
		if s := r.hear(d.From, p, &b.Path); s != nil {
			r.onMyCall(s, b)
		}
	case *wire.Handoff:
		if b.Action != wire.Grant && b.Action != wire.Predicted {
			r.onCancel(d.From, b)
		} else if s := r.hear(d.From, p, &b.Path); s != nil {
			r.onGrant(s, b, p.Sent)
		}
		if p.Probe {
			r.report(d.From, false)
		}
	case *wire.UserPos:
		o := r.others.get(d.From)
		if o == nil {
			o = &other{callsign: d.From}
			r.others.add(o) // if there is no room, it is only not counted
		}
		if o.holder != b.Switch || o.channel != b.Channel {
			r.others.changes++
			o.holder = b.Switch
			o.channel = b.Channel
		}
		o.until = r.now.Add(3 * p.Silence)
		r.othersLull.shorten(o.until)
	default:
		r.drops["not for a remote"]++
	}
}

// interferers implements surroundings: other switches that use our channel.
func (r *remote) interferers(peer string, ch wire.Channel) (found []mover) {
	for _, o := range r.others.rows {
		if o.channel != ch || o.holder == peer {
			continue
		}
		if s := r.stations.get(o.holder); s != nil {
			found = append(found, s)
		}
	}
	return found
}

func (r *remote) changes() uint64 { return r.others.changes + r.stations.changes }

func (r *remote) hear(from string, p wire.Packet, path *wire.Path) *station {
	s := r.stations.get(from)
	if s == nil {
		s = &station{callsign: from}
		if !r.stations.add(s) {
			r.drops["too many switches"]++
			return nil
		}
		r.surveyed = nil
	}
	// A switch that has forgotten us may promise a long silence, but we depend on it.
	if r.uses(s) {
		p.Silence = min(p.Silence, r.keepAlive())
	}
	s.heard = r.now
	s.watch.heard(r.core, from, p)
	r.stationsLull.shorten(s.watch.until)
	if !path.Start.Before(s.path.Start) {
		was := s.path
		s.path = *path
		if path.Moves() || was.Moves() || was.Origin != path.Origin {
			r.surveyed = nil
			if r.uses(s) {
				r.aim()
			}
		}
	}
	return s
}

func (r *remote) uses(s *station) bool {
	return (r.link != nil && r.link.station == s) || (r.next != nil && r.next.station == s)
}

func (r *remote) onGrant(s *station, h *wire.Handoff, sent time.Time) {
	offer := &uplink{station: s, channel: h.Channel, from: h.At, predicted: h.Action == wire.Predicted, due: h.At, vcis: map[uint16]uint16{}}
	if !offer.predicted {
		offer.due = sent
	}
	for _, replaced := range h.VCIs {
		offer.vcis[replaced.Was] = replaced.Is
	}
	switch {
	case r.link != nil && r.link.station == s:
		if h.Channel != r.link.channel {
			r.link.channel = h.Channel
			r.reportAt = r.now
		}
	case r.next != nil && r.next.station == s:
		if !offer.predicted {
			offer.due = deadline.Sooner(offer.due, r.next.due)
		}
		r.next = offer
	case r.improves(offer, r.link) && r.improves(offer, r.next):
		r.decline()
		r.next = offer
		r.reportAt = deadline.Sooner(r.reportAt, r.promise)
		r.emit(Event{Kind: EventOffer, Peer: s.callsign, Label: "A2", Routine: true}, "accepts %v at %s %s", h.Channel, s.callsign, r.in(h.At))
	default:
		r.drops["offer no better"]++
		return
	}
	r.aim()
}

// improves reports whether an offer is of use, and better than a link.
func (r *remote) improves(offer, link *uplink) bool {
	t := deadline.Later(offer.from, r.now)
	d := r.rangeTo(offer.station, t)
	return d <= r.cfg.BeamRangeM && !r.blind(offer.path) && (link == nil || link.watch.probing || d < r.rangeTo(link.station, t))
}

func (r *remote) onCancel(from string, h *wire.Handoff) {
	switch {
	case r.next != nil && r.next.callsign == from:
		r.emit(Event{Kind: EventOffer, Peer: from, Routine: true}, "cancels its handoff to %s", from)
		r.decline()
		r.aim()
	case r.link != nil && r.link.callsign == from && h.Action != wire.Withdraw:
		r.detach("it has released us")
	case r.link != nil && r.link.callsign == from:
		// The anti-message came after the move. Our report makes it grant again.
		r.reportAt = r.now
	}
	if h.Action == wire.Redirect && h.To != "" && h.To != r.cfg.Callsign && r.searching() {
		r.transition("A2", h.To, "asks %s, as %s has no room", h.To, from)
		r.report(h.To, true)
	}
}

// decline drops the link that was to be next.
func (r *remote) decline() {
	if r.next != nil {
		r.steering.Drop(r.now, r.next.callsign)
		r.next = nil
	}
}

func (r *remote) detach(why string) {
	r.emit(Event{Kind: EventDetached, Peer: r.link.callsign}, "has no link to %s: %s", r.link.callsign, why)
	r.steering.Drop(r.now, r.link.callsign)
	r.link = nil
	r.fired = true
	r.search()
}

// aim hands the steering both links: the old until the handoff, the new from it.
func (r *remote) aim() {
	var until time.Time
	if r.next != nil {
		until = r.next.from
	}
	if l := r.link; l != nil {
		r.steering.Track(r.now, l.callsign, steer.Link{Self: r.self.current, Peer: l.path, Channel: l.channel, Until: until})
	}
	if l := r.next; l != nil {
		r.steering.Track(r.now, l.callsign, steer.Link{Self: r.self.current, Peer: l.path, Channel: l.channel, From: l.from})
	}
}

func (r *remote) tick() {
	if r.next != nil {
		if _, onAir := r.steering.OnAir(r.next.callsign); onAir && !r.next.from.After(r.now) {
			r.arrive()
		}
	}
	r.expireOthers()
	r.crowd = 1 + len(r.stations.rows) + len(r.others.rows)
	r.watchStations()
	if r.link != nil && r.rangeTo(r.link.station, r.now) > r.cfg.BeamRangeM {
		r.detach("it is out of range")
	} else if r.link != nil && r.blind(r.link.path) {
		r.detach("the antenna cannot turn that far")
	}
	// While searching, have the table for the nearest switch ready.
	var likely map[string]float64
	if r.cfg.VNC && r.searching() {
		if s, d := r.nearest(); d <= r.cfg.BeamRangeM {
			likely = map[string]float64{s.callsign: r.likelyBearing(s.path)}
		}
	}
	if r.link != nil && r.next == nil && r.now.Before(r.prospect.until) {
		likely = map[string]float64{r.rival: r.prospect.bearing}
	}
	r.steering.Expect(likely)

	if r.searching() {
		r.reportAt = r.callAt()
	} else if r.cfg.VNC && r.self.misleading() && r.corrections.allows(r.core) {
		r.reportAt = deadline.Sooner(r.reportAt, r.now.Add(r.jitter(2*r.cfg.PacketTime)))
	}
	if r.due(r.reportAt) {
		r.report("", false)
	}
}

// arrive completes a handoff, now that the antenna is on the new switch.
func (r *remote) arrive() {
	l := r.next
	if r.link != nil {
		r.steering.Drop(r.now, r.link.callsign)
	}
	r.link = l
	r.next = nil
	r.reportAt = r.now
	where := fmt.Sprintf("%v, %.1f km", l.channel, r.rangeTo(l.station, r.now)/1000)
	if r.last == "" || r.last == l.callsign {
		r.emit(Event{Kind: EventAssociated, Peer: l.callsign, Label: "A2"}, "has a link to %s (%s)", l.callsign, where)
	} else {
		how := ""
		if l.predicted {
			how = ", as predicted"
		}
		r.counters.Handoffs++
		r.emit(Event{Kind: EventHandoff, Peer: l.callsign, Label: "A2"}, "hands off from %s to %s%s (%s)", r.last, l.callsign, how, where)
	}
	r.last = l.callsign
}

func (r *remote) expireOthers() {
	if !r.othersLull.lasts(r.now) {
		r.othersLull = lull{}
		r.others.prune(func(o *other) bool {
			r.othersLull.count(o.until)
			return o.until.Before(r.now)
		})
	}
}

// watchStations probes the switch in use when it falls silent, and forgets any
// that is lost.
func (r *remote) watchStations() {
	if r.stationsLull.lasts(r.now) {
		r.wakeAt(r.stationsLull.until)
		return
	}
	r.stationsLull = lull{}
	r.stations.prune(func(s *station) bool {
		verdict := s.watch.check(r.core)
		r.stationsLull.count(s.watch.until)
		serving := r.link != nil && r.link.station == s
		switch {
		case verdict == probe && serving:
			r.report(s.callsign, true)
		case verdict == lost && serving:
			r.abandon(s.callsign)
			r.detach("it is silent")
		case verdict == lost && r.uses(s):
			r.decline()
			r.aim()
		}
		if verdict == lost {
			r.surveyed = nil
		}
		return verdict == lost
	})
}

func (r *remote) coverage() *coverage {
	if r.surveyed == nil {
		sites := make([]site, len(r.stations.rows))
		for i, s := range r.stations.rows {
			sites[i] = site{s.callsign, s.path}
		}
		r.surveyed = newCoverage(r.cfg, sites)
	}
	return r.surveyed
}

func (r *remote) vncTotals() totals { return r.steering.Totals() }

func (r *remote) describe(st *Status) {
	st.State = "searching"
	if r.link != nil {
		st.State = "associated"
		st.Switch = r.link.callsign
	}
	for _, s := range r.stations.rows {
		peer := r.describePeer(s.callsign, s.path, s.heard)
		for _, l := range []*uplink{r.link, r.next} {
			if l != nil && l.station == s {
				peer.Link = r.describeLink(peer, l.channel, l.from, l == r.link)
			}
		}
		st.Peers = append(st.Peers, peer)
	}
	v := r.coverage()
	// Each walk into the future starts from the present switch.
	walk := func() func(time.Time) string {
		holder := st.Switch
		return func(t time.Time) string {
			switch {
			case r.next == nil:
				holder = v.choose(holder, r.self.at(t), t)
			case !t.Before(r.next.from):
				holder = r.next.callsign
			}
			return holder
		}
	}
	serving := walk()
	r.forecast(st, r.cfg.Callsign, r.self.current, func(t time.Time) (string, string) {
		holder := serving(t)
		return holder, holder
	})
	r.nextChange(st, r.cfg.Callsign, st.Switch, r.self.current, walk())
}
