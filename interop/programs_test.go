//go:build interop

// Package interop tests the built programs and the drivers against real peers.
// It needs root, `make build`, and the data in ../shared. A test fails if its peer is missing.
// A test that keeps the processors busy does not run in parallel, because the daemons of
// the other tests would miss their slots.
package interop

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const (
	rdrn     = "../bin/rdrn"
	baseMIBs = "../.tools/mibs"
)

// output runs a command to its end, and returns its standard output.
func output(tb testing.TB, name string, args ...string) string {
	tb.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(tb, err, "%s %v\n%s%s", name, args, out, &stderr)
	return string(out)
}

// background is a program that runs until the test ends.
type background struct {
	t   testing.TB
	pid int
	// sockets is where its daemons serve their status.
	sockets string
	mu      sync.Mutex
	log     string
}

// start runs a program in the background. If the test fails, the program's standard error is logged.
func start(tb testing.TB, name string, args ...string) *background {
	tb.Helper()
	b := &background{t: tb, sockets: tb.TempDir()}
	cmd := exec.Command(name, args...)
	cmd.Env = append(os.Environ(), "RUNTIME_DIRECTORY="+b.sockets)
	stderr, err := cmd.StderrPipe()
	require.NoError(tb, err)
	require.NoError(tb, cmd.Start())
	b.pid = cmd.Process.Pid
	go func() {
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			b.mu.Lock()
			b.log += lines.Text() + "\n"
			b.mu.Unlock()
		}
	}()
	tb.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
		if tb.Failed() {
			tb.Logf("%s %v:\n%s", name, args, b.stderr())
		}
	})
	return b
}

func (b *background) stderr() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.log
}

// await waits until the program has written some text to its standard error.
func (b *background) await(text string) {
	b.t.Helper()
	require.Eventually(b.t, func() bool { return strings.Contains(b.stderr(), text) }, 3*time.Minute, 50*time.Millisecond, "no %q", text)
}

func freePort(tb testing.TB) string {
	tb.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(tb, err)
	defer l.Close()
	return fmt.Sprint(l.Addr().(*net.TCPAddr).Port)
}

func writeFile(tb testing.TB, dir, name, text string) string {
	tb.Helper()
	path := filepath.Join(dir, name)
	require.NoError(tb, os.WriteFile(path, []byte(text), 0o600))
	return path
}
