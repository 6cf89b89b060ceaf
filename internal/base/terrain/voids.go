package terrain

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// errMostlyVoid is the fault of a tile that would be more guessed than measured.
var errMostlyVoid = errors.New("is mostly void")

func isVoid(height int16) bool { return height < lowestM || height > highestM }

// bitSet is a set of indexes. The nil set is empty.
type bitSet []uint8

func (s bitSet) has(i int) bool { return s != nil && s[i>>3]&(1<<(i&7)) != 0 }

func (s bitSet) add(i int) { s[i>>3] |= 1 << (i & 7) }

// markVoids notes where the ground will rest on filled voids. It refuses a tile that is mostly void.
func (t *tile) markVoids() error {
	voids := 0
	for i, height := range t.heights {
		if !isVoid(height) {
			continue
		}
		voids++
		if t.filled == nil {
			t.filled = make(bitSet, len(t.heights)/8+1)
		}
		// The void is a corner of four squares. At the west edge, two of these
		// indexes fall in the last column, where no square begins.
		for _, square := range [...]int{i, i - 1, i - t.side, i - t.side - 1} {
			if square >= 0 {
				t.filled.add(square)
			}
		}
	}
	if 2*voids > len(t.heights) {
		return fmt.Errorf("%w: only %d of its %d samples are heights from %d to %d m",
			errMostlyVoid, len(t.heights)-voids, len(t.heights), lowestM, highestM)
	}
	return nil
}

// fillVoids gives a height to each sample that has none. It is the mean of the
// nearest heights to the north, south, east and west, each weighted by its
// nearness. A void in an even slope so gets the height of that slope.
func (t *tile) fillVoids() {
	// After one pass, every row or column that had a height is whole. The second
	// fills what is left where an empty row crossed an empty column.
	for range 2 {
		if slices.ContainsFunc(t.heights, isVoid) {
			t.fillFrom(slices.Clone(t.heights))
		}
	}
}

func (t *tile) fillFrom(known []int16) {
	columns := make([]line, t.side)
	for x := range columns {
		columns[x] = newLine(known[x:], t.side, t.side)
	}
	for y := range t.side {
		row := newLine(known[y*t.side:], 1, t.side)
		for x := range t.side {
			if !isVoid(known[y*t.side+x]) {
				continue
			}
			var mean weightedMean
			row.addNearest(&mean, x)
			columns[x].addNearest(&mean, y)
			if mean.weight > 0 {
				t.heights[y*t.side+x] = int16(math.Round(mean.sum / mean.weight))
			}
		}
	}
}

type weightedMean struct{ sum, weight float64 }

// line is a row or a column of samples, whose voids are visited in order.
type line struct {
	samples []int16
	stride  int
	length  int
	// before and after are the places of the heights on each side of the last void
	// visited. They are −1 and length where there is none.
	before int
	after  int
}

func newLine(samples []int16, stride, length int) line {
	return line{samples: samples, stride: stride, length: length, after: -1}
}

func (l *line) at(i int) int16 { return l.samples[i*l.stride] }

// addNearest adds to a mean the heights on each side of the void at a place.
func (l *line) addNearest(mean *weightedMean, void int) {
	if void > l.after {
		// This is the first sample of a run of voids.
		l.before = void - 1
		l.after = void + 1
		for l.after < l.length && isVoid(l.at(l.after)) {
			l.after++
		}
	}
	for _, i := range [...]int{l.before, l.after} {
		if i >= 0 && i < l.length {
			weight := 1 / math.Abs(float64(i-void))
			mean.sum += weight * float64(l.at(i))
			mean.weight += weight
		}
	}
}
