package steer

import (
	"math"
	"time"

	"rdrn/internal/base/geo"
)

// Beams point along a grid of directions, called cells. Because directions are discrete, a revised
// prediction usually asks for the same tables as before, at other times, and
// finds them in the cache.
const (
	cellsPerWidth = 4
	// stride is the usual move of a beam, in cells: half its width. longStride
	// leaves less margin, and is used only when tables could not otherwise be
	// computed as fast as a peer is predicted to cross them.
	stride     = 2
	longStride = 3
	// retargetShare is how far toward the edge of its beam a peer may be before
	// the beam moves. It exceeds half a stride, so that a peer on the boundary
	// does not make the beam flap.
	retargetShare = 0.6
	// leadSlack lets a beam lead a moving peer by a little more than half a long stride.
	leadSlack = 1.1
)

type grid struct {
	cells       int
	cellDeg     float64
	retargetDeg float64
}

func newGrid(widthDeg float64) grid {
	cells := stride * int(math.Ceil(360*cellsPerWidth/stride/widthDeg))
	return grid{cells: cells, cellDeg: 360 / float64(cells), retargetDeg: retargetShare * widthDeg / 2}
}

func (g grid) azimuth(cell int) float64 { return float64(cell) * g.cellDeg }

func (g grid) wrap(cell int) int { return (cell%g.cells + g.cells) % g.cells }

// nearest returns the closest cell that is a multiple of a stride.
func (g grid) nearest(bearing float64, stride int) int {
	return g.wrap(stride * int(math.Round(geo.Compass(bearing)/g.cellDeg/float64(stride))))
}

// holds reports whether a bearing is near enough to a cell that a beam there need not move.
func (g grid) holds(cell int, bearing float64) bool {
	return geo.Apart(g.azimuth(cell), bearing) <= g.retargetDeg
}

// isFast reports whether a peer whose bearing turns at a rate needs the long stride.
func (g grid) isFast(rateDegS float64, computeTime time.Duration) bool {
	return math.Abs(rateDegS)*computeTime.Seconds() > fastShare*stride*g.cellDeg
}

// course is a peer's bearing and how it is changing, as the grid sees it.
type course struct {
	bearing float64
	way     float64 // +1 clockwise, −1 anticlockwise, 0 if that is not known
	fast    bool    // the peer needs the long stride
}

// lead returns how far ahead of the peer a cell points.
func (g grid) lead(cell int, c course) float64 {
	if c.way == 0 {
		return -geo.Apart(c.bearing, g.azimuth(cell))
	}
	return c.way * geo.Turn(c.bearing, g.azimuth(cell))
}

// keeps reports whether a beam may stay where it is.
func (g grid) keeps(cell int, c course) bool {
	behind := g.retargetDeg
	ahead := g.retargetDeg
	if c.fast {
		behind = longStride * g.cellDeg / 2
	}
	if c.way != 0 {
		ahead = longStride * g.cellDeg / 2 * leadSlack
	}
	lead := g.lead(cell, c)
	return lead >= -behind && lead <= ahead
}

// choose picks the next cell for a beam. Of the computed cells that suit the peer, it takes
// the one that will last longest. If there is none, it takes the nearest at the peer's stride.
func (g grid) choose(c course, computed []int) int {
	best := g.nearest(c.bearing, stride)
	if c.fast {
		// A small lead breaks a tie in the direction of travel.
		best = g.nearest(c.bearing+c.way*g.cellDeg/8, longStride)
	}
	found := false
	for _, cell := range computed {
		if g.keeps(cell, c) && (!found || g.lead(cell, c) > g.lead(best, c)) {
			best = cell
			found = true
		}
	}
	return best
}
