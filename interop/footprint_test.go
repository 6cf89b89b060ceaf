//go:build interop

package interop

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/service/status"
)

// ranFor returns a process's time on the processor, from the scheduler's own count for each thread.
func ranFor(b *testing.B, pid int) (total time.Duration) {
	b.Helper()
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
	require.NotEmpty(b, threads)
	for _, path := range threads {
		text, err := os.ReadFile(path)
		require.NoError(b, err)
		ns, err := strconv.ParseInt(strings.Fields(string(text))[0], 10, 64)
		require.NoError(b, err)
		total += time.Duration(ns)
	}
	return total
}

func peakResidentMB(b *testing.B, pid int) float64 {
	b.Helper()
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	require.NoError(b, err)
	kB, err := strconv.ParseFloat(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindStringSubmatch(string(text))[1], 64)
	require.NoError(b, err)
	return kB * 1024 / 1e6
}

// BenchmarkFootprint has one switch serve 16 moving remotes, with no user traffic, while
// vncd polls each node every second or two.
func BenchmarkFootprint(b *testing.B) {
	const (
		settle = 90 * time.Second
		span   = 2 * time.Minute
	)
	run, rows := startEmulation(b, writeFile(b, b.TempDir(), "scenario.toml",
		"duration = '10m'\nncp.mycall_timer = '2s'\ngrid = { switches = 1, remotes = 16, max_speed_mps = 15 }\n"))
	time.Sleep(settle)
	rows = rows[:len(rows)-1] // the last row is the manager's

	before := make([]time.Duration, len(rows))
	for i, row := range rows {
		before[i] = ranFor(b, row.PID)
	}
	time.Sleep(span)
	percent := map[string]float64{}
	residentMB := map[string]float64{}
	for i, row := range rows {
		percent[row.Role] = max(percent[row.Role], 100*float64(ranFor(b, row.PID)-before[i])/float64(span))
		residentMB[row.Role] = max(residentMB[row.Role], peakResidentMB(b, row.PID))
	}
	b.Setenv("RUNTIME_DIRECTORY", run.sockets)
	s, err := status.Read(status.Find("ES1")[0])
	require.NoError(b, err)
	linked := 0
	for _, p := range s.Peers {
		if p.Link != nil && p.Link.Active {
			linked++
		}
	}
	require.Equal(b, 16, linked)
	fmt.Print("\n| Daemon | Most resident (MB) | Share of a core |\n|---|---|---|\n")
	for _, role := range []string{"switch", "remote"} {
		fmt.Printf("| %s | %.1f | %.2f%% |\n", role, residentMB[role], percent[role])
		assert.Less(b, residentMB[role], 30.0)
		assert.Less(b, percent[role], 1.0)
	}
}

// BenchmarkReady times each daemon from exec until it tells systemd that it is ready. Each
// start derives an SNMPv3 user's keys and stores the engine file. One device is absent, and
// another refuses the connection.
func BenchmarkReady(b *testing.B) {
	dir := b.TempDir()
	output(b, rdrn, "keygen", filepath.Join(dir, "network.key"))
	snmp := fmt.Sprintf("snmp = { listen = %q, user = [{ name = 'op', auth_password = 'auth-secret', priv_password = 'priv-secret' }] }\n", "127.0.0.1:"+freePort(b))
	node := snmp + "callsign = 'ES1'\ngps.device = '/dev/absent'\ntnc.device = 'tcp://127.0.0.1:9'\nantenna.device = 'sim://'\norderwire.key_file = 'network.key'\n"
	socket, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: filepath.Join(dir, "notify"), Net: "unixgram"})
	require.NoError(b, err)
	defer socket.Close()
	fmt.Print("\n| Daemon | Ready, median (ms) | Worst of 20 |\n|---|---|---|\n")
	manager := snmp + "http.listen = '127.0.0.1:0'\nnode = [{ address = '127.0.0.1:9', community = 'x' }]"
	for _, d := range []struct{ name, config string }{{"esd", node}, {"rnd", node}, {"vncd", manager}} {
		var times []float64
		for range 20 {
			cmd := exec.CommandContext(b.Context(), "../bin/"+d.name, "--config", writeFile(b, dir, d.name+".toml", d.config))
			cmd.Env = append(os.Environ(), "NOTIFY_SOCKET="+socket.LocalAddr().String(), "RUNTIME_DIRECTORY="+dir)
			began := time.Now()
			message := make([]byte, 256)
			require.NoError(b, cmd.Start())
			require.NoError(b, socket.SetDeadline(began.Add(time.Minute)))
			for !strings.HasPrefix(string(message), "READY=1") {
				_, err = socket.Read(message)
				require.NoError(b, err)
			}
			times = append(times, 1000*time.Since(began).Seconds())
			require.NoError(b, cmd.Process.Signal(syscall.SIGTERM))
			require.NoError(b, cmd.Wait())
		}
		fmt.Printf("| %s | %.0f | %.0f |\n", d.name, median(times), slices.Max(times))
		assert.Less(b, slices.Max(times), 200.0)
	}
}
