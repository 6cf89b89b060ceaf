//go:build interop

package interop

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// everyPacket is a scenario with every kind of link, reservation style and message. One flow
// is too large, so that it is refused. The last list is left open, for a test to add to.
const everyPacket = `duration = "40s"
rsvp.refresh = "5s"
router = [{ names = ["R1", "R2"] }]
host = [{ names = ["A", "B", "C", "D"] }]
link = [
  { name = "ring", kind = "fddi", between = ["R1", "A", "B"] },
  { name = "line", between = ["R1", "R2"], rate_bps = 256000 },
  { name = "bus", kind = "ethernet", between = ["R2", "C", "D"] },
]
member = [
  { nodes = ["C", "D"], group = "239.0.0.1", reserve = "fixed", stop = "20s" },
  { nodes = ["A", "C"], group = "239.0.0.2", reserve = "shared", stop = "30s" },
  { nodes = ["B", "D"], group = "239.0.0.3", reserve = "wildcard", stop = "30s" },
]
flow = [
  { from = "A", to = "239.0.0.1", rate_bps = 4000, reserve = true, start = "2s", stop = "25s" },
  { from = "B", to = "239.0.0.2", rate_bps = 4000, reserve = true, start = "2s", stop = "20s" },
  { from = "C", to = "239.0.0.3", rate_bps = 4000, reserve = true, start = "2s", stop = "20s" },
  { from = "D", to = "B", rate_bps = 4000, reserve = true, size = 17, stop = "3s" },
  { from = "A", to = "D", rate_bps = 250000, reserve = true, start = "30s", stop = "31s" },
  { from = "D", to = "A", kind = "tcp", rate_bps = 20000, stop = "5s" },
`

// dissectWired checks every frame of a link, and returns a line for each. The line has the
// frame's protocols, and its RSVP type and style or its IGMP type.
func dissectWired(t *testing.T, capture string) (lines string) {
	t.Helper()
	check := []string{"-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE"}
	const bad = `_ws.malformed || _ws.expert.severity >= "Warning" || !(arp || ip.checksum.status == 1) || (igmp && igmp.checksum.status != 1) || ` +
		`(udp && udp.checksum.status != 1) || (tcp && tcp.checksum.status != 1)`
	assert.Empty(t, tshark(t, capture, append(check, "-Y", bad)...), capture)
	detail := tshark(t, capture, "-Y", "rsvp", "-O", "rsvp")
	assert.Regexp(t, `Message Checksum: 0x\w+ \[correct\]`, detail)
	assert.Equal(t, strings.Count(detail, "Message Checksum:"), strings.Count(detail, "[correct]"), capture)
	return tshark(t, capture, "-T", "fields", "-E", "separator=/s", "-e", "frame.protocols", "-e", "rsvp.msg", "-e", "rsvp.style.style", "-e", "igmp.type")
}

func TestTsharkDissectsWiredNetworks(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	sender := "{ from = %q, to = 'C', rate_bps = 100, reserve = true, start = '%ds' },\n"
	tooManySenders := strings.Repeat(fmt.Sprintf(sender, "A", 36), 65) + strings.Repeat(fmt.Sprintf(sender, "B", 38), 65)
	path := writeFile(t, dir, "s.toml", everyPacket+tooManySenders+"]\n")
	output(t, rdrn, "sim", path, "--pcap", dir)
	all := ""
	for _, link := range []string{"ring", "line", "bus"} {
		all += dissectWired(t, filepath.Join(dir, "wired."+link+".pcap"))
	}
	output(t, rdrn, "sim", path, "--pcap", dir, "--set", "wired.igmp_version=1")
	all += dissectWired(t, filepath.Join(dir, "wired.bus.pcap"))
	for _, want := range []string{
		"fddi:llc:arp", "eth:ethertype:arp", "ppp:ip:tcp", "ppp:ip:udp",
		"rsvp 1 ", "rsvp 2 0x00000a", "rsvp 2 0x000011", "rsvp 2 0x000012", "rsvp 3 ", "rsvp 4 ", "rsvp 5 ", "rsvp 6 ", "rsvp 7 ",
		" 0x11\n", " 0x12\n", " 0x16\n", " 0x17\n",
	} {
		assert.True(t, strings.Contains(all, want), want)
	}
}

func TestTsharkDissectsRSVPOverTheRadio(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	output(t, rdrn, "sim", "../configs/wired.toml", "--pcap", dir, "--set", "flow.1.rate_bps=1000")
	capture := filepath.Join(dir, "ES1_RN1.pcap")
	assert.Empty(t, tshark(t, capture, "-o", "ip.check_checksum:TRUE", "-Y", "(rsvp || igmp) && (_ws.malformed || ip.checksum.status == 0 || igmp.checksum.status == 0)"))
	assert.Regexp(t, `(?s)Membership Report.*PATH Message.*RESV Message`, tshark(t, capture, "-Y", "rsvp || igmp"))
	dissectWired(t, filepath.Join(dir, "wired.ES1-gate.pcap"))
}
