package stack

import (
	"maps"
	"net/netip"
	"slices"

	"rdrn/sim"
	"rdrn/sim/internal/igmp"
	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/rsvp"
)

// groups is IP multicast. A remote joins by IGMP through its tunnel, so a handoff
// changes nothing. Each switch floods the groups that it has members of. The switch
// where a packet enters sends a copy to each switch with members.
type groups struct {
	s *Stack
	// On a remote, member reports to the home switch. On a switch, it reports to the wired
	// network on behalf of all the radio nodes.
	member   *igmp.Member
	joined   []netip.Addr
	queriers map[int]*igmp.Router
	// members holds the interfaces that want each group, apart from those to switches.
	members map[netip.Addr][]int
	// users counts the node's own applications in each group.
	users  map[netip.Addr]int
	repair *sim.Timer
}

func (g *groups) init(s *Stack) {
	g.s = s
	g.queriers = map[int]*igmp.Router{}
	g.members = map[netip.Addr][]int{}
	g.users = map[netip.Addr]int{}
	g.repair = s.k.NewTimer(g.settle)
	if s.cfg.Remote {
		home, _ := s.facing(s.cfg.Home)
		g.member = igmp.NewMember(s.k, g.on(home))
	} else if s.cfg.Wire != nil {
		g.member = igmp.NewMember(s.k, g.on(wire))
		g.member.Proxy = true
		g.serve(wire)
	}
}

// on returns IGMP's configuration for an interface.
func (g *groups) on(out int) igmp.Config {
	return igmp.Config{Address: g.s.ip.Address(), Rand: g.s.rng, Send: func(p ip.Packet) { g.s.emit(out, p) }}
}

// serve begins to ask an interface for its groups.
func (g *groups) serve(i int) {
	g.abandon(i)
	g.queriers[i] = igmp.NewRouter(g.s.k, g.on(i), func(group netip.Addr, present bool) { g.set(i, group, present) })
	g.queriers[i].Alone = true
}

// abandon stops asking an interface, and forgets its groups.
func (g *groups) abandon(i int) {
	if q := g.queriers[i]; q != nil {
		q.Stop()
		delete(g.queriers, i)
	}
	g.changed()
}

func (g *groups) set(i int, group netip.Addr, present bool) {
	g.members[group] = slices.DeleteFunc(g.members[group], func(o int) bool { return o == i })
	if present {
		g.members[group] = append(g.members[group], i)
	} else if len(g.members[group]) == 0 {
		delete(g.members, group)
	}
	g.changed()
}

func (g *groups) join(group netip.Addr) {
	g.users[group]++
	g.set(rsvp.Local, group, true)
}

func (g *groups) leave(group netip.Addr) {
	g.users[group]--
	if g.users[group] <= 0 {
		delete(g.users, group)
		g.set(rsvp.Local, group, false)
	}
}

// changed must be called when a membership or a route may have changed.
func (g *groups) changed() { g.repair.After(0) }

// settle passes the present memberships to the other switches, to IGMP and to RSVP.
func (g *groups) settle() {
	own := slices.SortedFunc(maps.Keys(g.members), netip.Addr.Compare)
	g.s.calls.SetGroups(own)
	if g.member != nil {
		onlyWire := func(group netip.Addr) bool { return slices.Equal(g.members[group], []int{wire}) }
		wanted := append(slices.DeleteFunc(slices.Clone(own), onlyWire), g.s.calls.OthersGroups()...)
		// Joining comes before leaving, so that a group which is still wanted is never left.
		for _, group := range wanted {
			g.member.Join(group)
		}
		for _, group := range g.joined {
			g.member.Leave(group)
		}
		g.joined = wanted
	}
	g.s.rsvp.Rerouted()
}

// spread visits the interfaces by which a group's packet leaves, with rsvp.Local if it is wanted here.
func (g *groups) spread(in int, group netip.Addr, visit func(out int)) {
	s := g.s
	for _, out := range g.members[group] {
		if out != in {
			visit(out)
		}
	}
	visitPeer := func(name string) {
		if out, ok := s.facing(name); ok {
			visit(out)
		}
	}
	switch {
	case s.cfg.Remote && in == rsvp.Local:
		visitPeer(s.cfg.Home)
	case !s.cfg.Remote && (in == rsvp.Local || g.queriers[in] != nil):
		s.calls.Members(group, visitPeer)
	}
}

func (g *groups) forward(in int, p ip.Packet) {
	onward := in == rsvp.Local || p.Hop()
	g.spread(in, p.Destination(), func(out int) {
		if out == rsvp.Local {
			g.s.ip.Deliver(p)
		} else if onward {
			g.s.emit(out, p)
		}
	})
}

func (g *groups) input(in int, p ip.Packet) {
	group := p.Destination()
	switch {
	case p.Protocol() == ip.IGMP:
		if g.member != nil && (in == wire || g.s.cfg.Remote) {
			g.member.Input(p)
		}
		if q := g.queriers[in]; q != nil {
			q.Input(p)
			// A member that has restarted would otherwise wait for RSVP's next refresh.
			if igmp.Reports(p) {
				g.s.rsvp.Repeat(in, group)
			}
		}
	case !igmp.Routable(group):
	case p.Protocol() == ip.RSVP:
		g.s.rsvp.Input(in, p)
	default:
		g.forward(in, p)
	}
}
