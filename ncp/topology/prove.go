package topology

import (
	"math"
	"slices"
)

const (
	// A network of up to alwaysExactUpTo sites has at most 2^15 sets of links, so its search needs no budget.
	alwaysExactUpTo = 6
	// provableUpTo is the most sites for which the exact search is tried.
	provableUpTo = 32
	// stepsPerEffort is the budget of the exact search at an Effort of 1.
	stepsPerEffort = 1_800_000
)

func (g *graph) provable() bool { return g.complete && g.n <= provableUpTo }

// proofSteps returns the budget of the exact search.
func (g *graph) proofSteps() int64 {
	if g.n <= alwaysExactUpTo {
		return math.MaxInt64
	}
	return int64(g.Effort) * stepsPerEffort
}

// proof is the exact search: branch and bound on which edges are in the plan.
// It does not branch on frequencies: a set of edges only has to be colourable.
// In its methods, in is the edges that are in the plan, and open those that may yet be added.
type proof struct {
	*graph
	*colouring
	touching []edgeSet // the edges at each site
	core     edgeSet   // the edges between sites that may have two links
	anchored edgeSet   // the edges with at least one end that may have two links
	parts    partition

	best       score
	bestTuning []int
}

// prove looks for a tuning better than the one given, and reports whether it
// ruled out all others.
func prove(g *graph, tuning []int, steps int64) ([]int, bool) {
	d := newDraft(g)
	d.load(tuning)
	p := &proof{
		graph:      g,
		colouring:  newColouring(g, steps),
		touching:   make([]edgeSet, g.n),
		parts:      newPartition(g.n),
		best:       d.measure(),
		bestTuning: slices.Clone(tuning),
	}
	var open edgeSet
	for e, edge := range g.edges {
		open = open.or(only(e))
		p.touching[edge.a] = p.touching[edge.a].or(only(e))
		p.touching[edge.b] = p.touching[edge.b].or(only(e))
		if g.limit[edge.a] > 1 && g.limit[edge.b] > 1 {
			p.core = p.core.or(only(e))
		}
		if g.limit[edge.a] > 1 || g.limit[edge.b] > 1 {
			p.anchored = p.anchored.or(only(e))
		}
	}
	p.pin(edgeSet{}, open, g.kept, 0)
	return p.bestTuning, p.left > 0
}

// pin decides which links in use stay on their frequency. One that does not is
// still an edge like any other.
func (p *proof) pin(in, open edgeSet, kept []int, dropped int) {
	if len(kept) == 0 {
		p.branch(in, p.narrow(in, open), dropped)
		return
	}
	least, _ := p.bound(in, open, dropped+p.leastDropped(in, kept))
	if p.left <= 0 || least.shape(p.best) > 0 {
		return
	}
	e := kept[0]
	edge := p.edges[e]
	if p.room(in, edge.a) && p.room(in, edge.b) && p.fix(e, edge.kept) {
		p.pin(in.or(only(e)), open.minus(only(e)), kept[1:], dropped)
		p.release(e)
	}
	p.pin(in, open, kept[1:], dropped+1)
}

// leastDropped returns a lower bound on how many of the kept links must go, if all of in stay.
func (p *proof) leastDropped(in edgeSet, kept []int) int {
	p.left -= int64(3*len(kept) + 2*p.n)
	var possible edgeSet
	for _, e := range kept {
		edge := &p.edges[e]
		if p.room(in, edge.a) && p.room(in, edge.b) && p.on[edge.kept].and(p.against[e]).empty() {
			possible = possible.or(only(e))
		}
	}
	ends := 0
	for site, edges := range p.touching {
		ends += min(possible.and(edges).count(), p.limit[site]-in.and(edges).count())
	}
	return len(kept) - ends/2
}

func (p *proof) room(in edgeSet, site int) bool {
	return in.and(p.touching[site]).count() < p.limit[site]
}

// narrow returns the open edges that could still be added.
func (p *proof) narrow(in, open edgeSet) edgeSet {
	p.left -= int64(2*p.n + open.count())
	for site := range p.n {
		if !p.room(in, site) {
			open = open.minus(p.touching[site])
		}
	}
	for e := range open.all() {
		if !p.fits(in, e) {
			open = open.minus(only(e))
		}
	}
	return open
}

// branch searches the plans that hold all of in and some of open.
func (p *proof) branch(in, open edgeSet, dropped int) {
	components, bridges := p.cuts(in)
	now := score{components, dropped, bridges.count(), p.total(in)}
	if now.better(p.best) {
		p.best = now
		p.export(p.bestTuning)
	}
	// A link inside a block could only add length.
	p.partition(in.minus(bridges))
	for e := range open.all() {
		if p.parts.find(p.edges[e].a) == p.parts.find(p.edges[e].b) {
			open = open.minus(only(e))
		}
	}
	for !open.empty() && p.left > 0 {
		least, cycles := p.bound(in, open, dropped)
		shape := least.shape(p.best)
		if shape > 0 || (shape == 0 && now.length+p.leastToAdd(in, open, cycles) >= p.best.length) {
			return
		}
		e := p.choose(in, open)
		open = open.minus(only(e))
		if p.fits(in, e) {
			p.tune(e)
			with := in.or(only(e))
			p.branch(with, p.narrow(with, open), dropped)
			p.release(e)
		}
	}
}

// choose picks the edge to branch on. Of the sites with fewer than two links, it takes the one
// with the fewest options, and returns its shortest edge. With no such site, it returns the shortest of all.
func (p *proof) choose(in, open edgeSet) int {
	from := open
	fewest := math.MaxInt
	for _, edges := range p.touching {
		has := in.and(edges).count()
		options := open.and(edges)
		if spare := has + options.count(); has < 2 && !options.empty() && spare < fewest {
			from = options
			fewest = spare
		}
	}
	return from.first()
}
