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
	"rdrn/internal/device"
	"rdrn/internal/node"
)

// dataBacklog is how many datagrams and packets may wait for the node. Beyond it
// the readers pause, and the kernel drops what its own buffers cannot hold.
const dataBacklog = 256

// arrival is a datagram from the bearer, or else a packet from the TUN device.
type arrival struct {
	at       time.Time
	data     []byte
	isPacket bool
}

// dataIO is the data plane's socket and TUN device. The zero value has neither.
type dataIO struct {
	arrivals chan arrival
	conn     *net.UDPConn
	tun      *os.File
	radio    netip.AddrPort
	peers    map[string]netip.AddrPort
	lost     map[string]bool // the peers that have been warned of
	readers  sync.WaitGroup
}

// openData opens what the configuration asks for, and returns its close.
func (d *daemon) openData(ctx context.Context) (stop func(), err error) {
	cfg, data := &d.cfg.Data, &d.data
	if !cfg.On() {
		return func() {}, nil
	}
	data.arrivals, data.peers, data.lost = make(chan arrival, dataBacklog), map[string]netip.AddrPort{}, map[string]bool{}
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
	if cfg.TUN != "" {
		address, _ := config.Prefix(cfg.Address)
		if data.tun, err = openTUN(cfg.TUN, address, config.Prefixes(cfg.TUNRoutes)); err != nil {
			return nil, errors.Join(fmt.Errorf("making the TUN device %s: %w; it needs CAP_NET_ADMIN, or remove data.tun", cfg.TUN, err), data.conn.Close())
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	data.readers.Go(func() { _ = data.read(ctx, data.conn, false) }) // it ends only when closed
	if data.tun != nil {
		data.readers.Go(func() {
			if err := data.read(ctx, data.tun, true); ctx.Err() == nil {
				d.log.Warn("has lost its TUN device, until it is restarted", "error", err)
			}
		})
	}
	return func() {
		cancel()
		_, _ = data.conn.Close(), data.tun.Close() // a nil file only says so
		data.readers.Wait()
	}, nil
}

func (data *dataIO) read(ctx context.Context, from io.Reader, isPacket bool) error {
	buf := make([]byte, 1<<14)
	for {
		n, err := from.Read(buf)
		if err != nil && (isPacket || errors.Is(err, net.ErrClosed)) {
			return err
		}
		select {
		case data.arrivals <- arrival{device.Now(), append([]byte(nil), buf[:n]...), isPacket}:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (d *daemon) arrive(now time.Time, a arrival) {
	if a.isPacket {
		d.node.Inject(now, a.data)
	} else {
		d.node.Bearer(now, a.data)
	}
}

// sendData writes what the node has for the radio and for the TUN device. What
// either refuses is lost, as on the air, and the layers above recover.
func (d *daemon) sendData(out node.Output) {
	const maxWarnings = 256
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
		if err != nil && !data.lost[datagram.Peer] && len(data.lost) < maxWarnings {
			data.lost[datagram.Peer] = true
			d.log.Warn("cannot send data to "+datagram.Peer, "error", err)
		}
	}
	for _, packet := range out.Packets {
		_, _ = data.tun.Write(packet)
	}
}
