package sweepreport

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/sweep"
)

// grid has a link_down_s of ten times a point's first index, plus its second.
func grid(first, second []string) Sweep {
	t := &sweep.Table{
		Scenario: "s.toml", Axes: []sweep.Axis{{Key: "x", Values: first}, {Key: "y", Values: second}}, Seeds: []int64{1, 2}, Confidence: 0.95,
		Metrics: []string{"beam.updates", "handoffs", "link_down_s"},
	}
	for i, x := range first {
		for j, y := range second {
			v := float64(10*i + j)
			t.Points = append(t.Points, sweep.Point{Values: []string{x, y}, Stats: []sweep.Stat{
				{Metric: "beam.updates", N: 2, Mean: 5, Low: 5, High: 5}, {Metric: "handoffs", N: 2}, {Metric: "link_down_s", N: 2, Mean: v, Low: v - 1, High: v + 1},
			}})
		}
	}
	return Sweep{Table: t}
}

func render(t *testing.T, s Sweep) string {
	t.Helper()
	var text strings.Builder
	require.NoError(t, s.Write(&text))
	assert.NotContains(t, text.String(), "NaN")
	return text.String()
}

func TestEachLineHasItsOwnPointsInOrder(t *testing.T) {
	s := grid([]string{"4s", "0s", "1s"}, []string{"a", "<b>"})
	s.Points[4].Stats = nil // its runs failed
	text := render(t, s)
	assert.Equal(t, 1, strings.Count(text, `class="drawn`), "what is zero or the same everywhere is not plotted")
	assert.Regexp(t, `(?s)x="0.0%"[^>]*><title>y=&lt;b&gt;: 11 \(10 to 12\).*x="25.0%"[^>]*><title>y=&lt;b&gt;: 21 .*x="100.0%"[^>]*><title>y=&lt;b&gt;: 1 `, text)
	assert.Contains(t, text, "<td>21 ± 1</td>")
	assert.NotContains(t, text, "<b>")
	s.Chosen = true
	assert.Equal(t, 3, strings.Count(render(t, s), `class="drawn`))
}

func TestALargeGridGivesASmallPage(t *testing.T) {
	var values []string
	for i := range 300 {
		values = append(values, fmt.Sprint(i))
	}
	text := render(t, grid(values, values))
	assert.Less(t, len(text), 100_000)
	for _, note := range []string{"292 of 300 lines", "250 of 300 values of x", "89800 of 90000 points"} {
		assert.Contains(t, text, "Left out: "+note)
	}
}

func TestAPointThatNeverLinkedDoesNotPassForTheBest(t *testing.T) {
	s := grid([]string{"1", "2", "3"}, []string{"a"})
	s.Chosen = true
	assert.NotRegexp(t, `misleading|never had|"#cross"`, render(t, s))

	s.NeverLinked = map[int]int{0: 1}
	s.Warnings = []string{"mast_m has no effect"}
	s.Points[1].Stats = s.Points[1].Stats[:2]
	text := render(t, s)
	assert.Contains(t, text, `<p class="alert">A remote never had a link in 1 of 6 runs (1 at x=1 y=a).`)
	assert.Contains(t, text, "Warning: mast_m has no effect")
	assert.Contains(t, text, "<td>1 of 2</td><td>0 ± 1 (misleading)</td><td>0</td><td>5 (misleading)</td>")
	assert.Contains(t, text, "<td>none found</td><td>not measured</td><td>0</td><td>5</td>")
	assert.Regexp(t, `href="#cross" class="c0" x="0.0%"[^>]*><title>y=a: 0 \(-1 to 1\)`, text)
}
