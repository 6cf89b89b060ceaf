package agent

import (
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

const maxDatagram = 1 << 16

// socket is a UDP socket that replies from the address to which the request was sent. Otherwise
// the kernel picks an address by the route back, and managers and firewalls ignore such a reply.
type socket struct {
	*net.UDPConn
	data, control []byte
	asked         []byte // the control messages of the last datagram
}

func listen(address string) (*socket, error) {
	conn, err := net.ListenPacket("udp", address)
	if err != nil {
		return nil, err
	}
	s := &socket{UDPConn: conn.(*net.UDPConn), data: make([]byte, maxDatagram)}
	if conn.LocalAddr().(*net.UDPAddr).IP.IsUnspecified() {
		// A socket may have one family or both, so either may fail.
		_ = ipv4.NewPacketConn(conn).SetControlMessage(ipv4.FlagDst, true)
		_ = ipv6.NewPacketConn(conn).SetControlMessage(ipv6.FlagDst, true)
		s.control = append(ipv4.NewControlMessage(ipv4.FlagDst), ipv6.NewControlMessage(ipv6.FlagDst)...)
	}
	return s, nil
}

// receive returns a datagram, which is valid until the next call.
func (s *socket) receive() ([]byte, netip.AddrPort, error) {
	n, controlBytes, _, from, err := s.ReadMsgUDPAddrPort(s.data, s.control)
	if err != nil {
		return nil, from, err
	}
	s.asked = s.control[:controlBytes]
	return s.data[:n], netip.AddrPortFrom(from.Addr().Unmap(), from.Port()), nil
}

// reply answers the last datagram. If that fails, the manager will ask again.
func (s *socket) reply(datagram []byte, to netip.AddrPort) {
	source := s.source()
	if _, _, err := s.WriteMsgUDPAddrPort(datagram, source, to); err != nil && source != nil {
		_, _ = s.WriteToUDPAddrPort(datagram, to) // A broadcast address cannot be a source.
	}
}

// source returns the control message that makes a reply leave from the address of the last request.
func (s *socket) source() []byte {
	var four ipv4.ControlMessage
	var six ipv6.ControlMessage
	switch {
	case four.Parse(s.asked) == nil && four.Dst != nil:
		return (&ipv4.ControlMessage{Src: four.Dst}).Marshal()
	case six.Parse(s.asked) != nil || six.Dst == nil:
		return nil
	case six.Dst.To4() != nil:
		return (&ipv4.ControlMessage{Src: six.Dst}).Marshal()
	}
	return (&ipv6.ControlMessage{Src: six.Dst}).Marshal()
}
