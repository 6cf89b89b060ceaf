// Package trend predicts an SNMP agent's counters and gauges, and decides how
// often they must be polled (thesis §5.5 to §5.8).
//
// Its constants were tuned on the synthetic load of load_test.go, with seeds other
// than those that docs/figures.md reports.
//
// It does no I/O, starts no goroutine and reads no clock.
package trend

import (
	"math"
	"slices"
	"time"

	"rdrn/vnc"
)

const (
	// maxRatio is the largest error ratio. Any error has this ratio if none is tolerated.
	maxRatio = 1000
	// maxQueue bounds the queues of a series' logical process.
	maxQueue = 256
)

// Params are a series' lookahead (Λ) and tolerance (Θ).
type Params struct {
	Lookahead time.Duration
	// Tolerance is a share of the value, such as 0.05.
	Tolerance float64
	// Floor is an absolute error that is always tolerated.
	Floor float64
}

func (p Params) allowed(a, b float64) float64 {
	return max(p.Floor, p.Tolerance*max(math.Abs(a), math.Abs(b)))
}

// ratio returns the difference of two values over what is tolerated.
func (p Params) ratio(a, b float64) float64 {
	const rounding = 1e-9 // A smaller relative difference is no error.
	if miss := math.Abs(a - b); miss > rounding*math.Abs(a) {
		return min(miss/max(p.allowed(a, b), 0), maxRatio)
	}
	return 0
}

// step returns a round time of which about twelve make up the lookahead.
func (p Params) step() time.Duration {
	const (
		usualSteps = 12
		mostSteps  = 18
	)
	for _, unit := range [...]time.Duration{time.Second / 100, time.Second, time.Minute, time.Hour} {
		for _, n := range [...]int{1, 2, 5, 10, 15, 30} {
			if step := time.Duration(n) * unit; p.Lookahead <= mostSteps*step {
				return step
			}
		}
	}
	return p.Lookahead / usualSteps
}

// Verdict is the result of a verification query.
type Verdict struct {
	// Judged is false if the reading gave no value, or nothing had been predicted.
	Judged     bool
	RolledBack bool
	// Restarted is true if the agent restarted, or the object was reset or changed its kind.
	Restarted bool
	// Ratio is the error over the tolerance.
	Ratio float64
}

// Sample is a measured value. For a counter, it is the rate a second since the sample before.
type Sample struct {
	At    time.Time
	Value float64
}

// Point is a predicted value, with the probability that it is within tolerance.
type Point struct {
	At                 time.Time
	Value, Probability float64
}

// leg is a message: a value, and its change each second until the next leg.
type leg struct{ value, slope float64 }

// state is the leg in force, and the counter that the legs so far add up to.
type state struct {
	leg
	at    time.Time
	count float64
}

func (s state) valueAt(t time.Time) float64 { return s.value + s.slope*t.Sub(s.at).Seconds() }

func (s state) countAt(t time.Time) float64 {
	if s.at.IsZero() {
		return 0
	}
	return s.count + (s.value+s.valueAt(t))/2*t.Sub(s.at).Seconds()
}

// Series is the logical process of one counter or gauge.
type Series struct {
	params Params
	meter  meter
	model  model
	odds   odds

	driver      *vnc.Driver[leg]
	process     *vnc.Process[state, leg, struct{}]
	plan        []vnc.Prediction[leg] // the predictions now in force
	planDropped bool                  // the plan was dropped, and the process has not yet been told
	counted     float64               // the predicted counter when the meter's window began
	agrees      bool                  // the verdict on the reading being verified
}

// NewSeries returns a series that predicts nothing until it has a value.
func NewSeries(name string, p Params) *Series {
	s := &Series{params: p, driver: vnc.NewDriver(name, func(a, b leg) bool { return a == b })}
	s.process = vnc.NewProcess(vnc.Config[state, leg, struct{}]{
		Name:      name,
		Lookahead: p.Lookahead,
		MaxQueue:  maxQueue,
		Step: func(was state, m vnc.Message[leg], _ func(time.Time, struct{})) state {
			if m.Real {
				return state{leg: m.Value, at: m.At}
			}
			return state{m.Value, m.At, was.countAt(m.At)}
		},
		Agrees: func(state, vnc.Message[leg]) bool { return s.agrees },
	})
	return s
}

