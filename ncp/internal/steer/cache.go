package steer

import (
	"slices"
	"time"
)

// stage is a layout and the time from which it is wanted. A plan is the stages
// in order, the first being the present.
type stage struct {
	from   time.Time
	layout layout
}

// computed is a table that is, or will be, in the cache.
type computed struct {
	layout layout
	ready  time.Time // when its computation ends
	ahead  bool      // begun before it was needed
	needed bool      // its time came before it was ready
	used   bool      // it has been committed
	wanted time.Time // when a plan last called for it
}

// cache computes tables, one at a time, and keeps those that may yet be used.
type cache struct {
	cost   time.Duration // how long one table takes to compute
	linger time.Duration // how long an unused table outlives its prediction
	tables []*computed
	job    *computed // the table that is being computed, or nil
}

func (c *cache) find(want layout) *computed {
	for _, t := range c.tables {
		if t.layout.serves(want) {
			return t
		}
	}
	return nil
}

func (c *cache) has(want layout) bool { return len(want) == 0 || c.find(want) != nil }

func (c *cache) hasOrComputes(want layout) bool {
	return c.has(want) || (c.job != nil && c.job.layout.serves(want))
}

// cells lists the directions in which the cached tables, and the job, point at a peer.
func (c *cache) cells(peer string) (cells []int) {
	for _, t := range append(slices.Clip(c.tables), c.job) {
		if t == nil {
			break
		}
		if i, found := t.layout.search(peer); found {
			cells = append(cells, t.layout[i].cell)
		}
	}
	return cells
}

// work finishes the job if it is due, and starts on the most urgent table that is
// missing. The plan's tables come before those of the hedges.
func (c *cache) work(now time.Time, plan []stage, hedges []layout) {
	// A job that would give some peer the beam that it lacks is no longer speculation.
	for _, a := range plan[0].layout {
		if one := (layout{a}); c.job != nil && !c.has(one) && c.job.layout.serves(one) {
			c.job.needed = true
		}
	}
	for {
		if c.job != nil && !c.job.ready.After(now) {
			c.tables = append(c.tables, c.job)
			c.job = nil
		}
		c.mark(now, plan, hedges)
		next, i := c.nextJob(now, plan, hedges)
		if next == nil || !c.makeRoom(now, i == 0) {
			return
		}
		c.job = &computed{layout: next, ready: now.Add(c.cost), ahead: i != 0, needed: i == 0, wanted: now}
	}
}

// nextJob returns the layout to start computing now, or nil. It also returns the layout's
// stage in the plan, which is negative for a hedge.
func (c *cache) nextJob(now time.Time, plan []stage, hedges []layout) (layout, int) {
	i := c.urgent(now, plan)
	switch {
	case i >= 0 && (c.job == nil || c.yields(i, plan)):
		return plan[i].layout, i
	case i < 0 && c.job == nil:
		if h := slices.IndexFunc(hedges, func(l layout) bool { return !c.has(l) }); h >= 0 {
			return hedges[h], i
		}
	}
	return nil, i
}

// urgent returns the first stage that has no table and would not be over by
// the time it had one, or -1.
func (c *cache) urgent(now time.Time, plan []stage) int {
	for i, s := range plan {
		ready := now.Add(c.cost)
		if c.job != nil && c.job.layout.serves(s.layout) {
			ready = c.job.ready
		}
		if !c.has(s.layout) && (i == len(plan)-1 || plan[i+1].from.After(ready)) {
			return i
		}
	}
	return -1
}

// yields reports whether the job should be abandoned for stage i.
// Speculation gives way to the present, and to the future once its own stage
// has been cancelled. Work for a real need is always finished, or a fast peer
// would never get a table.
func (c *cache) yields(i int, plan []stage) bool {
	if c.job.needed || c.job.layout.serves(plan[i].layout) {
		return false
	}
	if plan[i].from.After(c.job.ready.Add(2 * c.cost)) {
		return false // there is ample time for both
	}
	if i == 0 {
		return true
	}
	needsJob := func(s stage) bool { return !c.has(s.layout) && c.job.layout.serves(s.layout) }
	return !slices.ContainsFunc(plan, needsJob)
}

// makeRoom frees a place for a table if need be, and reports whether there is one. Only
// a table for the present may push out a table that the plan still wants.
func (c *cache) makeRoom(now time.Time, present bool) bool {
	if len(c.tables) < maxTables {
		return true
	}
	victim := slices.IndexFunc(c.tables, func(t *computed) bool { return t.wanted.Before(now) })
	if victim < 0 && !present {
		return false
	}
	if victim < 0 {
		victim = len(c.tables) - 1
	}
	c.tables = slices.Delete(c.tables, victim, victim+1)
	return true
}

// mark notes which tables some future calls for.
func (c *cache) mark(now time.Time, plan []stage, hedges []layout) {
	want := func(l layout) {
		if t := c.find(l); t != nil && len(l) > 0 {
			t.wanted = now
		}
	}
	for _, s := range plan {
		want(s.layout)
	}
	for _, l := range hedges {
		want(l)
	}
}

// sweep frees the tables that no future calls for. One that was computed ahead, and never
// used, is kept for a while in case its prediction comes back. The table on the air stays.
func (c *cache) sweep(now time.Time, onAir *computed) {
	c.tables = slices.DeleteFunc(c.tables, func(t *computed) bool {
		if t == onAir || t.wanted.Equal(now) {
			return false
		}
		return t.used || !t.ahead || now.Sub(t.wanted) > c.linger
	})
}
