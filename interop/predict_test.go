//go:build interop

package interop

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/config/track"
	"rdrn/internal/tool/score"
	"rdrn/vnc/predict"
)

const predictToleranceM = 50

var predictHorizons = []time.Duration{10 * time.Second, 30 * time.Second}

type predictTrack struct {
	name   string
	points []track.Point
}

// predictCopies are ways to alter the tracks, so that they stand in for tracks that the models have not met.
var predictCopies = []struct {
	name  string
	alter func([]track.Point) []track.Point
}{
	{"as recorded", slices.Clone[[]track.Point]},
	{"reversed", func(in []track.Point) (out []track.Point) {
		for _, p := range slices.Backward(in) {
			p.Elapsed = in[len(in)-1].Elapsed - p.Elapsed
			p.Time = in[0].Time.Add(p.Elapsed)
			out = append(out, p)
		}
		return out
	}},
	{"thinned to 0.5 Hz", func(in []track.Point) (out []track.Point) {
		for _, p := range in {
			if len(out) == 0 || p.Elapsed-out[len(out)-1].Elapsed > 1900*time.Millisecond {
				out = append(out, p)
			}
		}
		return out
	}},
	{"with 2 m of noise", func(in []track.Point) (out []track.Point) {
		r := rand.New(rand.NewPCG(1, 2))
		for _, p := range in {
			p.Position = geo.Shift(p.Position, 2*r.NormFloat64(), 2*r.NormFloat64())
			out = append(out, p)
		}
		return out
	}},
}

func predictTracks(tb testing.TB) (tracks []predictTrack) {
	tb.Helper()
	paths, err := filepath.Glob("../../shared/gps/tracks/*")
	require.NoError(tb, err)
	require.GreaterOrEqual(tb, len(paths), 8)
	for _, path := range paths {
		t, err := track.Load(path)
		require.NoError(tb, err)
		tracks = append(tracks, predictTrack{filepath.Base(path), t.Points()})
	}
	return tracks
}

// predictScore returns a model's result, and the ratio of its mean error to that of dead reckoning.
func predictScore(points []track.Point, model predict.Model, horizon time.Duration, toleranceM float64) (score.Result, float64) {
	r := score.Measure(points, score.Replay(points, model, horizon, toleranceM), toleranceM)
	baseline := score.Measure(points, score.DeadReckoning(points, horizon), toleranceM)
	return r, r.MeanM / baseline.MeanM
}

// predictSummary returns the geometric mean and the worst of the error ratios,
// and the worst difference between stated probability and observed share.
func predictSummary(tracks []predictTrack, alter func([]track.Point) []track.Point, model predict.Model, horizon time.Duration, toleranceM float64) (mean, worst, off float64) {
	mean = 1
	for _, t := range tracks {
		r, ratio := predictScore(alter(t.points), model, horizon, toleranceM)
		mean *= math.Pow(ratio, 1/float64(len(tracks)))
		worst = max(worst, ratio)
		off = max(off, math.Abs(r.Stated-r.Observed))
	}
	return mean, worst, off
}

func TestPredictTargets(t *testing.T) {
	tracks := predictTracks(t)
	for _, c := range predictCopies {
		for _, horizon := range predictHorizons {
			t.Run(fmt.Sprint(c.name, " ", horizon), func(t *testing.T) {
				for _, toleranceM := range []float64{10, predictToleranceM, 260} {
					mean, worst, off := predictSummary(tracks, c.alter, predict.Combined, horizon, toleranceM)
					assert.LessOrEqual(t, mean, 0.70, "mean error ratio")
					assert.LessOrEqual(t, worst, 1.05, "worst error ratio")
					assert.LessOrEqual(t, off, 0.1, "stated against observed, at %g m", toleranceM)
				}
			})
		}
	}
}

func TestPredictIsCausalOnRealTracks(t *testing.T) {
	for _, tr := range predictTracks(t) {
		whole := score.Replay(tr.points, predict.Combined, 30*time.Second, predictToleranceM)
		cut := len(tr.points) * 2 / 3
		assert.Equal(t, whole[:cut], score.Replay(tr.points[:cut], predict.Combined, 30*time.Second, predictToleranceM), tr.name)
	}
}

// BenchmarkPredictTracks prints the tables of docs/figures.md.
func BenchmarkPredictTracks(b *testing.B) {
	tracks := predictTracks(b)
	recorded := predictCopies[0].alter
	fmt.Println("\n| Track | Error, 10 s | Ratio | Stated / observed | Error, 30 s | Ratio | Stated / observed | Banded | Holds (linear) |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|")
	for _, t := range tracks {
		fmt.Printf("| %s |", t.name)
		banded := 0.0
		for _, horizon := range predictHorizons {
			r, ratio := predictScore(t.points, predict.Combined, horizon, predictToleranceM)
			fmt.Printf(" %.1f m | %.2f | %.2f / %.2f |", r.MeanM, ratio, r.Stated, r.Observed)
			banded = max(banded, r.Miscalibration)
		}
		fmt.Printf(" %.2f | %.0f s (%.0f s) |\n", banded,
			score.Hold(t.points, predict.Combined, predictToleranceM).Seconds(), score.Hold(t.points, predict.Linear, predictToleranceM).Seconds())
	}

	fmt.Println("\n| Model | Tracks | Horizon | Mean ratio | Worst ratio | Worst stated − observed |\n|---|---|--:|--:|--:|--:|")
	row := func(model predict.Model, name string, alter func([]track.Point) []track.Point, horizons ...time.Duration) {
		for _, horizon := range horizons {
			mean, worst, off := predictSummary(tracks, alter, model, horizon, predictToleranceM)
			fmt.Printf("| %s | %s | %g s | %.2f | %.2f | %.2f |\n", model, name, horizon.Seconds(), mean, worst, off)
		}
	}
	for _, c := range predictCopies {
		row(predict.Combined, c.name, c.alter, predictHorizons...)
	}
	row(predict.Combined, "as recorded", recorded, 2*time.Second, time.Minute, 2*time.Minute)
	row(predict.Filter, "as recorded", recorded, predictHorizons...)
	row(predict.Route, "as recorded", recorded, predictHorizons...)
	fmt.Println()
	b.ReportMetric(0, "ns/op")
}
