// Package score replays a track through a predictor and measures its forecasts.
// The predictor never sees a fix later than the one that it forecasts from.
package score

import (
	"math"
	"slices"
	"sort"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/config/track"
	"rdrn/vnc/predict"
)

// Row is the forecast made at one fix.
type Row struct {
	Made, For time.Duration // since the first fix
	predict.Forecast
}

// Replay returns the forecast that a model makes at each fix.
func Replay(points []track.Point, model predict.Model, horizon time.Duration, toleranceM float64) []Row {
	p := predict.New(predict.Config{Model: model})
	rows := make([]Row, len(points))
	for i, fix := range points {
		p.Observe(fix.Time, fix.Position)
		rows[i] = Row{Made: fix.Elapsed, For: fix.Elapsed + horizon, Forecast: p.Predict(fix.Time.Add(horizon), toleranceM)}
	}
	return rows
}

// DeadReckoning returns the baseline: at each fix, the velocity from the one
// before, carried on. It shares no code with the models, and states no probability.
func DeadReckoning(points []track.Point, horizon time.Duration) []Row {
	rows := make([]Row, len(points))
	gap := gapLimit(points)
	for i, fix := range points {
		rows[i] = Row{Made: fix.Elapsed, For: fix.Elapsed + horizon, Forecast: predict.Forecast{Position: fix.Position}}
		if i > 0 && !broken(points[i-1], fix, gap) {
			before := points[i-1]
			share := 1 + float64(horizon)/float64(fix.Elapsed-before.Elapsed)
			rows[i].Position = geo.Between(before.Position, fix.Position, share)
		}
	}
	return rows
}

// gapLimit returns the longest time between fixes that is not a gap: five usual
// intervals, but from 5 to 30 s.
func gapLimit(points []track.Point) time.Duration {
	intervals := []time.Duration{0}
	for i := 1; i < len(points); i++ {
		intervals = append(intervals, points[i].Elapsed-points[i-1].Elapsed)
	}
	slices.Sort(intervals)
	return min(max(5*intervals[len(intervals)/2], 5*time.Second), 30*time.Second)
}

func broken(a, b track.Point, gap time.Duration) bool {
	return a.Segment != b.Segment || b.Elapsed-a.Elapsed > gap
}

// truth returns where the track was at a time, unless that is in a gap or past its end.
func truth(points []track.Point, at, gap time.Duration) (geo.Point, bool) {
	i := sort.Search(len(points), func(i int) bool { return points[i].Elapsed >= at })
	switch {
	case i < len(points) && points[i].Elapsed == at:
		return points[i].Position, true
	case i == 0 || i == len(points) || broken(points[i-1], points[i], gap):
		return geo.Point{}, false
	}
	a := points[i-1]
	b := points[i]
	return geo.Between(a.Position, b.Position, float64(at-a.Elapsed)/float64(b.Elapsed-a.Elapsed)), true
}

// Result is how some forecasts fared. It is zero if none could be scored.
type Result struct {
	Scored               int
	MeanM, MedianM, P95M float64
	// Stated is the mean probability, and Observed the share within the tolerance.
	Stated, Observed float64
	// Miscalibration is the mean difference between the two, when forecasts are
	// first sorted into five equal bands of stated probability.
	Miscalibration float64
}

// Measure compares forecasts with the track. It leaves out those whose target is
// in a gap or past the end.
func Measure(points []track.Point, rows []Row, toleranceM float64) (r Result) {
	var misses []float64
	var excess [5]float64
	gap := gapLimit(points)
	for _, row := range rows {
		actual, known := truth(points, row.For, gap)
		if !known {
			continue
		}
		miss := geo.Distance(row.Position, actual)
		held := 0.0
		if miss <= toleranceM {
			held = 1
		}
		misses = append(misses, miss)
		r.MeanM += miss
		r.Stated += row.Probability
		r.Observed += held
		band := min(int(row.Probability*float64(len(excess))), len(excess)-1)
		excess[band] += row.Probability - held
	}
	r.Scored = len(misses)
	if r.Scored == 0 {
		return r
	}
	n := float64(r.Scored)
	slices.Sort(misses)
	r.MeanM /= n
	r.Stated /= n
	r.Observed /= n
	r.MedianM = misses[r.Scored/2]
	r.P95M = misses[r.Scored*95/100]
	for _, e := range excess {
		r.Miscalibration += math.Abs(e) / n
	}
	return r
}

// Hold returns the mean time for which a trajectory serves, when a node sends a
// new one each time it strays beyond the tolerance or runs off the end. A
// trajectory is six straight legs of 10 s. Gaps are not counted.
func Hold(points []track.Point, model predict.Model, toleranceM float64) time.Duration {
	const (
		legs = 6
		step = 10 * time.Second
	)
	p := predict.New(predict.Config{Model: model})
	gap := gapLimit(points)
	var corners [legs + 1]geo.Point
	var made, total time.Duration
	sent := 0
	for i, fix := range points {
		p.Observe(fix.Time, fix.Position)
		if i > 0 && !broken(points[i-1], fix, gap) {
			total += fix.Elapsed - points[i-1].Elapsed
			leg, share := math.Modf(float64(fix.Elapsed-made) / float64(step))
			k := int(leg)
			if k < legs && geo.Distance(geo.Between(corners[k], corners[k+1], share), fix.Position) <= toleranceM {
				continue
			}
		}
		made = fix.Elapsed
		corners[0] = fix.Position
		for k, f := range p.Futures(step, legs, toleranceM)[0].Points {
			corners[k+1] = f.Position
		}
		sent++
	}
	return total / time.Duration(max(sent, 1))
}
