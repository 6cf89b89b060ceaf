package sweep

import (
	"io"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// BenchmarkTwoCores times a whole sweep, from checking its points to writing its
// table, on one core and on two. They take turns, so that a drift in speed falls on both.
func BenchmarkTwoCores(b *testing.B) {
	require.GreaterOrEqual(b, runtime.NumCPU(), 2)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for name, spec := range map[string]Spec{
		"control": {Scenario: "../../../configs/demo.toml", Vary: []string{"vnc.enabled=true,false", "beam.compute_time=0s:8s:2s"}, Seeds: "20"},
		"data":    {Scenario: "../../../configs/data.toml", Vary: []string{"vnc.enabled=true,false"}, Seeds: "6"},
	} {
		b.Run(name, func(b *testing.B) {
			var took [3]time.Duration
			for range b.N {
				for _, cores := range []int{1, 2, 2, 1} {
					runtime.GOMAXPROCS(cores)
					began := b.Elapsed()
					sweepOn(b, spec, cores)
					took[cores] += b.Elapsed() - began
				}
			}
			b.ReportMetric(took[1].Seconds()/float64(2*b.N), "s/one-core")
			b.ReportMetric(took[2].Seconds()/float64(2*b.N), "s/two-cores")
			b.ReportMetric(float64(took[1])/float64(took[2]), "speed-up")
		})
	}
}

func sweepOn(b *testing.B, spec Spec, workers int) {
	b.Helper()
	p, err := NewPlan(b.Context(), spec, workers)
	require.NoError(b, err)
	o := options(b.TempDir(), Whole)
	o.Workers = workers
	r, err := p.Run(b.Context(), o)
	require.NoError(b, err)
	defer r.Close()
	table, err := r.Table(0.95, nil)
	require.NoError(b, err)
	require.NoError(b, table.WriteCSV(io.Discard))
	require.NoError(b, r.Failures(Whole))
}
