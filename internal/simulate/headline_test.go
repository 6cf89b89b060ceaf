//go:build experiments

package simulate

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/drivers/ax25"
	"rdrn/internal/report"
	"rdrn/internal/scenario"
	"rdrn/ncp"
	"rdrn/vnc/analysis"
)

// tally adds runs up.
type tally struct{ waitS, updates, downS, airtimeS float64 }

func (t *tally) add(s *report.Summary) {
	t.waitS += s.Beam.MeanWaitS * float64(s.Beam.Updates)
	t.updates += float64(s.Beam.Updates)
	t.downS += s.LinkDownS
	t.airtimeS += s.Orderwire.AirtimeS
}

// compare prints a row for some scenarios, with VNC off and on, as the mean over
// seeds. It returns how many times shorter the wait and down time are, and the share of airtime.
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
	wait, down, airtime = (off.waitS/off.updates)/(on.waitS/on.updates), off.downS/on.downS, on.airtimeS/off.airtimeS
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
	paths, err := filepath.Glob("../../../shared/scenarios/*.toml")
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

// trial is what the figures of thesis §5.3 plot, from the first minute on.
type trial struct {
	tally
	reports, corrections   float64
	framesES, framesRN     float64 // a second
	leadES, leadRN, lowest float64 // of local virtual time over real time, in seconds
}

func measure(b *testing.B, settings string) (t trial) {
	b.Helper()
	const seeds, from = 10, time.Minute
	t.lowest = 1e9
	for seed := range seeds {
		s, err := scenario.Load(experiments+"prediction-error.toml", settings, fmt.Sprint("seed=", seed))
		require.NoError(b, err)
		each := 1 / (seeds * (s.Duration - from).Seconds())
		var reported time.Time
		r := New(s, report.Narration{}, func(at time.Time, raw []byte) {
			f, _ := ax25.Decode(raw)
			if ncp.PacketType(f.Info) == "USER_POS" {
				if at.Sub(Epoch) >= from {
					if t.reports++; at.Sub(reported) < s.NCP.KeepAlive*9/10 {
						t.corrections++
					}
				}
				reported = at
			}
			if at.Sub(Epoch) >= from {
				*map[string]*float64{"ES1": &t.framesES, "RN1": &t.framesRN}[f.Source.String()] += each
			}
		})
		for at := from; at < s.Duration; at += time.Second {
			r.RunTo(at)
			for callsign, lead := range map[string]*float64{"ES1": &t.leadES, "RN1": &t.leadRN} {
				snapshot := r.hosts[callsign].node.Snapshot(r.kernel.Now())
				for _, p := range snapshot.Processes {
					if ahead := p.LVT.Sub(snapshot.Time).Seconds(); strings.HasPrefix(p.Name, "aim ") {
						*lead, t.lowest = *lead+each*ahead, min(t.lowest, ahead)
					}
				}
			}
		}
		summary := r.Summary()
		t.add(&summary)
	}
	return t
}

func BenchmarkExperimentPredictionError(b *testing.B) {
	off := measure(b, "vnc.enabled=false")
	fmt.Print("\n| Added error (m) | Y | Wait (s) | η | η by analysis | ES load | RN load | β | β by analysis | ES lead (s) | RN lead (s) | Least lead (s) |\n",
		strings.Repeat("|---", 12), "|\n")
	fmt.Printf("| VNC off | | %.2f | 1 | | %.3f | %.3f | 1 | | | | |\n", off.waitS/off.updates, off.framesES, off.framesRN)
	for _, errorM := range []int{0, 25, 50, 100, 200, 400} {
		on := measure(b, fmt.Sprint("vnc.added_error_m=", errorM))
		y := on.corrections / on.reports // the share of trajectories that went out of tolerance
		// The parameters of thesis §5.3, with a virtual message for each real one.
		m := analysis.Model{
			RatePerS: 30, Step: 30 * time.Millisecond, Task: 7 * time.Millisecond, Rollback: time.Millisecond,
			OutOfTolerance: y, Parallel: 1.5, Lookahead: 30 * time.Second, CacheSpeedup: 100, Messages: 20,
		}
		require.NoError(b, m.Validate())
		fmt.Printf("| %d | %.2f | %.3f | %.0f | %.1f | %.3f | %.3f | %.2f | %.2f | %.0f | %.0f | %.0f |\n", errorM, y, on.waitS/on.updates,
			(off.waitS/off.updates)/(on.waitS/on.updates), m.Speedup(), on.framesES, on.framesRN,
			(on.framesES+on.framesRN)/(off.framesES+off.framesRN), m.Traffic(m.RatePerS).Overhead(), on.leadES, on.leadRN, on.lowest)
	}
}
