package trend

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	epoch    = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	standard = Params{Lookahead: time.Minute, Tolerance: 0.05}
)

func at(s int) time.Time { return epoch.Add(time.Duration(s) * time.Second) }

func gauge(level float64) Reading { return Reading{Kind: Gauge, Level: level, Uptime: -1} }

func counter(count int) Reading { return Reading{Kind: Counter64, Count: uint64(count), Uptime: -1} }

// feed polls from one second to another, both included, and returns the last verdict.
func feed(s *Series, from, to, every int, read func(t int) Reading) (v Verdict) {
	for t := from; t <= to; t += every {
		v = s.Verify(at(t), read(t))
	}
	return v
}

func last[T any](s []T) T { return s[len(s)-1] }

func TestWithinToleranceNothingIsRedone(t *testing.T) {
	s := NewSeries("s", standard)
	assert.Equal(t, Verdict{}, s.Verify(at(0), gauge(100)))
	before := s.Forecast(at(1))
	v := s.Verify(at(1), gauge(98))
	assert.True(t, v.Judged && !v.RolledBack)
	assert.InDelta(t, 0.4, v.Ratio, 1e-9)
	for i, p := range s.Forecast(at(1)) {
		assert.Equal(t, before[i].Value, p.Value)
	}
	assert.EqualValues(t, 1, s.Stats().Verified)
	assert.Zero(t, s.Stats().Undone)
}

func TestARollbackGoesToTheVerifiedState(t *testing.T) {
	s := NewSeries("s", standard)
	feed(s, 0, 100, 5, func(int) Reading { return gauge(100) })
	assert.True(t, s.Verify(at(102), gauge(-300)).RolledBack)
	value, _ := s.Value(at(102))
	assert.Equal(t, -300.0, value)
	require.Len(t, s.Forecast(at(102)), 12)
	for _, p := range s.Forecast(at(102)) {
		assert.Equal(t, -300.0, p.Value)
	}
	assert.EqualValues(t, 1, s.Stats().RollbacksTolerance)
	assert.EqualValues(t, 12, s.Stats().Undone)
}

func TestTheFloorIsAlwaysTolerated(t *testing.T) {
	s := NewSeries("s", Params{Lookahead: time.Minute, Tolerance: 0.05, Floor: 10})
	s.Verify(at(0), gauge(0))
	assert.False(t, s.Verify(at(1), gauge(9)).RolledBack)
	assert.True(t, s.Verify(at(2), gauge(30)).RolledBack)
}

func TestItRunsToTheLookaheadOnRoundTimes(t *testing.T) {
	s := NewSeries("s", standard)
	s.Advance(at(0))
	assert.Empty(t, s.Forecast(at(0)))
	feed(s, 0, 60, 5, func(t int) Reading { return gauge(float64(1000 + 3*t)) })
	for i, c := range []struct{ lookahead, step int }{{60, 5}, {600, 60}, {24, 2}, {3600, 300}, {120, 10}} {
		now := 61 + i
		s.SetParams(Params{Lookahead: time.Duration(c.lookahead) * time.Second, Tolerance: 0.05})
		s.Advance(at(now))
		points := s.Forecast(at(now))
		require.Len(t, points, c.lookahead/c.step)
		assert.Equal(t, s.LVT(), last(points).At)
		for n, p := range points {
			assert.Equal(t, at((now/c.step+n+1)*c.step), p.At)
		}
		assert.InDelta(t, 1000+3*points[0].At.Sub(epoch).Seconds(), points[0].Value, 1e-6)
	}
	s.SetParams(Params{})
	s.Advance(at(70))
	assert.Empty(t, s.Forecast(at(70)))
}

func TestItFollowsATrendAndSmoothsNoise(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for name, truth := range map[string]func(t float64) float64{
		"level": func(float64) float64 { return 1000 },
		"trend": func(t float64) float64 { return 1000 + 2*t },
	} {
		s := NewSeries("s", standard)
		miss := 0.0
		for now := 0; now < 3000; now += 10 {
			s.Verify(at(now), gauge(truth(float64(now))+20*r.NormFloat64()))
			far := last(s.Forecast(at(now)))
			if now >= 1000 {
				miss += math.Abs(far.Value-truth(far.At.Sub(epoch).Seconds())) / 200
			}
		}
		assert.Less(t, miss, 14.0, "%s: one reading is out by 16", name)
	}
}

