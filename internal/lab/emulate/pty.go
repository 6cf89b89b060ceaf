package emulate

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// Cable is a pseudo-terminal: a daemon opens one end as its serial port, and a
// simulated device has the other.
type Cable struct {
	Device *os.File
	// Port is held open, or the device's end would fail whenever no daemon has it.
	Port *os.File
}

// NewCable returns a cable whose terminal is in raw mode.
func NewCable() (*Cable, error) {
	master, slave, err := pty.Open()
	if err != nil {
		return nil, fmt.Errorf("making a pseudo-terminal: %w", err)
	}
	defer master.Close()
	// Until it is raw, the terminal would echo a device's bytes back to it.
	_, err = term.MakeRaw(int(slave.Fd()))
	// The library leaves its file in blocking mode, where Close cannot end a Read.
	fd, dupErr := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	err = errors.Join(err, dupErr)
	if err == nil {
		err = unix.SetNonblock(fd, true)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("setting up %s: %w", slave.Name(), err), slave.Close())
	}
	return &Cable{Device: os.NewFile(uintptr(fd), master.Name()), Port: slave}, nil
}

// relay passes on what is read, until the reader ends.
func relay(r io.Reader, deliver func([]byte)) {
	buf := make([]byte, 4096)
	for {
		n, err := r.Read(buf)
		if err != nil {
			return
		}
		deliver(bytes.Clone(buf[:n]))
	}
}

// write never waits. As on a real serial line, what nobody reads is lost.
func (c *Cable) write(data []byte) {
	if raw, err := c.Device.SyscallConn(); err == nil {
		_ = raw.Write(func(fd uintptr) bool {
			_, _ = unix.Write(int(fd), data)
			return true
		})
	}
}

// release clears the exclusive hold of a daemon that has gone. The kernel
// would do so only at the last close, which never comes while Port is open.
func (c *Cable) release() { _ = unix.IoctlSetInt(int(c.Port.Fd()), unix.TIOCNXCL, 0) }

// Close closes both ends.
func (c *Cable) Close() {
	_ = c.Device.Close()
	_ = c.Port.Close()
}
