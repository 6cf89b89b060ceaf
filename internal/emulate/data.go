package emulate

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/status"
	"rdrn/sim/stack"
)

// tunName is the TUN device's, in each node's namespace.
const tunName = "rdrn0"

// radio is the emulator's end of a node's UDP bearer.
type radio struct {
	conn *net.UDPConn
	node netip.AddrPort
}

// installData joins the node's bearer to the world's data radio.
func (h *host) installData(cfg *config.Data) error {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(h.net.outside, 0)))
	if err != nil {
		return fmt.Errorf("making its data radio: %w", err)
	}
	h.radio.conn = conn
	if h.radio.node, err = h.freePort(); err != nil {
		return err
	}
	h.run.workers.Go(func() {
		for buf := make([]byte, 1<<14); ; {
			n, from, err := conn.ReadFromUDPAddrPort(buf)
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if datagram := bytes.Clone(buf[:n]); err == nil && from == h.radio.node {
				h.run.post(func() { h.site.Radiate(datagram) })
			}
		}
	})
	cfg.Listen, cfg.Radio, cfg.Epoch = h.radio.node.String(), conn.LocalAddr().String(), h.run.epoch.Format(time.RFC3339)
	// Processes that share a machine keep time less well than simulated nodes.
	cfg.Guard = max(cfg.Guard, config.Default().Data.Guard)
	if h.net.name == "" {
		return nil
	}
	cfg.TUN = tunName
	for _, n := range h.run.scenario.Nodes {
		if p, _ := config.Prefix(n.Address); n.Role == config.Switch && n.Callsign != h.name {
			cfg.TUNRoutes = slices.Concat(cfg.TUNRoutes, []string{p.Masked().String()}, n.Serves)
		}
	}
	return nil
}

func (h *host) Bearer(datagram []byte) {
	_, _ = h.radio.conn.WriteToUDPAddrPort(datagram, h.radio.node) // a node that is off does not hear it
}

// dataStatus asks the daemon for its data plane's state; nil if it has none, or does not say.
func (h *host) dataStatus() *stack.Status {
	if h.process == nil || h.radio.conn == nil {
		return nil
	}
	for _, path := range status.Find(h.file(".toml")) {
		if s, err := status.Read(path); err == nil {
			return s.Data
		}
	}
	return nil
}

// harvest reads every data plane, for the summary. The world has stopped, so
// nothing more is delivered, and no flow can seem to deliver more than it sent.
func (e *emulation) harvest() {
	for _, h := range e.hosts {
		e.recorder.Harvest(h.name, h.dataStatus())
	}
}
