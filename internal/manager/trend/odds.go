package trend

import (
	"math"
	"time"
)

const (
	// ageClasses is how many classes of age there are. The last is for 2^17 s, which is about a day and a half.
	ageClasses = 18
	// oddsMemory is about how many trials each age remembers.
	oddsMemory = 100
	// A class's weight is halved classFalloff times for each class that it lies from the age asked for.
	classFalloff = 2
	// Every estimate includes one imagined trial with these odds, so that it has a value before any real trial.
	priorOdds = 0.5
)

// odds counts how often predictions came within tolerance, by their age in
// powers of two seconds (§5.7.4).
type odds [ageClasses]struct{ hits, trials float32 }

// ageClass returns the place of an age among the classes of odds, with a fraction.
func ageClass(age time.Duration) float64 {
	return min(math.Log2(max(age.Seconds(), 1)), ageClasses-1)
}

// settle tries earlier predictions against an observation, one of each age.
func (d *odds) settle(m *model, o observation, p Params) {
	tried := -1
	for back := 1; back <= len(m.past); back += (back + 1) / 2 {
		e := &m.past[len(m.past)-back]
		class := int(math.Round(ageClass(o.at.Sub(e.at))))
		if class == tried {
			continue
		}
		tried = class
		c := &d[class]
		c.hits *= (1 - 1.0/oddsMemory)
		c.trials = c.trials*(1-1.0/oddsMemory) + 1
		if p.ratio(m.expected(e.line, e.at, o), o.value) <= 1 {
			c.hits++
		}
	}
}

// after returns the probability for a prediction of some age. Each class counts
// for less the further it is from that age. So an age that was never tried takes
// the odds of the classes near it, and tends to one half if it is far beyond them all.
func (d *odds) after(age time.Duration) float64 {
	class := ageClass(age)
	var hits, trials float64
	for i, c := range d {
		if c.trials > 0 && trials == 0 {
			class = max(class, float64(i))
		}
		weight := math.Exp2(-classFalloff * math.Abs(class-float64(i)))
		hits += weight * float64(c.hits)
		trials += weight * float64(c.trials)
	}
	return (hits + priorOdds) / (trials + 1)
}
