package advise

import (
	"math"
	"slices"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/ncpparam"
	"rdrn/internal/config/track"
	"rdrn/vnc/predict"
)

// gap is the time without a fix after which the predictor starts afresh.
const gap = 30 * time.Second

func joined(a, b track.Point) bool { return a.Segment == b.Segment && b.Elapsed-a.Elapsed <= gap }

// motion returns the time that a track covers, without its gaps, and the 95th
// percentile of its speed between fixes.
func motion(points []track.Point) (covered time.Duration, fastMPS float64) {
	speeds := []float64{0}
	for i := 1; i < len(points); i++ {
		a := points[i-1]
		b := points[i]
		if joined(a, b) {
			covered += b.Elapsed - a.Elapsed
			speeds = append(speeds, geo.Distance(a.Position, b.Position)/(b.Elapsed-a.Elapsed).Seconds())
		}
	}
	slices.Sort(speeds)
	return covered, speeds[len(speeds)*95/100]
}

// reporter is a remote that sends a trajectory, and another when it strays
// beyond the tolerance or the keep-alive comes.
type reporter struct {
	updatePeriod   time.Duration
	toleranceM     float64
	leg, keepAlive time.Duration

	corners [ncpparam.Legs + 1]geo.Point
	made    time.Duration
	sent    int
}

func (r *reporter) due(fix track.Point) bool {
	age := fix.Elapsed - r.made
	if age >= r.keepAlive {
		return true
	}
	leg, share := math.Modf(float64(age) / float64(r.leg))
	k := int(leg)
	expected := geo.Between(r.corners[k], r.corners[k+1], share)
	return age >= r.updatePeriod && geo.Distance(expected, fix.Position) > r.toleranceM
}

func (r *reporter) send(p *predict.Predictor, fix track.Point) {
	r.made = fix.Elapsed
	r.corners[0] = fix.Position
	for k := 1; k <= ncpparam.Legs; k++ {
		r.corners[k] = p.Predict(fix.Time.Add(time.Duration(k)*r.leg), r.toleranceM).Position
	}
}

// replay drives reporters along a track. The report that begins a recording,
// or ends a gap, takes none of the time covered and is not counted.
func replay(points []track.Point, reporters []reporter) {
	p := predict.New(predict.Config{})
	for i, fix := range points {
		p.Observe(fix.Time, fix.Position)
		for j := range reporters {
			r := &reporters[j]
			switch {
			case i == 0 || !joined(points[i-1], fix):
				r.send(p, fix)
			case r.due(fix):
				r.send(p, fix)
				r.sent++
			}
		}
	}
}
