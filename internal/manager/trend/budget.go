package trend

import (
	"slices"
	"time"
)

// Demand is the cost of one agent's poll, both ways, and the period it wants.
type Demand struct {
	Bits   float64
	Period time.Duration
}

func (d Demand) bps() float64 {
	if !(d.Bits > 0) {
		return 0
	}
	return d.Bits / max(d.Period, 1).Seconds()
}

// Stretch returns periods that keep all polling within a budget (Eq. 5.3). The
// bandwidth is shared max-min fairly: agents that want little keep their periods,
// and the others get equal parts of the rest. A budget that is not positive is no limit.
func Stretch(budgetBPS float64, demands []Demand) []time.Duration {
	periods := make([]time.Duration, len(demands))
	wants := make([]float64, len(demands))
	total := 0.0
	for i, d := range demands {
		periods[i] = d.Period
		wants[i] = d.bps()
		total += wants[i]
	}
	if !(budgetBPS > 0) || total <= budgetBPS {
		return periods
	}
	slices.Sort(wants)
	var share float64
	for i, want := range wants {
		share = budgetBPS / float64(len(wants)-i)
		if want > share {
			break
		}
		budgetBPS -= want
	}
	for i, d := range demands {
		if d.bps() > share {
			// The extra nanosecond makes up for rounding down.
			periods[i] = max(seconds(d.Bits/share)+1, d.Period)
		}
	}
	return periods
}
