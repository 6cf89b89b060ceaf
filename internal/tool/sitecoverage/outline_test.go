package sitecoverage

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// outlineOf takes a picture in which # is a cell that is served.
func outlineOf(rows ...string) []polygon {
	var a area
	for y, row := range rows {
		for x, mark := range row {
			if mark == '#' {
				a.runs.add(y, x)
			}
		}
	}
	return outline(a.runs, box{bottom: len(rows), right: len(rows[0])})
}

// windings counts how often a ring goes anticlockwise round the middle of a cell, as seen on a map.
func windings(ring []point, c point) (n int) {
	for i, to := range ring[1:] {
		from := ring[i]
		switch {
		case from.x <= c.x:
		case to.y <= c.y && c.y < from.y:
			n++
		case from.y <= c.y && c.y < to.y:
			n--
		}
	}
	return n
}

func TestAnOutlineHasOnlyItsCorners(t *testing.T) {
	assert.Equal(t, []polygon{{{{1, 0}, {1, 2}, {4, 2}, {4, 0}, {1, 0}}}}, outlineOf(".###", ".###"))
	assert.Empty(t, outlineOf(".."))
}

func TestCellsThatMeetAtACornerAreNotJoined(t *testing.T) {
	assert.Len(t, outlineOf("#.", ".#"), 2)
	pinched := outlineOf("###", "#.#", "##.")
	require.Len(t, pinched, 1)
	assert.Len(t, pinched[0], 2, "the hole is a ring of its own")
}

func TestOutlinesEncloseExactlyTheirCells(t *testing.T) {
	const side = 9
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 1))
		rows := make([]string, side)
		for i := range side * side {
			rows[i/side] += string("##."[r.IntN(3)])
		}
		polygons := outlineOf(rows...)
		for i := range side * side {
			c := point{i % side, i / side}
			holders := 0
			for _, p := range polygons {
				inside := windings(p[0], c)
				require.Contains(t, []int{0, 1}, inside, "seed %d: an outer ring is anticlockwise", seed)
				for _, hole := range p[1:] {
					inside += windings(hole, c)
				}
				require.Contains(t, []int{0, 1}, inside, "seed %d: a hole is clockwise, and in its own polygon", seed)
				holders += inside
			}
			want := 0
			if rows[c.y][c.x] == '#' {
				want = 1
			}
			require.Equal(t, want, holders, "seed %d, cell %v", seed, c)
		}
	}
}
