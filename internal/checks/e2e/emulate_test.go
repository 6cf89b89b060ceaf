package e2e

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/summary"
)

const handoffScenario = "testdata/handoff.toml"

// emulation is a running `rdrn emulate`.
type emulation struct {
	t         *testing.T
	cmd       *exec.Cmd
	dir       string
	stdout    bytes.Buffer
	stderr    *bufio.Scanner
	narration strings.Builder
}

type nodeRow struct {
	Callsign, Role, SNMP, Community, KISS string
	PID                                   int
}

func emulate(t *testing.T, args ...string) *emulation {
	t.Helper()
	e := &emulation{t: t, dir: t.TempDir()}
	e.cmd = exec.CommandContext(t.Context(), filepath.Join(bin, "rdrn"), append([]string{"emulate", "--json", "--dir", e.dir}, args...)...)
	e.cmd.Stdout = &e.stdout
	stderr, err := e.cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, e.cmd.Start())
	e.stderr = bufio.NewScanner(stderr)
	return e
}

// await reads the narration up to a line. The scenario's end is its time-out.
func (e *emulation) await(text string) {
	e.t.Helper()
	for e.stderr.Scan() {
		fmt.Fprintln(&e.narration, e.stderr.Text())
		if strings.Contains(e.stderr.Text(), text) {
			return
		}
	}
	e.t.Fatalf("no %q in:\n%s", text, &e.narration)
}

func (e *emulation) nodes() (rows []nodeRow) {
	e.t.Helper()
	text, err := os.ReadFile(filepath.Join(e.dir, "nodes.json"))
	require.NoError(e.t, err)
	require.NoError(e.t, json.Unmarshal(text, &rows))
	return rows
}

func (e *emulation) finish() (s summary.Summary) {
	e.t.Helper()
	for e.stderr.Scan() {
		fmt.Fprintln(&e.narration, e.stderr.Text())
	}
	require.NoError(e.t, e.cmd.Wait(), e.narration.String())
	require.NoError(e.t, json.Unmarshal(e.stdout.Bytes(), &s))
	return s
}

// running reports whether a process exists and is more than a zombie.
func running(pid int) bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return pid != 0 && syscall.Kill(pid, 0) == nil && !bytes.Contains(stat, []byte(") Z "))
}

func TestEmulationAgreesWithSimulation(t *testing.T) {
	t.Parallel()
	e := emulate(t, handoffScenario)
	emulated := e.finish()
	out, err := exec.Command(filepath.Join(bin, "rdrn"), "sim", handoffScenario, "--json").Output()
	require.NoError(t, err)
	var simulated summary.Summary
	require.NoError(t, json.Unmarshal(out, &simulated))

	for _, s := range []summary.Summary{emulated, simulated} {
		var got []string
		for _, n := range s.Nodes {
			got = append(got, fmt.Sprint(n.Callsign, " ", n.Up, " ", n.Master, n.Switch))
		}
		for _, h := range s.HandoffLog {
			got = append(got, fmt.Sprint(h.Remote, " ", h.From, ">", h.To))
		}
		require.Equal(t, []string{"ES2 true ES1", "ES1 true ES1", "ES3 false ", "RN1 true ES2", "RN1 ES1>ES2"}, got, e.narration.String())
		assert.Less(t, *s.Nodes[3].FirstLinkS, 15.0)
		assert.Positive(t, s.VNC.Hits)
	}
	for _, line := range []string{"ES1 is elected master", "ES2 predicts the handoff of RN1", "RN1 hands off from ES1 to ES2", "ES3 is switched on", "ES3 is switched off"} {
		assert.Contains(t, e.narration.String(), line)
	}
	for _, n := range e.nodes() {
		if n.Callsign == "ES3" {
			assert.Zero(t, n.PID)
			continue
		}
		assert.False(t, running(n.PID), n.Callsign)
		log, err := os.ReadFile(filepath.Join(e.dir, n.Callsign+".log"))
		require.NoError(t, err)
		assert.Contains(t, string(log), `"msg":"has stopped"`)
		assert.NotContains(t, string(log), n.Community)
	}
}

func TestDaemonStopsCleanlyAndInterruptEndsTheRun(t *testing.T) {
	t.Parallel()
	e := emulate(t, handoffScenario, "--set", "duration=2m")
	e.await("snmpwalk")
	nodes := e.nodes()
	require.NoError(t, syscall.Kill(nodes[0].PID, syscall.SIGTERM))
	e.await("ES2 has ended (exit status 0)")
	require.NoError(t, e.cmd.Process.Signal(os.Interrupt))
	s := e.finish()
	assert.False(t, s.Nodes[0].Up)
	assert.Less(t, s.DurationS, 120.0)
	for _, n := range nodes {
		assert.False(t, running(n.PID), n.Callsign)
	}
}

func TestKilledEmulatorLeavesNoProcess(t *testing.T) {
	t.Parallel()
	e := emulate(t, handoffScenario, "--set", "duration=2m")
	e.await("snmpwalk")
	nodes := e.nodes()
	require.NoError(t, e.cmd.Process.Kill())
	require.Error(t, e.cmd.Wait())
	for _, n := range nodes {
		assert.Eventually(t, func() bool { return !running(n.PID) }, 20*time.Second, 10*time.Millisecond, n.Callsign)
	}
}
