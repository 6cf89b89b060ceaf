package htmlreport

import (
	"math"
	"strconv"
	"strings"
)

// Axis describes the X or the Y axis of a chart.
type Axis struct {
	// Label names the quantity and its unit.
	Label string
	// Log leaves out what is not positive.
	Log bool
	// Whole keeps the ticks to whole numbers.
	Whole bool
	// End, if set, makes the axis run from zero to exactly that.
	End float64
	// Names, if set, label the values 0, 1, 2…
	Names []string
}

// maxSteps is the most steps between the ticks of a numeric axis.
const maxSteps = 7

type tick struct {
	at   float64
	text string
}

// scale is an axis that has been fitted to its values.
type scale struct {
	log       bool
	low, high float64 // their logarithms, if log
	ticks     []tick
}

func (s scale) shows(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) && (!s.log || v > 0) }

// share returns how far along the axis a value is, from 0 to 1.
func (s scale) share(v float64) float64 {
	if s.log {
		v = math.Log10(max(v, math.SmallestNonzeroFloat64))
	}
	return min(1, max(0, (v-s.low)/(s.high-s.low)))
}

// fit returns a scale that holds the values. If fromZero, a linear scale holds zero too.
func (a Axis) fit(values []float64, fromZero bool) scale {
	s := scale{log: a.Log, low: math.Inf(1), high: math.Inf(-1)}
	for _, v := range values {
		if s.shows(v) {
			s.low = min(s.low, v)
			s.high = max(s.high, v)
		}
	}
	switch {
	case a.Names != nil:
		return named(a.Names)
	case s.low > s.high:
		s.log = false
		s.low = 0
		s.high = 1
	case a.Log:
		return decades(s.low, s.high)
	}
	if a.End > 0 {
		s.low = 0
		s.high = a.End
	} else if fromZero || s.high-s.low <= 1e-9*math.Abs(s.high) {
		s.low = min(s.low, 0)
		s.high = max(s.high, 0)
	}
	if s.high == s.low {
		s.high++
	}
	step := roundUp((s.high - s.low) / maxSteps)
	if a.Whole && s.high-s.low >= 1 {
		step = max(step, 1)
	}
	const slack = 1e-6 // of a step, for rounding errors
	if a.End == 0 {
		s.low = step * math.Floor(s.low/step+slack)
		s.high = step * math.Ceil(s.high/step-slack)
	}
	for i := math.Round(s.low / step); i <= s.high/step+slack; i++ {
		s.ticks = append(s.ticks, tick{i * step, tickText(i * step)})
	}
	return s
}

func named(names []string) scale {
	const most = 8
	s := scale{low: -0.5, high: float64(len(names)) - 0.5}
	for i := 0; i < len(names); i += (len(names) + most - 1) / most {
		s.ticks = append(s.ticks, tick{float64(i), names[i]})
	}
	return s
}

func decades(least, most float64) scale {
	s := scale{log: true, low: math.Floor(math.Log10(least))}
	s.high = max(s.low+1, math.Ceil(math.Log10(most)))
	for power := s.low; power <= s.high; power += math.Ceil((s.high - s.low) / maxSteps) {
		v := math.Pow(10, power)
		s.ticks = append(s.ticks, tick{v, tickText(v)})
	}
	return s
}

// roundUp returns the least of 1, 2, 5, 10, 20… that is no less than v.
func roundUp(v float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(v)))
	for _, times := range []float64{1, 2, 5} {
		if times*power >= v {
			return times * power
		}
	}
	return 10 * power
}

// tickText writes a value briefly enough for a margin.
func tickText(v float64) string {
	plain := func(v float64) string { return strings.Replace(strconv.FormatFloat(v, 'g', 6, 64), "-", "−", 1) }
	size := math.Abs(v)
	switch {
	case size == 0:
		return "0"
	case size >= 1e9:
		return plain(v/1e9) + "G"
	case size >= 1e6:
		return plain(v/1e6) + "M"
	default:
		return plain(v)
	}
}
