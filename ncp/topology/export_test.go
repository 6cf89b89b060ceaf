package topology

// Heuristic is Solve without the exact search.
func Heuristic(sites []Site, c Constraints, keep []Link) (Plan, error) {
	f, err := newField(sites, c)
	if err != nil {
		return Plan{}, err
	}
	g := newGraph(f, keep)
	return f.describe(f.joinUp(g.links(improve(g, g.searchSteps())))), nil
}

// Exact is Solve with no heuristic to hand the exact search its answer.
func Exact(sites []Site, c Constraints, keep []Link) (Plan, error) {
	f, err := newField(sites, c)
	if err != nil {
		return Plan{}, err
	}
	g := newGraph(f, keep)
	tuning, optimal := prove(g, newDraft(g).tuning, g.proofSteps())
	plan := f.describe(g.links(tuning))
	plan.Optimal = optimal
	return plan, nil
}

// Works reports whether every constraint holds for the links at these positions.
// It does not ask that they connect the sites. Input that Solve would refuse, a
// link to an unknown site and a link given twice do not work.
func Works(sites []Site, c Constraints, links []Link) bool {
	f, err := newField(sites, c)
	if err != nil {
		return false
	}
	degree := make([]int, f.n)
	var placed []link
	for _, given := range links {
		l, ok := f.resolve(given)
		if !ok {
			return false
		}
		degree[l.a]++
		degree[l.b]++
		if degree[l.a] > f.limit[l.a] || degree[l.b] > f.limit[l.b] {
			return false
		}
		for _, other := range placed {
			if l.pair == other.pair || (l.frequency == other.frequency && f.clash(l.pair, other.pair)) {
				return false
			}
		}
		placed = append(placed, l)
	}
	return true
}
