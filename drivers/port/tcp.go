package port

import (
	"context"
	"fmt"
	"net"
	"time"
)

const (
	// dialTimeout is short so that a host that returns is not kept waiting
	// behind the growing retries of an old attempt.
	dialTimeout = 3 * time.Second
	// deadPeer is how long a peer may leave data or keep-alives unanswered.
	deadPeer = 10 * time.Second
	// Keep-alives begin after keepAliveIdle of silence, and go on until deadPeer has passed.
	keepAliveIdle     = 2 * time.Second
	keepAliveInterval = time.Second
	keepAliveCount    = int((deadPeer - keepAliveIdle) / keepAliveInterval)
)

type tcpPort struct{ net.Conn }

func openTCP(ctx context.Context, s Spec) (*tcpPort, error) {
	dialer := net.Dialer{
		Timeout: dialTimeout,
		// A quiet device is normal, so only the kernel's probes can find a dead one.
		KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: keepAliveIdle, Interval: keepAliveInterval, Count: keepAliveCount},
		Control:         limitRetransmission,
	}
	conn, err := dialer.DialContext(ctx, "tcp", s.Address)
	if err != nil {
		return nil, fmt.Errorf("%w; check the address, and that its program is running", err)
	}
	return &tcpPort{conn}, nil
}

func (*tcpPort) setBaud(int) error { return nil }

func (*tcpPort) writeTime(int) time.Duration { return 0 }
