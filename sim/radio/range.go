package radio

import (
	"slices"
	"time"

	"rdrn/internal/base/geo"
)

// margin is how much nearer two radios may have come to each other, as a share of
// the range, before the survey is made again.
const margin = 0.25

// survey records where the radios were at one time. They can have moved only a
// limited distance since, so for most pairs it decides whether they are in range
// without asking for their positions.
type survey struct {
	topSpeedMPS float64
	at          time.Duration
	places      []geo.Vector // by radio number; nil if the survey must be made again
	// within lists the radios in each cube of space.
	within map[geo.Cube][]int
	// around caches the results of near.
	around map[geo.Cube][]int
}

// LimitSpeed promises that no radio moves faster than the given speed. The work of
// simulating a transmission then depends only on the radios near the sender.
func (c *Channel) LimitSpeed(metresPerSecond float64) {
	c.survey = survey{topSpeedMPS: metresPerSecond}
}

// inRange appends the radios that a sender reaches from where it is now, in the
// order in which they were attached.
func (c *Channel) inRange(audience []*Radio, sender *Radio) []*Radio {
	s := &c.survey
	rangeM := c.cfg.RangeM
	var from Position
	if rangeM > 0 {
		from = sender.position()
	}
	measure := func(r *Radio) bool { return rangeM <= 0 || geo.Distance(from, r.position()) <= rangeM }
	// Radios that can cross the margin within a second would need a new survey for
	// each frame, so it is cheaper to measure every distance.
	surveyable := s.topSpeedMPS >= 0 && 2*s.topSpeedMPS < margin*rangeM
	if !surveyable {
		for _, r := range c.radios {
			if r != sender && r.island == sender.island && measure(r) {
				audience = append(audience, r)
			}
		}
		return audience
	}
	const roundingM = 1 // allows for rounding in the distances
	sideM := (1+margin)*rangeM + roundingM
	driftM := 2 * s.topSpeedMPS * (c.kernel.Elapsed() - s.at).Seconds()
	if s.places == nil || driftM > margin*rangeM {
		c.resurvey(sideM)
		driftM = 0
	}
	here := s.places[sender.number]
	// A radio that the survey puts nearer than sureM is in range, and one that it
	// puts past beyondM is not. Only those in between are measured.
	sureM := geo.Chord(max(0, rangeM-driftM-roundingM))
	beyondM := rangeM + driftM + roundingM
	for _, i := range s.near(here.Cube(sideM)) {
		r := c.radios[i]
		if r == sender || r.island != sender.island {
			continue
		}
		chordSquared := here.ChordSquared(s.places[i])
		if chordSquared < sureM*sureM || (chordSquared < beyondM*beyondM && measure(r)) {
			audience = append(audience, r)
		}
	}
	return audience
}

// resurvey makes the survey again, with cubes of the given side.
func (c *Channel) resurvey(sideM float64) {
	s := &c.survey
	s.at = c.kernel.Elapsed()
	s.places = s.places[:0]
	s.within = map[geo.Cube][]int{}
	s.around = map[geo.Cube][]int{}
	for i, r := range c.radios {
		place := geo.VectorOf(r.position())
		cube := place.Cube(sideM)
		s.places = append(s.places, place)
		s.within[cube] = append(s.within[cube], i)
	}
}

// near returns the numbers of the radios in a cube and the 26 around it, in order.
func (s *survey) near(c geo.Cube) []int {
	list := s.around[c]
	if list == nil {
		for i := range int32(3 * 3 * 3) {
			adjacent := geo.Cube{c[0] + i%3 - 1, c[1] + i/3%3 - 1, c[2] + i/9 - 1}
			list = append(list, s.within[adjacent]...)
		}
		slices.Sort(list)
		s.around[c] = list
	}
	return list
}
