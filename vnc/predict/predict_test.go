package predict_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/vnc/predict"
)

var (
	home   = predict.Position{Lat: 38.95, Lon: -95.26}
	models = []predict.Model{predict.Combined, predict.Linear, predict.Filter, predict.Route}
)

func sec(n float64) time.Time { return time.Unix(1e9, int64(math.Round(n*1e9))) }

// course holds a fix for each second.
type course []predict.Position

// leg continues a course at a steady speed, turning at a steady rate.
func (c course) leg(bearing, turn, mps float64, seconds int) course {
	c = c[:len(c):len(c)]
	for s := range seconds {
		c = append(c, geo.Travel(c[len(c)-1], bearing+turn*float64(s), mps))
	}
	return c
}

func (c course) noisy(seed uint64, sigmaM float64) (out course) {
	r := rand.New(rand.NewPCG(seed, 0))
	for _, at := range c {
		out = append(out, geo.Shift(at, sigmaM*r.NormFloat64(), sigmaM*r.NormFloat64()))
	}
	return out
}

func (c course) feed(p *predict.Predictor, startS float64) (lastS float64) {
	for s, at := range c {
		p.Observe(sec(startS+float64(s)), at)
	}
	return startS + float64(len(c)-1)
}

// score returns a model's mean error, its mean probability and the share that held.
func (c course) score(model predict.Model, horizon int, toleranceM float64) (missM, stated, held float64) {
	p := predict.New(predict.Config{Model: model})
	n := float64(len(c) - horizon)
	for s, at := range c[:len(c)-horizon] {
		p.Observe(sec(float64(s)), at)
		f := p.Predict(sec(float64(s+horizon)), toleranceM)
		miss := geo.Distance(f.Position, c[s+horizon])
		missM += miss / n
		stated += f.Probability / n
		if miss <= toleranceM {
			held += 1 / n
		}
	}
	return missM, stated, held
}

// roam takes a new heading and speed at random, at a given mean interval.
func roam(seed uint64, everyS, seconds int) course {
	r := rand.New(rand.NewPCG(seed, 0))
	c := course{home}
	for len(c) < seconds {
		c = c.leg(360*r.Float64(), 0, 2+15*r.Float64(), 1+r.IntN(2*everyS-1))
	}
	return c
}

// laps goes round a block with sides of 300 m, and waits at one corner.
func laps(n int) course {
	c := course{home}
	for range n {
		c = c.leg(0, 0, 10, 30).leg(90, 0, 10, 30).leg(0, 0, 0, 10).leg(180, 0, 10, 30).leg(270, 0, 10, 30)
	}
	return c
}

func Example() {
	p := predict.New(predict.Config{})
	start := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	for s := range 60 {
		p.Observe(start.Add(time.Duration(s)*time.Second), predict.Position{Lat: 38.95 + 0.0001*float64(s), Lon: -95.26})
	}
	f := p.Predict(start.Add(70*time.Second), 25)
	fmt.Printf("%v with probability %.2f\n", f.Position, f.Probability)
	// Output: 38.95700,-95.26000 with probability 1.00
}

func TestStraightSteadyMotionIsExactFromTheSecondFix(t *testing.T) {
	for _, from := range []predict.Position{home, {Lat: -17, Lon: 179.999}, {Lat: 89.99, Lon: 20}} {
		for _, model := range models {
			for _, mps := range []float64{0.1, 1.4, 30, 250} {
				for _, interval := range []float64{0.1, 1, 2, 15} {
					p := predict.New(predict.Config{Model: model})
					p.Observe(sec(0), from)
					for n := 1.0; n < 50; n++ {
						s := n * interval
						p.Observe(sec(s), geo.Travel(from, 70, mps*s))
						miss := geo.Distance(geo.Travel(from, 70, mps*(s+120)), p.Predict(sec(s+120), 25).Position)
						require.Less(t, miss, 0.01, "%s from %v at %g m/s, fix %g of one every %g s", model, from, mps, n, interval)
					}
				}
			}
		}
	}
}

func TestANewCourseOwesNothingToTheOld(t *testing.T) {
	c := roam(1, 5, 300).leg(0, 0, 20, 100).leg(90, 0, 12, 3)
	p := predict.New(predict.Config{})
	now := c.feed(p, 0)
	assert.Less(t, geo.Distance(geo.Travel(c[len(c)-1], 90, 720), p.Predict(sec(now+60), 25).Position), 0.5)
}

func TestAReceiverAtRestStandsStill(t *testing.T) {
	for _, sigmaM := range []float64{0, 0.1, 1, 5} {
		memory := predict.NewMemory()
		p := predict.New(predict.Config{Memory: memory})
		moved := 0
		for s, at := range (course{home}).leg(0, 0, 0, 1000).noisy(2, sigmaM) {
			p.Observe(sec(float64(s)), at)
			if s >= 10 && p.Predict(sec(float64(s+60)), 25).Position != at {
				moved++
			}
		}
		assert.Zero(t, moved, "noise of %g m", sigmaM)
		assert.Less(t, memory.Changes(), uint64(10))
		assert.Greater(t, p.Predict(sec(1060), 25).Probability, 0.95)
	}

	p := predict.New(predict.Config{})
	c := course{home}.leg(0, 0, 15, 60).leg(0, 0, 0, 1)
	assert.Equal(t, c[61], p.Predict(sec(c.feed(p, 0)+30), 25).Position, "just stopped")
}

