package gps

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// observe gives the clock the fix of second s, which arrives after a delay. It
// returns how far the clock's offset then is from the true one, which is an hour.
func observe(c *Clock, s int, late time.Duration) time.Duration {
	c.Observe(Reading{Fix: driving(float64(s)), Arrived: steady(float64(s)).Add(late)})
	offset, _ := c.Offset()
	return offset - time.Hour
}

func TestClockSlewsToTheLeastDelay(t *testing.T) {
	var c Clock
	_, ok := c.Offset()
	assert.False(t, ok)
	last := observe(&c, 0, 300*time.Millisecond)
	assert.Equal(t, -300*time.Millisecond, last)

	random := rand.New(rand.NewPCG(3, 4))
	for s := 1; s < 600; s++ {
		got := observe(&c, s, time.Duration(random.ExpFloat64()*float64(50*time.Millisecond)))
		require.LessOrEqual(t, (got - last).Abs(), 20*time.Millisecond)
		last = got
		if s > 40 {
			require.Less(t, got.Abs(), 25*time.Millisecond, "the mean delay is 50 ms")
		}
	}
	assert.Zero(t, c.Steps())
}

func TestClockFollowsDrift(t *testing.T) {
	for _, perSecond := range []time.Duration{200 * time.Microsecond, -200 * time.Microsecond} {
		var c Clock
		for s := range 3600 {
			drift := time.Duration(s) * perSecond
			require.Less(t, (observe(&c, s, drift) + drift).Abs(), 4*time.Millisecond)
		}
	}
}

func TestClockStepsOnlyForALastingError(t *testing.T) {
	for _, jump := range []time.Duration{time.Second, -time.Second, 18 * time.Second} {
		var c Clock
		observe(&c, 0, 0)
		for s := 1; s < 9; s++ {
			require.Zero(t, observe(&c, s, jump))
		}
		observe(&c, 30, 0)
		for s := 31; s < 41; s++ {
			require.Zero(t, observe(&c, s, jump))
		}
		assert.Equal(t, -jump, observe(&c, 41, jump))
		assert.Equal(t, -jump, observe(&c, 42, jump))
		assert.EqualValues(t, 1, c.Steps())
	}
}

func TestClockSlewsAfterHoldover(t *testing.T) {
	var c Clock
	observe(&c, 0, 0)
	assert.Equal(t, -20*time.Millisecond, observe(&c, 3600, 400*time.Millisecond))
}
