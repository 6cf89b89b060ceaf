package simulate

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config/track"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

var update = flag.Bool("update", false, "rewrite testdata/summaries")

// A change that is meant only to save time must leave these alone.
func TestASeedKeepsItsResult(t *testing.T) {
	for name, args := range map[string]string{
		"demo":     "demo.toml",
		"data":     "data.toml",
		"wired":    "wired.toml",
		"udp":      "experiments/dumbbell-udp.toml duration=60s",
		"sctp":     "experiments/dumbbell-sctp.toml duration=60s",
		"switches": "experiments/mobile-switches.toml",
		"reactive": "experiments/crowd.toml duration=4m grid.remotes=20 vnc.enabled=false orderwire.loss=0.1",
		"fast":     "experiments/crowd.toml duration=10m grid.switches=4 grid.remotes=12 grid.max_speed_mps=60 beam.compute_time=2s orderwire.digipeat=true orderwire.range_m=7000",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			words := strings.Fields(args)
			path := filepath.Join("testdata", "summaries", name+".txt")
			summary, _ := run(t, "../../../configs/"+words[0], words[1:]...)
			var got bytes.Buffer
			require.NoError(t, summary.WriteText(&got))
			if *update {
				require.NoError(t, os.WriteFile(path, got.Bytes(), 0o644))
			}
			want, err := os.ReadFile(path)
			require.NoError(t, err)
			assert.Equal(t, string(want), got.String(), "if the change is meant, run this test with -update")
		})
	}
}

// unbounded hides a path's top speed, so that the world must measure everything every time.
type unbounded struct{ track.Path }

func TestKnowingTopSpeedsChangesNothing(t *testing.T) {
	for _, overrides := range []string{
		"grid.max_speed_mps=80 orderwire.range_m=6000",
		"grid.max_speed_mps=30 grid.switch_speed_mps=20 grid.origin={lat=88,lon=179.9} grid.groups=2 grid.group_gap_m=1000 orderwire.range_m=9000",
	} {
		var summaries [2]*summary.Summary
		for i := range summaries {
			s, err := scenario.Load("../../../configs/experiments/crowd.toml", strings.Fields("duration=8m grid.switches=6 grid.remotes=10 "+overrides)...)
			require.NoError(t, err)
			for n := range s.Nodes[:i*len(s.Nodes)] {
				s.Nodes[n].Path = unbounded{s.Nodes[n].Path}
			}
			summaries[i], err = New(s, summary.Narration{}, nil).Run(t.Context())
			require.NoError(t, err)
		}
		assert.Equal(t, summaries[1], summaries[0], overrides)
		assert.Positive(t, summaries[0].LinkDownS)
	}
}

func TestGroupsFormNetworksOfTheirOwn(t *testing.T) {
	s, _ := run(t, "../../../configs/groups.toml", "duration=3m", "grid.switches=7", "grid.remotes=9", "grid.groups=3")
	var masters []string
	for _, n := range s.Nodes[:7] {
		masters = append(masters, n.Master)
	}
	assert.Equal(t, []string{"ES1", "ES1", "ES1", "ES4", "ES4", "ES6", "ES6"}, masters)
	for i, n := range s.Nodes[7:] {
		assert.Contains(t, [][]string{{"ES1", "ES2", "ES3"}, {"ES4", "ES5"}, {"ES6", "ES7"}}[i/3], n.Switch, n.Callsign)
	}
}

func delivered(s summary.Summary) (messages uint64) {
	for _, f := range s.Flows {
		messages += f.Delivered
	}
	return messages
}

func TestASteadyFlowAllocatesNothing(t *testing.T) {
	const (
		dumbbell = "../../../configs/experiments/dumbbell-"
		span     = 10 * time.Second
	)
	for name, c := range map[string]struct {
		args string
		most float64 // the allocations allowed for each message
	}{
		"udp":  {dumbbell + "udp.toml", 0},
		"sctp": {dumbbell + "sctp.toml", 0.005}, // heartbeats, and each new high-water mark
		"tcp":  {dumbbell + "sctp.toml flow.0.kind=tcp flow.1.kind=tcp flow.2.kind=tcp flow.3.kind=tcp flow.4.kind=tcp", 0.005},
		// The control plane goes on beside it, and allocates for each keep-alive.
		"radio": {`../../../configs/experiments/crowd.toml grid.switches=1 grid.remotes=1 grid.max_speed_mps=0 flow=[{from="RN1",to="ES1",rate_bps=2e5,size=16}]`, 0.01},
	} {
		words := strings.Fields(c.args)
		s, err := scenario.Load(words[0], words[1:]...)
		require.NoError(t, err)
		r := New(s, summary.Narration{}, nil)
		at := 90 * time.Second
		r.RunTo(at)
		before := delivered(r.Summary())
		allocations := testing.AllocsPerRun(1, func() { // It runs the function twice, and counts the second run.
			at += span
			r.RunTo(at)
		})
		messages := float64(delivered(r.Summary())-before) / 2
		require.Greater(t, messages, 1000.0, name)
		assert.LessOrEqual(t, allocations/messages, c.most, name)
	}
}

// In most seconds, a node has only a fix, a poll of the antenna and a timer to handle.
func TestASecondWithNoNewsAllocatesNothing(t *testing.T) {
	s, err := scenario.Load("../../../configs/experiments/crowd.toml", "grid.switches=2", "grid.remotes=2", "grid.max_speed_mps=0")
	require.NoError(t, err)
	r := New(s, summary.Narration{}, nil)
	at := 5 * time.Minute
	r.RunTo(at)
	const tries = 100
	none := 0
	for range tries {
		if testing.AllocsPerRun(1, func() { at += time.Second; r.RunTo(at) }) == 0 {
			none++
		}
	}
	assert.Greater(t, none, tries/2)
}
