//go:build experiments

package simulate

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

func cpuTime(tb testing.TB) time.Duration {
	tb.Helper()
	var usage syscall.Rusage
	require.NoError(tb, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// cost runs a scenario, and returns the least processor time of some tries, and the memory that it holds at its end.
func cost(b *testing.B, args string) (least time.Duration, heldMB float64) {
	b.Helper()
	words := strings.Fields(args)
	for total := time.Duration(0); total < 5*time.Second; {
		before := liveMB()
		began := cpuTime(b)
		s, err := scenario.Load(words[0], words[1:]...)
		require.NoError(b, err)
		r := New(s, summary.Narration{}, nil)
		_, err = r.Run(b.Context())
		require.NoError(b, err)
		took := cpuTime(b) - began
		heldMB = liveMB() - before
		if total == 0 || took < least {
			least = took
		}
		total += took
		runtime.KeepAlive(r)
	}
	return least, heldMB
}

// dumbbell writes a scenario with a link of 1 Mbit/s for each pair of hosts.
func dumbbell(b *testing.B, pairs int, kind string) string {
	b.Helper()
	text := fmt.Sprintf("duration = \"360s\"\n[[router]]\nnames = [\"R0\", \"R1\"]\n[[link]]\nbetween = [\"R0\", \"R1\"]\nrate_bps = %de6\ndelay = \"10ms\"\nqueue = %d\n", pairs, 10*pairs)
	for i := range pairs {
		for side, name := range []string{"S", "D"} {
			text += fmt.Sprintf("[[host]]\nname = \"%[1]s%[2]d\"\n[[link]]\nbetween = [\"%[1]s%[2]d\", \"R%[3]d\"]\nrate_bps = 1e8\ndelay = \"1ms\"\n", name, i, side)
		}
		text += fmt.Sprintf("[[flow]]\nfrom = \"S%[1]d\"\nto = \"D%[1]d\"\nkind = %[2]q\nsize = 1400\nrate_bps = 1e6\nstart = \"%[1]dms\"\n", i, kind)
	}
	path := filepath.Join(b.TempDir(), "dumbbell.toml")
	require.NoError(b, os.WriteFile(path, []byte(text), 0o644))
	return path
}

// BenchmarkGrowth sets each run beside one that has ten times its work.
func BenchmarkGrowth(b *testing.B) {
	const (
		groups = "../../../configs/groups.toml duration=5m "
		parked = "../../../configs/experiments/crowd.toml grid.switches=4 grid.remotes=20 grid.max_speed_mps=0 "
	)
	udp := dumbbell(b, 5, "udp")
	sctp := dumbbell(b, 5, "sctp")
	fmt.Print("\n| Ten times the | From | CPU time (s) | Ratio | Memory held (MB) | Ratio |\n|---|---|---|---|---|---|\n")
	for _, c := range []struct{ what, from, small, large string }{
		{"nodes", "2 groups of 82", groups + "grid.groups=2 grid.switches=8 grid.remotes=156", groups + "grid.groups=20 grid.switches=80 grid.remotes=1560"},
		{"flows", "5 of UDP", udp, dumbbell(b, 50, "udp")},
		{"flows", "5 of SCTP", sctp, dumbbell(b, 50, "sctp")},
		{"duration", "6 minutes of UDP", udp, udp + " duration=1h"},
		{"duration", "6 minutes of SCTP", sctp, sctp + " duration=1h"},
		{"duration", "2 hours of 24 radio nodes", parked + "duration=2h", parked + "duration=20h"},
	} {
		took, held := cost(b, c.small)
		longer, more := cost(b, c.large)
		fmt.Printf("| %s | %s | %.2f → %.2f | %.1f | %.1f → %.1f | %.1f |\n", c.what, c.from, took.Seconds(), longer.Seconds(), longer.Seconds()/took.Seconds(), held, more, more/held)
		// Work that grew as the square would be 100 times. The rest of the allowance is for the processor's caches.
		assert.Less(b, longer.Seconds()/took.Seconds(), 20.0, c.from)
		if c.what == "duration" {
			assert.Less(b, more, 1.1*held+0.2, c.from)
		} else {
			assert.Less(b, more, 12*held, c.from)
		}
	}
}
