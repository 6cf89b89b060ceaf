package radio

import (
	"slices"
	"time"

	"rdrn/internal/base/geo"
)

// margin is how far, as a share of the range, two radios may close on each other before the survey is made again.
const margin = 0.25

// survey is where the radios were at one time. Since they can have moved only
// so far, it settles for most pairs whether they are in range now.
type survey struct {
	topSpeedMPS float64
	at          time.Duration
	places      []geo.Vector // nil if it must be made again
	// within lists the radios in each cube, and around those in and next to it, once that has been needed.
	within, around map[geo.Cube][]int
}

// LimitSpeed promises that no radio's position changes faster than this. A
// transmission then costs time only for the radios near it, and not for all.
func (c *Channel) LimitSpeed(metresPerSecond float64) {
	c.survey = survey{topSpeedMPS: metresPerSecond}
}

// inRange appends the radios that a sender reaches from where it is now, in the order of their attachment.
func (c *Channel) inRange(audience []*Radio, sender *Radio) []*Radio {
	s := &c.survey
	rangeM := c.cfg.RangeM
	var from Position
	if rangeM > 0 {
		from = sender.position()
	}
	measure := func(r *Radio) bool { return rangeM <= 0 || geo.Distance(from, r.position()) <= rangeM }
	// Radios that can cross the margin within a second would need a survey for each frame.
	if surveyable := s.topSpeedMPS >= 0 && 2*s.topSpeedMPS < margin*rangeM; !surveyable {
		for _, r := range c.radios {
			if r != sender && r.island == sender.island && measure(r) {
				audience = append(audience, r)
			}
		}
		return audience
	}
	const roundingM = 1
	sideM := (1+margin)*rangeM + roundingM
	driftM := 2 * s.topSpeedMPS * (c.kernel.Elapsed() - s.at).Seconds()
	if s.places == nil || driftM > margin*rangeM {
		c.locate(sideM)
		driftM = 0
	}
	here := s.places[sender.number]
	sureM := geo.Chord(max(0, rangeM-driftM-roundingM))
	beyondM := rangeM + driftM + roundingM
	for _, i := range s.near(here.Cube(sideM)) {
		r := c.radios[i]
		chord := here.ChordSquared(s.places[i])
		if r != sender && r.island == sender.island && (chord < sureM*sureM || (chord < beyondM*beyondM && measure(r))) {
			audience = append(audience, r)
		}
	}
	return audience
}

func (c *Channel) locate(sideM float64) {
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

func (s *survey) near(c geo.Cube) []int {
	list := s.around[c]
	if list == nil {
		for i := range int32(27) {
			list = append(list, s.within[geo.Cube{c[0] + i%3 - 1, c[1] + i/3%3 - 1, c[2] + i/9 - 1}]...)
		}
		slices.Sort(list)
		s.around[c] = list
	}
	return list
}
