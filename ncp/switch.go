package ncp

import (
	"time"

	"rdrn/internal/geo"
	"rdrn/ncp/internal/steer"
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
	follows wire.Rank // its master, by its last word
	watch   watch

	// Kept by a master:
	invited time.Time // when its unanswered NEWSWITCH was sent
	member  bool
	briefed time.Time // when it was last sent the topology
}

func (n *neighbour) name() string { return n.rank.Callsign }

// edgeSwitch is the role of esd. Its part in the group of switches is in
// election.go, member.go and master.go; its service of remotes in lease.go.
type edgeSwitch struct {
	*core
	rank       wire.Rank
	state      switchState
	neighbours roster[*neighbour]

	topology *wire.Topology // the last one; it outlives its master
	coverage *coverage

	beaconAt    time.Time
	lastBeacon  time.Time
	corrections budget

	clients   roster[*client]
	retired   totals
	blindFrom time.Time // since when the antenna has been out of service
}

// switchState is a switch's place in its group.
type switchState interface {
	String() string
	// master returns whom the switch follows, and the epoch held from them.
	master() (wire.Rank, uint16)
	onMyCall(*neighbour, *wire.MyCall)
	onSwitchPos(n *neighbour, probe bool)
	onTopology(*neighbour, *wire.Topology)
	tick()
}

func newSwitch(c *core) role {
	return &edgeSwitch{
		core:       c,
		neighbours: roster[*neighbour]{limit: maxNeighbours},
		clients:    roster[*client]{limit: maxClients},
	}
}

func (s *edgeSwitch) start() {
	s.rank = wire.Rank{Callsign: s.cfg.Callsign, Start: uint32(s.utc(s.self.fix.At).Round(time.Second).Unix())}
	s.self.announced = s.self.current
	s.survey()
	s.elect("I1", "calls MYCALL and listens for other switches")
}

// enter is the one place where a switch changes state.
func (s *edgeSwitch) enter(next switchState, label, format string, args ...any) {
	s.state, s.fired = next, true
	master, _ := next.master()
	_, unsettled := next.(*joining)
	s.emit(Event{Kind: EventState, Peer: master.Callsign, Label: label, Routine: unsettled}, format, args...)
}

func (s *edgeSwitch) announce() { s.beaconSoon() }

func (s *edgeSwitch) moved() {
	s.self.toleranceM = s.cfg.PositionToleranceM
	for _, c := range s.clients.rows {
		if c.lease != nil {
			s.self.toleranceM = min(s.self.toleranceM, s.toleranceM(s.rangeTo(c.report.Path, s.now)))
		}
	}
	if s.self.follow(s.cfg) {
		s.aimAll()
	}
}

func (s *edgeSwitch) rangeTo(p wire.Path, t time.Time) float64 {
	return geo.Distance(s.self.at(t), p.At(t))
}

