package ncp

import (
	"slices"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/geo"
	"rdrn/ncp/internal/wire"
)

const (
	maxNeighbours = 2 * wire.MaxSites
	maxClients    = 1024
	// idleBeacons is how many keep-alives a switch may let pass between
	// beacons when it is not master and serves nobody.
	idleBeacons = 4
)

// neighbour is another switch, heard or named in the topology.
type neighbour struct {
	rank    wire.Rank
	path    wire.Path
	heard   time.Time
	sent    time.Time // its latest packet's own time
	follows wire.Rank // its master, by its last word
	watch   watch

	maxLinks uint8
	hears    []uint16
	enrolment
}

func (n *neighbour) name() string { return n.rank.Callsign }

func (n *neighbour) at(t time.Time) geo.Point { return n.path.At(t) }

// edgeSwitch is the role of esd. Its part in the group of switches is in
// election.go, member.go and master.go; its service of remotes in offer.go and lease.go.
type edgeSwitch struct {
	*core
	rank           wire.Rank
	state          switchState
	entered        time.Time
	neighbours     roster[*neighbour]
	neighboursLull lull

	topology *wire.Topology // the last one; it outlives its master
	coverage *coverage
	trunks   []*trunk
	inviteAt time.Time // invitations are spaced out
	timer    backOff   // T

	beaconAt    time.Time
	toldLinks   uint8 // what beacons say of maxLinks
	lastBeacon  time.Time
	corrections budget

	clients roster[*client]
	// attended are the clients that are not dormant, and clientsLull is for those that are.
	attended    []*client
	clientsLull lull
	rollbacks   totals // of the handoff processes, and HANDOFFs withdrawn
	resting     map[wire.Channel]claim
	firstSlot   int
	offerAt     time.Time // offers are spaced out
	shedAt      time.Time
	blindFrom   time.Time // since when the antenna has been out of service
}

// switchState is a switch's place in its group.
type switchState interface {
	String() string
	// master returns whom the switch follows, and the epoch held from them.
	master() (wire.Rank, uint16)
	onMyCall(*neighbour, *wire.MyCall)
	onSwitchPos(n *neighbour, b *wire.SwitchPos, probe bool)
	onTopology(*neighbour, *wire.Topology)
	tick()
}

func newSwitch(c *core) role {
	return &edgeSwitch{
		core:       c,
		resting:    map[wire.Channel]claim{},
		firstSlot:  c.rng.IntN(c.cfg.Slots),
		neighbours: roster[*neighbour]{limit: maxNeighbours},
		clients:    roster[*client]{limit: maxClients},
	}
}

func (s *edgeSwitch) start() {
	s.rank = wire.Rank{Callsign: s.cfg.Callsign, Start: uint32(s.utc(s.self.fix.At).Round(time.Second).Unix())}
	s.self.announce()
	s.toldLinks = s.maxLinks()
	s.survey()
	s.elect("I1", "calls MYCALL and listens for other switches")
}

// enter is the one place where a switch changes state.
func (s *edgeSwitch) enter(next switchState, label, format string, args ...any) {
	s.state = next
	s.entered = s.now
	s.fired = true
	master, _ := next.master()
	_, unsettled := next.(*joining)
	s.emit(Event{Kind: EventState, Peer: master.Callsign, Label: label, Routine: unsettled}, format, args...)
}

func (s *edgeSwitch) announce() { s.beaconSoon() }

func (s *edgeSwitch) tuned() {
	s.moved()
	for _, c := range s.clients.rows {
		if c.outlook != nil {
			c.outlook.lookahead = s.cfg.Lookahead
			c.outlook.process.SetLookahead(s.cfg.Lookahead)
		}
		s.foresee(c)
	}
}

func (s *edgeSwitch) moved() {
	s.self.toleranceM = s.cfg.PositionToleranceM
	for _, c := range s.attended {
		if c.lease != nil {
			s.self.toleranceM = min(s.self.toleranceM, s.toleranceM(s.rangeTo(c.report.Path, s.now)))
		}
	}
	for _, k := range s.trunks {
		if n := s.neighbours.get(k.peer); n != nil {
			s.self.toleranceM = min(s.self.toleranceM, s.toleranceM(s.rangeTo(n.path, s.now)))
		}
	}
	if s.follow() {
		s.aimAll()
	}
}