func TestRandomMotionIsNoWorseThanLinearAndIsCalibrated(t *testing.T) {
	for _, everyS := range []int{1, 5, 20, 60} {
		for _, horizon := range []int{2, 10, 30, 120} {
			var combined, linear float64
			for seed := range uint64(3) {
				c := roam(seed, everyS, 1500)
				miss, stated, held := c.score(predict.Combined, horizon, 50)
				// Until a horizon has passed, no outcome is known.
				unknown := float64(horizon) / float64(len(c))
				assert.InDelta(t, held, stated, 0.1+unknown, "turns every %d s, %d s ahead", everyS, horizon)
				combined += miss
				miss, _, _ = c.score(predict.Linear, horizon, 50)
				linear += miss
			}
			assert.LessOrEqual(t, combined/linear, 1.01, "turns every %d s, %d s ahead", everyS, horizon)
		}
	}
}

func TestEachModelBeatsLinearWhereItShould(t *testing.T) {
	stops := course{home}
	for range 15 {
		for _, mps := range []float64{2, 4, 6, 8, 10, 12, 14, 14, 14, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1} {
			stops = stops.leg(0, 0, mps, 1)
		}
		stops = stops.leg(0, 0, 0, 30)
	}
	for name, test := range map[string]struct {
		course course
		model  predict.Model
		ratio  float64
	}{
		"circle": {course{home}.leg(0, 3, 10, 600), predict.Filter, 0.2},
		"stops":  {stops, predict.Filter, 0.8},
		"noise":  {course{home}.leg(0, 0, 5, 600).noisy(3, 3), predict.Filter, 0.3},
		"laps":   {laps(10), predict.Route, 0.4},
	} {
		linear, _, _ := test.course.score(predict.Linear, 10, 25)
		for _, model := range []predict.Model{test.model, predict.Combined} {
			miss, _, _ := test.course.score(model, 10, 25)
			assert.Less(t, miss/linear, test.ratio, "%s, %s", name, model)
		}
	}
}

func TestAGapResetsMotionButNotWhatWasLearned(t *testing.T) {
	p := predict.New(predict.Config{Model: predict.Linear})
	assert.Zero(t, p.Predict(sec(0), 25))
	circle := course{home}.leg(0, 3, 10, 300)
	circle.feed(p, 0)

	p.Observe(sec(1000), home)
	assert.Equal(t, home, p.Predict(sec(1030), 25).Position)
	now := circle[:8].feed(p, 1000)
	fresh := predict.New(predict.Config{Model: predict.Linear})
	circle[:8].feed(fresh, 1000)
	assert.Equal(t, fresh.Predict(sec(now+10), 20).Position, p.Predict(sec(now+10), 20).Position)
	assert.Less(t, p.Predict(sec(now+10), 20).Probability, 0.05, "a straight line misses by 28 m")
	assert.Greater(t, fresh.Predict(sec(now+10), 20).Probability, 0.5)
}

func TestBadFixesAreIgnored(t *testing.T) {
	p := predict.New(predict.Config{})
	now := course{home}.leg(0, 0, 10, 20).feed(p, 0)
	want := p.Predict(sec(40), 25)
	p.Observe(sec(now), home)
	p.Observe(sec(now-5), home)
	p.Observe(sec(now+1), predict.Position{Lat: math.NaN()})
	p.Observe(sec(now+1), predict.Position{Lat: 91})
	assert.Equal(t, want, p.Predict(sec(40), 25))
}

func TestAnyFixesGiveSoundForecasts(t *testing.T) {
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(seed, 0))
		pick := func(from ...float64) float64 { return from[r.IntN(len(from))] }
		p := predict.New(predict.Config{Model: models[seed%4]})
		at := predict.Position{Lat: pick(0, 39, 90, -89.9999), Lon: pick(0, 180)}
		now := 0.0
		for range 400 {
			at = geo.Travel(at, pick(0, 0, 0, 10, 180, 360*r.Float64()), pick(0, 1e-6, 1, 10, 10, 10, 10, 40, 40, 900, 2e7*float64(seed/16)))
			now += pick(1e-3, 0.5, 1, 1, 1, 1, 1, 1, 2, 2, 2, 29, 31)
			p.Observe(sec(now), at)
			sum := 0.0
			for _, future := range p.Futures(time.Duration(pick(1e6, 7e9, 1e13)), 3, pick(0, 10, 260, math.Inf(1))) {
				sum += future.Weight
				for _, f := range future.Points {
					require.True(t, f.Position.Valid() && f.Probability >= 0 && f.Probability <= 1, "seed %d: %+v", seed, f)
				}
			}
			require.InDelta(t, 1, sum, 1e-9)
		}
	}
}

func TestProbabilityFallsWithTheHorizon(t *testing.T) {
	p := predict.New(predict.Config{Model: predict.Linear})
	// reach is how far past the last fix the probability stays at a level or above.
	reach := func(toleranceM, level float64) (ahead time.Duration) {
		const step = 100 * time.Millisecond
		for ahead < 2*time.Minute && p.Predict(sec(300).Add(ahead+step), toleranceM).Probability >= level {
			ahead += step
		}
		return ahead
	}
	assert.Zero(t, reach(25, 0.9))
	// Dead reckoning leaves this circle by 0.26·t·(t+1) metres.
	course{home}.leg(0, 3, 10, 300).feed(p, 0)
	assert.InDelta(t, 9.3, reach(25, 0.5).Seconds(), 2.5)
	assert.InDelta(t, 27, reach(190, 0.5).Seconds(), 5)
	assert.Less(t, reach(25, 0.9), reach(190, 0.9))

	p = predict.New(predict.Config{})
	course{home}.leg(0, 0, 10, 300).feed(p, 0)
	assert.Equal(t, 2*time.Minute, reach(25, 0.9))
}
