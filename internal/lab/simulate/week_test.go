//go:build soak

package simulate

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

// Remotes roam, talk and transfer for a week, on a channel that loses frames. Each day a
// switch and a remote lose power, and another its GPS fix; the other nodes are never restarted.
func TestAWeekTakesNoMoreMemoryThanItsFirstDays(t *testing.T) {
	const (
		day     = 24 * time.Hour
		settled = 3 // the day by which each remote's route memory is full
	)
	text := `duration = "168h"
orderwire.loss = 0.05
calls = { interarrival = "2h", duration = "5s" }
grid = { switches = 4, remotes = 6, max_speed_mps = 30 }
flow = [
  { from = "RN1", to = "ES1", kind = "udp", rate_bps = 200, size = 100 },
  { from = "RN2", to = "RN3", kind = "sctp", rate_bps = 200, size = 100 },
  { from = "ES2", to = "RN4", kind = "tcp", rate_bps = 200, size = 100 },
]
`
	for d := range 7 {
		for hour, action := range []string{`stop = "ES4"`, `start = "ES4"`, `stop = "RN6"`, `start = "RN6"`, `gps_off = "RN5"`, `gps_on = "RN5"`, `partition = ["ES1", "RN1"]`, "heal = true"} {
			text += fmt.Sprintf("[[event]]\nat = \"%dh\"\n%s\n", 24*d+1+hour, action)
		}
	}
	path := filepath.Join(t.TempDir(), "week.toml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	s, err := scenario.Load(path)
	require.NoError(t, err)

	before := liveMB()
	r := New(s, summary.Narration{}, nil)
	var held []float64
	var was summary.Summary
	fmt.Print("\n| Day | Memory held (MB) | Handoffs | Messages delivered |\n|---|---|---|---|\n")
	for d := range 7 {
		r.RunTo(time.Duration(d+1) * day)
		require.NoError(t, r.Err())
		is := r.Summary()
		held = append(held, liveMB()-before)
		fmt.Printf("| %d | %.1f | %d | %d |\n", d+1, held[d], is.Handoffs-was.Handoffs, delivered(is)-delivered(was))
		// The network still carries traffic, so its memory is not steady merely because it has stopped.
		assert.Greater(t, is.Handoffs-was.Handoffs, 100)
		for i, f := range was.Flows {
			assert.Greater(t, is.Flows[i].Delivered-f.Delivered, (is.Flows[i].Sent-f.Sent)*8/10, f.Kind)
			assert.Greater(t, is.Flows[i].Sent-f.Sent, uint64(15000), f.Kind)
		}
		was = is
	}
	for _, mb := range held[settled:] {
		assert.InEpsilon(t, held[settled-1], mb, 0.1)
	}
}
