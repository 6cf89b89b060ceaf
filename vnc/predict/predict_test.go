package predict_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"rdrn/internal/geo"
	"rdrn/vnc/predict"
)

var home = predict.Position{Lat: 38.95, Lon: -95.26}

func sec(n float64) time.Time { return time.Unix(1e9, int64(n*1e9)) }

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

func TestProbabilityFallsWithTheHorizonOnACircle(t *testing.T) {
	p := predict.New(predict.Config{Model: predict.Linear})
	for s := range 200 {
		p.Observe(sec(float64(s)), geo.Travel(home, 3*float64(s), 200))
	}
	assert.Greater(t, p.Predict(sec(202), 25).Probability, 0.95)
	assert.Less(t, p.Predict(sec(229), 25).Probability, 0.05)
}

func TestFastReceiver(t *testing.T) {
	p := predict.New(predict.Config{})
	for n := range 306 {
		p.Observe(sec(float64(n)/10), geo.Travel(home, 45, 2*float64(n)))
	}
	assert.Less(t, geo.Distance(geo.Travel(home, 45, 1000), p.Predict(sec(50), 25).Position), 0.5)
}

func TestWanderAndGapsAreNotMotion(t *testing.T) {
	p := predict.New(predict.Config{})
	assert.Zero(t, p.Predict(sec(0), 25).Probability)
	for s := range 10 {
		p.Observe(sec(float64(s)), geo.Travel(home, 100*float64(s), 0.2))
	}
	assert.Less(t, geo.Distance(home, p.Predict(sec(60), 25).Position), 0.3)

	far := geo.Travel(home, 0, 5000)
	p.Observe(sec(100), far)
	assert.Equal(t, far, p.Predict(sec(130), 25).Position)
}
