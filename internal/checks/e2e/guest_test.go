package e2e

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/mib"
)

func program(t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	return exec.CommandContext(t.Context(), filepath.Join(bin, name), args...)
}

// awaitLine reads up to a line that holds some text, for a minute at most.
func awaitLine(t *testing.T, cmd *exec.Cmd, lines *bufio.Scanner, text string) {
	t.Helper()
	defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
	var seen []string
	for lines.Scan() {
		seen = append(seen, lines.Text())
		if strings.Contains(lines.Text(), text) {
			return
		}
	}
	t.Fatalf("no %q in:\n%s", text, strings.Join(seen, "\n"))
}

func follow(t *testing.T, cmd *exec.Cmd, pipe func() (io.ReadCloser, error)) *bufio.Scanner {
	t.Helper()
	r, err := pipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	return bufio.NewScanner(r)
}

func stop(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	require.NoError(t, cmd.Process.Signal(syscall.SIGTERM))
	require.NoError(t, cmd.Wait())
}

func TestDaemonAndToolsJoinAnEmulation(t *testing.T) {
	t.Parallel()
	e := emulate(t, handoffScenario, "--set", "duration=2m", "--set", "antenna.kind=rotator", "--set", "switch.ES2.antenna=array")
	e.await("snmpwalk")
	kiss := e.nodes()[0].KISS
	monitor := program(t, "rdrn", "monitor", kiss)
	traffic := follow(t, monitor, monitor.StdoutPipe)

	config := filepath.Join(e.dir, "guest.toml")
	text, err := os.ReadFile(config)
	require.NoError(t, err)
	text = []byte(strings.Replace(string(text), "[orderwire]", "[orderwire]\ncapture = 'guest.pcap'", 1))
	require.NoError(t, os.WriteFile(config, text, 0o600))
	guest := program(t, "rnd", "--config", config)
	log := follow(t, guest, guest.StderrPipe)
	awaitLine(t, guest, log, "has a link to ES2")
	awaitLine(t, monitor, traffic, "HANDOFF grant")

	out, err := program(t, "rdrn", "status", config, "--json").Output()
	require.NoError(t, err)
	var s mib.Snapshot
	require.NoError(t, json.Unmarshal(out, &s))
	assert.Equal(t, "GUEST ES2", s.Callsign+" "+s.Switch)
	assert.NotEmpty(t, s.Predictions)
	out, err = program(t, "rdrn", "doctor", filepath.Join(e.dir, "ES1.toml")).Output()
	require.NoError(t, err, string(out))
	assert.Regexp(t, `ok +antenna +gs232://.* is ready`, string(out))

	call := program(t, "rdrn", "call", kiss, "--from", "kb0abc", "--to", "es2", "--baud", "19200", "--linger", "0s")
	call.Stdin = strings.NewReader("hello\x1b[2J")
	out, err = call.CombinedOutput()
	require.NoError(t, err, string(out))
	awaitLine(t, monitor, traffic, `"hello\x1b[2J"`)
	out, err = program(t, "rdrn", "call", kiss, "--from", "kb0abc", "--to", "nobody", "--baud", "19200", "--retries", "1").CombinedOutput()
	require.EqualError(t, err, "exit status 1")
	assert.Contains(t, string(out), "check the callsign")

	require.NoError(t, program(t, "rdrn", "keygen", filepath.Join(e.dir, "network.key"), "--from", "1h").Run())
	awaitLine(t, guest, log, "has read its key file again")

	stop(t, guest)
	stop(t, monitor)
	out, err = program(t, "rdrn", "monitor", filepath.Join(e.dir, "guest.pcap")).Output()
	require.NoError(t, err)
	assert.Regexp(t, `(?s)GUEST>RDRN .*USER_POS.*ES2>GUEST .*HANDOFF`, string(out))
	require.NoError(t, e.cmd.Process.Signal(os.Interrupt))
	e.finish()
}
