package vnc

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// threeWays holds futures that agree at 10 s, and then differ.
func threeWays(steps *[]int) *Futures[int, int, int] {
	f := NewFutures(Config[int, int, int]{
		Lookahead: time.Minute,
		Step: func(_ int, m Message[int], send func(time.Time, int)) int {
			*steps = append(*steps, m.Value)
			send(m.At, m.Value)
			return m.Value
		},
		Agrees: func(s int, m Message[int]) bool { return s == m.Value },
		Same:   func(a, b int) bool { return a == b },
	}, 3)
	for i, name := range []string{"left", "ahead", "right"} {
		for j, v := range []int{1, 20 + i, 30 + i} {
			f.Receive(Branch[int]{virtual(uint64(j), 10*(j+1), v), name, []float64{0.25, 0.625, 0.125}[i]})
		}
	}
	return f
}

func observed(at, v int) Message[int] {
	return Message[int]{ID: ID{Source: "test"}, At: sec(at), Real: true, Value: v}
}

func odds(f *Futures[int, int, int]) map[string]float64 {
	all := map[string]float64{}
	for _, o := range f.Outlooks() {
		all[o.Name] = o.Probability
	}
	return all
}

func TestLikeliestFutureIsWorkedFirst(t *testing.T) {
	var steps []int
	f := threeWays(&steps)
	f.Advance(sec(0), 5)
	assert.Equal(t, []int{1, 21, 31, 1, 20}, steps)
	assert.False(t, f.Deadline().After(sec(0)))
	f.Advance(sec(0), 0)
	assert.Equal(t, []int{30, 1, 22, 32}, steps[5:])
	assert.Zero(t, f.State(), "no prediction commits")
}

func TestRealMessageDecidesBetweenFutures(t *testing.T) {
	var steps []int
	f := threeWays(&steps)
	f.Advance(sec(0), 0)
	f.Receive(Branch[int]{Message: observed(10, 1)})
	f.Advance(sec(10), 0)
	assert.Equal(t, map[string]float64{"left": 0.25, "ahead": 0.625, "right": 0.125}, odds(f), "all three foresaw it")

	steps = nil
	f.Receive(Branch[int]{Message: observed(20, 22)})
	out := f.Advance(sec(20), 0)
	assert.Empty(t, steps, "the least likely future was ready")
	assert.Equal(t, 22, f.State())
	assert.Equal(t, map[string]float64{"right": 1}, odds(f))
	assert.True(t, out[0].Real)
	var ms []Message[int]
	for _, b := range out {
		ms = append(ms, b.Message)
	}
	sent, cancelled := values(ms)
	assert.Equal(t, []int{22}, sent)
	assert.Equal(t, []int{21, 31, 20, 30}, cancelled)

	f.Receive(Branch[int]{Message: observed(30, 99)})
	assert.Equal(t, 99, f.State(), "what nobody foresaw is served too")
	assert.Empty(t, odds(f))
}

func TestFuturesAreBounded(t *testing.T) {
	f := threeWays(new([]int))
	f.Advance(sec(0), 0)
	for _, p := range []float64{0.1, -1, 2, math.NaN()} {
		f.Receive(Branch[int]{virtual(1, 10, 1), "back", p})
	}
	assert.EqualValues(t, 4, f.Stats().DroppedFuture)
	f.Receive(Branch[int]{virtual(1, 10, 1), "stop", 0.375})
	assert.Equal(t, map[string]float64{"left": 0.2, "ahead": 0.5, "stop": 0.3}, odds(f))
	assert.EqualValues(t, 7, f.Stats().DroppedFuture)
	for _, b := range f.Advance(sec(0), 0)[:3] {
		assert.True(t, b.Anti && b.Future == "right")
	}
}
