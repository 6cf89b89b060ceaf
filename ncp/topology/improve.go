package topology

import (
	"math/rand/v2"
	"slices"
)

// These tune the heuristic.
const (
	// Noise is how much longer an edge may seem than it is, in parts of noiseScale.
	noiseScale = 256
	// moveNoise bounds the noise of one move.
	moveNoise = 160
	// A move may lengthen the plan by a random amount. At first that is up to startHeat parts in
	// heatScale of the plan's length for each site, and it falls to nothing as the budget is spent.
	heatScale = 1024
	startHeat = 768
	// A small network settles quickly, and gains more from starting afresh. It is given
	// startSites divided by its number of sites as starts, up to maxStarts.
	startSites = 80
	maxStarts  = 6
	// freeEndTries is how many edges a move looks at, for one that has a free end.
	freeEndTries = 8
	// maxEvicted is the most links that are cut to clear a frequency.
	maxEvicted = 6
	// maxStripped is the most neighbours of a site that lose their links along with it.
	maxStripped = 4
)

// searchSteps returns the budget of the heuristic. A step takes a few nanoseconds.
func (g *graph) searchSteps() int64 {
	const mostCounted = 256 // a larger network gets no more time
	n := int64(min(g.n, mostCounted))
	// A tiny network has few plans to try. From about 13 sites the budget for each is
	// fixed, and from about 42 it grows with their number.
	perSite := min(n*n*600, max(n*2400, 100_000))
	return int64(g.Effort) * n * perSite
}

// search is the heuristic. Each move breaks a small part of the plan, and mends it
// greedily with some noise. The result is kept unless it is much worse.
type search struct {
	*draft
	random *rand.Rand
	ideal  score // the shape of the graph with every edge, which no plan can beat
	now    score

	best       score
	bestTuning []int

	loose  bool     // this move may break links in use
	region []int    // the sites that this move may link
	inside []bool   // says whether each site is in region
	pool   []option // the edges that this move may add
	parts  partition
	list   []int // scratch space
}

// option is an edge that a move may add, with its length as the move sees it.
type option struct {
	edge   int
	weight int64
}

// improve returns a good tuning. The arithmetic is in integers, so that it
// runs alike on every processor.
func improve(g *graph, steps int64) []int {
	if len(g.edges) == 0 {
		return nil
	}
	s := &search{draft: newDraft(g), random: rand.New(rand.NewPCG(1, 2)), inside: make([]bool, g.n), parts: newPartition(g.n)}
	all := make([][]int, g.n)
	for site, edges := range g.at {
		for _, e := range edges {
			all[site] = append(all[site], g.edges[e].other(site))
		}
	}
	s.analyse(all)
	s.ideal = score{components: s.components, bridges: s.bridges}
	s.best = s.measure()
	s.bestTuning = slices.Clone(s.tuning)

	starts := max(1, int64(min(maxStarts, startSites/g.n)))
	empty := slices.Clone(s.tuning)
	for start := range starts {
		s.load(empty)
		s.restore()
		for site := range g.n {
			s.touch(site)
		}
		s.accept(s.mend(min(start, 1) * noiseScale)) // the first start has no noise
		s.run(steps/4/starts, true)
		s.run(steps/2/starts, false)
	}
	s.load(s.bestTuning)
	s.now = s.best
	s.run(steps/4, false)
	return s.bestTuning
}

func (s *search) accept(next score) {
	s.commit()
	s.now = next
	if next.better(s.best) {
		s.best = next
		copy(s.bestTuning, s.tuning)
	}
}

// run anneals the plan. With roam, a move that forces a link in may add any length
// until the shape is ideal, because the way to one bridge fewer is often by longer links.
func (s *search) run(steps int64, roam bool) {
	for left := steps; left > 0; left -= int64(s.steps) {
		s.steps = 0
		forced := s.disturb()
		next := s.mend(s.random.Int64N(moveNoise))
		heat := s.best.length / int64(s.n) / heatScale * (left * startHeat / steps)
		shape := next.shape(s.now)
		roaming := roam && forced && s.now.shape(s.ideal) > 0
		if shape > 0 || (shape == 0 && !roaming && next.length > s.now.length+s.random.Int64N(heat+1)) {
			s.undo(0)
			continue
		}
		s.accept(next)
	}
}

