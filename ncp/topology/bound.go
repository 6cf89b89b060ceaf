package topology

// bound returns a shape that no plan can beat if it has all the edges of in and some of
// open. It also returns the edges that lie on cycles. A plan of exactly that shape has a
// cycle through every site that one of those edges touches.
func (p *proof) bound(in, open edgeSet, dropped int) (score, edgeSet) {
	all := in.or(open)
	core := all.and(p.core)
	components, bridges := p.cuts(core)
	least := score{components: components, dropped: dropped, bridges: bridges.count()}

	// A site that may have only one link cannot join two others. At best it is attached to
	// the core by a bridge, or is paired with another such site.
	unattached := 0
	for site, edges := range p.touching {
		if p.limit[site] > 1 || all.and(edges).empty() {
			continue
		}
		if !all.and(edges).and(p.anchored).empty() {
			least.components--
			least.bridges++
		} else {
			unattached++
		}
	}
	least.components -= unattached / 2
	least.bridges += unattached / 2
	return least, core.minus(bridges)
}

// leastToAdd returns a lower bound on the length that must be added to in, to reach the shape that bound gave.
func (p *proof) leastToAdd(in, open, cycles edgeSet) int64 {
	// Bridges of the core must all be taken.
	bridges := open.and(p.core).minus(cycles)
	open = open.and(cycles)

	// Each site on a cycle needs two links, and pays half of each.
	var halves int64
	for _, edges := range p.touching {
		options := open.and(edges)
		for has := in.and(cycles).and(edges).count(); has < 2 && !options.empty(); has++ {
			halves += p.edges[options.first()].length
			options = options.rest()
		}
	}

	// Each block must be connected even without its longest new link, which is
	// no shorter than any link of the tree.
	p.partition(in.and(cycles))
	var tree, longest int64
	for e := range open.all() {
		if edge := &p.edges[e]; p.parts.join(edge.a, edge.b) {
			tree += edge.length
			longest = edge.length
		}
	}
	p.left -= int64(4*p.n + 2*open.count())
	return p.total(bridges) + max(halves/2, tree+longest)
}

// total returns the length of some edges.
func (p *proof) total(edges edgeSet) (length int64) {
	for e := range edges.all() {
		length += p.edges[e].length
	}
	return length
}

// partition sets p.parts to the components that some edges make.
func (p *proof) partition(edges edgeSet) {
	p.left -= int64(p.n + 2*edges.count())
	p.parts.reset()
	for e := range edges.all() {
		p.parts.join(p.edges[e].a, p.edges[e].b)
	}
}

// cuts counts the components that some edges make, and finds their bridges.
func (p *proof) cuts(edges edgeSet) (components int, bridges edgeSet) {
	p.left -= int64(10*p.n + 2*edges.count())
	w := walk{proof: p, edges: edges}
	for site := range p.n {
		if w.seen&(1<<site) == 0 {
			components++
			w.visit(site)
		}
	}
	return components, w.bridges
}

// walk is a depth-first search.
type walk struct {
	proof          *proof
	edges, bridges edgeSet
	seen           uint64
}

// visit returns the edges that leave the subtree of a site. Those inside it
// are met at both ends, and cancel.
func (w *walk) visit(site int) edgeSet {
	w.seen |= 1 << site
	own := w.edges.and(w.proof.touching[site])
	leaving := own
	for e := range own.all() {
		next := w.proof.graph.edges[e].other(site)
		if w.seen&(1<<next) == 0 {
			below := w.visit(next)
			if below == only(e) {
				w.bridges = w.bridges.or(below)
			}
			leaving = leaving.or(below).minus(leaving.and(below))
		}
	}
	return leaving
}
