package external

import (
	"context"
	"net"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
)

// In a synctest bubble the real clock is a virtual one.
func TestEventsAndPacketsKeepToTheClockAndALagIsTold(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := sim.NewKernel(time.Unix(0, 0))
		began := time.Now()
		near, far := net.Pipe()
		var seen, lags []time.Duration
		s := &Scheduler{Kernel: k, Device: near, Lagging: func(lag time.Duration) { lags = append(lags, lag) }}
		s.Input = func([]byte) {
			seen = append(seen, k.Elapsed())
			k.After(time.Second, func() { s.Send([]byte("answer")) })
		}
		k.After(5*time.Second, func() { time.Sleep(300 * time.Millisecond) })
		k.After(5100*time.Millisecond, func() { seen = append(seen, time.Since(began)) })
		go func() {
			time.Sleep(2 * time.Second)
			_, _ = far.Write([]byte("question"))
			_, _ = far.Read(make([]byte, 10))
			assert.Equal(t, 3*time.Second, time.Since(began))
		}()
		require.NoError(t, s.Run(t.Context(), 10*time.Second))
		assert.Equal(t, 10*time.Second, time.Since(began))
		assert.Equal(t, []time.Duration{2 * time.Second, 5300 * time.Millisecond}, seen)
		assert.Equal(t, []time.Duration{200 * time.Millisecond}, lags)
		assert.Equal(t, Stats{In: 1, Out: 1, WorstLag: 200 * time.Millisecond, Behind: 100*time.Millisecond + stride}, s.Stats())
	})
}

func TestARunEndsWithItsContextOrItsDevice(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		time.AfterFunc(time.Second, func() { _ = far.Close() })
		assert.ErrorContains(t, (&Scheduler{Kernel: sim.NewKernel(time.Now()), Device: near}).Run(t.Context(), time.Hour), "reading the device")

		near, _ = net.Pipe()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		assert.ErrorIs(t, (&Scheduler{Kernel: sim.NewKernel(time.Now()), Device: near}).Run(ctx, time.Hour), context.DeadlineExceeded)
	})
}

func TestUDPFindsTheHostByItsPortAndHearsOnlyItsPeer(t *testing.T) {
	socket := func() (*net.UDPConn, netip.AddrPort) {
		conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		require.NoError(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		return conn, conn.LocalAddr().(*net.UDPAddr).AddrPort()
	}
	peer, address := socket()
	stranger, _ := socket()
	outside := netip.MustParseAddr("192.0.2.1")
	server := netip.MustParseAddr("172.16.0.1")
	client := netip.MustParseAddr("172.16.0.2")
	device, err := OpenUDP(UDP{Listen: netip.MustParseAddrPort("127.0.0.1:0"), Peer: address, Outside: outside, Inside: server})
	require.NoError(t, err)
	defer device.Close()

	_, err = device.Write(ip.Wrap(nil, ip.Header{Source: client, Destination: outside, Protocol: ip.UDP}, []byte{0, 5, 0, 7}))
	require.Error(t, err)
	_, err = device.Write(ip.Wrap(nil, ip.Header{Source: client, Destination: outside, Protocol: ip.SCTP}, []byte{0, 5, 0, 7}))
	require.NoError(t, err)
	buf := make([]byte, 100)
	n, listening, err := peer.ReadFromUDPAddrPort(buf)
	require.NoError(t, err)
	require.Equal(t, []byte{0, 5, 0, 7}, buf[:n])
	for port, want := range map[byte]netip.Addr{5: client, 6: server} {
		_, _ = stranger.WriteToUDPAddrPort([]byte{9, 9, 0, port}, listening)
		_, _ = peer.WriteToUDPAddrPort([]byte{0, 7, 0, port}, listening)
		n, err = device.Read(buf)
		require.NoError(t, err)
		assert.Equal(t, ip.Wrap(nil, ip.Header{Source: outside, Destination: want, Protocol: ip.SCTP}, []byte{0, 7, 0, port}), buf[:n])
	}
}
