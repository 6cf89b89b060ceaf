package status

import (
	"errors"
	"os"
	"syscall"
)

// Mark leaves a file until unmark is called, and reports whether a run that has
// ended left one. It is beside the sockets, so that it does not wear a card.
func Mark(configPath, name string) (left bool, unmark func()) {
	path, err := place(configPath, name, ".running")
	if err != nil {
		return false, func() {}
	}
	_, absent := os.Lstat(path)
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return false, func() {}
	}
	// The lock ends with its process, so a mark that is locked is of a copy that still runs.
	if errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		_ = file.Close()
		return false, func() {}
	}
	return absent == nil, func() {
		_ = os.Remove(path)
		_ = file.Close()
	}
}