// touch adds a site to the region of this move.
func (s *search) touch(site int) {
	if !s.inside[site] {
		s.inside[site] = true
		s.region = append(s.region, site)
	}
}

// cut removes a link, unless it is in use and this move must respect that.
func (s *search) cut(e int) {
	if s.tuning[e] == off || (s.intact(e) && !s.loose) {
		return
	}
	s.set(e, off)
	s.touch(s.edges[e].a)
	s.touch(s.edges[e].b)
}

// disturb begins a move, and reports whether it forced a link in. While the shape is not
// ideal, half of the moves force in a link that would improve it. After that, a quarter
// force in a random link. The other moves remove links around a site.
func (s *search) disturb() bool {
	s.steps += 60
	s.loose = (s.now.components > s.ideal.components || s.now.dropped > 0) && s.random.IntN(2) == 0
	e := s.random.IntN(len(s.edges))
	kind := s.random.IntN(4)
	switch {
	case kind < 2 && s.now.shape(s.ideal) > 0:
		e = s.needed(e)
	case kind > 0:
		s.ruin(s.edges[e].a)
		return false
	}
	s.force(e)
	return true
}

// needed picks an edge that would improve the shape, or else returns the fallback.
func (s *search) needed(fallback int) int {
	s.measure()
	s.steps += len(s.edges)
	join := s.now.components > s.ideal.components && s.random.IntN(4) > 0
	group := s.block
	if join {
		group = s.component
	}
	s.list = s.list[:0]
	for e := range s.edges {
		edge := &s.edges[e]
		bridgesGroups := s.tuning[e] == off && group[edge.a] != group[edge.b]
		restoresKept := s.loose && !join && edge.kept != off && !s.intact(e)
		if bridgesGroups || restoresKept {
			s.list = append(s.list, e)
		}
	}
	// An edge with a free end evicts fewer links, so look a few times for one.
	for tries := 0; tries < freeEndTries && len(s.list) > 0; tries++ {
		fallback = s.list[s.random.IntN(len(s.list))]
		if !s.full(s.edges[fallback].a) || !s.full(s.edges[fallback].b) {
			break
		}
	}
	return fallback
}

// ruin removes most of the links at a site and at some of its neighbours.
func (s *search) ruin(centre int) {
	strip := func(site int) {
		s.touch(site)
		for _, e := range s.at[site] {
			if s.tuning[e] != off && s.random.IntN(4) > 0 {
				s.cut(e)
			}
		}
	}
	strip(centre)
	near := s.at[centre]
	for range s.random.IntN(maxStripped + 1) {
		// The lower of two draws favours the nearer neighbours.
		i := min(s.random.IntN(len(near)), s.random.IntN(len(near)))
		strip(s.edges[near[i]].other(centre))
	}
}

// force puts e in the plan, and evicts what is in its way.
func (s *search) force(e int) {
	edge := s.edges[e]
	s.cut(e)
	if s.tuning[e] != off {
		return
	}
	for _, site := range [2]int{edge.a, edge.b} {
		s.touch(site)
		if !s.full(site) && s.random.IntN(2) == 0 {
			continue
		}
		s.list = s.list[:0]
		for _, other := range s.at[site] {
			if s.tuning[other] != off && (s.loose || !s.intact(other)) {
				s.list = append(s.list, other)
			}
		}
		if len(s.list) > 0 {
			s.cut(s.list[s.random.IntN(len(s.list))])
		}
	}
	frequency := edge.kept
	if frequency == off || s.random.IntN(2) == 0 {
		if s.add(e) {
			return
		}
		frequency = s.random.IntN(s.Frequencies)
	}
	s.list = s.clashes[e].common(s.tuned[frequency], s.list[:0], maxEvicted)
	for _, blocker := range s.list {
		s.cut(blocker)
	}
	if s.hasRoom(e) && s.quiet(e, frequency) {
		s.set(e, frequency)
	}
}

