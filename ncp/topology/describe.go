package topology

import (
	"cmp"
	"slices"
)

// joinUp adds every link that joins two components and breaks no constraint.
// The search saw only some of the links in range, and a site must not be blamed
// on a constraint that does not bind.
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
	for _, e := range f.inRange() {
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

func (f *field) describe(links []link) Plan {
	slices.SortFunc(links, func(p, q link) int { return p.compare(q.pair) })
	var plan Plan
	neighbours := make([][]int, f.n)
	for _, l := range links {
		plan.Links = append(plan.Links, Link{f.sites[l.a].Callsign, f.sites[l.b].Callsign, l.frequency})
		plan.LengthM += f.metres(l.pair)
		neighbours[l.a], neighbours[l.b] = append(neighbours[l.a], l.b), append(neighbours[l.b], l.a)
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

// reasons holds the obstacles from the easiest to the hardest to overcome.
var reasons = [...]Reason{NoFrequency, LinkLimit, OutOfRange}

// gap is a missing link between two components.
type gap struct {
	reason   int // in reasons
	metres   float64
	from, to int
}

func (g gap) compare(h gap) int { return cmp.Or(g.reason-h.reason, cmp.Compare(g.metres, h.metres)) }

func (f *field) gap(s *structure, from, to int) gap {
	g := gap{0, f.sight(from, to).metres, from, to}
	if g.metres > f.RangeM {
		g.reason = 2
	} else if len(s.neighbours[from]) >= f.limit[from] || len(s.neighbours[to]) >= f.limit[to] {
		g.reason = 1
	}
	return g
}

// explain grows a minimum spanning tree of gaps out from the largest component.
// The worst gap on a component's path through it is the one that any path has
// to match.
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
			out = append(out, Unconnected{f.sites[site].Callsign, reasons[g.reason], f.sites[g.from].Callsign, f.sites[g.to].Callsign, g.metres})
		}
	}
	return out
}
