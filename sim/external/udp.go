package external

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"

	"rdrn/sim/internal/ip"
)

// UDP describes a device that carries SCTP in UDP (RFC 6951), to one real peer.
type UDP struct {
	// Listen is the local UDP address.
	Listen netip.AddrPort
	// Peer is the UDP address of the real peer. If it is not set, the peer is
	// whoever sent the last datagram.
	Peer netip.AddrPort
	// Outside is the peer's address as the simulation knows it.
	Outside netip.Addr
	// Inside, if valid, is the simulated host that gets the packets for an SCTP
	// port from which no simulated host has sent.
	Inside netip.Addr
}

type udpDevice struct {
	UDP
	conn *net.UDPConn
	buf  []byte

	mu     sync.Mutex
	peer   netip.AddrPort
	byPort map[uint16]netip.Addr // the simulated host that last sent from each SCTP port
}

// OpenUDP opens a device that carries SCTP in UDP. It carries no other protocol,
// because the addresses are rewritten and only SCTP leaves them out of its
// checksum.
func OpenUDP(cfg UDP) (io.ReadWriteCloser, error) {
	const socketBuffer = 4 << 20
	if !cfg.Outside.IsValid() || (cfg.Inside.IsValid() && cfg.Inside.Is4() != cfg.Outside.Is4()) {
		return nil, errors.New("external: UDP needs an outside address, of the inside one's version")
	}
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(cfg.Listen))
	if err != nil {
		return nil, fmt.Errorf("external: %w", err)
	}
	_ = conn.SetReadBuffer(socketBuffer) // the system may allow less, which only loses more in a burst
	return &udpDevice{
		UDP:    cfg,
		conn:   conn,
		buf:    make([]byte, maxPacket),
		peer:   cfg.Peer,
		byPort: map[uint16]netip.Addr{},
	}, nil
}

// portsLen is the length of the two ports that begin an SCTP packet.
const portsLen = 4

func (d *udpDevice) Write(packet []byte) (int, error) {
	from, to, protocol, payload, ok := ip.Open(packet)
	if ok && protocol == ip.IGMP {
		return len(packet), nil // a router queries every link, and needs no answer
	}
	if !ok || protocol != ip.SCTP || to != d.Outside || len(payload) < portsLen {
		return 0, errors.New("external: only SCTP for the outside address can go in UDP")
	}
	d.mu.Lock()
	d.byPort[binary.BigEndian.Uint16(payload)] = from
	peer := d.peer
	d.mu.Unlock()
	if _, err := d.conn.WriteToUDPAddrPort(payload, peer); err != nil {
		return 0, err
	}
	return len(packet), nil
}

func (d *udpDevice) Read(b []byte) (int, error) {
	for {
		n, from, err := d.conn.ReadFromUDPAddrPort(d.buf)
		if err != nil {
			return 0, err
		}
		from = netip.AddrPortFrom(from.Addr().Unmap(), from.Port())
		tooLong := n+ip.Header6Len > min(len(b), maxPacket-1)
		wrongPeer := d.Peer.IsValid() && from != d.Peer
		if n < portsLen || tooLong || wrongPeer {
			continue
		}
		d.mu.Lock()
		to, known := d.byPort[binary.BigEndian.Uint16(d.buf[2:])]
		d.peer = from
		d.mu.Unlock()
		if !known {
			to = d.Inside
		}
		if to.IsValid() {
			header := ip.Header{Source: d.Outside, Destination: to, Protocol: ip.SCTP}
			packet := ip.Wrap(b[:0], header, d.buf[:n])
			return len(packet), nil
		}
	}
}

func (d *udpDevice) Close() error { return d.conn.Close() }
