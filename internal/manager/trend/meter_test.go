package trend

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func up(s int) time.Duration { return time.Duration(s) * time.Second }

func assertRates(t *testing.T, s *Series, want float64) {
	t.Helper()
	require.NotEmpty(t, s.History())
	for _, sample := range s.History() {
		assert.InEpsilon(t, want, sample.Value, 1e-9, sample.At)
	}
}

func TestCountersAndUptimeWrap(t *testing.T) {
	const rate = 50e6
	for kind, top := range map[Kind]uint64{Counter32: math.MaxUint32, Counter64: math.MaxUint64} {
		s := NewSeries("s", standard)
		for now := 0; now < 500; now += 10 {
			v := s.Verify(at(now), Reading{Kind: kind, Count: (top - 3e9 + uint64(now)*rate) & top, Uptime: (uptimeWrap + up(now-95)) % uptimeWrap})
			assert.Equal(t, Verdict{Judged: now >= 20}, v, now)
		}
		assert.True(t, s.Counter())
		assertRates(t, s, rate)
		assert.InDelta(t, map[Kind]float64{Counter32: 42.9}[kind], s.Horizon().Seconds(), 0.1)
	}
}

func TestABreakInTheCountGivesNoFalseRate(t *testing.T) {
	const rate = 1_000_000
	for name, c := range map[string]struct {
		at        int
		reading   Reading
		restarted bool
	}{
		"restart":                     {110, Reading{Count: 5, Uptime: up(3)}, true},
		"restart with a higher count": {110, Reading{Count: 3e9, Uptime: up(3)}, true},
		"restart during an outage":    {1100, Reading{Count: 3e9, Uptime: up(500)}, true},
		"reset":                       {110, Reading{Count: 5, Uptime: up(110)}, true},
		"reset with no uptime":        {110, Reading{Count: 5, Uptime: -1}, true},
		"outage of several wraps":     {20000, Reading{Count: 20000 * rate % (1 << 32), Uptime: up(20000)}, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := NewSeries("s", standard)
			feed(s, 0, 100, 10, func(t int) Reading { return Reading{Kind: Counter32, Count: uint64(t) * rate, Uptime: up(t)} })
			r := c.reading
			r.Kind = Counter32
			assert.Equal(t, Verdict{Restarted: c.restarted}, s.Verify(at(c.at), r))
			r.Count += 10 * rate
			if r.Uptime >= 0 {
				r.Uptime += up(10)
			}
			assert.Equal(t, Verdict{Judged: true}, s.Verify(at(c.at+10), r))
			assertRates(t, s, rate)
		})
	}
}

func TestAChangeOfKindStartsAfresh(t *testing.T) {
	s := NewSeries("s", standard)
	feed(s, 0, 50, 5, func(int) Reading { return gauge(7) })
	assert.Equal(t, Verdict{Restarted: true}, s.Verify(at(55), counter(55000)))
	assert.Empty(t, s.History())
	assert.Empty(t, s.Forecast(at(55)))
	assert.Equal(t, Verdict{Judged: true}, feed(s, 60, 65, 5, func(t int) Reading { return counter(1000 * t) }))
	assertRates(t, s, 1000)
}

func TestWhatIsNoNumberOrNoLaterIsIgnored(t *testing.T) {
	s := NewSeries("s", standard)
	s.Verify(at(5), gauge(7))
	assert.Zero(t, s.Verify(at(6), gauge(math.NaN())))
	assert.Zero(t, s.Verify(at(7), gauge(math.Inf(1))))
	assert.Zero(t, s.Verify(at(5), gauge(9)))
	assert.Equal(t, []Sample{{at(5), 7}}, s.History())
}

func TestTheAgentsClockTakesOutNetworkDelay(t *testing.T) {
	s := NewSeries("s", standard)
	r := rand.New(rand.NewPCG(1, 1))
	for now := 0; now < 100; now += 5 {
		delay := time.Duration(r.IntN(1500)) * time.Millisecond
		s.Verify(at(now).Add(delay), Reading{Kind: Counter32, Count: uint64(1000 * now), Uptime: up(now) + 370*time.Millisecond})
	}
	assertRates(t, s, 1000)
}

func TestASteadyRateOnAStaleCounterIsSeldomPolled(t *testing.T) {
	for _, refresh := range []int{1, 3, 5, 10, 15} {
		for _, least := range []int{1, 2, 4, 5, 7, 10} {
			for phase := range min(refresh, 3) {
				s := NewSeries("s", standard)
				pace := NewPace(up(least), 5*time.Minute, 30*time.Second)
				polls := 0
				for now := phase; now < hour; now += int(math.Ceil(pace.Period().Seconds())) {
					if v := s.Verify(at(now), counter(1000*(now-now%refresh))); v.Judged {
						pace.Observe(at(now), v.Ratio)
					}
					polls++
				}
				assert.GreaterOrEqual(t, pace.Period(), 3*time.Minute, "refresh %d, least %d", refresh, least)
				assert.Less(t, polls, 120, "refresh %d, least %d", refresh, least)
				assert.InEpsilon(t, 1000, last(s.History()).Value, 0.05)
			}
		}
	}
}

func TestAStaleCounterHidesNoRealChange(t *testing.T) {
	for _, every := range []int{1, 2, 5} {
		for _, then := range []int{0, 200, 5000} {
			s := NewSeries("s", standard)
			read := func(t int) Reading {
				t -= t % 3
				return counter(1000*min(t, 300) + then*max(t-300, 0))
			}
			feed(s, 0, 120, every, read)
			rollbacks := s.Stats().RollbacksTolerance
			feed(s, 120+every, 300, every, read)
			assert.Equal(t, rollbacks, s.Stats().RollbacksTolerance, "every %d", every)
			assert.InEpsilon(t, 1000, last(s.History()).Value, 0.05)

			feed(s, 300+every, 320, every, read)
			assert.Greater(t, s.Stats().RollbacksTolerance, rollbacks)
			feed(s, 320+every, 400, every, read)
			value, _ := s.Value(at(400))
			assert.InDelta(t, then, value, 0.1*float64(then), "every %d", every)
		}
	}
}