func TestAFallingRateStopsAtZero(t *testing.T) {
	s := NewSeries("s", standard)
	feed(s, 0, 90, 5, func(t int) Reading { return counter(2000*t - 10*t*t) })
	points := s.Forecast(at(90))
	assert.InDelta(t, 100, points[0].Value, 10)
	assert.Zero(t, last(points).Value)
}

func TestProbabilityIsCalibrated(t *testing.T) {
	var bins [5]struct{ said, hits, n float64 }
	for i, c := range []struct{ deviation, memoryS float64 }{{0.01, 1}, {0.04, 1}, {0.15, 1}, {0.05, 60}, {0.2, 60}, {0.1, 600}, {0.3, 3000}} {
		wobble := noise(rand.New(rand.NewPCG(7, uint64(i))), c.deviation, c.memoryS)
		levels := make([]float64, 2*hour+61)
		for t := range levels {
			levels[t] = 100 * wobble()
		}
		s := NewSeries("s", standard)
		for now := 0; now < 2*hour; now += 5 {
			s.Verify(at(now), gauge(levels[now]))
			for _, p := range s.Forecast(at(now)) {
				bin := &bins[int(p.Probability*float64(len(bins)))]
				bin.said += p.Probability
				bin.n++
				if standard.ratio(p.Value, levels[p.At.Sub(epoch)/time.Second]) <= 1 {
					bin.hits++
				}
			}
		}
	}
	for _, bin := range bins {
		t.Logf("said %.2f, came true %.2f, of %.0f", bin.said/bin.n, bin.hits/bin.n, bin.n)
		assert.Greater(t, bin.n, 1000.0)
		assert.InDelta(t, bin.said/bin.n, bin.hits/bin.n, 0.07)
	}
}

func TestAJobIsPredictedAndForgotten(t *testing.T) {
	const (
		every  = 600
		length = 90
		stops  = 10 * 600
	)
	count := func(t int) Reading {
		ran := min(t, stops)
		return counter(100*t + 50000*(ran/every*length+min(max(ran%every-200, 0), length)))
	}
	s := NewSeries("s", standard)
	feed(s, 0, 3*every+165, 15, count)
	for _, p := range s.Forecast(at(3*every + 165)) {
		want := 100.0
		if !p.At.Before(at(3*every + 200)) {
			want += 50000
		}
		assert.InEpsilon(t, want, p.Value, 0.01, p.At)
	}
	rollbacks := s.Stats().RollbacksTolerance
	for now := 3*every + 166; now <= stops; now++ {
		s.Advance(at(now))
		if now%250 == 0 {
			s.Verify(at(now), count(now))
		}
	}
	assert.Equal(t, rollbacks, s.Stats().RollbacksTolerance, "polls that straddle it agree")

	feed(s, stops+15, stops+every+165, 15, count)
	assert.InEpsilon(t, 100, last(s.Forecast(at(stops+every+165))).Value, 0.01)
}

func TestAnyReadingsLeaveItFiniteAndBounded(t *testing.T) {
	finite := func(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		s := NewSeries("s", Params{time.Duration(r.IntN(3)) * time.Minute, float64(r.IntN(2)) / 20, 0})
		now := epoch
		reading := Reading{Kind: Kind(seed % 3)}
		for range 400 {
			now = now.Add([]time.Duration{0, 1, time.Second, 5 * time.Second, time.Minute, 1000 * time.Hour}[r.IntN(6)])
			reading.Count += r.Uint64() >> r.IntN(90)
			reading.Level = []float64{0, 1, -5, 1e-300, 1e99, math.MaxFloat64, math.NaN(), math.Inf(-1)}[r.IntN(8)]
			if r.IntN(50) == 0 {
				reading.Kind = Kind(r.IntN(4))
				reading.Uptime = time.Duration(r.Int64()) >> r.IntN(64)
			}
			require.True(t, finite(s.Verify(now, reading).Ratio), "seed %d", seed)
			for _, p := range s.Forecast(now) {
				require.True(t, finite(p.Value) && p.Probability > 0 && p.Probability < 1, "seed %d: %v", seed, p)
			}
			require.LessOrEqual(t, len(s.History()), maxHistory)
			require.LessOrEqual(t, s.Stats().ReceiveQueue, 18)
		}
	}
}

func BenchmarkVerify(b *testing.B) {
	s := NewSeries("s", standard)
	now := 0
	b.ReportAllocs()
	for b.Loop() {
		now += 5
		s.Verify(at(now), counter(1000*now+now*now%300))
	}
}
