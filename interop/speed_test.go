//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/summary"
)

const dumbbellPeers = "../../shared/peers/dumbbell"

// spent is what a whole process has cost, its start included.
type spent struct {
	out       []byte
	cpu, wall time.Duration
	peakMB    float64
}

func measure(tb testing.TB, args ...string) spent {
	tb.Helper()
	cmd := exec.CommandContext(tb.Context(), args[0], args[1:]...)
	began := time.Now()
	out, err := cmd.Output()
	require.NoError(tb, err, args)
	state := cmd.ProcessState
	return spent{
		out:    out,
		cpu:    state.UserTime() + state.SystemTime(),
		wall:   time.Since(began),
		peakMB: float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6,
	}
}

func (s spent) summary(tb testing.TB) (summary summary.Summary) {
	tb.Helper()
	require.NoError(tb, json.Unmarshal(s.out, &summary))
	return summary
}

// delivered reads the count of packets from our output or a peer's.
func (s spent) delivered(tb testing.TB) (packets float64) {
	tb.Helper()
	if found := regexp.MustCompile(`delivered=(\d+)`).FindSubmatch(s.out); found != nil {
		packets, _ = strconv.ParseFloat(string(found[1]), 64)
		return packets
	}
	for _, f := range s.summary(tb).Flows {
		packets += float64(f.Delivered)
	}
	return packets
}

func ourDumbbell(mode string) []string {
	return []string{"../bin/rdrn", "sim", "--json", "../configs/experiments/dumbbell-" + mode + ".toml"}
}

func TestTheDumbbellDeliversWhatNS2Does(t *testing.T) {
	for _, mode := range []string{"udp", "sctp"} {
		assert.InEpsilon(t, measure(t, "ns", dumbbellPeers+".tcl", mode).delivered(t), measure(t, ourDumbbell(mode)...).delivered(t), 0.03, mode)
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// BenchmarkDumbbell runs rdrn, ns-2 and ns-3 in turn, so that each meets the machine in the same state.
func BenchmarkDumbbell(b *testing.B) {
	const (
		rounds    = 11
		ns3Rounds = 3
	)
	ns3 := filepath.Join(b.TempDir(), "dumbbell")
	build := []string{"g++", "-O2", "-std=c++17", "-o", ns3, dumbbellPeers + ".cc"}
	for _, module := range []string{"core", "network", "internet", "point-to-point", "applications", "traffic-control"} {
		build = append(build, "-lns3-"+module)
	}
	measure(b, build...)
	fmt.Print("\n| Load | Simulator | Delivered | For each CPU second | rdrn is faster by |\n|---|---|---|---|---|\n")
	for _, load := range [][2]string{{"udp", "udp"}, {"sctp", "tcp"}} { // ns-3 has no SCTP
		runs := [][]string{ourDumbbell(load[0]), {"ns", dumbbellPeers + ".tcl", load[0]}, {ns3, "--mode=" + load[1]}}
		var delivered [3]float64
		var rates [3][]float64
		for round := range rounds {
			for i, args := range runs {
				if args[0] != ns3 || round < ns3Rounds {
					s := measure(b, args...)
					delivered[i] = s.delivered(b)
					rates[i] = append(rates[i], delivered[i]/s.cpu.Seconds())
				}
			}
		}
		for i, name := range []string{"rdrn", "ns-2", "ns-3, " + load[1]} {
			fmt.Printf("| %s | %s | %.0f | %.0f | %.2f |\n", load[0], name, delivered[i], median(rates[i]), median(rates[0])/median(rates[i]))
		}
		assert.InEpsilon(b, delivered[1], delivered[0], 0.03)
		assert.GreaterOrEqual(b, median(rates[0])/median(rates[1]), 1.2)
	}
}

func BenchmarkControlPlane(b *testing.B) {
	var speeds []float64
	for range 5 {
		s := measure(b, "../bin/rdrn", "sim", "--json", "../configs/experiments/crowd.toml")
		speeds = append(speeds, s.summary(b).DurationS/s.wall.Seconds())
	}
	fmt.Printf("\n16 switches and 100 remotes: %.0f times real time\n", median(speeds))
}

func BenchmarkGroups(b *testing.B) {
	s := measure(b, "../bin/rdrn", "sim", "--json", "../configs/groups.toml")
	summary := s.summary(b)
	served := 0
	for _, n := range summary.Nodes {
		if n.Switch != "" {
			served++
		}
	}
	fmt.Printf("\n256 switches and 5,000 remotes: %.1f times real time, %.0f MB at most, %d remotes served at the end\n", summary.DurationS/s.wall.Seconds(), s.peakMB, served)
	assert.Less(b, s.wall.Seconds(), summary.DurationS)
	assert.Less(b, s.peakMB, 2000.0)
}