func (s *edgeSwitch) receive(from string, p wire.Packet) {
	switch b := p.Body.(type) {
	case *wire.MyCall:
		if n := s.hear(wire.Rank{Callsign: from, Start: b.Start}, p, &b.Path); n != nil {
			n.follows = b.Master
			s.state.onMyCall(n, b)
		}
	case *wire.NewSwitch:
		if n := s.hear(wire.Rank{Callsign: from, Start: b.Start}, p, nil); n != nil {
			s.onNewSwitch(n)
		}
	case *wire.SwitchPos:
		if n := s.hear(wire.Rank{Callsign: from, Start: b.Start}, p, &b.Path); n != nil {
			s.state.onSwitchPos(n, p.Probe)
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
	case rank.Start < n.rank.Start && p.Sent.Before(n.heard):
		s.drops["earlier incarnation"]++
		return nil
	case rank != n.rank:
		*n = neighbour{rank: rank, path: n.path}
	}
	n.heard = s.now
	n.watch.heard(s.core, p)
	if path != nil && !path.Start.Before(n.path.Start) {
		was := n.path
		if n.path = *path; s.differs(was, n.path) {
			s.survey()
		}
	}
	return n
}

// neighbour finds or adds a switch; nil if the table is full.
func (s *edgeSwitch) neighbour(callsign string) *neighbour {
	n := s.neighbours.get(callsign)
	if n == nil {
		if n = (&neighbour{rank: wire.Rank{Callsign: callsign}}); !s.neighbours.add(n) {
			s.drops["too many switches"]++
			return nil
		}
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
		"has topology %d: %s", t.Epoch, callsigns(t.Sites))
	s.survey()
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

func (s *edgeSwitch) listed(callsign string) (wire.Site, bool) {
	if s.topology != nil {
		for _, row := range s.topology.Sites {
			if row.Callsign == callsign {
				return row, true
			}
		}
	}
	return wire.Site{}, false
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
	s.state.tick()
	s.expireNeighbours()
	s.serve()
	if s.self.misleading() && s.corrections.allows(s.core) {
		s.beaconAt = s.now
	}
	if s.due(s.beaconAt) {
		s.beacon()
	}
}

// expireNeighbours drops the silent switches that nobody vouches for.
func (s *edgeSwitch) expireNeighbours() {
	master, _ := s.state.master()
	before := len(s.neighbours.rows)
	s.neighbours.prune(func(n *neighbour) bool {
		if n.member || n.rank == master || s.now.Before(n.watch.until.Add(s.cfg.patience())) {
			return false
		}
		_, listed := s.listed(n.name())
		return !listed
	})
	if len(s.neighbours.rows) < before {
		s.survey()
	}
}

// beacon broadcasts MYCALL, and promises the next.
func (s *edgeSwitch) beacon() {
	master, epoch := s.state.master()
	period := idleBeacons * s.cfg.KeepAlive
	if master == s.rank || s.leases() > 0 {
		period = s.cfg.KeepAlive
	}
	s.lastBeacon, s.promise = s.now, s.now.Add(period)
	s.beaconAt = s.promise.Add(-s.jitter(period / 10))
	s.corrections.spend(s.core)

	was := s.self.announced
	path := s.self.announce(s.cfg)
	s.send("", false, &wire.MyCall{Start: s.rank.Start, Master: master, Epoch: epoch, Path: brief(path)})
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
	gap := min(s.cfg.MyCallTimer/2, s.cfg.slack())
	spread := min(s.cfg.MyCallTimer/2, s.cfg.PacketTime*time.Duration(4+2*len(s.neighbours.rows)))
	s.beaconAt = sooner(s.beaconAt, later(s.now, s.lastBeacon.Add(gap)).Add(s.jitter(spread)))
}

// keepPromise shortens the time to the next beacon once others depend on it.
func (s *edgeSwitch) keepPromise() {
	s.promise = sooner(s.promise, s.now.Add(s.cfg.KeepAlive))
	s.beaconAt = sooner(s.beaconAt, s.promise)
}

func (s *edgeSwitch) vncTotals() totals {
	total := steer.Sum(s.retired, s.steering.Totals())
	for _, c := range s.clients.rows {
		if c.outlook != nil {
			total = steer.Sum(total, c.outlook.process.Stats())
		}
	}
	return total
}

func (s *edgeSwitch) describe(st *Status) {
	master, _ := s.state.master()
	st.State, st.Master = s.state.String(), master.Callsign
	for _, n := range s.neighbours.rows {
		if !n.path.Start.IsZero() {
			st.Peers = append(st.Peers, s.describePeer(n.name(), n.path, later(n.heard, n.path.Start)))
		}
	}
	for _, c := range s.clients.rows {
		peer := s.describePeer(c.callsign, c.report.Path, c.heard)
		if peer.Remote = true; c.lease != nil {
			peer.Link = s.describeLink(c.callsign, c.lease.channel, c.lease.from, c.lease.taken)
		}
		st.Peers = append(st.Peers, peer)
		if o := c.outlook; o != nil && s.cfg.VNC {
			s.describeProcess(st, "handoff "+c.callsign, o.process.LVT(), o.process.Stats())
			s.forecast(st, c.callsign, c.report.Path, func(t time.Time) (string, string) {
				return o.process.StateAt(t).holder, c.callsign
			})
		}
	}
}