func (s *edgeSwitch) rangeTo(p wire.Path, t time.Time) float64 {
	return geo.Distance(s.self.at(t), p.At(t))
}

func (s *edgeSwitch) receive(d Datagram, p wire.Packet) {
	from := d.From
	switch b := p.Body.(type) {
	case *wire.MyCall:
		if n := s.hear(wire.Rank{Callsign: from, Start: b.Start}, p, &b.Path); n != nil {
			n.follows = b.Master
			n.maxLinks = b.MaxLinks
			n.hears = b.Hears
			s.state.onMyCall(n, b)
			s.relay(d, b)
		}
	case *wire.NewSwitch:
		if n := s.hear(wire.Rank{Callsign: from, Start: b.Start}, p, nil); n != nil {
			s.onNewSwitch(n)
		}
	case *wire.SwitchPos:
		if n := s.hear(wire.Rank{Callsign: from, Start: b.Start}, p, &b.Path); n != nil {
			n.maxLinks = b.MaxLinks
			s.state.onSwitchPos(n, b, p.Probe)
		}
	case *wire.Topology:
		if n := s.hear(wire.Rank{Callsign: from, Start: b.Start}, p, nil); n != nil {
			s.state.onTopology(n, b)
		}
	case *wire.UserPos:
		s.onUserPos(from, p, b)
	default:
		s.drops["not for a switch"]++
	}
}

// hear notes a packet from another switch, and returns nil if it must be ignored.
func (s *edgeSwitch) hear(rank wire.Rank, p wire.Packet, path *wire.Path) *neighbour {
	n := s.neighbour(rank.Callsign)
	switch {
	case n == nil:
		return nil
	// A later run may have an earlier start, if a clock was wrong, but not an earlier stamp.
	case rank != n.rank && p.Sent.Before(n.sent):
		s.drops["earlier incarnation"]++
		return nil
	case rank != n.rank:
		*n = neighbour{rank: rank, path: n.path}
		s.emit(Event{Kind: EventHeard, Peer: n.name(), Routine: true}, "hears switch %s", n.name())
		if s.cfg.Digipeat && s.topology != nil {
			s.beaconSoon() // it must know whom it can reach before it can repeat for them
		}
	}
	n.heard = s.now
	n.sent = deadline.Later(n.sent, p.Sent)
	n.watch.heard(s.core, n.name(), p)
	s.neighboursLull.shorten(n.watch.until)
	if path != nil && !path.Start.Before(n.path.Start) {
		was := n.path
		n.path = *path
		if s.differs(was, n.path) {
			s.survey()
		}
		if k := s.trunkTo(n.name()); k != nil && (path.Moves() || was.Moves() || was.Origin != path.Origin) {
			s.aimTrunk(k)
		}
	}
	return n
}

// neighbour finds or adds a switch; nil if the table is full.
func (s *edgeSwitch) neighbour(callsign string) *neighbour {
	n := s.neighbours.get(callsign)
	if n == nil {
		n = &neighbour{rank: wire.Rank{Callsign: callsign}}
		if !s.neighbours.add(n) {
			s.drops["too many switches"]++
			return nil
		}
		s.neighboursLull = lull{}
	}
	return n
}

// differs reports whether two paths part by enough to matter to a handoff.
func (s *edgeSwitch) differs(a, b wire.Path) bool {
	ahead := s.now.Add(s.cfg.Lookahead)
	return a.Start.IsZero() ||
		max(geo.Distance(a.At(s.now), b.At(s.now)), geo.Distance(a.At(ahead), b.At(ahead))) > minToleranceM
}

// adopt takes a topology into use.
func (s *edgeSwitch) adopt(master string, t *wire.Topology) {
	s.topology = t
	s.neighbours.changes++
	for _, row := range t.Sites {
		if row.Callsign == s.cfg.Callsign {
			continue
		}
		// A switch's own word is fresher than the master's, while it can be heard.
		if n := s.neighbour(row.Callsign); n != nil && (n.path.Start.IsZero() || !n.watch.until.After(s.now)) {
			n.path = wire.Path{Start: s.now.Add(-wire.MaxAge), Origin: row.Position}
		}
	}
	s.emit(Event{Kind: EventTopology, Peer: master, Routine: master != s.cfg.Callsign},
		"has topology %d of %s; backbone links %s: %d", t.Epoch, callsigns(t.Sites), s.in(t.At), len(t.Links))
	s.survey()
	s.rewire(t)
}