// mend completes the plan with edges at the sites of the region, and returns its score.
func (s *search) mend(noise int64) score {
	s.measure()
	s.gather(noise)
	s.connect()
	s.restore()
	s.protect()
	result := s.prune()
	for _, site := range s.region {
		s.inside[site] = false
	}
	s.region = s.region[:0]
	return result
}

// gather fills the pool with the edges that could join two blocks, in order of their length with noise.
func (s *search) gather(noise int64) {
	s.pool = s.pool[:0]
	for _, site := range s.region {
		s.steps += 2 * len(s.at[site])
		for _, e := range s.at[site] {
			edge := &s.edges[e]
			other := edge.other(site)
			seenFromOther := s.inside[other] && other < site
			if s.tuning[e] != off || seenFromOther || s.block[site] == s.block[other] || !s.hasRoom(e) {
				continue
			}
			s.pool = append(s.pool, option{e, edge.length * (noiseScale + s.random.Int64N(noise+1))})
		}
	}
	s.steps += 24 * len(s.pool)
	slices.SortFunc(s.pool, func(p, q option) int {
		if p.weight < q.weight || (p.weight == q.weight && p.edge < q.edge) {
			return -1
		}
		return 1
	})
}

// connect adds the edges of the pool that join components, by Kruskal's algorithm.
func (s *search) connect() {
	copy(s.parts, s.component)
	for _, o := range s.pool {
		edge := &s.edges[o.edge]
		if s.parts.find(edge.a) != s.parts.find(edge.b) && s.add(o.edge) {
			s.parts.join(edge.a, edge.b)
		}
	}
}

// protect adds the links that remove the most bridges for their length.
func (s *search) protect() {
	s.measure()
	for s.bridges > 0 {
		var best option
		bestSpan := 0
		left := s.pool[:0]
		for _, o := range s.pool {
			edge := &s.edges[o.edge]
			if s.tuning[o.edge] != off || s.component[edge.a] != s.component[edge.b] || !s.hasRoom(o.edge) {
				continue
			}
			span := s.spanned(edge.pair)
			s.steps += 4 + span/2
			if span == 0 {
				continue
			}
			if bestSpan == 0 || o.weight*int64(bestSpan) < best.weight*int64(span) {
				mark := len(s.journal)
				if !s.add(o.edge) {
					continue
				}
				s.undo(mark)
				best = o
				bestSpan = span
			}
			left = append(left, o)
		}
		s.pool = left
		if bestSpan == 0 {
			return
		}
		s.add(best.edge)
		s.measure()
	}
}

// prune removes links that the new ones have made needless, longest first.
func (s *search) prune() score {
	now := score{s.components, s.dropped, s.bridges, s.length}
	spare := func(e int) bool {
		edge := &s.edges[e]
		return s.tuning[e] != off && !s.intact(e) && len(s.adjacent[edge.a]) > 2 && len(s.adjacent[edge.b]) > 2
	}
	s.list = s.list[:0]
	for _, c := range s.journal {
		for _, site := range [2]int{s.edges[c.edge].a, s.edges[c.edge].b} {
			if len(s.adjacent[site]) <= 2 {
				continue
			}
			s.steps += len(s.at[site])
			for _, e := range s.at[site] {
				if spare(e) {
					s.list = append(s.list, e)
				}
			}
		}
	}
	slices.Sort(s.list)
	for _, e := range slices.Backward(slices.Compact(s.list)) {
		if !spare(e) {
			continue
		}
		s.set(e, off)
		if next := s.measure(); next.better(now) {
			now = next
		} else {
			s.undo(len(s.journal) - 1)
		}
	}
	return now
}