// Verify is the verification query. Within tolerance nothing is redone.
// Otherwise the series rolls back to the verified state and predicts anew
// (§5.8.1). A reading that is not a finite number, or is no later than the last,
// is ignored.
func (s *Series) Verify(now time.Time, r Reading) (v Verdict) {
	if !s.meter.accepts(now, r) {
		return v
	}
	if r.Kind != s.meter.last.Kind && !s.meter.at.IsZero() {
		v.Restarted = true
		s.meter = meter{}
		s.model = model{}
		s.odds = odds{}
		s.plan = nil
		s.send(now)
	}
	s.Advance(now)
	o, got := s.meter.read(now, r)
	v.Restarted = v.Restarted || got == restart
	if got == measured || !s.Counter() {
		v.Ratio, v.Judged = s.judge(o)
		v.RolledBack = v.Ratio > 1
		s.agrees = v.Judged && !v.RolledBack
		s.odds.settle(&s.model, o, s.params)
		s.model.learn(o, s.params)
		s.process.Receive(s.driver.Observe(now, s.model.leg(now, s.params.step())))
		if !s.agrees {
			s.plan = s.plan[:0]
			s.extend(now)
			s.send(now)
		}
	}
	if got != waiting {
		s.counted = s.process.StateAt(now).countAt(now)
	}
	return v
}

// judge compares an observation with what was predicted for the same time: for
// a counter, the whole of its window.
func (s *Series) judge(o observation) (ratio float64, judged bool) {
	if s.model.empty() {
		return 0, false
	}
	held := s.process.StateAt(o.at)
	if o.span == 0 {
		return s.params.ratio(held.valueAt(o.at), o.value), true
	}
	predictedRate := (held.countAt(o.at) - s.counted) / o.span
	return s.params.ratio(predictedRate, o.value), true
}

// Advance commits the predictions whose time has come, and runs on to the lookahead.
func (s *Series) Advance(now time.Time) {
	grew := s.extend(now)
	if grew || s.planDropped {
		s.send(now)
	} else {
		s.process.Advance(now)
	}
}

// extend adds the steps that have come within the lookahead to the plan, and reports whether there were any.
func (s *Series) extend(now time.Time) (grew bool) {
	if s.model.empty() {
		return false
	}
	s.plan = slices.DeleteFunc(s.plan, func(p vnc.Prediction[leg]) bool { return !p.At.After(now) })
	step := s.params.step()
	next := now.Truncate(step).Add(step)
	if n := len(s.plan); n > 0 {
		next = s.plan[n-1].At.Add(step)
	}
	for ; next.Sub(now) <= s.params.Lookahead; next = next.Add(step) {
		s.plan = append(s.plan, vnc.Prediction[leg]{At: next, Value: s.model.leg(next, step)})
		grew = true
	}
	return grew
}

// send gives the plan to the logical process.
func (s *Series) send(now time.Time) {
	s.planDropped = false
	for _, m := range s.driver.Predict(now, s.plan) {
		s.process.Receive(m)
	}
	s.process.Advance(now)
}

// SetParams changes the lookahead and tolerance, from the next Advance or Verify on.
func (s *Series) SetParams(p Params) {
	if p.Tolerance != s.params.Tolerance || p.Floor != s.params.Floor {
		s.odds = odds{}
	}
	if p.Lookahead != s.params.Lookahead {
		s.plan = nil
		s.planDropped = true
		s.process.SetLookahead(p.Lookahead)
	}
	s.params = p
}

// Value returns the value expected now, which is what to show between polls.
// It reports false until there is such a value.
func (s *Series) Value(now time.Time) (float64, bool) {
	if s.model.empty() {
		return 0, false
	}
	return s.process.StateAt(now).valueAt(now), true
}

// Forecast returns the predictions after now, as far as Advance has run.
func (s *Series) Forecast(now time.Time) []Point {
	points := make([]Point, 0, len(s.plan))
	for at, held := range s.process.Future() {
		if at.After(now) {
			points = append(points, Point{at, held.value, s.odds.after(at.Sub(s.model.latest().at))})
		}
	}
	return points
}

// History returns the latest samples, the oldest first.
func (s *Series) History() []Sample {
	samples := make([]Sample, len(s.model.past))
	for i, o := range s.model.past {
		samples[i] = Sample{o.at, o.value}
	}
	return samples
}

// Counter reports whether the values are a counter's rates.
func (s *Series) Counter() bool { return s.meter.last.Kind != Gauge }

// Stats returns the logical process's counters.
func (s *Series) Stats() vnc.Stats { return s.process.Stats() }

// LVT returns how far the series has predicted.
func (s *Series) LVT() time.Time { return s.process.LVT() }

// Horizon returns the longest time between polls in which the counter's wraps
// can still be counted, or 0 for no limit.
func (s *Series) Horizon() time.Duration { return s.meter.horizon() }

// Received counts the real and the virtual messages taken.
func (s *Series) Received() (reals, virtuals uint64) { return s.process.Received() }

// Speedup returns the virtual time that the logical process has worked through for each unit of real time.
func (s *Series) Speedup(now time.Time) float64 { return s.process.Speedup(now) }
