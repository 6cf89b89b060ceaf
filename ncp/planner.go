package ncp

import (
	"cmp"
	"slices"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/geo"
	"rdrn/ncp/internal/wire"
	"rdrn/ncp/topology"
)

// planner is the part of a master that decides when to plan the backbone again.
//
// Three things keep moving switches from the endless reconfiguration of thesis
// Figure 2.12: a move within tolerance causes no plan; a plan under way is
// finished, not begun again; and with VNC a plan is made for where the switches
// will be, and sent out before it is needed.
type planner struct {
	planned   []topology.Site // what the last plan was made from
	group     []topology.Site // the last answer of sites
	job       *wire.Topology  // being computed
	readyAt   time.Time
	published time.Time
	changed   time.Time // when the group first differed from the last plan
	gather    backOff
	gatherEnd time.Time // newcomers wait for this, to share one topology
}

func (m *master) plan() {
	s := m.s
	if m.job == nil {
		m.consider()
	}
	if m.job == nil || !s.reached(m.readyAt) {
		return
	}
	t := m.job
	was := s.topology
	m.job = nil
	s.fired = true
	t.At = deadline.Later(t.At, s.now)
	// If only positions have changed, the switches' own beacons have said so.
	same := m.epoch != 0 && slices.Equal(t.Links, was.Links) &&
		slices.EqualFunc(t.Sites, was.Sites, func(a, b wire.Site) bool { return a.Callsign == b.Callsign })
	if !same || s.now.Sub(m.published) > idleBeacons*s.keepAlive() {
		m.published = s.now
		m.publish(t)
	}
}

func (m *master) consider() {
	s := m.s
	at := s.now.Add(m.notice())
	sites, awaited := m.sites(at)
	regrouped := !slices.EqualFunc(sites, m.planned, func(a, b topology.Site) bool { return a.Callsign == b.Callsign && a.MaxLinks == b.MaxLinks })
	if !regrouped {
		m.changed = time.Time{}
		for i, site := range sites {
			if geo.Distance(site.Position, m.planned[i].Position) > s.cfg.PositionToleranceM {
				m.begin(sites, at, site.Callsign+" moves beyond the position tolerance")
				break
			}
		}
		return
	}
	// Late MYCALLs that keep coming make the master wait longer for more.
	m.changed = deadline.Sooner(m.changed, s.now)
	if m.epoch != 0 && ((awaited && !s.reached(m.changed.Add(s.slack()))) || !s.reached(m.gatherEnd)) {
		return
	}
	if m.epoch != 0 {
		least := max(min(s.cfg.MyCallTimer, s.slack()), time.Duration(len(sites))*m.briefingTime())
		m.gatherEnd = s.now.Add(m.gather.next(s.now, least, max(least, 2*s.cfg.MyCallTimer, s.patience())))
	}
	m.begin(sites, s.now, "the group has changed")
}

// notice is how far ahead a plan is made: time to compute it, send it, and
// compute its beams.
func (m *master) notice() time.Duration {
	cfg := m.s.cfg
	if !cfg.VNC {
		return 0
	}
	return min(cfg.Lookahead, cfg.Backbone.ComputeTime+2*cfg.ComputeTime+2*m.s.slack())
}

// sites lists the group where it will be at a time, and says whether more are expected.
func (m *master) sites(at time.Time) (sites []topology.Site, awaited bool) {
	s := m.s
	sites = m.group[:0]
	sites = append(sites, topology.Site{Callsign: s.cfg.Callsign, Position: s.self.at(at), MaxLinks: int(s.maxLinks())})
	for _, n := range s.neighbours.rows {
		// One that has been invited again keeps its place while it answers. So
		// do those of the election, whose MYCALL has said where they are: the
		// first topology, and with it every remote, need not wait for a retry.
		planned := func(site topology.Site) bool { return site.Callsign == n.name() }
		in := n.member || (n.invited() && (m.planned == nil || slices.ContainsFunc(m.planned, planned)))
		if in && len(sites) < wire.MaxSites {
			sites = append(sites, topology.Site{Callsign: n.name(), Position: n.path.At(at), MaxLinks: int(n.maxLinks)})
		}
		awaited = awaited || (n.invited() && !in)
	}
	slices.SortFunc(sites, func(a, b topology.Site) int { return cmp.Compare(a.Callsign, b.Callsign) })
	m.group = sites
	return sites, awaited
}

// begin plans the backbone. The result is held back for the configured cost.
func (m *master) begin(sites []topology.Site, from time.Time, why string) {
	s := m.s
	b := m.s.cfg.Backbone
	limits := topology.Constraints{
		RangeM: b.RangeM, Frequencies: b.Frequencies, TxWidthDeg: b.TxWidthDeg, RxWidthDeg: b.RxWidthDeg,
		Interference: s.cfg.Interference, MaxLinks: b.MaxLinks,
	}
	// Among moving switches, a link must last until one of them is next out of tolerance.
	if m.moving(sites) {
		limits.RangeM -= min(2*s.cfg.PositionToleranceM, limits.RangeM/10)
	}
	t := &wire.Topology{At: from}
	index := map[string]uint8{}
	for i, site := range sites {
		t.Sites = append(t.Sites, wire.Site{Callsign: site.Callsign, Position: site.Position})
		index[site.Callsign] = uint8(i)
	}
	able := slices.DeleteFunc(slices.Clone(sites), func(site topology.Site) bool { return site.MaxLinks == 0 })
	if len(able) > 1 {
		// The settings have been checked, and no callsign comes twice.
		plan, _ := topology.Solve(able, limits, m.linksInUse())
		for _, l := range plan.Links {
			t.Links = append(t.Links, wire.Link{A: index[l.A], B: index[l.B], Frequency: uint8(l.Frequency)})
		}
	}
	m.planned = slices.Clone(sites)
	m.job = t
	m.readyAt = s.now.Add(b.ComputeTime)
	m.changed = time.Time{}
	s.emit(Event{Kind: EventPlan, Routine: true, Wait: b.ComputeTime}, "plans the backbone for %s: %s", s.in(from), why)
}

func (m *master) moving(sites []topology.Site) bool {
	return len(sites) == len(m.planned) && !slices.EqualFunc(sites, m.planned, func(a, b topology.Site) bool {
		return a.Callsign != b.Callsign || geo.Distance(a.Position, b.Position) <= m.s.cfg.PositionToleranceM
	})
}

// linksInUse gathers the links of the last topology, whoever made it, and those
// that newcomers have brought from their old groups.
func (m *master) linksInUse() (links []topology.Link) {
	s := m.s
	add := func(a, b string, frequency uint8) {
		l := topology.Link{A: min(a, b), B: max(a, b), Frequency: int(frequency)}
		if !slices.ContainsFunc(links, func(o topology.Link) bool { return o.A == l.A && o.B == l.B }) {
			links = append(links, l)
		}
	}
	if t := s.topology; t != nil {
		for _, l := range t.Links {
			add(t.Sites[l.A].Callsign, t.Sites[l.B].Callsign, l.Frequency)
		}
	}
	for _, n := range s.neighbours.rows {
		for _, far := range n.links {
			add(n.name(), far.Callsign, far.Frequency)
		}
		n.links = nil
	}
	return links
}
