package topology

// structure holds the components and bridges of a network. A block is a largest
// set of sites that the loss of no single link separates. The bridges of a component
// join its blocks into a tree.
type structure struct {
	components, bridges int

	component []int // for each site, the lowest site of its component
	block     []int // for each site, the first site visited in its block
	above     []int // for each block, the next toward the root of its tree
	depth     []int // for each block, the bridges between it and the root

	neighbours [][]int
	order      []int // sites, as visited
	rank       []int // the place of each site in order, from 1
	parent     []int // for each site, the one that it was visited from
	low        []int // for each site, the lowest rank that its subtree has a link to
}

func newStructure(n int) *structure {
	ints := func() []int { return make([]int, n) }
	return &structure{
		component: ints(),
		block:     ints(),
		above:     ints(),
		depth:     ints(),
		rank:      ints(),
		parent:    ints(),
		low:       ints(),
	}
}

// analyse finds the components, blocks and bridges, by Tarjan's search.
func (s *structure) analyse(neighbours [][]int) {
	s.neighbours = neighbours
	s.order = s.order[:0]
	s.components = 0
	s.bridges = 0
	clear(s.rank)
	for site := range neighbours {
		if s.rank[site] == 0 {
			s.components++
			s.visit(site, site)
		}
	}
	for _, site := range s.order {
		parent := s.parent[site]
		switch {
		case parent == site:
			s.component[site] = site
			s.block[site] = site
			s.depth[site] = 0
		case s.low[site] == s.rank[site]:
			s.bridges++
			s.component[site] = s.component[parent]
			s.block[site] = site
			s.above[site] = s.block[parent]
			s.depth[site] = s.depth[s.block[parent]] + 1
		default:
			s.component[site] = s.component[parent]
			s.block[site] = s.block[parent]
		}
	}
}

func (s *structure) visit(site, parent int) int {
	s.order = append(s.order, site)
	low := len(s.order)
	s.rank[site] = low
	s.parent[site] = parent
	for _, next := range s.neighbours[site] {
		if rank := s.rank[next]; rank == 0 {
			low = min(low, s.visit(next, site))
		} else if next != parent {
			low = min(low, rank)
		}
	}
	s.low[site] = low
	return low
}

// spanned counts the bridges between two sites of one component.
func (s *structure) spanned(p pair) (bridges int) {
	for a, b := s.block[p.a], s.block[p.b]; a != b; bridges++ {
		if s.depth[a] > s.depth[b] {
			a = s.above[a]
		} else {
			b = s.above[b]
		}
	}
	return bridges
}
