//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/summary"
)

// In hostBehindES1, RN1 is handed off from ES1 to ES2 at about 30 s. A wired host is behind ES1.
const hostBehindES1 = `duration = "48s"
ncp.mycall_timer = "2s"
[[switch]]
callsign = "ES1"
position = { lat = 38.95, lon = -95.29 }
serves = ["192.168.50.0/24"]
[[switch]]
callsign = "ES2"
position = { lat = 38.95, lon = -95.25 }
[[remote]]
callsign = "RN1"
position = { lat = 38.962, lon = -95.2768 }
speed_mps = 25
heading_deg = 90
`

func ipCommand(tb testing.TB, format string, args ...any) string {
	tb.Helper()
	return output(tb, "ip", strings.Fields(fmt.Sprintf(format, args...))...)
}

// namespace makes a network namespace that lasts until the test ends.
func namespace(tb testing.TB, name string) {
	tb.Helper()
	ipCommand(tb, "netns add %s", name)
	tb.Cleanup(func() { assert.NoError(tb, exec.Command("ip", "netns", "delete", name).Run()) })
	ipCommand(tb, "-n %s link set up dev lo", name)
}

func TestRealProgramsCrossAHandoff(t *testing.T) {
	t.Parallel()
	// The emulator has a namespace too, so that its veth pairs touch no real network.
	// Under `ip netns exec` the namespaces that it makes would be hidden from us.
	dir := t.TempDir()
	prefix := fmt.Sprint("r", os.Getpid())
	world := prefix + "-world"
	host := prefix + "-host"
	es1 := prefix + "-ES1"
	rn1 := prefix + "-RN1"
	namespace(t, world)
	namespace(t, host)
	scenario := writeFile(t, dir, "wired.toml", hostBehindES1)
	run := start(t, "nsenter", "--net=/run/netns/"+world, rdrn, "emulate", scenario, "--dir", dir, "--netns", prefix)
	run.await("RN1 has a link to ES1")
	for _, step := range []string{
		"-n HOST link add eth0 type veth peer name lan0 netns ES1",
		"-n HOST address add 192.168.50.2/24 dev eth0",
		"-n HOST link set up dev eth0",
		"-n HOST route add default via 192.168.50.1",
		"-n ES1 address add 192.168.50.1/24 dev lan0",
		"-n ES1 link set up dev lan0",
	} {
		ipCommand(t, "%s", strings.NewReplacer("HOST", host, "ES1", es1).Replace(step))
	}
	output(t, "ip", "netns", "exec", es1, "sh", "-c", "echo 1 >/proc/sys/net/ipv4/ip_forward")
	start(t, "ip", "netns", "exec", host, "iperf3", "--server")
	ipCommand(t, "netns exec %s ping -c 1 -w 10 192.168.50.2", rn1)
	require.NotContains(t, run.stderr(), "hands off")

	var pings string
	var pinging sync.WaitGroup
	pinging.Go(func() {
		out, _ := exec.CommandContext(t.Context(), "ip", "netns", "exec", rn1, "ping", "-q", "-i", "0.02", "-c", "1300", "-W", "5", "192.168.50.2").CombinedOutput()
		pings = string(out)
	})
	var transfer struct {
		Error string
		End   struct {
			Received struct{ Bytes float64 } `json:"sum_received"`
		}
	}
	report := ipCommand(t, "netns exec %s timeout 90 iperf3 --client 192.168.50.2 --bidir --bitrate 300k --length 1400 --time 28 --json", rn1)
	require.NoError(t, json.Unmarshal([]byte(report), &transfer))
	pinging.Wait()
	require.Contains(t, run.stderr(), "RN1 hands off from ES1 to ES2, as predicted")
	t.Log(pings)
	assert.Regexp(t, `1300 packets transmitted, 1300 received`, pings)
	assert.Empty(t, transfer.Error)
	assert.InEpsilon(t, 28*300e3/8, transfer.End.Received.Bytes, 0.05)

	text, err := os.ReadFile(filepath.Join(dir, "nodes.json"))
	require.NoError(t, err)
	var nodes []emulated
	require.NoError(t, json.Unmarshal(text, &nodes))
	assert.Equal(t, [2]string{rn1, "10.0.1.2"}, [2]string{nodes[2].Netns, nodes[2].Address})
	walk := output(t, "ip", append([]string{"netns", "exec", world, "snmpbulkwalk"}, nodes[0].v3("rdrnAtmMIB")...)...)
	assert.Regexp(t, `rdrnAtmMoved.0 = Counter64: [1-9](?s:.*)rdrnAtmCircuitClass."ES2".0.\d+ = INTEGER: abr`, walk)
	assert.NotContains(t, walk, "Wrong Type")
	namespaceGone := func() bool { return !strings.Contains(ipCommand(t, "netns list"), rn1) }
	require.Eventually(t, namespaceGone, time.Minute, 100*time.Millisecond, "the emulator's namespaces go when it ends")
}

