package steer

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/vnc"
)

// ramp is a value that rises each second, over a span.
type ramp struct {
	from, last  time.Time
	base, slope float64
}

func (r ramp) Next(t time.Time) time.Time {
	if t.Before(r.from) {
		t = r.from
	}
	return NextStep(t, time.Second, r.last)
}

func (r ramp) At(t time.Time) float64 { return r.base + r.slope*float64(t.Unix()%1000) }

func TestAFeedGivesWhatWholeForecastsWould(t *testing.T) {
	const lookahead = 10 * time.Second
	near := func(a, b float64) bool { return a-b < 1 && b-a < 1 }
	type step struct {
		at    time.Time
		value float64
	}
	process := func() *vnc.Process[float64, float64, struct{}] {
		return vnc.NewProcess(vnc.Config[float64, float64, struct{}]{
			Lookahead: lookahead, Step: func(_ float64, m vnc.Message[float64], _ func(time.Time, struct{})) float64 { return m.Value },
		})
	}
	future := func(p *vnc.Process[float64, float64, struct{}]) (steps []step) {
		for at, value := range p.Future() {
			steps = append(steps, step{at, value})
		}
		return steps
	}
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 1))
		now := time.Unix(1000, 0)
		fed := process()
		whole := process()
		feed := NewFeed("a", near, fed.Receive)
		driver := vnc.NewDriver("a", near)
		for range 300 {
			now = now.Add(time.Duration(rng.IntN(2000)) * time.Millisecond)
			if rng.IntN(6) == 0 {
				r := ramp{now.Add(time.Duration(rng.IntN(40)-25) * time.Second), now.Add(time.Duration(rng.IntN(120)) * time.Second), rng.Float64(), rng.Float64() / 200}
				var forecast []vnc.Prediction[float64]
				for at := r.Next(now); !at.IsZero(); at = r.Next(at) {
					forecast = append(forecast, vnc.Prediction[float64]{At: at, Value: r.At(at)})
				}
				whole.Receive(driver.Observe(now, r.At(now)))
				for _, m := range driver.Predict(now, forecast) {
					whole.Receive(m)
				}
				feed.Revise(now, r)
			}
			feed.Supply(now, lookahead)
			fed.Advance(now)
			whole.Advance(now)
			require.Equal(t, future(whole), future(fed))
			require.Equal(t, whole.Deadline(), fed.Deadline())
			require.Equal(t, Count(whole.Stats()), Count(fed.Stats()))
			require.LessOrEqual(t, fed.Stats().ReceiveQueue, 11+batch+15) // the last for a ramp that begins late
		}
	}
}
