// Package predict forecasts where a node will be from where it has been, and
// says how likely each forecast is to hold. It uses only the fixes it has been
// given, and reads no clock.
package predict

import (
	"math"
	"slices"
	"time"

	"rdrn/internal/geo"
)

const (
	// history is how many fixes are kept to judge forecasts by.
	history = 240
	// spacing thins a fast receiver, so that history spans minutes.
	spacing = 900 * time.Millisecond
	// baseline is the time over which velocity is measured: long enough to
	// quieten a receiver's noise, short enough to follow a turn.
	baseline = 2 * time.Second
	// gap is the break in fixes after which the old ones say nothing of motion.
	gap = 30 * time.Second
	// stillMPS is the speed below which a receiver's wander is taken for rest.
	stillMPS = 0.3
)

// Position is a latitude and longitude in degrees.
type Position = geo.Point

// Config holds a Predictor's settings. The zero value is the default.
type Config struct{}

// Forecast is where a node is expected, and the probability that it will be
// within the tolerance of there.
type Forecast struct {
	Position    Position
	Probability float64
}

// fix is an observation, with the velocity believed at the time in m/s.
type fix struct {
	at          time.Time
	position    Position
	east, north float64
}

func (f fix) project(t time.Time) Position {
	s := t.Sub(f.at).Seconds()
	return geo.Shift(f.position, f.east*s, f.north*s)
}

// Predictor extrapolates a node's present velocity.
type Predictor struct {
	last  fix
	fixes []fix
}

// New returns a predictor that has seen nothing.
func New(Config) *Predictor { return &Predictor{} }

// Observe adds a fix. One that is no later than the last is ignored.
func (p *Predictor) Observe(at time.Time, position Position) {
	if !at.After(p.last.at) {
		return
	}
	if at.Sub(p.last.at) > gap {
		p.fixes = p.fixes[:0]
	}
	p.last = fix{at: at, position: position}
	if n := len(p.fixes); n > 0 {
		from := p.fixes[max(p.after(at.Add(-baseline+spacing/10))-1, 0)]
		// Measured backward, so that the directions are those of here.
		east, north := geo.Offset(position, from.position)
		if s := at.Sub(from.at).Seconds(); math.Hypot(east, north) >= stillMPS*s {
			p.last.east, p.last.north = -east/s, -north/s
		}
		if at.Sub(p.fixes[n-1].at) < spacing {
			return
		}
	}
	if len(p.fixes) == history {
		p.fixes = slices.Delete(p.fixes, 0, 1)
	}
	p.fixes = append(p.fixes, p.last)
}

// Predict forecasts the position at a time. The probability is the share of
// recent forecasts, made as far ahead, that landed within the tolerance; with
// none to go by it is a half, and before any fix it is zero.
func (p *Predictor) Predict(at time.Time, toleranceM float64) Forecast {
	if len(p.fixes) == 0 {
		return Forecast{}
	}
	horizon := at.Sub(p.last.at)
	tried, held := 2.0, 1.0 // Laplace's rule of succession
	// The first fix had no velocity to forecast from.
	for _, made := range p.fixes[1:] {
		i := p.after(made.at.Add(horizon - spacing/2))
		if i == len(p.fixes) {
			break
		}
		tried++
		if outcome := p.fixes[i]; geo.Distance(made.project(outcome.at), outcome.position) <= toleranceM {
			held++
		}
	}
	return Forecast{Position: p.last.project(at), Probability: held / tried}
}

// after returns the index of the first fix at or after t.
func (p *Predictor) after(t time.Time) int {
	i, _ := slices.BinarySearchFunc(p.fixes, t, func(f fix, t time.Time) int { return f.at.Compare(t) })
	return i
}
