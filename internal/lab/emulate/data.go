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
	"rdrn/internal/service/status"
	"rdrn/sim/stack"
	"rdrn/sim/wired"
)

// tunName is the name of the TUN device in each node's namespace.
const tunName = "rdrn0"

// socket is the emulator's end of a node's UDP bearer, or of its wire.
type socket struct {
	conn *net.UDPConn
	node netip.AddrPort
}

// listen opens a socket for the node to send to. take is called from the emulation's own loop.
func (h *host) listen(take func(from netip.AddrPort, datagram []byte)) (*net.UDPConn, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(h.net.outside, 0)))
	if err != nil {
		return nil, fmt.Errorf("making its data radio or wire: %w", err)
	}
	h.run.workers.Go(func() {
		buf := make([]byte, 1<<14)
		for {
			n, from, err := conn.ReadFromUDPAddrPort(buf)
			if errors.Is(err, net.ErrClosed) {
				return
			}
			datagram := bytes.Clone(buf[:n])
			if err == nil {
				h.run.post(func() { take(from, datagram) })
			}
		}
	})
	return conn, nil
}

// installWire joins a switch to its wired network. The switch has a new port each
// time that it starts, which is learnt from the packets that it sends.
func (h *host) installWire(cfg *config.Data) (err error) {
	h.wire.conn, err = h.listen(func(from netip.AddrPort, packet []byte) {
		h.wire.node = from
		h.site.Wire(packet)
	})
	if err == nil {
		cfg.Wire = h.wire.conn.LocalAddr().String()
	}
	return err
}

// installData joins the node's bearer to the world's data radio.
func (h *host) installData(cfg *config.Data) (err error) {
	h.radio.node, err = h.freePort()
	if err != nil {
		return err
	}
	h.radio.conn, err = h.listen(func(from netip.AddrPort, datagram []byte) {
		sender, to := stack.Ends(datagram)
		if from == h.radio.node && sender == h.site.Callsign {
			h.site.Radiate(to, datagram)
		}
	})
	if err == nil && len(cfg.Wired) > 0 {
		err = h.installWire(cfg)
	}
	if err != nil {
		return err
	}
	cfg.Listen = h.radio.node.String()
	cfg.Radio = h.radio.conn.LocalAddr().String()
	cfg.Epoch = h.run.epoch.Format(time.RFC3339)
	// Processes that share a machine keep time less well than simulated nodes.
	cfg.Guard = max(cfg.Guard, config.Default().Data.Guard)
	if h.net.name == "" {
		return nil
	}
	cfg.TUN = tunName
	if len(h.run.scenario.Wired.Links) > 0 {
		cfg.TUNRoutes = []string{wired.Addresses().String()}
	}
	for _, n := range h.run.scenario.Nodes {
		p, _ := config.Prefix(n.Address)
		if n.Role == config.Switch && n.Callsign != h.name {
			cfg.TUNRoutes = slices.Concat(cfg.TUNRoutes, []string{p.Masked().String()}, n.Serves)
		}
	}
	return nil
}

func (s socket) send(datagram []byte) {
	_, _ = s.conn.WriteToUDPAddrPort(datagram, s.node) // A node that is off does not hear it.
}

func (s socket) close() {
	if s.conn != nil {
		_ = s.conn.Close()
	}
}

func (h *host) Bearer(datagram []byte) { h.radio.send(datagram) }

func (h *host) Wire(packet []byte) { h.wire.send(packet) }

// dataStatus asks the daemon for its data plane's state. It returns nil if the daemon has none, or does not answer.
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

// recordData reads every data plane, for the summary. The world has stopped, so
// nothing more is delivered, and no flow can seem to deliver more than it sent.
func (e *emulation) recordData() {
	for _, h := range e.hosts {
		e.recorder.RecordData(h.name, h.dataStatus())
	}
}
