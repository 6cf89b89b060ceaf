package simulate

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
)

// run returns a scenario's summary and narration.
func run(t *testing.T, path string, overrides ...string) (*summary.Summary, string) {
	t.Helper()
	s, err := scenario.Load(path, overrides...)
	require.NoError(t, err)
	var narration bytes.Buffer
	summary, err := New(s, summary.Narration{To: &narration}, nil).Run(t.Context())
	require.NoError(t, err)
	return summary, narration.String()
}

func eachSeed(t *testing.T, n int, test func(t *testing.T, seed string)) {
	t.Helper()
	for seed := range n {
		name := fmt.Sprint("seed=", seed)
		t.Run(name, func(t *testing.T) { test(t, name) })
	}
}

const (
	demo  = "../../../configs/demo.toml"
	drive = "testdata/drive.toml"
)

func TestDemoKeepsItsPromises(t *testing.T) {
	eachSeed(t, 10, func(t *testing.T, seed string) {
		t.Helper()
		s, narration := run(t, demo, seed)
		last := s.HandoffLog[len(s.HandoffLog)-1]
		assert.Equal(t, "RN1", last.Remote, narration)
		assert.Less(t, last.AtS, 55.0)
		for _, line := range []string{"ES1 is elected master", "RN1 hands off from ES1 to ES2, as predicted", "rolls back: RN2", "withdraws the handoff of RN2"} {
			assert.Contains(t, narration, line)
		}
	})
}

func TestOneSeedGivesTheSameBytes(t *testing.T) {
	air := func(seed string) []byte {
		s, err := scenario.Load(demo, seed, "orderwire.loss=0.2")
		require.NoError(t, err)
		var all bytes.Buffer
		summary, err := New(s, summary.Narration{To: &all, Routine: true}, func(at time.Time, frame []byte) {
			fmt.Fprintf(&all, "%v %x\n", at, frame)
		}).Run(t.Context())
		require.NoError(t, err)
		require.NoError(t, summary.WriteJSON(&all))
		return all.Bytes()
	}
	assert.Equal(t, air("seed=7"), air("seed=7"))
	assert.NotEqual(t, air("seed=7"), air("seed=8"))
}

func TestShortElectionGivesALinkWithin15Seconds(t *testing.T) {
	eachSeed(t, 20, func(t *testing.T, seed string) {
		t.Helper()
		for _, settings := range [][]string{{"beam.compute_time=0s"}, {"beam.compute_time=0s", "vnc.enabled=false"}} {
			s, narration := run(t, drive, append(settings, seed, "duration=15s")...)
			assert.NotNil(t, s.Nodes[3].FirstLinkS, "%v\n%s", settings, narration)
		}
	})
}

func TestPredictionBeatsReaction(t *testing.T) {
	on, _ := run(t, drive)
	off, _ := run(t, drive, "vnc.enabled=false")
	assert.Equal(t, 2, on.Handoffs)
	assert.Equal(t, 2, off.Handoffs)
	assert.InDelta(t, 8, off.Beam.MeanWaitS, 0.5, "the end of the run cuts the last wait short")
	assert.Less(t, on.Beam.MeanWaitS, off.Beam.MeanWaitS/20)
	assert.Greater(t, off.LinkDownS, 30.0)
	assert.Less(t, on.LinkDownS, off.LinkDownS/20)
	assert.Less(t, on.Orderwire.AirtimeS, off.Orderwire.AirtimeS*0.7)
	assert.Equal(t, on.Beam.Updates+on.Beam.Unmet, on.VNC.Hits+on.VNC.Misses)
	assert.Equal(t, summary.VNC{}, off.VNC)
}

func TestSlowAndLossyChannels(t *testing.T) {
	eachSeed(t, 5, func(t *testing.T, seed string) {
		t.Helper()
		for _, channel := range []string{"orderwire.baud=1200", "orderwire.loss=0.3"} {
			s, narration := run(t, drive, seed, channel)
			for _, n := range s.Nodes[:3] {
				assert.Equal(t, "ES1", n.Master, "%s\n%s", channel, narration)
			}
			assert.Equal(t, "ES3", s.Nodes[3].Switch, "%s\n%s", channel, narration)
		}
	})
}

// The nodes still believe in their link, but the meter does not.
func TestLinkIsMeasuredByTheWorld(t *testing.T) {
	s, _ := run(t, "testdata/outage.toml", "duration=70s")
	assert.Equal(t, "ES1", s.Nodes[2].Switch)
	assert.InDelta(t, 10, s.LinkDownS, 0.1)
}

func TestNetworkOutlivesItsMaster(t *testing.T) {
	s, narration := run(t, "testdata/outage.toml", "duration=179s")
	assert.Equal(t, summary.Node{Callsign: "ES1", Role: "switch"}, s.Nodes[0])
	assert.Equal(t, "ES2", s.Nodes[1].Master, narration)
	assert.Equal(t, "ES2", s.Nodes[2].Switch, narration)

	s, narration = run(t, "testdata/outage.toml")
	assert.Equal(t, "ES2", s.Nodes[0].Master, narration)
	assert.Equal(t, "ES1", s.Nodes[2].Switch, narration)
}

func TestRotatorIsLedToThePredictedBearing(t *testing.T) {
	slow := []string{"antenna.kind=rotator", "antenna.slew_deg_s=3", "beam.compute_time=0s", "duration=200s", "remote.RN1.position.lon=-95.33"}
	on, _ := run(t, drive, slow...)
	off, _ := run(t, drive, append(slow, "vnc.enabled=false")...)
	require.Greater(t, on.Beam.Updates, 5)
	assert.Less(t, on.Beam.MeanWaitS, off.Beam.MeanWaitS/4)
	assert.Zero(t, on.LinkDownS)
}
