//go:build experiments

package simulate

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/summary"
)

// tally holds the totals of several runs.
type tally struct{ waitS, updates, downS, airtimeS float64 }

func (t *tally) add(s *summary.Summary) {
	waits := float64(s.Beam.Updates + s.Beam.Unmet)
	t.waitS += s.Beam.MeanWaitS * waits
	t.updates += waits
	t.downS += s.LinkDownS
	t.airtimeS += s.Orderwire.AirtimeS
}

// compare prints a row for some scenarios, with VNC off and on, as the mean over
// seeds. It returns how many times shorter the wait and down time are with VNC on,
// and the airtime with it on as a share of that with it off.
func compare(b *testing.B, name, settings string, paths ...string) (wait, down, airtime float64) {
	b.Helper()
	const seeds = 3
	var off, on tally
	for _, path := range paths {
		for seed := 1; seed <= seeds; seed++ {
			for t, enabled := range map[*tally]bool{&off: false, &on: true} {
				s := simulate(b, path, "%s seed=%d vnc.enabled=%t", settings, seed, enabled)
				require.NotNil(b, s.Nodes[len(s.Nodes)-1].FirstLinkS, "a remote with no link would have no down time")
				t.add(s)
			}
		}
	}
	wait = (off.waitS / off.updates) / (on.waitS / on.updates)
	down = off.downS / on.downS
	airtime = on.airtimeS / off.airtimeS
	times := func(ratio float64) string {
		if math.IsInf(ratio, 0) || math.IsNaN(ratio) {
			return ""
		}
		return fmt.Sprintf(" (%.1f×)", ratio)
	}
	fmt.Printf("| %s | %.3f → %.3f%s | %.0f → %.0f%s | %.0f → %.0f (%.2f) |\n", name,
		off.waitS/off.updates, on.waitS/on.updates, times(wait), off.downS/seeds, on.downS/seeds, times(down), off.airtimeS/seeds, on.airtimeS/seeds, airtime)
	return wait, down, airtime
}

// BenchmarkHeadline fails if a target is missed.
func BenchmarkHeadline(b *testing.B) {
	paths, err := filepath.Glob("../../../../shared/scenarios/*.toml")
	require.NoError(b, err)
	require.Len(b, paths, 5)
	fmt.Print("\n| VNC off → on | Mean wait for a table (s) | Link down (s) | Airtime (s) |\n|---|---|---|---|\n")
	for _, path := range paths {
		compare(b, strings.TrimSuffix(filepath.Base(path), ".toml"), "", path)
	}
	wait, down, airtime := compare(b, "**All five**", "", paths...)
	compare(b, "All five, tables at no cost", "beam.compute_time=0s", paths...)
	compare(b, "All five, 6°/s rotators, tables at no cost", "beam.compute_time=0s antenna.kind=rotator", paths...)
	compare(b, "All five, 1200 baud", "orderwire.baud=1200", paths...)
	compare(b, "All five, 10% loss", "orderwire.loss=0.1", paths...)
	straight, _, _ := compare(b, "A straight course", "vnc.predictor=combined", experiments+"prediction-error.toml")
	_, randomDown, randomAirtime := compare(b, "Random motion", "", aimless(b, 1, 1), aimless(b, 2, 4), aimless(b, 3, 10))

	require.GreaterOrEqual(b, wait, 10.0)
	require.GreaterOrEqual(b, down, 10.0)
	require.LessOrEqual(b, airtime, 0.5)
	require.GreaterOrEqual(b, straight, 100.0)
	require.GreaterOrEqual(b, randomDown, 1/1.1)
	require.LessOrEqual(b, randomAirtime, 1.1)
}
