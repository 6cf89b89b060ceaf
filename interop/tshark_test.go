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

// tshark dissects a capture. It refuses to run Lua scripts as root, so it runs as
// the user "nobody", on copies that this user can read.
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

// RN2 has the VCIs that RN1 will want at ES2, so the HANDOFF must replace them.
func TestTsharkDissectsTheDataPlane(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	demo, err := os.ReadFile("../configs/data.toml")
	require.NoError(t, err)
	scenario := strings.Replace(string(demo), `kind = "tcp"`, "kind = 'tcp'\nrate_bps = 20000", 1) +
		"[[remote]]\ncallsign = 'RN2'\nposition = { lat = 38.94, lon = -95.24 }\n" +
		"[[flow]]\nfrom = 'RN2'\nto = 'RN1'\nkind = 'vbr'\nrate_bps = 9000\nstart = '15s'\n[[flow]]\nfrom = 'RN2'\nto = 'ES1'\nkind = 'udp'\nrate_bps = 9000\nstart = '15s'\n"
	output(t, rdrn, "sim", writeFile(t, dir, "s.toml", scenario), "--pcap", dir)
	assertDissected(t, filepath.Join(dir, "orderwire.pcap"))
	assert.Regexp(t, `(?m)^32(,\d+)*\t3[3-9]`, tshark(t, filepath.Join(dir, "orderwire.pcap"), "-Y", "rdrn.vcis", "-T", "fields", "-e", "rdrn.vci.was", "-e", "rdrn.vci.is"))

	var all string
	for _, link := range []string{"ES1_ES2", "ES1_RN1", "ES2_RN1", "ES2_RN2"} {
		capture := filepath.Join(dir, link+".pcap")
		checks := []string{"-o", "ip.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE"}
		// tshark 4.0 reads one byte past each traffic descriptor, and warns about that byte.
		faults := "_ws.malformed || (_ws.expert.severity >= warning && !q2931 && !tcp.analysis.flags) || (atm.vci == 5 && !q2931) || (llc && !(arp || nhrp || ip)) || " +
			"ip.checksum.status == 0 || tcp.checksum.status == 0 || udp.checksum.status == 0 || nhrp.hdr.chksum.status == 0"
		assert.Empty(t, tshark(t, capture, append(checks, "-Y", faults)...), link)
		all += tshark(t, capture, "-V", "-Y", "!tcp && (llc || sscop)")
	}
	for _, want := range []string{
		"SETUP", "CALL PROCEEDING", "CONNECT ACKNOWLEDGE", "RELEASE COMPLETE", "NOTIFY", "Normal unspecified", "Value: 210 cells/s", "Forward sustainable cell rate",
		"ATM Transfer Capability: ABR", "ATM Transfer Capability: CBR", "DHCP: Discover", "DHCP: ACK", "DHCP: Release", "Your (client) IP address: 10.0.2.129",
		"ATM Address Resolution Protocol (request)", "Sender IP address: 10.0.2.129", "NHRP Registration Reply", "NHRP Resolution Request", "NHRP Purge Request",
		"Care of Address: 10.0.2.129", "Reply Code: Reg Accepted", "Protocol: IPIP",
	} {
		assert.True(t, strings.Contains(all, want), "no %q", want)
	}
}

func TestTsharkDissectsASimulation(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	// There are enough switches for TOPOLOGY to need segments, and there is enough loss for those to be retried.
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
