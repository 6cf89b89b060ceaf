package topology

// colouring keeps a frequency for each edge of the exact search, and changes
// them as needed to make room for another. It also holds the search's budget.
// Each operation takes from the budget a number of steps in rough proportion to its time.
type colouring struct {
	left    int64     // the steps that remain
	against []edgeSet // for each edge, those that cannot share its frequency
	on      []edgeSet // the edges on each frequency
	fixed   edgeSet   // the edges that may not be retuned
	trial   []edgeSet // what on would be, with room made for the edge that was last tried
}

func newColouring(g *graph, steps int64) *colouring {
	// More frequencies than edges are of no use, except those already in use.
	frequencies := min(g.Frequencies, len(g.edges))
	for _, e := range g.kept {
		frequencies = max(frequencies, g.edges[e].kept+1)
	}
	c := &colouring{
		left:    steps,
		against: make([]edgeSet, len(g.edges)),
		on:      make([]edgeSet, frequencies),
		trial:   make([]edgeSet, frequencies),
	}
	for e, row := range g.clashes {
		c.against[e].low = row[0]
		if len(row) > 1 {
			c.against[e].high = row[1]
		}
	}
	return c
}

// quietFrequency returns the lowest frequency on which e clashes with no edge, or off.
func (c *colouring) quietFrequency(e int) int {
	for frequency, edges := range c.on {
		c.left--
		if edges.and(c.against[e]).empty() {
			return frequency
		}
	}
	return off
}

// fits reports whether e and the edges of in can all have frequencies.
func (c *colouring) fits(in edgeSet, e int) bool {
	if c.quietFrequency(e) != off {
		return true
	}
	if len(c.on) == 1 {
		return false
	}
	// Only the edges that a chain of clashes ties to e matter.
	tied := only(e)
	for todo := tied; !todo.empty(); c.left -= 2 {
		more := c.against[todo.first()].and(in).minus(c.fixed).minus(tied)
		tied = tied.or(more)
		todo = todo.rest().or(more)
	}
	for frequency, edges := range c.on {
		c.trial[frequency] = edges.minus(tied)
	}
	return c.colour(tied, c.fixed)
}

// colour gives the edges of todo frequencies in c.trial, by backtracking. It takes the edge
// with the fewest choices first. placed holds the edges that can be in their way.
func (c *colouring) colour(todo, placed edgeSet) bool {
	if todo.empty() {
		return true
	}
	next := 0
	worst := -1
	for e := range todo.all() {
		blocked := 0
		for _, edges := range c.trial {
			if !edges.and(c.against[e]).empty() {
				blocked++
			}
		}
		c.left -= int64(3 + len(c.trial))
		if blocked == len(c.trial) {
			return false
		}
		// The number of clashes, which is below allEdgesUpTo, only breaks ties.
		urgency := blocked*allEdgesUpTo + c.against[e].and(todo).count()
		if urgency > worst {
			next = e
			worst = urgency
		}
	}
	c.left -= int64(4 + len(c.trial))
	triedUnused := false // unused frequencies are all alike, so one try is enough
	for frequency, edges := range c.trial {
		unused := edges.and(placed).empty()
		if c.left <= 0 || (unused && triedUnused) || !edges.and(c.against[next]).empty() {
			continue
		}
		triedUnused = triedUnused || unused
		c.trial[frequency] = edges.or(only(next))
		if c.colour(todo.minus(only(next)), placed.or(only(next))) {
			return true
		}
		c.trial[frequency] = edges
	}
	return false
}

// tune adds the edge that was last found to fit.
func (c *colouring) tune(e int) {
	if frequency := c.quietFrequency(e); frequency != off {
		c.on[frequency] = c.on[frequency].or(only(e))
	} else {
		copy(c.on, c.trial)
	}
}

// fix adds an edge that may not be retuned. It returns false if the edge would clash on that frequency.
func (c *colouring) fix(e, frequency int) bool {
	if !c.on[frequency].and(c.against[e]).empty() {
		return false
	}
	c.on[frequency] = c.on[frequency].or(only(e))
	c.fixed = c.fixed.or(only(e))
	return true
}

// release removes an edge.
func (c *colouring) release(e int) {
	c.left -= int64(len(c.on) / 2)
	c.fixed = c.fixed.minus(only(e))
	for frequency, edges := range c.on {
		c.on[frequency] = edges.minus(only(e))
	}
}

// export writes each edge's frequency into a tuning.
func (c *colouring) export(tuning []int) {
	for e := range tuning {
		tuning[e] = off
	}
	for frequency, edges := range c.on {
		for e := range edges.all() {
			tuning[e] = frequency
		}
	}
}
