//go:build experiments

package simulate

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

// These benchmarks measure the network, not the simulator, and print Markdown.

func simulate(b *testing.B, path string, format string, args ...any) *summary.Summary {
	b.Helper()
	s, err := scenario.Load(path, strings.Fields(fmt.Sprintf(format, args...))...)
	require.NoError(b, err)
	summary, err := New(s, summary.Narration{}, nil).Run(b.Context())
	require.NoError(b, err)
	return summary
}

// whole returns when the last remote had its first link, and whether the run
// ended with one master and every remote served.
func whole(s *summary.Summary) (servedS float64, ok bool) {
	ok = s.Network.FormedS != nil
	for _, n := range s.Nodes {
		if n.FirstLinkS != nil {
			servedS = max(servedS, *n.FirstLinkS)
		}
		ok = ok && (n.Master == s.Nodes[0].Master || (n.Switch != "" && n.FirstLinkS != nil))
	}
	return servedS, ok
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// The master is stopped once the network has had ample time to form.
func BenchmarkExperimentFormAndReplace(b *testing.B) {
	text, err := os.ReadFile(experiments + "crowd.toml")
	require.NoError(b, err)
	path := filepath.Join(b.TempDir(), "crowd.toml")
	require.NoError(b, os.WriteFile(path, append(text, "[[event]]\nat = '1h'\nstop = 'ES1'\n"...), 0o600))
	fmt.Print("\n| Baud | Switches | Remotes | One master (s) | All served (s) | Master replaced (s) |\n|---|---|---|---|---|---|\n")
	for _, c := range []struct{ baud, switches, remotes, stopS int }{
		{1200, 4, 4, 900}, {9600, 4, 4, 300}, {19200, 4, 4, 300}, {19200, 16, 100, 480},
	} {
		var formed, served, replaced []float64
		for seed := range 3 {
			s := simulate(b, path, "orderwire.baud=%d grid.switches=%d grid.remotes=%d seed=%d event.0.at=%ds duration=%ds",
				c.baud, c.switches, c.remotes, seed, c.stopS, c.stopS+420)
			servedS, _ := whole(s)
			require.Equal(b, slices.Repeat([]string{s.Nodes[1].Master}, c.switches-1), masters(s)[1:])
			formed = append(formed, *s.Network.FormedS)
			served = append(served, servedS)
			replaced = append(replaced, s.Network.SettledS-float64(c.stopS))
		}
		fmt.Printf("| %d | %d | %d | %.0f | %.0f | %.0f |\n", c.baud, c.switches, c.remotes, median(formed), median(served), median(replaced))
	}
}

// A channel holds a network if, in 20 minutes, it forms and serves every remote,
// and links are down for less than a tenth of the remotes' time.
func BenchmarkExperimentCapacity(b *testing.B) {
	fmt.Print("\n| Baud | Switches | Remotes | All served (s) | Links down | Airtime | Holds |\n|---|---|---|---|---|---|---|\n")
	for _, c := range []struct{ baud, from, step int }{{1200, 5, 1}, {9600, 16, 8}, {19200, 24, 8}} {
		for switches, holds := c.from, true; holds; switches += c.step {
			remotes := int(math.Ceil(6.25 * float64(switches)))
			s := simulate(b, experiments+"crowd.toml", "orderwire.baud=%d grid.switches=%d grid.remotes=%d duration=20m", c.baud, switches, remotes)
			servedS, ok := whole(s)
			down := s.LinkDownS / s.DurationS / float64(remotes)
			holds = ok && down < 0.1
			fmt.Printf("| %d | %d | %d | %.0f | %.1f%% | %.0f%% | %t |\n", c.baud, switches, remotes, servedS, 100*down, 100*s.Orderwire.AirtimeS/s.DurationS, holds)
		}
	}
}
