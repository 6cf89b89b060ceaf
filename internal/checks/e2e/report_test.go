package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// interruptSim runs a simulation over an older report until it says something, and returns the report's folder.
func interruptSim(t *testing.T, status int, args ...string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	path := filepath.Join(dir, "report.html")
	require.NoError(t, os.WriteFile(path, []byte("older"), 0o600))
	cmd := exec.CommandContext(t.Context(), filepath.Join(bin, "rdrn"), append([]string{"sim", "--report", path}, args...)...)
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	first, err := bufio.NewReader(stderr).ReadString('\n')
	require.NoError(t, err)
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	rest, _ := io.ReadAll(stderr)
	_ = cmd.Wait()
	require.Equal(t, status, cmd.ProcessState.ExitCode(), "%s%s", first, rest)
	kept, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "older", string(kept))
	return dir
}

func TestAnInterruptedRunLeavesTheOlderReport(t *testing.T) {
	t.Parallel()
	files, err := os.ReadDir(interruptSim(t, 1, "../../../configs/demo.toml", "-v", "--set", "duration=8000h"))
	require.NoError(t, err)
	assert.Len(t, files, 1)
}

func TestARealTimeRunThatIsEndedEarlyGetsAPageOfItsOwn(t *testing.T) {
	t.Parallel()
	peer, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer peer.Close()
	own, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, own.Close())
	dir := interruptSim(t, 0, "../../../configs/experiments/sctp-external.toml", "--set", "duration=1h",
		"--set", fmt.Sprint("external.listen=", own.LocalAddr()), "--set", fmt.Sprint("external.peer=", peer.LocalAddr()))
	page, err := os.ReadFile(filepath.Join(dir, "report.partial.html"))
	require.NoError(t, err)
	assert.Contains(t, string(page), "of 1h, ended early")
	assert.NotContains(t, string(page), "NaN")
}
