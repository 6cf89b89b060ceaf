// Package status lets `rdrn status` read the state of the daemons on this
// machine. Each daemon has a Unix socket that gives its snapshot as JSON and
// takes no input.
package status

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"rdrn/mib"
)

const (
	timeout     = 2 * time.Second
	maxSnapshot = 16 << 20
)

// dirs lists where sockets are kept. A daemon uses the first that it owns.
func dirs() []string {
	if dir := os.Getenv("RUNTIME_DIRECTORY"); dir != "" {
		return []string{dir}
	}
	list := []string{"/run/rdrn"}
	if dir := os.Getenv("XDG_RUNTIME_DIR"); dir != "" {
		list = append(list, filepath.Join(dir, "rdrn"))
	}
	return append(list, fmt.Sprintf("/tmp/rdrn-%d", os.Getuid()))
}

func owned(dir string) bool {
	info, err := os.Lstat(dir)
	if err != nil || !info.IsDir() {
		return false
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Getuid()
}

// fileID tells apart the daemons that share a callsign, by their configuration
// files. It uses only the path, so an operator need not be able to read the file.
func fileID(configPath string) string {
	path, _ := filepath.Abs(configPath)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return fmt.Sprintf("%.4x", sha256.Sum256([]byte(path)))
}

// runtimePath returns the path of one of a daemon's files, and makes its folder if need be.
func runtimePath(configPath, name, extension string) (string, error) {
	candidates := dirs()
	i := slices.IndexFunc(candidates, func(dir string) bool {
		_ = os.Mkdir(dir, 0o750) // owned finds out whether the folder is there.
		return owned(dir)
	})
	if i < 0 {
		return "", fmt.Errorf("none of %s is ours to write in", strings.Join(candidates, ", "))
	}
	return filepath.Join(candidates[i], name+"."+fileID(configPath)+extension), nil
}

// Serve answers on the node's socket until stop is called.
func Serve(configPath, callsign string, snapshot func() mib.Snapshot) (stop func(), err error) {
	path, err := runtimePath(configPath, callsign, ".sock")
	if err != nil {
		return nil, err
	}
	_, _ = Read(path) // This removes a socket left by a daemon that was killed.
	listener, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	// The folder decides who may connect.
	if err := os.Chmod(path, 0o666); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		for {
			conn, err := listener.Accept()
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if err != nil {
				time.Sleep(timeout) // The process may be out of file descriptors.
				continue
			}
			// A reader that stalls or leaves harms only itself.
			_ = conn.SetDeadline(time.Now().Add(timeout))
			_ = json.NewEncoder(conn).Encode(snapshot())
			_ = conn.Close()
		}
	}()
	return func() {
		_ = listener.Close()
		<-done
	}, nil
}

// Find returns the sockets of the daemons that run with a callsign or a
// configuration file, or of all if which is empty.
func Find(which string) (paths []string) {
	for _, dir := range dirs() {
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			parts := strings.Split(entry.Name(), ".") // callsign.fileID.sock
			if len(parts) != 3 || parts[2] != "sock" {
				continue
			}
			if which == "" || strings.EqualFold(which, parts[0]) || fileID(which) == parts[1] {
				paths = append(paths, filepath.Join(dir, entry.Name()))
			}
		}
	}
	return paths
}

// ErrGone is the error for a socket that has outlived its daemon.
var ErrGone = errors.New("its daemon has gone")

// Read returns the snapshot at a socket. It removes a socket that nobody serves.
func Read(path string) (s mib.Snapshot, err error) {
	conn, err := net.DialTimeout("unix", path, timeout)
	if errors.Is(err, syscall.ECONNREFUSED) {
		_ = os.Remove(path)
		return s, ErrGone
	}
	if err != nil {
		return s, err
	}
	defer conn.Close()
	err = conn.SetDeadline(time.Now().Add(2 * timeout))
	if err == nil {
		err = json.NewDecoder(io.LimitReader(conn, maxSnapshot)).Decode(&s)
	}
	return s, err
}
