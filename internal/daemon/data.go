package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"sync"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/daemon/device"
	"rdrn/internal/node"
	"rdrn/sim/external"
)

// dataBacklog is how many datagrams and packets may wait for the node. Beyond it
// the readers pause, and the kernel drops what its own buffers cannot hold.
const dataBacklog = 256

const (
	// maxDatagram is the longest datagram or packet that is read whole.
	maxDatagram = 16 << 10
	// maxWarnedPeers bounds the peers about which a warning is remembered.
	maxWarnedPeers = 256
)

// arrival is a datagram from the bearer, or a packet from the TUN device or the wire.
type arrival struct {
	at   time.Time
	data []byte
	take func(*node.Node, time.Time, []byte)
}

// dataIO is the data plane's sockets and TUN device. The zero value has none.
type dataIO struct {
	arrivals   chan arrival
	conn, wire *net.UDPConn
	tun        *os.File
	radio      netip.AddrPort
	peers      map[string]netip.AddrPort
	warned     map[string]bool // The log has said that data cannot be sent to these peers.
	readers    sync.WaitGroup
}

// openData opens what the configuration asks for, and returns a function that closes it.
func (d *daemon) openData(ctx context.Context) (stop func(), err error) {
	cfg := &d.cfg.Data
	data := &d.data
	if !cfg.On() {
		return func() {}, nil
	}
	data.arrivals = make(chan arrival, dataBacklog)
	data.peers = map[string]netip.AddrPort{}
	data.warned = map[string]bool{}
	// The configuration has checked these.
	data.radio, _ = netip.ParseAddrPort(cfg.Radio)
	for _, p := range cfg.Peers {
		data.peers[p.Callsign], _ = netip.ParseAddrPort(p.Address)
	}
	local, err := net.ResolveUDPAddr("udp", cfg.Listen)
	if err == nil {
		data.conn, err = net.ListenUDP("udp", local)
	}
	if err != nil {
		return nil, fmt.Errorf("opening the data bearer: %w; change data.listen, or stop what holds the port", err)
	}
	closeAll := func() {
		_ = data.conn.Close()
		if data.wire != nil {
			_ = data.wire.Close()
		}
		_ = data.tun.Close() // Closing a nil file only returns an error.
	}
	if router, err := netip.ParseAddrPort(cfg.Wire); err == nil {
		data.wire, err = net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(router))
		if err != nil {
			closeAll()
			return nil, fmt.Errorf("opening the wire: %w; change data.wire", err)
		}
	}
	if cfg.TUN != "" {
		address, _ := config.Prefix(cfg.Address)
		data.tun, err = external.OpenTUN(cfg.TUN, address, config.Prefixes(cfg.TUNRoutes))
		if err != nil {
			closeAll()
			return nil, fmt.Errorf("making the TUN device %s: %w; it needs CAP_NET_ADMIN, or remove data.tun", cfg.TUN, err)
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	data.readers.Go(func() { _ = data.read(ctx, data.conn, (*node.Node).Bearer) }) // It ends only when the socket is closed.
	if data.wire != nil {
		data.readers.Go(func() { _ = data.read(ctx, data.wire, (*node.Node).Wire) })
	}
	if data.tun != nil {
		data.readers.Go(func() {
			err := data.read(ctx, data.tun, (*node.Node).Inject)
			if ctx.Err() == nil {
				d.log.Warn("has lost its TUN device, until it is restarted", "error", err)
			}
		})
	}
	return func() {
		cancel()
		closeAll()
		data.readers.Wait()
	}, nil
}

// read queues what arrives on a socket or the TUN device, until that is closed or fails.
func (data *dataIO) read(ctx context.Context, from io.Reader, take func(*node.Node, time.Time, []byte)) error {
	_, isSocket := from.(*net.UDPConn)
	buf := make([]byte, maxDatagram)
	for {
		n, err := from.Read(buf)
		if err != nil {
			if isSocket && !errors.Is(err, net.ErrClosed) {
				continue // The far end is not listening yet.
			}
			return err
		}
		select {
		case data.arrivals <- arrival{device.Now(), append([]byte(nil), buf[:n]...), take}:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// sendData writes what the node has for the radio, the TUN device and the wire. Whatever
// cannot be written is lost, as on the air, and the layers above recover.
func (d *daemon) sendData(out node.Output) {
	data := &d.data
	for _, datagram := range out.Datagrams {
		to, listed := data.peers[datagram.Peer]
		if !listed {
			to = data.radio
		}
		err := errors.New("add a [[data.peer]] for it")
		if to.IsValid() {
			_, err = data.conn.WriteToUDPAddrPort(datagram.Data, to)
		}
		if err != nil && !data.warned[datagram.Peer] && len(data.warned) < maxWarnedPeers {
			data.warned[datagram.Peer] = true
			d.log.Warn("cannot send data to "+datagram.Peer, "error", err)
		}
	}
	for _, packet := range out.Packets {
		_, _ = data.tun.Write(packet)
	}
	for _, packet := range out.Wired {
		_, _ = data.wire.Write(packet)
	}
}
