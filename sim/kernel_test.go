package sim_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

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
