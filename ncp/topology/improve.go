package topology

import (
	"math/rand/v2"
	"slices"
)

// searchSteps is the budget of the heuristic. A step takes a few nanoseconds.
func (g *graph) searchSteps() int64 {
	n := int64(min(g.n, 256))
	return int64(g.Effort) * n * min(n*n*600, max(n*2400, 100_000))
}

// search is the heuristic: it breaks a small part of the plan, mends it
// greedily with some noise, and keeps the result unless it is much worse.
type search struct {
	*draft
	random *rand.Rand
	ideal  score // no plan has fewer components, nor with as few, fewer bridges
	now    score

	best       score
	bestTuning []int

	loose  bool  // this move may break links in use
	region []int // the sites that this move may link
	inside []bool
	pool   []option
	parts  partition
	list   []int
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

	// A small network settles quickly, and gains more from starting afresh.
	starts := max(1, int64(min(6, 80/g.n)))
	empty := slices.Clone(s.tuning)
	for start := range starts {
		s.load(empty)
		s.restore()
		for site := range g.n {
			s.touch(site)
		}
		s.accept(s.mend(min(start, 1) * 256))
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

// run anneals the plan. While roaming, length does not count
// until the shape is ideal: the way to one bridge fewer is often by longer links.
func (s *search) run(steps int64, roam bool) {
	for left := steps; left > 0; left -= int64(s.steps) {
		s.steps = 0
		forced := s.disturb()
		next := s.mend(s.random.Int64N(160))
		heat := s.best.length / int64(s.n) / 1024 * (left * 768 / steps)
		shape := next.shape(s.now)
		roaming := roam && forced && s.now.shape(s.ideal) > 0
		if shape > 0 || (shape == 0 && !roaming && next.length > s.now.length+s.random.Int64N(heat+1)) {
			s.undo(0)
			continue
		}
		s.accept(next)
	}
}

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

// disturb begins a move, and reports whether it forced a link in.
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

// needed picks an edge that would better the shape, or else the fallback.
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
		if (s.tuning[e] == off && group[edge.a] != group[edge.b]) || (s.loose && !join && edge.kept != off && !s.intact(e)) {
			s.list = append(s.list, e)
		}
	}
	// An edge with a free end evicts less, so look a few times for one.
	for tries := 0; tries < 8 && len(s.list) > 0; tries++ {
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
	for range s.random.IntN(5) {
		strip(s.edges[near[min(s.random.IntN(len(near)), s.random.IntN(len(near)))]].other(centre))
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
	s.list = s.clashes[e].common(s.tuned[frequency], s.list[:0], 6)
	for _, blocker := range s.list {
		s.cut(blocker)
	}
	if s.hasRoom(e) && s.quiet(e, frequency) {
		s.set(e, frequency)
	}
}

// mend completes the plan with edges at the sites of the region. Noise, in
// 256ths, is how much longer an edge may seem than it is.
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

func (s *search) gather(noise int64) {
	s.pool = s.pool[:0]
	for _, site := range s.region {
		s.steps += 2 * len(s.at[site])
		for _, e := range s.at[site] {
			edge := &s.edges[e]
			if other := edge.other(site); s.tuning[e] != off || (s.inside[other] && other < site) || s.block[site] == s.block[other] || !s.hasRoom(e) {
				continue
			}
			s.pool = append(s.pool, option{e, edge.length * (256 + s.random.Int64N(noise+1))})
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

// connect is Kruskal's algorithm.
func (s *search) connect() {
	copy(s.parts, s.component)
	for _, o := range s.pool {
		if edge := &s.edges[o.edge]; s.parts.find(edge.a) != s.parts.find(edge.b) && s.add(o.edge) {
			s.parts.join(edge.a, edge.b)
		}
	}
}

// protect adds the links that remove the most bridges for their length.
func (s *search) protect() {
	for s.measure(); s.bridges > 0; {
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
