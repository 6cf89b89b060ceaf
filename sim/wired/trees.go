package wired

import (
	"net/netip"
	"slices"
)

const maxTrees = 1 << 14

type treeKey struct {
	root          *link
	source, group netip.Addr
}

// tree holds the links by which one source reaches one group, as MOSPF would choose them.
// If RSVP has given the tree a rate, it avoids the links that lack room for it, as QOSPF does.
type tree struct {
	treeKey
	rate  float64
	stale bool
	// parent holds the port by which each router receives, and feeder the port that sends on each link.
	parent, feeder []*port
	// used says which links lead to a member.
	used []bool
}

func (t *tree) sends(p *port) bool { return t.feeder[p.link.number] == p && t.used[p.link.number] }

// tree returns the tree for a packet that a port has heard, or nil if its source cannot be located.
func (w *Network) tree(near *port, source, group netip.Addr) *tree {
	key := treeKey{w.locate(near.link.piece, source), source, group}
	if key.root == nil {
		return nil
	}
	t := w.trees[key]
	if t == nil {
		if len(w.trees) >= maxTrees {
			clear(w.trees)
		}
		t = &tree{treeKey: key, stale: true}
		w.trees[key] = t
	}
	if t.stale {
		w.grow(t)
	}
	return t
}

// fits reports whether a port has room for the tree, or already holds a reservation for it.
func (t *tree) fits(p *port) bool {
	return t.rate == 0 || p.room() >= t.rate || p.holds(t.source, t.group)
}

// grow builds a tree that spans the network from the source, and marks the links that lead
// to members. It adds links in three passes: first the old branches that hold reservations,
// then the links that have room, and then any link.
func (w *Network) grow(t *tree) {
	old := *t
	t.parent = make([]*port, len(w.nodes))
	t.feeder = make([]*port, len(w.links))
	t.used = make([]bool, len(w.links))
	t.stale = false
	depth := map[*link]int{t.root: 0}
	reached := []*link{t.root}
	wasReserved := func(in, out *port) bool {
		wasBranch := old.used != nil && old.parent[in.node.number] == in && old.sends(out)
		return t.rate > 0 && wasBranch && out.holds(t.source, t.group)
	}
	hasRoom := func(_, out *port) bool { return t.fits(out) }
	always := func(_, _ *port) bool { return true }
	for _, allowed := range []func(in, out *port) bool{wasReserved, hasRoom, always} {
		for level, deepest := 0, 0; level <= deepest && t.root.routed; level++ {
			for _, l := range reached {
				deepest = max(deepest, depth[l])
				if depth[l] != level {
					continue
				}
				for _, next := range t.branch(l, allowed) {
					depth[next] = level + 1
					reached = append(reached, next)
					deepest = max(deepest, level+1)
				}
			}
		}
	}
	for _, p := range w.members[t.group] {
		t.used[p.link.number] = true
	}
	for _, l := range slices.Backward(reached[1:]) {
		if t.used[l.number] {
			router := t.feeder[l.number].node
			upstream := t.parent[router.number].link
			t.used[upstream.number] = true
		}
	}
}

// branch extends the tree from a link, through its routers, to the links that are not yet in it. It returns those links.
func (t *tree) branch(l *link, allowed func(in, out *port) bool) (fed []*link) {
	for _, in := range l.ports {
		n := in.node
		for _, out := range n.ports {
			free := n.Router && (t.parent[n.number] == nil || t.parent[n.number] == in)
			if next := out.link; free && next != t.root && next.routed && t.feeder[next.number] == nil && allowed(in, out) {
				t.parent[n.number] = in
				t.feeder[next.number] = out
				fed = append(fed, next)
			}
		}
	}
	return fed
}

// membership records that a group has gained or lost its members on a port, and tells the gateway.
func (w *Network) membership(p *port, group netip.Addr, present bool) {
	w.members[group] = slices.DeleteFunc(w.members[group], func(q *port) bool { return q == p })
	if present {
		w.members[group] = append(w.members[group], p)
	} else if len(w.members[group]) == 0 {
		delete(w.members, group)
	}
	if g := p.link.piece.gateway; g != nil && g.link != p.link {
		proxy := g.link.ports[1-slices.Index(g.link.ports, g)].member
		if present {
			proxy.Join(group)
		} else {
			proxy.Leave(group)
		}
	}
	w.repair.After(0)
}

// reroute marks every tree to be grown again when it is next needed, and lets RSVP repair its paths.
func (w *Network) reroute() {
	w.repairing = true
	defer func() { w.repairing = false }()
	for _, t := range w.trees {
		t.stale = true
	}
	for _, n := range w.nodes {
		if n.rsvp != nil {
			n.rsvp.Rerouted()
		}
	}
}
