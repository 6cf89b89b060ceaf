//go:build !linux

package emulate

import "syscall"

// childAttributes keeps Ctrl-C from a daemon, so that the emulator stops it in
// good order. If the emulator itself is killed, the daemon ends on the broken
// pipe when it logs the loss of its devices.
func childAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
