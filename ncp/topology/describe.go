package topology

import (
	"cmp"
	"slices"
)

// joinUp adds every link that joins two components and breaks no constraint.
// The search saw only some of the links in range. Without this, a plan could say that a
// site is cut off by a constraint that in fact allows its link.
func (f *field) joinUp(links []link) []link {
	parts := newPartition(f.n)
	degree := make([]int, f.n)
	components := f.n
	tuned := make([][]pair, f.Frequencies)
	place := func(l link) {
		if parts.join(l.a, l.b) {
			components--
		}
		degree[l.a]++
		degree[l.b]++
		tuned[l.frequency] = append(tuned[l.frequency], l.pair)
	}
	for _, l := range links {
		place(l)
	}
	if components <= 1 {
		return links
	}
	for _, e := range f.linkableEdges() {
		if parts.find(e.a) == parts.find(e.b) || degree[e.a] >= f.limit[e.a] || degree[e.b] >= f.limit[e.b] {
			continue
		}
		for frequency, others := range tuned {
			if !slices.ContainsFunc(others, func(p pair) bool { return f.clash(e.pair, p) }) {
				links = append(links, link{e.pair, frequency})
				place(link{e.pair, frequency})
				break
			}
		}
	}
	return links
}

// describe turns the chosen links into a Plan.
func (f *field) describe(links []link) Plan {
	slices.SortFunc(links, func(p, q link) int { return p.compare(q.pair) })
	var plan Plan
	neighbours := make([][]int, f.n)
	for _, l := range links {
		plan.Links = append(plan.Links, Link{f.sites[l.a].Callsign, f.sites[l.b].Callsign, l.frequency})
		plan.LengthM += f.metres(l.pair)
		neighbours[l.a] = append(neighbours[l.a], l.b)
		neighbours[l.b] = append(neighbours[l.b], l.a)
	}
	s := newStructure(f.n)
	s.analyse(neighbours)
	plan.Components = s.components
	plan.Bridges = s.bridges
	if s.components > 1 {
		plan.Unconnected = f.explain(s)
	}
	return plan
}

// These are the obstacles to a link, from the easiest to the hardest to overcome.
const (
	noFrequency = iota
	linkLimit
	blockedPath
	outOfRange
)

var reasons = [...]Reason{noFrequency: NoFrequency, linkLimit: LinkLimit, blockedPath: Blocked, outOfRange: OutOfRange}

// gap is a missing link between two components.
type gap struct {
	reason   int // an index of reasons
	metres   float64
	from, to int
}

func (g gap) compare(h gap) int { return cmp.Or(g.reason-h.reason, cmp.Compare(g.metres, h.metres)) }

func (f *field) gap(s *structure, from, to int) gap {
	g := gap{noFrequency, f.sight(from, to).metres, from, to}
	switch {
	case g.metres > f.RangeM:
		g.reason = outOfRange
	case f.blocked[pairOf(from, to)]:
		g.reason = blockedPath
	case len(s.neighbours[from]) >= f.limit[from] || len(s.neighbours[to]) >= f.limit[to]:
		g.reason = linkLimit
	}
	return g
}

// explain says why each site outside the largest component is cut off. It grows a minimum
// spanning tree of gaps from the largest component. A component is blamed on the worst gap
// of its path through that tree, because every other path has a gap at least as bad.
func (f *field) explain(s *structure) []Unconnected {
	members := make([][]int, f.n)
	largest := 0
	for site, c := range s.component {
		members[c] = append(members[c], site)
	}
	for c := range members {
		if len(members[c]) > len(members[largest]) {
			largest = c
		}
	}
	easiest := make([]gap, f.n)
	reached := make([]bool, f.n)
	for c := range easiest {
		easiest[c].reason = len(reasons)
	}
	for latest := largest; latest >= 0; {
		reached[latest] = true
		next := -1
		for from, c := range s.component {
			if reached[c] {
				continue
			}
			for _, to := range members[latest] {
				if g := f.gap(s, from, to); g.compare(easiest[c]) < 0 {
					easiest[c] = g
				}
			}
			if next < 0 || easiest[c].compare(easiest[next]) < 0 {
				next = c
			}
		}
		latest = next
		if next >= 0 {
			if via := s.component[easiest[next].to]; via != largest && easiest[via].compare(easiest[next]) > 0 {
				easiest[next] = easiest[via]
			}
		}
	}
	var out []Unconnected
	for site, c := range s.component {
		g := easiest[c]
		if c != largest {
			out = append(out, Unconnected{
				Callsign:  f.sites[site].Callsign,
				Reason:    reasons[g.reason],
				From:      f.sites[g.from].Callsign,
				To:        f.sites[g.to].Callsign,
				DistanceM: g.metres,
			})
		}
	}
	return out
}
