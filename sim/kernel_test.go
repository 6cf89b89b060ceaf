package sim_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim"
)

var start = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func Example() {
	k := sim.NewKernel(start)
	k.After(2*time.Hour, func() { fmt.Println("second, at", k.Now().Format(time.TimeOnly)) })
	k.After(time.Hour, func() { fmt.Println("first, at", k.Now().Format(time.TimeOnly)) })
	k.RunUntil(start.Add(24 * time.Hour))
	// Output:
	// first, at 01:00:00
	// second, at 02:00:00
}

func TestOneInstantRunsInScheduledOrder(t *testing.T) {
	k := sim.NewKernel(start)
	var got []int
	for i := range 5 {
		k.After(time.Second, func() { got = append(got, i) })
	}
	k.At(start.Add(-time.Hour), func() { got = append(got, -1) })
	k.RunUntil(start.Add(time.Second))
	assert.Equal(t, []int{-1, 0, 1, 2, 3, 4}, got)
}

func TestTimerMovesAndStops(t *testing.T) {
	k := sim.NewKernel(start)
	var fired []time.Duration
	timer := k.NewTimer(func() { fired = append(fired, k.Now().Sub(start)) })
	timer.Set(start.Add(time.Second))
	timer.Set(start.Add(3 * time.Second))
	assert.Equal(t, start.Add(3*time.Second), k.Next())
	k.RunUntil(start.Add(5 * time.Second))
	assert.Equal(t, start.Add(5*time.Second), k.Now())

	timer.Set(start.Add(6 * time.Second))
	timer.Set(time.Time{})
	assert.True(t, k.Next().IsZero())
	k.RunUntil(start.Add(time.Minute))
	assert.Equal(t, []time.Duration{3 * time.Second}, fired)
}

// Timers are set, moved and stopped at random, also from within events. They must
// fire in the order that a search of a plain list gives.
func TestEventsRunInTheOrderOfAPlainList(t *testing.T) {
	type setting struct {
		due   time.Duration
		timer int
	}
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 1))
		k := sim.NewKernel(start)
		fired := 0
		var list []setting // in the order in which they were made
		timers := make([]*sim.Timer, 1+rng.IntN(40))
		var fire func(timer int)
		meddle := func() {
			i := rng.IntN(len(timers))
			d := time.Duration(rng.IntN(20))
			switch what := rng.IntN(6); what {
			case 0:
				list = append(list, setting{k.Elapsed() + d, -1 - i})
				k.After(d, func() { fire(-1 - i) })
			default:
				list = slices.DeleteFunc(list, func(s setting) bool { return s.timer == i })
				if what == 1 {
					timers[i].Stop()
				} else {
					list = append(list, setting{k.Elapsed() + d, i})
					timers[i].After(d)
				}
				require.Equal(t, what != 1, timers[i].Running())
			}
		}
		fire = func(timer int) {
			want := slices.MinFunc(list, func(a, b setting) int { return cmp.Compare(a.due, b.due) })
			require.Equal(t, want, setting{k.Elapsed(), timer})
			i := slices.Index(list, want)
			list = slices.Delete(list, i, i+1)
			fired++
			for n := rng.IntN(4); n > 0 && fired < 500; n-- {
				meddle()
				if rng.IntN(4) == 0 {
					require.Equal(t, len(list) == 0, k.Next().IsZero())
				}
			}
		}
		for i := range timers {
			timers[i] = k.NewTimer(func() { fire(i) })
		}
		for range 60 {
			meddle()
		}
		k.RunUntil(start.Add(time.Hour))
		require.Empty(t, list)
	}
}

func TestTheLongestWaitDoesNotWrapAround(t *testing.T) {
	k := sim.NewKernel(start)
	k.RunUntil(start.Add(time.Hour))
	k.After(math.MaxInt64, func() { t.Error("it has fired") })
	k.RunUntil(start.Add(24 * time.Hour))
}

// BenchmarkHold is the usual measure of an event queue: each event schedules another, a random time ahead.
func BenchmarkHold(b *testing.B) {
	for _, waiting := range []int{10, 1000, 100_000} {
		b.Run(fmt.Sprint(waiting), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			k := sim.NewKernel(start)
			events := 0
			var again func()
			again = func() {
				events++
				k.After(time.Duration(rng.IntN(2000*waiting)), again)
			}
			for range waiting {
				again()
			}
			events = 0
			b.ReportAllocs()
			for b.Loop() {
				k.RunUntil(k.Now().Add(time.Millisecond))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(events), "ns/event")
		})
	}
}
