package wire

import (
	"fmt"
	"math"
	"time"

	"rdrn/internal/base/geo"
)

// MaxLegs bounds a trajectory.
const MaxLegs = 32

// Path is a real fix and, if it has legs, the trajectory predicted from it.
// Both ends of a link evaluate the same Path. It is not changed once built.
type Path struct {
	Start  time.Time
	Origin geo.Point
	// StepS is how many seconds each leg takes.
	StepS uint8
	Legs  []Leg
}

// Leg is a straight part of a trajectory.
type Leg struct {
	EastM, NorthM int16
	// Percent is the probability of being within tolerance at the leg's end.
	Percent uint8
}

// Extend appends a leg that ends as near to a point as the format allows.
func (p *Path) Extend(to geo.Point, probability float64) {
	east, north := geo.Offset(p.Origin, to)
	for _, l := range p.Legs {
		east -= float64(l.EastM)
		north -= float64(l.NorthM)
	}
	metres := func(v float64) int16 { return int16(max(math.MinInt16, min(math.MaxInt16, math.Round(v)))) }
	// No forecast is certain, so none is rounded up to it.
	p.Legs = append(p.Legs, Leg{metres(east), metres(north), uint8(min(99, math.Round(100*probability)))})
}

// End returns the time up to which the path predicts.
func (p Path) End() time.Time {
	return p.Start.Add(time.Duration(len(p.Legs)) * time.Duration(p.StepS) * time.Second)
}

// Moves reports whether the path ever leaves its origin.
func (p Path) Moves() bool {
	for _, l := range p.Legs {
		if l.EastM != 0 || l.NorthM != 0 {
			return true
		}
	}
	return false
}

// Trimmed returns the path without its legs if they go nowhere, to save airtime.
func (p Path) Trimmed() Path {
	if !p.Moves() {
		p.Legs = nil
	}
	return p
}

// SameSpot reports whether two paths both stand still at one position.
func (p Path) SameSpot(o Path) bool { return !p.Moves() && !o.Moves() && p.Origin == o.Origin }

// legsAt returns how many legs have been travelled by t.
func (p *Path) legsAt(t time.Time) float64 {
	if len(p.Legs) == 0 {
		return 0
	}
	return max(0, t.Sub(p.Start).Seconds()/float64(p.StepS))
}

// At returns the position at a time. Past its end a path stands still.
func (p *Path) At(t time.Time) geo.Point {
	if len(p.Legs) == 0 {
		return p.Origin
	}
	var east, north float64
	travelled := p.legsAt(t)
	for _, l := range p.Legs {
		if travelled < 1 {
			east += travelled * float64(l.EastM)
			north += travelled * float64(l.NorthM)
			break
		}
		east += float64(l.EastM)
		north += float64(l.NorthM)
		travelled--
	}
	return geo.Shift(p.Origin, east, north)
}

// Probability returns the chance of being within tolerance of At(t): one at
// the fix, and zero past the end.
func (p Path) Probability(t time.Time) float64 {
	if t.After(p.End()) {
		return 0
	}
	travelled := p.legsAt(t)
	chance := 1.0
	for i, l := range p.Legs {
		share := max(0, min(1, travelled-float64(i)))
		chance += share * (float64(l.Percent)/100 - chance)
	}
	return chance
}

func (p *Path) code(c *codec) {
	c.time(&p.Start)
	c.point(&p.Origin)
	list(c, &p.Legs, MaxLegs, func(l *Leg) {
		c.i16(&l.EastM)
		c.i16(&l.NorthM)
		c.u8(&l.Percent)
		c.require(l.Percent <= 100)
	})
	if len(p.Legs) > 0 {
		c.u8(&p.StepS)
		c.require(p.StepS > 0)
	}
}

func (p Path) String() string {
	if len(p.Legs) == 0 {
		return fmt.Sprintf("at %v", p.Origin)
	}
	return fmt.Sprintf("at %v, bound for %v in %v", p.Origin, p.At(p.End()), p.End().Sub(p.Start))
}
