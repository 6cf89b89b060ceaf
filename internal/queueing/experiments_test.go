//go:build experiments

package queueing

import (
	"fmt"
	"testing"
	"time"
)

func BenchmarkExperimentQueueing(b *testing.B) {
	fmt.Print("\n| (Λ, Θ, Υ) | Verification rollbacks | Causality rollbacks | Virtual messages a packet | Anti-messages (% of virtual) |" +
		" Error | Worst error | Error Λ ahead | Lead (s) | Longest catch-up (s) |\n|---|---|---|---|---|---|---|---|---|---|\n")
	for _, p := range triples {
		results := hours(b, p, 100)
		worst, longest := 0, time.Duration(0)
		for _, r := range results {
			worst, longest = max(worst, r.MaxError), max(longest, r.LongestBehind)
			if r.Dropped > 0 {
				b.Errorf("%v dropped %d messages", p, r.Dropped)
			}
		}
		virtual := mean(results, func(r Result) uint64 { return r.VirtualMessages })
		fmt.Printf("| (%.0f, %d, %.0f) | %.1f | %.1f | %.2f | %.1f | %.1f | %d | %.1f | %.1f | %.2f |\n",
			p.Lookahead.Seconds(), p.Tolerance, p.Period.Seconds(),
			mean(results, func(r Result) int { return r.Failed }),
			mean(results, func(r Result) uint64 { return r.Causality }),
			virtual/mean(results, func(r Result) int { return r.Packets }),
			100*mean(results, func(r Result) uint64 { return r.AntiMessages })/virtual,
			mean(results, func(r Result) float64 { return r.MeanError }), worst,
			mean(results, func(r Result) float64 { return r.MeanErrorAhead }),
			mean(results, func(r Result) float64 { return r.MeanLead.Seconds() }), longest.Seconds())
	}
}
