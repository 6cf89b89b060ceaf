package simulate

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// slowScenario has tables that take 100 s. With VNC off, its remote has a link from
// about 110 s. Each end needs a second table at about 150 s, and so has none until about 250 s.
func slowScenario(t *testing.T, more string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "slow.toml")
	require.NoError(t, os.WriteFile(path, []byte(`
duration = "200s"
ncp.mycall_timer = "2s"
beam.compute_time = "100s"
vnc.enabled = false

[[switch]]
callsign = "ES1"
position = { lat = 44.0, lon = 7.0 }

[[remote]]
callsign = "RN1"
position = { lat = 44.026, lon = 7.0 }
speed_mps = 1
heading_deg = 90
`+more), 0o600))
	return path
}

func stopAt(callsign string, seconds int) string {
	return fmt.Sprintf("[[event]]\nat = \"%ds\"\nstop = %q\n", seconds, callsign)
}

func TestNeedThatOutlastsTheRunCounts(t *testing.T) {
	s, _ := run(t, slowScenario(t, ""))
	assert.Zero(t, s.Beam.Updates)
	assert.Equal(t, 1, s.Beam.Unmet)
	assert.InDelta(t, 45, s.Beam.MeanWaitS, 6)

	var text bytes.Buffer
	require.NoError(t, s.WriteText(&text))
	assert.Contains(t, text.String(), "0 updates and 1 needed but never made")
}

func TestNeedThatIsMetIsNotUnmet(t *testing.T) {
	s, _ := run(t, slowScenario(t, ""), "duration=300s")
	assert.Equal(t, 1, s.Beam.Updates)
	assert.Zero(t, s.Beam.Unmet)
	assert.InDelta(t, 100, s.Beam.MeanWaitS, 0.1)
}

func TestNeedWaitsOnlyUntilItsSwitchStops(t *testing.T) {
	s, _ := run(t, slowScenario(t, stopAt("ES1", 180)), "duration=300s")
	assert.Zero(t, s.Beam.Updates)
	assert.Equal(t, 1, s.Beam.Unmet)
	assert.InDelta(t, 25, s.Beam.MeanWaitS, 6)
}

func TestRemoteThatNeverLinksWaitsWhileItIsOn(t *testing.T) {
	s, _ := run(t, slowScenario(t, stopAt("RN1", 60)), "duration=90s", "vnc.enabled=true")
	require.Nil(t, s.Nodes[1].FirstLinkS)
	assert.Zero(t, s.Beam.Updates)
	assert.Equal(t, 1, s.Beam.Unmet)
	assert.InDelta(t, 60, s.Beam.MeanWaitS, 1)
	assert.Equal(t, 1, s.VNC.Misses)
}

func TestOvertakenNeedsAreMisses(t *testing.T) {
	s, _ := run(t, drive, "beam.compute_time=25s")
	assert.Positive(t, s.Beam.Unmet)
	assert.Equal(t, s.Beam.Updates+s.Beam.Unmet, s.VNC.Hits+s.VNC.Misses)
}