func callsigns(sites []wire.Site) (list string) {
	for i, row := range sites {
		if i > 0 {
			list += ", "
		}
		list += row.Callsign
	}
	return list
}

func (s *edgeSwitch) listed(callsign string) bool {
	return s.topology != nil && slices.ContainsFunc(s.topology.Sites, func(row wire.Site) bool { return row.Callsign == callsign })
}

// survey rebuilds the coverage from every switch known, in this group or not:
// a remote needs the nearest switch, whoever its master is.
func (s *edgeSwitch) survey() {
	sites := []site{{s.cfg.Callsign, s.self.announced}}
	for _, n := range s.neighbours.rows {
		if !n.path.Start.IsZero() {
			sites = append(sites, site{n.name(), n.path})
		}
	}
	s.coverage = newCoverage(s.cfg, sites)
	for _, c := range s.clients.rows {
		s.foresee(c)
	}
}

// forget removes a switch that is lost.
func (s *edgeSwitch) forget(n *neighbour) {
	s.abandon(n.name())
	s.neighbours.prune(func(o *neighbour) bool { return o == n })
	s.survey()
}

func (s *edgeSwitch) tick() {
	s.crowd = 1 + len(s.neighbours.rows) + len(s.clients.rows)
	s.state.tick()
	s.expireNeighbours()
	s.tendTrunks()
	s.serve()
	if s.self.misleading() && s.corrections.allows(s.core) {
		s.beaconAt = s.now
	}
	if s.toldLinks != s.maxLinks() { // the antenna came after the last beacon
		s.toldLinks = s.maxLinks()
		s.beaconSoon()
	}
	if s.due(s.beaconAt) {
		s.beacon()
	}
}

// expireNeighbours drops the silent switches that nobody vouches for.
func (s *edgeSwitch) expireNeighbours() {
	if s.neighboursLull.lasts(s.now) {
		return
	}
	master, _ := s.state.master()
	before := len(s.neighbours.rows)
	s.neighboursLull = lull{}
	s.neighbours.prune(func(n *neighbour) bool {
		s.neighboursLull.count(deadline.Later(n.watch.until, s.now))
		if n.member || n.rank == master || s.now.Before(n.watch.until.Add(n.watch.patience(s.core))) {
			return false
		}
		return !s.listed(n.name())
	})
	if len(s.neighbours.rows) < before {
		s.survey()
	}
}

func (s *edgeSwitch) vncTotals() totals { return s.rollbacks.Plus(s.steering.Totals()) }

func (s *edgeSwitch) describe(st *Status) {
	master, _ := s.state.master()
	st.State = s.state.String()
	st.Master = master.Callsign
	for _, n := range s.neighbours.rows {
		if !n.path.Start.IsZero() {
			peer := s.describePeer(n.name(), n.path, deadline.Later(n.heard, n.path.Start))
			if k := s.trunkTo(n.name()); k != nil {
				peer.Link = s.describeLink(peer, s.trunkChannel(k.frequency), k.from, true)
			}
			st.Peers = append(st.Peers, peer)
		}
	}
	for _, c := range s.clients.rows {
		peer := s.describePeer(c.callsign, c.report.Path, c.heard)
		peer.Remote = true
		peer.Switch = c.report.Switch
		if c.lease != nil {
			peer.Link = s.describeLink(peer, c.lease.channel, c.lease.from, c.lease.taken)
			if c.lease.taken && c.report.Quality != wire.NoQuality {
				peer.Link.PeerSIR = new(float64(c.report.Quality))
			}
		}
		st.Peers = append(st.Peers, peer)
		if o := c.outlook; o != nil && s.cfg.VNC {
			s.describeProcess(st, "handoff "+c.callsign, o.process, 0, float64(c.report.ToleranceM))
			s.forecast(st, c.callsign, c.report.Path, func(t time.Time) (string, string) {
				return o.process.StateAt(t).holder, c.callsign
			})
			s.nextChange(st, c.callsign, c.report.Switch, c.report.Path, func(t time.Time) string { return o.process.StateAt(t).holder })
		}
	}
}
