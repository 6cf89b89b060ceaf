package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"net"

	"rdrn/internal/config"
	"rdrn/mib"
)

// serveSNMP starts the agent, if one is configured, and returns its stop.
func serveSNMP(cfg config.SNMP, snapshot func() mib.Snapshot, log *slog.Logger) (stop func(), err error) {
	if cfg.Community == "" {
		return func() {}, nil
	}
	agent, err := mib.NewAgent(mib.Config{Community: cfg.Community})
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenPacket("udp", cfg.Listen)
	if err != nil {
		return nil, fmt.Errorf("starting the SNMP agent: %w; change snmp.listen, or stop what holds the port", err)
	}
	log.Debug("serves SNMP", "address", conn.LocalAddr().String())

	done := make(chan struct{})
	go func() {
		defer close(done)
		buf := make([]byte, 1<<16)
		for {
			n, from, err := conn.ReadFrom(buf)
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if err != nil {
				continue
			}
			if reply := agent.Handle(buf[:n], snapshot); reply != nil {
				_, _ = conn.WriteTo(reply, from) // the manager will ask again
			}
		}
	}()
	return func() {
		_ = conn.Close()
		<-done
	}, nil
}
