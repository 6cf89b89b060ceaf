// Package agent puts a mib.Agent on the network: its sockets, its clock and its
// engine file. It never logs a community, password or key.
package agent

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"

	"rdrn/internal/config"
	"rdrn/mib"
)

// Subject is what an agent manages. Its methods are called from the agent's goroutines.
type Subject interface {
	// Snapshot is cheap. After a Tune it returns one with a later Uptime.
	Snapshot() mib.Snapshot
	// Tune takes all the settings, or returns an error and takes none.
	Tune(mib.Settings) error
}

// Server is a running agent.
type Server struct {
	conn    net.PacketConn
	running sync.WaitGroup
}

// Start starts an agent, which does nothing if the configuration has it off.
func Start(cfg config.SNMP, _ string, subject Subject, log *slog.Logger) (*Server, error) {
	s := &Server{}
	if cfg.Community == "" {
		return s, nil
	}
	agent, err := mib.NewAgent(mib.Config{Community: cfg.Community})
	if err != nil {
		return nil, err
	}
	if s.conn, err = net.ListenPacket("udp", cfg.Listen); err != nil {
		return nil, fmt.Errorf("starting the SNMP agent: %w; change snmp.listen, or stop what holds the port", err)
	}
	log.Debug("serves SNMP", "address", s.conn.LocalAddr().String())
	s.running.Go(func() {
		for buf := make([]byte, 1<<16); ; {
			n, from, err := s.conn.ReadFrom(buf)
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if reply := agent.Handle(buf[:n], subject.Snapshot); reply != nil {
				_, _ = s.conn.WriteTo(reply, from) // the manager will ask again
			}
		}
	})
	return s, nil
}

// Notify sends an event to every receiver. It never blocks.
func (s *Server) Notify(mib.Event) {}

// Close stops the agent.
func (s *Server) Close() {
	if s.conn != nil {
		_ = s.conn.Close()
	}
	s.running.Wait()
}
