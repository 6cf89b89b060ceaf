//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/summary"
)

const usrsctp = "/usr/lib/usrsctp/"

func sctpNamespace(tb testing.TB, name string) string {
	tb.Helper()
	name = fmt.Sprint("s", os.Getpid(), "-", name)
	namespace(tb, name)
	return name
}

// inside starts a program in a namespace, with a shell redirection of its standard output.
func inside(tb testing.TB, ns, redirect, name string, args ...string) *background {
	tb.Helper()
	return start(tb, "ip", append([]string{"netns", "exec", ns, "sh", "-c", `exec "$0" "$@" ` + redirect, name}, args...)...)
}

// echoServer builds testdata/echo.c, and returns a function that starts it. The server learns
// the system's addresses only as it starts, so any TUN device must be made before that.
func echoServer(t *testing.T, ns string, ports ...string) (start func()) {
	t.Helper()
	program := filepath.Join(t.TempDir(), "echo")
	output(t, "gcc", "-Wall", "-Werror", "-o", program, "testdata/echo.c", "-lusrsctp", "-lpthread")
	return func() { inside(t, ns, "", program, ports...).await("listening") }
}

// simulateInside runs a scenario to its end in a namespace. during is called once it is ready.
func simulateInside(tb testing.TB, ns string, during func(sim *background), args ...string) (s summary.Summary) {
	tb.Helper()
	run := inside(tb, ns, ">&2", rdrn, append([]string{"sim", "--json"}, args...)...)
	run.await("running in real time")
	during(run)
	run.await("\n}\n")
	_, text, _ := strings.Cut(run.stderr(), "{\n")
	require.NoError(tb, json.NewDecoder(strings.NewReader("{"+text)).Decode(&s), text)
	return s
}

// sctpScenario returns a scenario with one host, and the given keys in its [external] table.
func sctpScenario(external string, loss float64, more string) string {
	rto := `rto_min = "100ms", rto_initial = "200ms", rto_max = "1s"`
	// With no loss the time-outs are long, so that a peer which waits for the processor causes no retransmission.
	if loss == 0 {
		rto = `rto_min = "3s", rto_initial = "3s"`
	}
	return fmt.Sprintf(`duration = "25s"
external = { %s }
sctp = { %s }
router = [{ name = "R" }]
host = [{ name = "H" }]
link = [{ between = ["H", "R"], rate_bps = 20e6, delay = "2ms", loss = %v }, { between = ["outside", "R"], rate_bps = 1e9 }]
`, external, rto, loss) + more
}

func assertSCTPChecksums(t *testing.T, capture string) {
	t.Helper()
	crc := []string{"-o", "sctp.checksum:CRC-32C", "-o", "ip.check_checksum:TRUE", "-o", "sctp.ulp_dissection:FALSE"}
	assert.NotEmpty(t, tshark(t, capture, append(crc, "-c", "20", "-Y", "sctp.checksum.status == 1")...))
	assert.Empty(t, tshark(t, capture, append(crc, "-Y", "sctp && (sctp.checksum.status != 1 || ip.checksum.status == 0 || _ws.malformed)")...))
}

// eachWay runs a test over UDP, with and without loss, and over a TUN device with loss.
func eachWay(t *testing.T, role string, test func(t *testing.T, ns, way string, loss float64)) {
	t.Helper()
	t.Parallel()
	for i, c := range []struct {
		way  string
		loss float64
	}{{"udp", 0}, {"udp", 0.05}, {"tun", 0.05}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			test(t, sctpNamespace(t, fmt.Sprint(role, i)), c.way, c.loss)
		})
	}
}

// The client checks each echo against what it sent.
func TestUsrsctpServesOurClient(t *testing.T) {
	eachWay(t, "srv", func(t *testing.T, ns, way string, loss float64) {
		t.Helper()
		external := `listen = "127.0.0.1:9899", peer = "127.0.0.1:9900"`
		ports := []string{"9900", "9899"}
		if way == "tun" {
			external = `tun = "rdrn0"`
			ports = []string{"0", "0"}
		}
		dir := t.TempDir()
		serve := echoServer(t, ns, ports...)
		s := simulateInside(t, ns, func(*background) { serve() }, writeFile(t, dir, "s.toml", sctpScenario(external, loss, `flow = [
  { from = "H", to = "outside", kind = "sctp", port = 7, size = 1000, count = 60, streams = 4 },
  { from = "H", to = "outside", kind = "sctp", port = 7, size = 30, count = 200, unordered = true },
  { from = "H", to = "outside", kind = "sctp", port = 7, size = 65536, count = 2 },
]`)), "--pcap", dir)
		for i, count := range []uint64{60, 200, 2} {
			assert.Equal(t, [3]uint64{count, count, count}, [3]uint64{s.Flows[i].Sent, s.Flows[i].Delivered, s.Flows[i].Echoed}, "%+v", s.Flows[i])
		}
		assert.Equal(t, loss > 0, s.Data.SCTP.Resent > 0)
		assertSCTPChecksums(t, filepath.Join(dir, "wired.outside-R.pcap"))
	})
}

func TestUsrsctpIsOurServersClient(t *testing.T) {
	eachWay(t, "cli", func(t *testing.T, ns, way string, loss float64) {
		t.Helper()
		external := `listen = "127.0.0.1:9899", server = "H"`
		to := []string{"-E", "9900", "-U", "9899", "127.0.0.1"}
		if way == "tun" {
			external = `tun = "rdrn0"`
			to = []string{"-E", "0", "172.16.0.1"}
		}
		dir := t.TempDir()
		// tsctp's time-outs begin at 3 s and double, so the simulation runs until tsctp has finished.
		s := simulateInside(t, ns, func(sim *background) {
			for _, options := range []string{"-l 1000 -n 40", "-l 100 -n 100 -u", "-l 65536 -n 2"} {
				output(t, "ip", append(strings.Fields(fmt.Sprintf("netns exec %s timeout 150 %stsctp -p 9 %s", ns, usrsctp, options)), to...)...)
			}
			require.NoError(t, syscall.Kill(sim.pid, syscall.SIGINT))
		}, writeFile(t, dir, "s.toml", sctpScenario(external, loss, "")), "--set", "duration=10m", "--pcap", dir, "--dump", filepath.Join(dir, "dump"))
		require.Len(t, s.Flows, 1)
		assert.EqualValues(t, 142, s.Flows[0].Delivered)
		assertSCTPChecksums(t, filepath.Join(dir, "wired.outside-R.pcap"))
	})
}
