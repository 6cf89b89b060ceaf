// Package predict forecasts where a node will be from where it has been, and
// says how likely each forecast is to hold. It is the driving process of thesis
// §5.2. It uses only the fixes it has been given, reads no clock and does no I/O.
package predict

import (
	"math/cmplx"
	"time"

	"rdrn/internal/base/geo"
)

const (
	// spacing is the least time between the fixes that are used for motion. Over a shorter
	// time, a receiver's noise would swamp the velocity.
	spacing = 900 * time.Millisecond
	// gap is the break in fixes after which the old ones say nothing about the motion.
	gap = 30 * time.Second
)

// Position is a latitude and longitude in degrees.
type Position = geo.Point

// Model names a way of forecasting.
type Model string

// These are the models.
const (
	// Combined weighs all the others by their recent error.
	Combined Model = "combined"
	// Linear is dead reckoning from the last two fixes.
	Linear Model = "linear"
	// Filter weighs smoothing, turning and stopping by their recent error.
	Filter Model = "filter"
	// Route follows remembered routes, and is Linear elsewhere.
	Route Model = "route"
)

// Config holds a Predictor's settings. The zero value is the default.
type Config struct {
	// Model is Combined if it is empty or unknown.
	Model Model
	// Memory is read and added to by Combined and Route. If it is nil, they start with an empty one.
	Memory *Memory
}

// Forecast is where a node is expected, and the probability that it will be
// within the tolerance of there.
type Forecast struct {
	Position    Position
	Probability float64
}

type fix struct {
	at       time.Time
	position Position
}

// Predictor forecasts the motion of one node. It is not safe for concurrent use.
type Predictor struct {
	model  Model
	memory *Memory // nil if the model has no use for one

	started bool
	last    fix // the latest fix
	sampled fix // the latest fix that motion has taken in

	// The path since the last gap is unrolled onto a plane, where a great circle is a straight line.
	place        vec     // the sampled fix, on the plane
	north        vec     // turns a direction on the ground into one on the plane, at the last fix
	sampledNorth vec     // does the same at the sampled fix
	clockS       float64 // the time of the sampled fix, since the last gap
	motion       motion

	// trailEnd is the last fix that was added to the trail, or the fix at which a trail can begin.
	trailEnd      fix
	trailEndPlace vec
	// extendedAt is Memory.changes after that fix was added. It is zero while there is no trail.
	extendedAt uint64
	matches    matches
	// matchedAt is Memory.changes when the matches were found.
	matchedAt uint64

	horizons [len(horizonsS)]horizon
}

// New returns a predictor that has seen no fix.
func New(cfg Config) *Predictor {
	p := &Predictor{model: cfg.Model}
	if p.model != Linear && p.model != Filter {
		p.memory = cfg.Memory
		if p.memory == nil {
			p.memory = NewMemory()
		}
	}
	for i := range p.horizons {
		p.horizons[i] = newHorizon(horizonsS[i])
	}
	return p
}

// Observe adds a fix. One that is off the globe, or no later than the last, is
// ignored. After 30 s without a fix the node's motion is taken afresh, but its
// routes and the record of past forecasts are kept.
func (p *Predictor) Observe(at time.Time, position Position) {
	if !position.Valid() || (p.started && !at.After(p.last.at)) {
		return
	}
	now := fix{at, position}
	if !p.started || at.Sub(p.last.at) > gap {
		p.restart(now)
		return
	}
	p.last = now
	elapsed := at.Sub(p.sampled.at)
	dt := elapsed.Seconds()
	var step vec
	step, p.north = p.unroll(position)
	if elapsed < spacing {
		// During a fast receiver's first second, a noisy velocity is better than none.
		if p.clockS == 0 {
			p.motion.update(scale(step, 1/dt), dt)
			p.motion.ageS = 0
		}
		return
	}
	p.sampled = now
	p.sampledNorth = p.north
	p.place += step
	p.clockS += dt
	p.motion.update(scale(step, 1/dt), dt)
	if p.memory != nil {
		p.remember()
	}
	for i := range p.horizons {
		p.review(&p.horizons[i], step, dt)
	}
}

func (p *Predictor) restart(f fix) {
	p.started = true
	p.last = f
	p.sampled = f
	p.place = 0
	p.north = 1
	p.sampledNorth = 1
	p.clockS = 0
	p.motion = motion{resting: true}
	p.trailEnd = f
	p.trailEndPlace = 0
	p.extendedAt = 0
	p.matches = matches{}
	for i := range p.horizons {
		p.horizons[i].abandon()
	}
}

// unroll returns the step from the sampled fix to a position on the plane, and
// the value of north there.
func (p *Predictor) unroll(to Position) (step, north vec) {
	if to == p.sampled.position {
		return 0, p.sampledNorth
	}
	step = complex(geo.Offset(p.sampled.position, to)) * p.sampledNorth
	back := complex(geo.Offset(to, p.sampled.position))
	if step == 0 || back == 0 {
		return 0, p.sampledNorth
	}
	return step, unit(-step * cmplx.Conj(back))
}

// remember adds the sampled fix to the trail, and looks for earlier trails.
func (p *Predictor) remember() {
	p.matches.n = 0
	if p.motion.resting {
		return
	}
	m := p.memory
	if p.extendedAt != m.changes { // the memory has been replaced, or another predictor has used it
		p.extendedAt = 0
	}
	if metres := norm(p.place - p.trailEndPlace); metres >= minStepM {
		if p.extendedAt == 0 {
			m.start(p.trailEnd.position)
		}
		m.extend(p.trailEnd.position, p.sampled.position, metres, p.sampled.at.Sub(p.trailEnd.at).Seconds())
		p.trailEnd = p.sampled
		p.trailEndPlace = p.place
		p.extendedAt = m.changes
	}
	heading := unit(p.motion.velocity+p.motion.short) * cmplx.Conj(p.north)
	p.matches = m.recall(p.sampled.position, heading, p.extendedAt != 0)
	p.matchedAt = m.changes
}

// Predict forecasts the position at a time. The probability is the share of
// recent forecasts, made as far ahead in like conditions, that landed within the
// tolerance. Before any fix it is zero.
func (p *Predictor) Predict(at time.Time, toleranceM float64) Forecast {
	if !p.started {
		return Forecast{}
	}
	t := at.Sub(p.last.at).Seconds()
	return Forecast{Position: p.locate(p.estimate(t).best), Probability: p.probability(t, toleranceM)}
}

// locate returns the position at a displacement on the plane from the last fix.
func (p *Predictor) locate(displacement vec) Position {
	d := displacement * cmplx.Conj(p.north)
	return geo.Shift(p.last.position, real(d), imag(d))
}
