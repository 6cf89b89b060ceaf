package scenario

import (
	"errors"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// loadPair loads a switch and a remote, with more text for the top of the file and for the remote's table.
func loadPair(t *testing.T, top, remote string, overrides ...string) (*Scenario, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	text := "duration = \"1m\"\n" + top + `
[[switch]]
callsign = "ES1"
position = { lat = 10, lon = 20 }
[[remote]]
callsign = "RN1"
position = { lat = 10.01, lon = 20 }
` + remote
	require.NoError(t, os.WriteFile("f", []byte(text), 0o600))
	return Load("f", overrides...)
}

const physical = `world.model = "physical"` + "\n"

func TestANodesKeysAreLaidOverTheScenarios(t *testing.T) {
	s, err := loadPair(t, "vnc.lookahead = \"40s\"\nworld.gps_error_m = 5",
		"vnc.enabled = false\ngps_latency = \"0s\"\n[remote.ncp]\nhysteresis = 0", "remote.RN1.vnc.predictor=Linear", "vnc.step=2s")
	require.NoError(t, err)
	want := s.Protocol
	assert.Equal(t, want, s.Config(s.Nodes[0], nil).Protocol)
	want.VNC.Enabled = false
	want.VNC.Predictor = "linear"
	want.NCP.Hysteresis = 0
	assert.Equal(t, want, s.Config(s.Nodes[1], nil).Protocol)
	assert.Equal(t, 2*time.Second, want.VNC.Step)
	assert.Equal(t, Receiver{GPSErrorM: 5, GPSRateHz: 1}, s.Nodes[1].Receiver)
}

func TestFaultsInTheWorldsKeys(t *testing.T) {
	const hill = "[[terrain.hill]]\nposition = { lat = 10, lon = 20 }\n"
	for _, c := range []struct{ top, remote, want string }{
		{`world.model = "real"`, "", `f:2: world.model: "real" is not known; use one of ideal, physical`},
		{"", `vnc.lookahead = "9h"`, "f:9: remote.0.vnc.lookahead"},
		{"vnc.tolerance_deg = 4", "beam.width_deg = 2", "remote.0.vnc.tolerance_deg: 4 is out of range"},
		{"", "beam.frequency_mhz = 2400", "unknown key"},
		{"", "antennas = 0", "remote.0.antennas: 0 is out of range"},
		{"", `antenna = "dish"`, "array, rotator, azel, omni"},
		{"", "mast_m = -1", "remote.0.mast_m"},
		{"", "gps_rate_hz = 0", "remote.0.gps_rate_hz"},
		{"", `rocking_period = "0s"`, "remote.0.rocking_period"},
		{"[terrain]", "", "describes no ground"},
		{physical + `terrain.dir = "nowhere"`, "", "nowhere"},
		{"terrain = { dir = \".\", plain_m = 5 }", "", "the tiles already give"},
		{hill + "height_m = 5", "", "terrain.hill.0.radius_m: is missing"},
		{hill + "height_m = 5\nradius_m = 5", "", "terrain.hill.0.radius_m: 5 is out of range"},
		{hill + "height_m = 5\nradius_m = 500\nto = { lat = 20, lon = 10 }", "", "km long"},
	} {
		_, err := loadPair(t, c.top, c.remote)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct {
		top, remote, set, want string
	}{
		{top: physical},
		{top: physical + "beam.width_deg = 2", want: "f:3: beam.width_deg: the circular array of 24 elements cannot form a beam of 2°: its beam is 10.8° wide"},
		{top: "antenna = { shape = \"linear\", elements = 2 }", want: "is 60° wide, and so weaker"},
		{top: physical, remote: "beam.width_deg = 30", want: "remote.0.beam.width_deg"},
		{top: physical + "beam.width_deg = 2\nantenna.kind = \"rotator\""},
		{top: physical + "beam.width_deg = 2\nantenna.elements = 0"},
		{remote: "mast_m = 3", want: "remote.0.mast_m: has no effect in the ideal world"},
		{top: `world.model = "ideal"`, remote: "mast_m = 3"},
		{top: physical, remote: "mast_m = 3"},
		{top: physical, remote: "mast_m = 3", set: "switch.ES1.position.alt_m=400", want: "the mast of RN1 stands at sea level"},
		{top: physical + "terrain.plain_m = 300", remote: "mast_m = 3", want: "ES1 has no height, so its antenna is put 2 m above the ground"},
		{top: physical + "terrain.plain_m = 300", remote: "mast_m = 3", set: "switch.ES1.position.alt_m=25", want: "ES1 is below the ground, which is at 300 m"},
		{top: physical + "terrain.plain_m = 300", remote: "mast_m = 3", set: "switch.ES1.position.alt_m=325"},
		{top: physical, set: "switch.ES1.position.alt_m=-400", want: "ES1 is as low as -400 m"},
		{top: "ncp.reckoning = true", want: "has no effect while vnc.enabled is true"},
		{top: "ncp.reckoning = true", remote: "vnc.enabled = false"},
		{top: physical, remote: "antennas = 2", want: "RN1 steers only its first antenna"},
		{top: physical, remote: `route = "plan.gpx"`, want: "remote.0.route: has no effect"},
	} {
		overrides := []string{"seed=1"}
		if c.set != "" {
			overrides = append(overrides, c.set)
		}
		s, err := loadPair(t, c.top, c.remote, overrides...)
		require.NoError(t, err, c)
		if c.want == "" {
			assert.Empty(t, s.Warnings, c)
		} else {
			assert.Len(t, s.Warnings, 1, c)
			assert.ErrorContains(t, errors.Join(s.Warnings...), c.want)
		}
	}
}

func TestAGridCanHaveMasts(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("f", []byte(physical+"duration = \"1m\"\nterrain.plain_m = 9\ngrid = { switches = 2, remotes = 3, switch_mast_m = 20 }"), 0o600))
	s, err := Load("f")
	require.NoError(t, err)
	assert.Equal(t, new(20.0), s.Nodes[1].Vehicle.MastM)
	require.Len(t, s.Warnings, 1)
	assert.ErrorContains(t, s.Warnings[0], "RN1 has no height")

	s, err = Load("f", "grid.remote_mast_m=3")
	require.NoError(t, err)
	assert.Equal(t, new(3.0), s.Nodes[4].Vehicle.MastM)
	assert.Empty(t, s.Warnings)
}
