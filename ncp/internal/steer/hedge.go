package steer

import "slices"

// A hedge is a table that no plan calls for, and that is computed in idle time in case it is needed.
const (
	maxHedges = maxTables / 2
	// For each minDoubt of chance that a peer leaves its trajectory, its beam is
	// hedged by one more move each way, up to maxHedgeMoves.
	maxHedgeMoves = 3
	minDoubt      = 0.05
)

// hedges lists, the most likely first, the layouts of other futures than the one
// planned for. They are computed when there is nothing else to do.
func (s *Steering) hedges(plan []stage) []layout {
	present := plan[0]
	var layouts []layout
	switch {
	case s.cfg.ComputeTime == 0:
		layouts = s.expected(present.layout)
	case s.cfg.Reckoning:
		near, far := s.neighbours(present)
		layouts = slices.Concat(near, s.expected(present.layout), far)
	default:
		layouts = append(s.expected(present.layout), s.doubted(present.layout)...)
	}
	return layouts[:min(len(layouts), maxHedges)]
}

// expected lists the one layout that has the peers given to Expect, if there are any.
func (s *Steering) expected(present layout) []layout {
	if len(s.expect) == 0 {
		return nil
	}
	likely := present
	if s.cfg.Single {
		likely = nil
	}
	for _, a := range s.expect {
		likely = likely.with(change{a, true})
	}
	return []layout{likely}
}

// doubted lists the layouts that would be needed if a peer left its
// trajectory. It would leave its beam by one side or the other.
func (s *Steering) doubted(present layout) (layouts []layout) {
	for moves := 1; moves <= maxHedgeMoves; moves++ {
		for _, a := range present {
			if i := s.find(a.peer); i < 0 || s.aimers[i].doubt < minDoubt*float64(moves) {
				continue
			}
			for _, way := range [...]int{1, -1} {
				moved := s.nearCached(s.moved(a, way*moves*stride))
				layouts = append(layouts, present.with(change{moved, true}))
			}
		}
	}
	return layouts
}

func (s *Steering) moved(a aim, cells int) aim {
	a.cell = s.grid.wrap(a.cell + cells)
	return a
}

// nearCached moves an aim by one cell, if its own cell has no table and that one has.
func (s *Steering) nearCached(a aim) aim {
	cached := s.cache.cells(a.peer)
	for _, off := range [...]int{0, 1, -1} {
		if cell := s.grid.wrap(a.cell + off); slices.Contains(cached, cell) {
			a.cell = cell
			break
		}
	}
	return a
}
