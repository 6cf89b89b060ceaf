package trend

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// follow polls at a pace until a second, and returns the time of the next poll.
func follow(p *Pace, now time.Time, until int, ratio float64) time.Time {
	for ; now.Before(at(until)); now = now.Add(p.Period()) {
		p.Observe(now, ratio)
	}
	return now
}

func TestPaceCalibratesAndThenFollowsError(t *testing.T) {
	for _, most := range []time.Duration{up(6), up(100), up(300)} {
		p := NewPace(up(2), most, up(30))
		assert.True(t, p.Calibrating(at(0)))
		now := follow(p, at(0), 30, 0)
		assert.Equal(t, up(2), p.Period())
		assert.False(t, p.Calibrating(now))

		now = follow(p, now, hour, 0.9)
		assert.Equal(t, most, p.Period())
		p.Observe(now, math.NaN())
		assert.Equal(t, most, p.Period())
		p.Observe(now, math.Inf(1))
		assert.LessOrEqual(t, p.Period(), max(up(2), most/20))
		now = follow(p, now, 2*hour, 2)
		assert.Equal(t, up(2), p.Period())

		p.Recalibrate(now)
		assert.True(t, p.Calibrating(now.Add(up(29))))
		follow(p, now, 3*hour, 0)
		assert.Equal(t, most, p.Period())
		p.SetBounds(up(1), up(3))
		assert.Equal(t, up(3), p.Period())
	}
}

func TestSurprisesInCalibrationHoldThePeriodDownForAWhile(t *testing.T) {
	p := NewPace(up(2), up(300), up(30))
	now := follow(p, follow(p, at(0), 30, 20), hour, 0)
	assert.Less(t, p.Period(), up(120))
	follow(p, now, day, 0)
	assert.Equal(t, up(300), p.Period())
}

func TestStretchIsMaxMinFair(t *testing.T) {
	demands := []Demand{{1000, up(1)}, {100, up(1)}, {0, up(7)}, {4000, up(2)}}
	for _, budget := range []float64{0, 3100} {
		assert.Equal(t, []time.Duration{up(1), up(1), up(7), up(2)}, Stretch(budget, demands))
	}
	assert.InDeltaSlice(t, []time.Duration{up(2), up(1), up(7), up(8)}, Stretch(1100, demands), 10)
	assert.InDeltaSlice(t, []time.Duration{up(2)}, Stretch(500, []Demand{{Bits: 1000}}), 10)
	assert.Empty(t, Stretch(500, nil))
}

func TestStretchFillsTheBudgetAndNoMore(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		demands := make([]Demand, 1+r.IntN(50))
		wanted := 0.0
		for i := range demands {
			demands[i] = Demand{logBetween(r, 500, 64000), up(1 + r.IntN(300))}
			wanted += demands[i].bps()
		}
		budget := wanted * r.Float64()
		used := 0.0
		for i, period := range Stretch(budget, demands) {
			require.GreaterOrEqual(t, period, demands[i].Period)
			used += demands[i].Bits / period.Seconds()
		}
		require.LessOrEqual(t, used, budget)
		require.InEpsilon(t, budget, used, 1e-6)
	}
}
