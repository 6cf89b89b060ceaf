package score_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/config/track"
	"rdrn/internal/tool/score"
	"rdrn/vnc/predict"
)

var home = geo.Point{Lat: 38.95, Lon: -95.26}

func fix(s int, at geo.Point) track.Point {
	elapsed := time.Duration(s) * time.Second
	return track.Point{Elapsed: elapsed, Time: time.Unix(1e9, 0).Add(elapsed), Position: at}
}

// north makes a track from pairs of seconds and metres north of home.
func north(pairs ...int) (points []track.Point) {
	for i := 0; i < len(pairs); i += 2 {
		points = append(points, fix(pairs[i], geo.Travel(home, 0, float64(pairs[i+1]))))
	}
	return points
}

func TestCuttingTheTrackChangesNoEarlierRow(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	var points []track.Point
	for s := range 400 { // noisy laps, with a gap
		points = append(points, fix(s+s/250*100, geo.Travel(home, 4*float64(s), 150+3*r.Float64())))
	}
	for _, model := range []predict.Model{predict.Combined, predict.Linear, predict.Filter, predict.Route} {
		whole := score.Replay(points, model, 10*time.Second, 20)
		for _, cut := range []int{1, 2, 3, 11, 95, 250, 251, 399} {
			require.Equal(t, whole[:cut], score.Replay(points[:cut], model, 10*time.Second, 20), "%s cut at %d", model, cut)
		}
	}
}

func TestMeasureAgainstWorkedValues(t *testing.T) {
	// The forecasts are 0, 30 and 40 m. The true values are 20, 40 and, between fixes, 70 m.
	points := north(0, 0, 1, 10, 2, 20, 3, 40, 5, 100)
	rows := score.DeadReckoning(points, 2*time.Second)[:3]
	rows[0].Probability = 0.1
	rows[1].Probability = 0.5
	rows[2].Probability = 0.9
	r := score.Measure(points, rows, 25)
	assert.Equal(t, 3, r.Scored)
	assert.InDelta(t, (20+10+30)/3.0, r.MeanM, 1e-6)
	assert.InDelta(t, 20, r.MedianM, 1e-6)
	assert.InDelta(t, 30, r.P95M, 1e-6)
	assert.InDelta(t, 0.5, r.Stated, 1e-9)
	assert.InDelta(t, 2/3.0, r.Observed, 1e-9)
	assert.InDelta(t, (0.9+0.5+0.9)/3, r.Miscalibration, 1e-9)
}

func TestTargetsInAGapAreNotScored(t *testing.T) {
	scored := func(points []track.Point) int {
		return score.Measure(points, score.DeadReckoning(points, 2*time.Second), 25).Scored
	}
	assert.Equal(t, 2, scored(north(0, 0, 1, 0, 2, 0, 20, 0, 21, 0, 22, 0)))
	points := north(0, 0, 1, 0, 2, 0, 5, 0, 6, 0, 7, 0)
	assert.Equal(t, 4, scored(points))
	points[3].Segment = 1
	points[4].Segment = 1
	points[5].Segment = 1
	assert.Equal(t, 2, scored(points))
	assert.Zero(t, scored(north(0, 0)))
}

func TestHold(t *testing.T) {
	var points []track.Point
	for s := range 101 {
		points = append(points, fix(s, geo.Travel(home, 0, 10*float64(min(s, 70)))))
	}
	// A trajectory is sent at 0 s, at 3 s on moving off, at 63 s when the last runs out, and at 73 s on stopping.
	assert.Equal(t, 25*time.Second, score.Hold(points, predict.Linear, 25))
}