// Our TCP sends to Linux's, and then Linux's to ours.
func TestOurTCPTalksToLinux(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	prefix := fmt.Sprint("t", os.Getpid())
	world := prefix + "-world"
	es1 := prefix + "-ES1"
	rn1 := prefix + "-RN1"
	namespace(t, world)
	// The switch's stack has the discard port of its own address, so Linux listens at another address.
	scenario := "duration = '40s'\nncp.mycall_timer = '2s'\n[[switch]]\ncallsign = 'ES1'\nposition = { lat = 0, lon = 0 }\nserves = ['192.168.60.1']\n" +
		"[[remote]]\ncallsign = 'RN1'\nposition = { lat = 0.01, lon = 0 }\n" +
		"[[flow]]\nfrom = 'RN1'\nto = '192.168.60.1'\nkind = 'tcp'\nstart = '14s'\nstop = '20s'\n"
	emulator := exec.CommandContext(t.Context(), "nsenter", "--net=/run/netns/"+world,
		rdrn, "emulate", writeFile(t, dir, "s.toml", scenario), "--dir", dir, "--netns", prefix, "--json", "--pcap", dir)
	var printed strings.Builder
	emulator.Stdout = &printed
	emulator.Env = append(os.Environ(), "RUNTIME_DIRECTORY="+t.TempDir())
	emulator.Cancel = func() error { return emulator.Process.Signal(os.Interrupt) }
	require.NoError(t, emulator.Start())
	started := func() bool {
		_, err := os.Stat(filepath.Join(dir, "nodes.json"))
		return err == nil
	}
	require.Eventually(t, started, 30*time.Second, 50*time.Millisecond)

	ipCommand(t, "-n %s address add 192.168.60.1/32 dev lo", es1)
	received := output(t, "ip", "netns", "exec", es1, "timeout", "35", "python3", "-c",
		"import socket\nc=socket.create_server(('192.168.60.1',9)).accept()[0]\nprint(len(c.makefile('rb').read()))")
	// Each message holds its flow's ID, its length, its number and a time. The sink closes once it has them all.
	output(t, "ip", "netns", "exec", rn1, "timeout", "15", "python3", "-c",
		"import socket,struct\nc=socket.create_connection(('10.0.1.1',9))\n"+
			"c.sendall(b''.join(struct.pack('>HHIQ984x',1,1000,n,n) for n in range(300)))\nc.shutdown(1)\nassert c.recv(1)==b''")
	require.NoError(t, emulator.Process.Signal(os.Interrupt))
	require.NoError(t, emulator.Wait())
	var s summary.Summary
	require.NoError(t, json.Unmarshal([]byte(printed.String()), &s))
	assert.Greater(t, s.Flows[0].Sent, uint64(300))
	assert.Equal(t, fmt.Sprintln(1400*s.Flows[0].Sent), received)
	assert.EqualValues(t, 300, s.Flows[0].Delivered, "the messages that Linux sent under the flow's ID")
	capture := filepath.Join(dir, "ES1_RN1.pcap")
	assert.Empty(t, tshark(t, capture, "-Y", "tcp.flags.reset == 1"))
	offersOfSACK := strings.Split(strings.TrimSpace(tshark(t, capture, "-Y", "tcp.options.sack_perm")), "\n")
	assert.Len(t, offersOfSACK, 4, "both handshakes agree on SACK")
}
