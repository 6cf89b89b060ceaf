//go:build interop

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// tshark dissects a capture. It refuses Lua scripts to root, so it runs as
// nobody, on copies that nobody can read.
func tshark(t *testing.T, capture string, args ...string) string {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.Chmod(filepath.Dir(dir), 0o755))
	for name, from := range map[string]string{"ncp.lua": "../wireshark/ncp.lua", "in.pcap": capture} {
		data, err := os.ReadFile(from)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), data, 0o644))
	}
	return output(t, "setpriv", append([]string{
		"--reuid=65534", "--regid=65534", "--clear-groups", "env", "HOME=" + dir,
		"tshark", "-X", "lua_script:" + filepath.Join(dir, "ncp.lua"), "-r", filepath.Join(dir, "in.pcap"),
	}, args...)...)
}

// assertDissected checks that every frame with a payload is NCP, with nothing malformed.
func assertDissected(t *testing.T, capture string) {
	t.Helper()
	assert.Empty(t, tshark(t, capture, "-Y", "_ws.malformed || _ws.expert || _ws.lua.error || !ax25 || (ax25.pid && !rdrn)"))
}

func TestTsharkDissectsASimulation(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	// Enough switches for TOPOLOGY to need segments, and enough loss for them to be retried.
	scenario := "duration = '4m'\norderwire.loss = 0.1\n[[remote]]\ncallsign = 'RN1'\nposition = { lat = -33.9, lon = 151.2 }\nspeed_mps = 20\nheading_deg = 90\n"
	for i := range 16 {
		scenario += fmt.Sprintf("[[switch]]\ncallsign = 'VK2E%02d-1'\nposition = { lat = -33.91, lon = %f }\n", i, 151.2+0.02*float64(i))
	}
	output(t, rdrn, "sim", writeFile(t, dir, "s.toml", scenario), "--pcap", dir)
	capture := filepath.Join(dir, "orderwire.pcap")
	assertDissected(t, capture)
	summary := tshark(t, capture)
	for _, want := range []string{"MYCALL master VK2E00-1", "NEWSWITCH", "SWITCHPOS", "Segment", "16 switches", "USER_POS switch VK2E01-1, 6 legs", "HANDOFF predicted"} {
		assert.Contains(t, summary, want)
	}
	fields := tshark(t, capture, "-Y", "rdrn.type == 1", "-T", "fields", "-e", "rdrn.lat", "-e", "rdrn.start")
	first, _, _ := strings.Cut(fields, "\n")
	assert.Regexp(t, `^-33.91\tJan  1, 2026 00:00:02`, first)
}
