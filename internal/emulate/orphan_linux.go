package emulate

import "syscall"

// childAttributes keeps Ctrl-C from a daemon, so that the emulator stops it in
// good order, and has the kernel kill it if the emulator itself is killed.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
