package scenario

import (
	"cmp"

	"rdrn/internal/config"
)

// maxEvents bounds a run's work, at some days of computing.
const maxEvents = 1e12

// checkWork refuses a run that would take too long to wait for. It counts only the
// events that are sure to happen, so it never refuses a run that is within the limit.
func (s *Scenario) checkWork(c *config.Checker) {
	const eachSecond = 5 // a fix, a poll of the antenna and its answer, and a timer or two
	events := eachSecond * float64(len(s.Nodes)) * s.Duration.Seconds()
	slowest := 0.0
	for _, l := range s.Wired.Links {
		slowest = min(cmp.Or(slowest, l.RateBPS), l.RateBPS)
	}
	for _, f := range s.Flows {
		rate := f.RateBPS
		if f.ThinkTime > 0 {
			rate = 8 * float64(f.Size) / f.ThinkTime.Seconds()
		} else if rate == 0 && len(s.Nodes) == 0 {
			rate = slowest / float64(len(s.Flows)) // its share of the slowest link
		}
		messages := rate / 8 / float64(f.Size) * f.Length(s.Duration).Seconds()
		events += min(messages, cmp.Or(float64(f.Count), messages))
	}
	for _, g := range s.Generators {
		busy := g.SessionMin.Seconds() / (g.SessionMin + g.SessionGap).Seconds()
		events += busy * *g.SendShare * s.Duration.Seconds() / g.DataGap.Seconds()
	}
	if events > maxEvents {
		c.Fail("duration", "shorten it, or use fewer nodes or slower flows", "the run would take at least %.1e events, and the most is %.0e", events, maxEvents)
	}
}
