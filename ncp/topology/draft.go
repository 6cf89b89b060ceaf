package topology

import "slices"

// draft is a plan under revision. Every constraint holds between calls.
type draft struct {
	*graph
	*structure // as of the last call of measure

	tuning   []int    // each edge's frequency, or off
	tuned    []bitset // the edges on each frequency
	adjacent [][]int  // for each site, the sites that it is linked to
	length   int64
	dropped  int      // how many links in use are gone or retuned
	journal  []change // the changes since the last commit
	steps    int      // counts work: each operation adds a number in rough proportion to its time

	blockers []int // scratch space for vacate
}

// change records the frequency that an edge had before it was changed.
type change struct{ edge, was int }

func newDraft(g *graph) *draft {
	return &draft{
		graph:     g,
		structure: newStructure(g.n),
		dropped:   len(g.kept),
		tuning:    slices.Repeat([]int{off}, len(g.edges)),
		tuned:     newBitsets(g.Frequencies, len(g.edges)),
		adjacent:  make([][]int, g.n),
	}
}

// set adds, retunes or removes an edge, so that undo can take it back. It checks no constraint.
func (d *draft) set(e, frequency int) {
	d.journal = append(d.journal, change{e, d.tuning[e]})
	d.apply(e, frequency)
}

// apply does the work of set, and leaves no record in the journal.
func (d *draft) apply(e, frequency int) {
	d.steps += 8
	edge := &d.edges[e]
	if d.intact(e) {
		d.dropped++
	}
	if was := d.tuning[e]; was != off {
		d.tuned[was].remove(e)
		d.length -= edge.length
		d.adjacent[edge.a] = without(d.adjacent[edge.a], edge.b)
		d.adjacent[edge.b] = without(d.adjacent[edge.b], edge.a)
	}
	d.tuning[e] = frequency
	if frequency != off {
		d.tuned[frequency].add(e)
		d.length += edge.length
		d.adjacent[edge.a] = append(d.adjacent[edge.a], edge.b)
		d.adjacent[edge.b] = append(d.adjacent[edge.b], edge.a)
	}
	if d.intact(e) {
		d.dropped--
	}
}

func without(sites []int, site int) []int {
	last := len(sites) - 1
	sites[slices.Index(sites, site)] = sites[last]
	return sites[:last]
}

// undo takes back the changes in the journal, from the index first on.
func (d *draft) undo(first int) {
	for _, c := range slices.Backward(d.journal[first:]) {
		d.apply(c.edge, c.was)
	}
	d.journal = d.journal[:first]
}

func (d *draft) commit() { d.journal = d.journal[:0] }

func (d *draft) load(tuning []int) {
	for e, frequency := range tuning {
		if d.tuning[e] != frequency {
			d.apply(e, frequency)
		}
	}
	d.commit()
}

// measure finds the components and bridges of the plan, and returns its score.
func (d *draft) measure() score {
	d.steps += 4 * d.n
	d.analyse(d.adjacent)
	return score{d.components, d.dropped, d.bridges, d.length}
}

// intact reports whether e is a link in use that is still on its frequency.
func (d *draft) intact(e int) bool { return d.tuning[e] != off && d.tuning[e] == d.edges[e].kept }

func (d *draft) full(site int) bool { return len(d.adjacent[site]) >= d.limit[site] }

func (d *draft) hasRoom(e int) bool { return !d.full(d.edges[e].a) && !d.full(d.edges[e].b) }

// quiet reports whether e would clash with no link on a frequency.
func (d *draft) quiet(e, frequency int) bool {
	d.steps += 2 + len(d.clashes[e])/6
	return !d.clashes[e].meets(d.tuned[frequency])
}

// quietFrequency returns the lowest frequency that e could use, other than except. It returns off if there is none.
func (d *draft) quietFrequency(e, except int) int {
	for frequency := range d.Frequencies {
		if frequency != except && d.quiet(e, frequency) {
			return frequency
		}
	}
	return off
}

// add puts e in the plan if it can, retuning a few other links if it must.
func (d *draft) add(e int) bool {
	if !d.hasRoom(e) {
		return false
	}
	frequency := d.edges[e].kept
	if frequency == off || !d.quiet(e, frequency) {
		frequency = d.quietFrequency(e, off)
	}
	for f := 0; frequency == off && f < d.Frequencies && d.Frequencies > 1; f++ {
		if d.vacate(e, f) {
			frequency = f
		}
	}
	if frequency != off {
		d.set(e, frequency)
	}
	return frequency != off
}

// vacate retunes the links that keep e off a frequency, and reports whether it could. If it could not, it changes nothing.
func (d *draft) vacate(e, frequency int) bool {
	const most = 3 // links that may be retuned
	d.steps += 4 + len(d.clashes[e])/4
	d.blockers = d.clashes[e].common(d.tuned[frequency], d.blockers[:0], most+1)
	if len(d.blockers) > most {
		return false
	}
	mark := len(d.journal)
	for _, blocker := range d.blockers {
		to := off
		if !d.intact(blocker) {
			to = d.quietFrequency(blocker, frequency)
		}
		if to == off {
			d.undo(mark)
			return false
		}
		d.set(blocker, to)
	}
	return true
}

// restore puts back each link in use that fits on its own frequency.
func (d *draft) restore() {
	if d.dropped == 0 {
		return
	}
	d.steps += len(d.kept)
	for _, e := range d.kept {
		if !d.intact(e) && (d.tuning[e] != off || d.hasRoom(e)) && d.vacate(e, d.edges[e].kept) {
			d.set(e, d.edges[e].kept)
		}
	}
}
