package port

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// limitRetransmission fails a connection whose data goes unacknowledged, which
// keep-alives do not cover.
func limitRetransmission(_, _ string, conn syscall.RawConn) error {
	return conn.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, int(deadPeer.Milliseconds()))
	})
}
