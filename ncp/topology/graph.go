package topology

import (
	"cmp"
	"math"
	"slices"
)

// off is the frequency of an edge that is not in the plan.
const off = -1

// A network with more than allEdgesUpTo links in range is planned over a choice of them.
const (
	allEdgesUpTo = 128
	// The choice has the shortest nearestEdges links at each site.
	nearestEdges = 8
	// It has the shortest link in each of this many directions from each site.
	sectors = 8
	// It has this many disjoint minimum spanning forests, which preserve every small cut.
	forests = 3
	// It has the links in use, up to about this many at a site, so that a huge list cannot swell the graph.
	keptEdges = 4 * nearestEdges
)

// edge is a link that could be made.
type edge struct {
	pair
	length int64 // in micrometres and at least 1; whole numbers make a sum the same in any order
	kept   int   // the frequency that it is in use on, or off
}

// graph holds the links to choose from. A tuning is a slice that gives each of them a frequency, or off.
type graph struct {
	*field
	edges    []edge   // shortest first
	at       [][]int  // the edges at each site, shortest first
	clashes  []bitset // for each edge, those that cannot share its frequency
	kept     []int    // the edges in use
	complete bool     // every link in range is an edge
}

// score ranks plans: lower is better, and earlier fields matter more.
type score struct {
	components, dropped, bridges int
	length                       int64
}

// shape compares two scores by their shape, which is all but the length.
func (s score) shape(t score) int {
	return cmp.Or(s.components-t.components, s.dropped-t.dropped, s.bridges-t.bridges)
}

func (s score) better(t score) bool { return cmp.Or(s.shape(t), cmp.Compare(s.length, t.length)) < 0 }

func newGraph(f *field, keep []Link) *graph {
	inUse := map[pair]int{}
	for _, given := range keep {
		if l, ok := f.resolve(given); ok {
			if before, twice := inUse[l.pair]; !twice || l.frequency < before {
				inUse[l.pair] = l.frequency
			}
		}
	}
	g := &graph{field: f, edges: f.linkableEdges(), at: make([][]int, f.n)}
	for i, e := range g.edges {
		if frequency, ok := inUse[e.pair]; ok {
			g.edges[i].kept = frequency
		}
	}
	g.complete = len(g.edges) <= allEdgesUpTo
	if !g.complete {
		g.thin()
	}
	for i, e := range g.edges {
		g.at[e.a] = append(g.at[e.a], i)
		g.at[e.b] = append(g.at[e.b], i)
		if e.kept != off {
			g.kept = append(g.kept, i)
		}
	}
	g.findClashes()
	return g
}

// linkableEdges returns every link that would work on its own, shortest first.
func (f *field) linkableEdges() []edge {
	var edges []edge
	for a := range f.n {
		for b := a + 1; b < f.n; b++ {
			if p := (pair{a, b}); f.linkable(p) {
				edges = append(edges, edge{p, max(1, int64(math.Round(f.metres(p)*1e6))), off})
			}
		}
	}
	// Ties go to sites that are close in order of callsign. Otherwise, sites in one place would all pick the first.
	slices.SortFunc(edges, func(p, q edge) int {
		return cmp.Or(cmp.Compare(p.length, q.length), (p.b-p.a)-(q.b-q.a), p.a-q.a)
	})
	return edges
}

// thin drops edges, until their number is in proportion to the number of sites.
func (g *graph) thin() {
	var trees [forests]partition
	for i := range trees {
		trees[i] = newPartition(g.n)
	}
	seen := make([]int, g.n)
	keptAt := make([]int, g.n)
	covered := make([][sectors]bool, g.n)
	var chosen []edge
	for _, e := range g.edges {
		wanted := e.kept != off && min(keptAt[e.a], keptAt[e.b]) < keptEdges
		if wanted {
			keptAt[e.a]++
			keptAt[e.b]++
		}
		for _, tree := range trees {
			if tree.join(e.a, e.b) {
				wanted = true
				break
			}
		}
		for _, site := range [2]int{e.a, e.b} {
			seen[site]++
			wanted = wanted || seen[site] <= nearestEdges
			if bearing := g.sight(site, e.other(site)).bearing; !math.IsNaN(bearing) {
				sector := &covered[site][int(bearing*sectors/360+0.5)%sectors]
				wanted = wanted || !*sector
				*sector = true
			}
		}
		if wanted {
			chosen = append(chosen, e)
		}
	}
	g.edges = chosen
}

// findClashes fills in g.clashes. For each two sites a and d, the edges on which a
// reaches d clash with the edges on which d hears a.
func (g *graph) findClashes() {
	g.clashes = newBitsets(len(g.edges), len(g.edges))
	var sending, listening []int
	for a := range g.n {
		for d := range g.n {
			sending = sending[:0]
			listening = listening[:0]
			for _, e := range g.at[a] {
				if g.reaches(a, g.edges[e].other(a), d) {
					sending = append(sending, e)
				}
			}
			if len(sending) == 0 {
				continue
			}
			for _, e := range g.at[d] {
				if g.hears(d, g.edges[e].other(d), a) {
					listening = append(listening, e)
				}
			}
			for _, e := range sending {
				for _, victim := range listening {
					if e != victim {
						g.clashes[e].add(victim)
						g.clashes[victim].add(e)
					}
				}
			}
		}
	}
}

func (g *graph) links(tuning []int) []link {
	var links []link
	for e, frequency := range tuning {
		if frequency != off {
			links = append(links, link{g.edges[e].pair, frequency})
		}
	}
	return links
}
