package predict_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/vnc/predict"
)

func TestTheFirstFutureIsThePrediction(t *testing.T) {
	p := predict.New(predict.Config{})
	assert.Empty(t, p.Futures(time.Second, 6, 25))
	now := laps(3)[:350].noisy(1, 1).feed(p, 0)
	assert.Empty(t, p.Futures(time.Second, 0, 25))
	points := p.Futures(7*time.Second, 6, 25)[0].Points
	require.Len(t, points, 6)
	for i, f := range points {
		assert.Equal(t, p.Predict(sec(now+7*float64(i+1)), 25), f)
	}
}

func TestAStraightCourseHasOneFuture(t *testing.T) {
	p := predict.New(predict.Config{})
	course{home}.leg(0, 0, 10, 200).noisy(1, 0.2).feed(p, 0)
	futures := p.Futures(10*time.Second, 6, 50)
	require.Len(t, futures, 1)
	assert.Equal(t, 1.0, futures[0].Weight)
}

func TestAForkHasTwoFutures(t *testing.T) {
	p := predict.New(predict.Config{})
	stem := course{home}.leg(0, 0, 10, 60)
	for day, bearing := range []float64{90, 90, 270, 90} {
		stem.leg(bearing, 0, 10, 60).feed(p, 86400*float64(day))
	}
	stem[:51].feed(p, 86400*4)

	futures := p.Futures(10*time.Second, 4, 25)
	require.Len(t, futures, 2)
	assert.Less(t, geo.Distance(geo.Travel(stem[60], 90, 300), futures[0].Points[3].Position), 100.0, "the usual way")
	assert.Less(t, geo.Distance(geo.Travel(stem[60], 270, 300), futures[1].Points[3].Position), 10.0)
	assert.InDelta(t, 0.25, futures[1].Weight, 0.1)
	assert.InDelta(t, 1, futures[0].Weight+futures[1].Weight, 1e-12)
}

func TestANodeThatOftenStopsMayStop(t *testing.T) {
	c := course{home}
	for i := range 20 {
		c = c.leg(0, 0, 15, 20+i%5*10).leg(0, 0, 0, 40)
	}
	c = c.leg(0, 0, 15, 20)
	p := predict.New(predict.Config{})
	c.feed(p, 0)
	futures := p.Futures(20*time.Second, 3, 25)
	require.Len(t, futures, 2)
	assert.Less(t, geo.Distance(c[len(c)-1], futures[1].Points[2].Position), 25.0)
	assert.Less(t, futures[1].Weight, futures[0].Weight)
}
