package status

import (
	"errors"
	"os"
	"syscall"
)

// Mark makes a file that stays until unmark is called, and reports whether an earlier run
// left that file behind. The file is beside the sockets, so that it does not wear a memory card.
func Mark(configPath, name string) (left bool, unmark func()) {
	path, err := runtimePath(configPath, name, ".running")
	if err != nil {
		return false, func() {}
	}
	_, statErr := os.Lstat(path)
	existed := statErr == nil
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return false, func() {}
	}
	// A lock ends with its process, so a locked mark belongs to a copy of the daemon that still runs.
	if errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		_ = file.Close()
		return false, func() {}
	}
	return existed, func() {
		_ = os.Remove(path)
		_ = file.Close()
	}
}
