package igmp

import (
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
)

// present is a group that has members on a router's interface.
type present struct {
	group         netip.Addr
	expiry, retry *sim.Timer
	checking      bool          // a member has left, and the others are being asked
	v1Until       time.Duration // until when a version 1 member is taken to be present
}

// Router is the router side of IGMP. Of the routers on one link, the one with the lowest address queries.
type Router struct {
	k       *sim.Kernel
	cfg     Config
	changed func(group netip.Addr, present bool)
	// Alone makes the router query even if another does. It is for a link between two
	// routers, each of which asks about the network behind the other.
	Alone bool

	groups  []*present
	timer   *sim.Timer // runs until the next query, or until the other querier has been silent too long
	querier bool
	queries int
}

// NewRouter returns a router that begins by querying. It calls changed when a group
// gains its first member, and when it loses its last.
func NewRouter(k *sim.Kernel, cfg Config, changed func(group netip.Addr, present bool)) *Router {
	r := &Router{k: k, cfg: cfg, changed: changed, querier: true}
	r.timer = k.NewTimer(r.query)
	r.timer.After(0)
	return r
}

func (r *Router) query() {
	m := message{query, responseInterval, netip.IPv4Unspecified()}
	next := queryInterval
	if r.cfg.V1 {
		m.wait = 0
	}
	r.queries++
	if r.queries < robustness {
		next /= 4 // the start-up query interval
	}
	r.querier = true
	r.timer.After(next)
	r.cfg.send(allSystems, m)
}

func (r *Router) find(group netip.Addr) *present {
	if i := slices.IndexFunc(r.groups, func(g *present) bool { return g.group == group }); i >= 0 {
		return r.groups[i]
	}
	return nil
}

func (r *Router) forget(g *present) {
	g.expiry.Stop()
	g.retry.Stop()
	r.groups = slices.DeleteFunc(r.groups, func(o *present) bool { return o == g })
	r.changed(g.group, false)
}

// Stop forgets every group, and queries no more.
func (r *Router) Stop() {
	r.timer.Stop()
	for len(r.groups) > 0 {
		r.forget(r.groups[0])
	}
}

// Input takes an IGMP packet from the interface.
func (r *Router) Input(p ip.Packet) {
	m, ok := parse(p)
	if !ok {
		return
	}
	g := r.find(m.group)
	switch {
	case m.kind == query:
		if p.Header().Source.Less(r.cfg.Address) && !r.Alone {
			r.querier = false
			r.timer.After(otherQuerier)
		}
		if g != nil && !r.querier && !g.checking {
			g.checking = true
			g.expiry.After(robustness * m.wait)
		}
	case m.kind == v1Report, m.kind == v2Report && !r.cfg.V1:
		r.heard(g, m)
	case m.kind == leave && g != nil && r.querier && !r.cfg.V1 && !g.checking && r.k.Elapsed() >= g.v1Until:
		g.checking = true
		g.expiry.After(robustness * lastMember)
		g.retry.After(lastMember)
		r.ask(g)
	}
}

func (r *Router) ask(g *present) { r.cfg.send(g.group, message{query, lastMember, g.group}) }

func (r *Router) heard(g *present, m message) {
	isNew := g == nil
	if isNew {
		if len(r.groups) >= maxGroups {
			return
		}
		g = &present{group: m.group}
		g.expiry = r.k.NewTimer(func() { r.forget(g) })
		g.retry = r.k.NewTimer(func() { r.ask(g) })
		r.groups = append(r.groups, g)
	}
	if m.kind == v1Report {
		g.v1Until = r.k.Elapsed() + membership // a version 1 member would not answer a check in time
	}
	g.checking = false
	g.retry.Stop()
	g.expiry.After(membership)
	if isNew {
		r.changed(g.group, true)
	}
}
