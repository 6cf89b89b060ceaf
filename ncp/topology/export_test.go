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
