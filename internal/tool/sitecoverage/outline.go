package sitecoverage

import "slices"

// point is a cell, or the corner at its north-west. y counts rows southward.
type point struct{ x, y int }

func (p point) plus(q point) point { return point{p.x + q.x, p.y + q.y} }

// These are the headings of an edge, each a left turn from the one before.
const (
	east = iota
	north
	west
	south
	headings
)

var (
	steps = [headings]point{east: {1, 0}, north: {0, -1}, west: {-1, 0}, south: {0, 1}}
	// cellOnLeft leads from the start of an edge to the cell on its left.
	cellOnLeft = [headings]point{east: {0, -1}, north: {-1, -1}, west: {-1, 0}, south: {0, 0}}
)

// polygon is an outer ring, and then any holes. A ring lists its corners with the
// polygon on its left, and ends with its first.
type polygon [][]point

// outliner turns cells into polygons that are valid by the rules of GIS programs:
// no ring crosses or touches itself, and polygons meet only at corners.
type outliner struct {
	box
	// patches numbers each set of cells that are joined by their sides, from 1. A
	// cell that is not served is 0, and one that has no number yet is unnumbered.
	patches []int32
	// traced has a bit for each heading of an edge that has the cell on its left.
	traced []uint8
}

const unnumbered = -1

// outline returns the polygons of the cells that lie in a box.
func outline(runs []run, within box) []polygon {
	size := (within.bottom - within.top) * (within.right - within.left)
	o := &outliner{box: within, patches: make([]int32, size), traced: make([]uint8, size)}
	var cells []point
	for _, r := range runs {
		for x := max(r.first, within.left); x < min(r.end, within.right); x++ {
			cells = append(cells, point{x, r.row})
			o.patches[o.index(point{x, r.row})] = unnumbered
		}
	}
	var polygons []polygon
	for _, c := range cells {
		if o.patch(c) == unnumbered {
			polygons = append(polygons, nil)
			o.number(c, int32(len(polygons)))
		}
		// Every ring has an edge on the north side of some cell. A patch's first cell
		// is in its top row, so its first ring is the outer one.
		patch := o.patch(c)
		isEdge := o.patch(c.plus(steps[north])) != patch
		if isEdge && o.traced[o.index(c)]&(1<<west) == 0 {
			polygons[patch-1] = append(polygons[patch-1], o.trace(c))
		}
	}
	return polygons
}

func (o *outliner) index(c point) int { return (c.y-o.top)*(o.right-o.left) + c.x - o.left }

func (o *outliner) patch(c point) int32 {
	if c.x < o.left || c.x >= o.right || c.y < o.top || c.y >= o.bottom {
		return 0
	}
	return o.patches[o.index(c)]
}

// number gives a number to a cell, and to all that are joined to it.
func (o *outliner) number(first point, patch int32) {
	o.patches[o.index(first)] = patch
	for waiting := []point{first}; len(waiting) > 0; {
		c := waiting[len(waiting)-1]
		waiting = waiting[:len(waiting)-1]
		for _, step := range steps {
			if next := c.plus(step); o.patch(next) == unnumbered {
				o.patches[o.index(next)] = patch
				waiting = append(waiting, next)
			}
		}
	}
}

// trace follows the ring that runs west along the north side of a cell.
func (o *outliner) trace(first point) []point {
	patch := o.patch(first)
	start := first.plus(steps[east])
	at := start
	heading := west
	var ring []point
	for {
		o.traced[o.index(at.plus(cellOnLeft[heading]))] |= 1 << heading
		at = at.plus(steps[heading])
		// Turning right where it can keeps a ring from touching itself, where two of
		// the patch's cells meet only at a corner.
		right := (heading + headings - 1) % headings
		choices := [...]int{right, heading, (heading + 1) % headings}
		next := choices[slices.IndexFunc(choices[:], func(h int) bool { return o.patch(at.plus(cellOnLeft[h])) == patch })]
		if next != heading {
			ring = append(ring, at)
		}
		heading = next
		if at == start && heading == west {
			return append(ring, ring[0])
		}
	}
}
