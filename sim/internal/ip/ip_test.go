package ip

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim"
)

var (
	near   = netip.MustParseAddr("10.0.0.1")
	router = netip.MustParseAddr("10.0.0.2")
	far    = netip.MustParseAddr("10.9.0.1")
)

// This is the example of RFC 1071 §3.
func TestChecksumVector(t *testing.T) {
	b, _ := hex.DecodeString("0001f203f4f5f6f7")
	assert.Equal(t, ^uint16(0xddf2), Checksum(0, b))
	assert.Equal(t, ^uint16(0xdcfb), Checksum(0, b[:7]))
}

func answers(tb testing.TB, routes bool, b []byte) (sent []Packet) {
	tb.Helper()
	NewHost(sim.NewKernel(time.Time{}), Config{Address: router, Router: true, Route: func(p Packet) bool {
		_, ok := Parse(p)
		require.True(tb, ok)
		if routes || p.Header().Destination == near {
			sent = append(sent, bytes.Clone(p))
			return true
		}
		return false
	}}).Input(bytes.Clone(b))
	return sent
}

func TestARouterForwardsAndComplains(t *testing.T) {
	udp := func(to netip.Addr) Packet {
		return AppendUDP(nil, Datagram{From: netip.AddrPortFrom(near, 1), To: netip.AddrPortFrom(to, 2), Data: []byte("odd")})
	}
	dying := udp(far)
	dying[8] = 1
	dying.seal()
	ping := Append(nil, Header{Source: near, Destination: router, Protocol: ICMP}, []byte{echoRequest, 0, 0xf7, 0xfd, 0, 1, 0, 1})
	for want, p := range map[[2]byte]Packet{{unreachable, noRoute}: udp(far), {unreachable, noPort}: udp(router), {timeExceeded}: dying, {echoReply}: ping} {
		sent := answers(t, false, p)
		require.Len(t, sent, 1)
		assert.Equal(t, want, [2]byte(sent[0].Payload()))
		assert.Zero(t, Checksum(0, sent[0].Payload()))
	}
	forwarded := answers(t, true, udp(far))[0]
	d, ok := forwarded.UDP()
	assert.True(t, ok)
	assert.Equal(t, "odd", string(d.Data))
	assert.EqualValues(t, 63, forwarded[8])
	assert.Empty(t, answers(t, false, Append(nil, Header{Source: near, Destination: far, Protocol: ICMP}, []byte{unreachable})), "no error about an error")
}

func FuzzInput(f *testing.F) {
	f.Add([]byte(AppendUDP(nil, Datagram{From: netip.AddrPortFrom(near, 1), To: netip.AddrPortFrom(router, 2)})))
	f.Fuzz(func(t *testing.T, b []byte) {
		if len(b) >= 60 {
			Packet(b).seal()
		}
		require.LessOrEqual(t, len(answers(t, true, b)), 1)
	})
}

func TestChecksumIsTheSumOfWordsAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for length := range 600 {
		b := make([]byte, length)
		start := rng.Uint64N(1 << 35)
		sum := start
		for i := range b {
			b[i] = 0xFF
			if length%3 > 0 { // The other lengths keep all ones, which cause the most carries.
				b[i] = byte(rng.Uint32())
			}
			sum += uint64(b[i]) << (8 - 8*(i%2))
		}
		for sum > 0xFFFF {
			sum = sum>>16 + sum&0xFFFF
		}
		require.Equal(t, ^uint16(sum), Checksum(start, b), length)
	}
}

func (p Packet) seal() {
	clear(p[10:12])
	binary.BigEndian.PutUint16(p[10:], Checksum(0, p[:4*int(p[0]&15)]))
}
