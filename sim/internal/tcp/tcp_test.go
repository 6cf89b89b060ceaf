package tcp

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
)

var server = netip.MustParseAddrPort("10.0.0.2:80")

// path joins two hosts with 20 ms each way. fate gives the extra delay of each copy of a segment that arrives.
type path struct {
	k       *sim.Kernel
	hosts   [2]*Host
	fate    func(s *segment) []time.Duration
	sent    []byte
	got     []byte
	endings []error
	done    time.Duration
}

var arrives = []time.Duration{0}

// wrapping is a random source that makes sequence numbers start just before they wrap.
type wrapping struct{ rand.Source }

func (w wrapping) Uint64() uint64 { return w.Source.Uint64() | 0xFFFF<<48 }

// transfer sends size bytes to the server, which closes once it has them.
func transfer(seed uint64, size int, sack bool) *path {
	p := &path{k: sim.NewKernel(time.Unix(0, 0)), fate: func(*segment) []time.Duration { return arrives }, sent: make([]byte, size)}
	_, _ = rand.NewChaCha8([32]byte{byte(seed)}).Read(p.sent)
	var under [2]*ip.Host
	for i, address := range []netip.Addr{netip.MustParseAddr("10.0.0.1"), server.Addr()} {
		under[i] = ip.NewHost(p.k, ip.Config{Address: address, Route: func(packet ip.Packet) bool {
			s, _ := parse(packet)
			s.canSack = s.canSack && sack
			for _, delay := range p.fate(&s) {
				b := ip.Append(nil, packet.Header(), s.append(nil, packet.Header()))
				p.k.After(20*time.Millisecond+delay, func() { under[1-i].Input(b) })
			}
			return true
		}})
		p.hosts[i] = NewHost(p.k, under[i], rand.New(wrapping{rand.NewPCG(seed, uint64(i))}), false)
	}
	closed := func(err error) { p.endings = append(p.endings, err) }
	p.hosts[1].Listen(server.Port(), func(c *Conn) {
		c.Receive = func(b []byte) {
			p.got = append(p.got, b...)
			if b == nil {
				p.done = p.k.Elapsed()
				c.Close()
			}
		}
		c.Closed = closed
	})
	p.k.After(0, func() {
		c := p.hosts[0].Dial(server)
		rest := p.sent
		c.Writable = func() {
			rest = rest[c.Write(rest):]
			if len(rest) == 0 {
				c.Close()
			}
		}
		c.Closed = closed
	})
	return p
}

func (p *path) run(d time.Duration) { p.k.RunUntil(p.k.Now().Add(d)) }

func (p *path) finish(t *testing.T) {
	t.Helper()
	p.run(time.Hour)
	require.True(t, bytes.Equal(p.sent, p.got), "%d of %d bytes", len(p.got), len(p.sent))
	require.Equal(t, []error{nil, nil}, p.endings)
	require.Empty(t, slices.Concat(p.hosts[0].conns, p.hosts[1].conns))
}

// dropping loses some data segments, by their place among those sent.
func dropping(places ...int) func(*segment) []time.Duration {
	n := 0
	return func(s *segment) []time.Duration {
		n += min(1, len(s.data))
		if len(s.data) > 0 && slices.Contains(places, n) {
			return nil
		}
		return arrives
	}
}

func TestACleanTransferFillsTheWindow(t *testing.T) {
	p := transfer(1, 4<<20, true)
	p.finish(t)
	assert.Zero(t, p.hosts[0].Retransmitted)
	assert.InEpsilon(t, float64(4<<20)/window*0.040, p.done.Seconds(), 0.15)
}

func TestSeveralLossesInAWindowNeedNoTimeOut(t *testing.T) {
	var took [2]time.Duration
	for i, sack := range []bool{true, false} {
		p := transfer(1, 400<<10, sack)
		p.fate = dropping(100, 103, 106, 109)
		p.finish(t)
		assert.Equal(t, [2]uint64{4, 0}, [2]uint64{p.hosts[0].Retransmitted, p.hosts[0].Timeouts}, "SACK %v", sack)
		took[i] = p.done
	}
	assert.Less(t, took[0], took[1], "SACK repairs them in one round trip")
}

// Mathis and others show that, with random loss p, the window averages 1.22/√p segments.
func TestThroughputUnderLossFollowsTheory(t *testing.T) {
	const (
		loss = 0.01
		size = 20 << 20
	)
	p := transfer(1, size, true)
	rng := rand.New(rand.NewPCG(1, 1))
	p.fate = func(s *segment) []time.Duration {
		if len(s.data) > 0 && rng.Float64() < loss {
			return nil
		}
		return arrives
	}
	p.finish(t)
	assert.InEpsilon(t, 12.2*ourMSS/0.040, size/p.done.Seconds(), 0.2)
}

func TestEveryByteArrivesOnceAndInOrder(t *testing.T) {
	for seed := range uint64(100) {
		p := transfer(seed, 200<<10, seed%2 == 0)
		rng := rand.New(rand.NewPCG(seed, 9))
		p.fate = func(*segment) []time.Duration {
			return [][]time.Duration{nil, {0, 30 * time.Millisecond}, {55 * time.Millisecond}, arrives}[min(3, rng.IntN(15))]
		}
		p.finish(t)
	}
}

func TestAHoldSparesTheWindow(t *testing.T) {
	for hold, timeouts := range map[bool]uint64{false: 2, true: 0} {
		p := transfer(1, 2<<20, true)
		p.run(time.Second)
		p.fate = func(*segment) []time.Duration { return []time.Duration{max(0, 5*time.Second-p.k.Elapsed())} }
		p.hosts[0].Hold(hold, everyone)
		p.run(4 * time.Second)
		p.hosts[0].Hold(false, everyone)
		p.finish(t)
		assert.Equal(t, timeouts, p.hosts[0].Timeouts)
	}
}

func everyone(netip.Addr) bool { return true }

func TestAShutWindowIsProbed(t *testing.T) {
	p := transfer(1, 100<<10, true)
	p.fate = func(s *segment) []time.Duration {
		if s.from == server.Port() && s.flags&syn == 0 && p.k.Elapsed() < 20*time.Minute {
			s.window = 0
		}
		return arrives
	}
	p.finish(t)
	assert.Greater(t, p.done, 20*time.Minute)
}

func TestFailuresAreReported(t *testing.T) {
	refused := transfer(1, 1000, true)
	cut := transfer(1, 1<<20, true)
	clear(refused.hosts[1].listeners)
	refused.run(time.Second)
	assert.Equal(t, []error{ErrReset}, refused.endings)

	cut.run(200 * time.Millisecond)
	cut.fate = func(*segment) []time.Duration { return nil }
	cut.run(3 * time.Hour)
	assert.Equal(t, []error{ErrTimedOut, ErrTimedOut}, cut.endings)
}

// The fuzzer alters segments of a real transfer. Whatever happens, no connection may be left at the end.
func FuzzSegments(f *testing.F) {
	f.Add([]byte{3, 13, 4, 9, 7, 200, 12, 11, 1})
	f.Fuzz(func(t *testing.T, edits []byte) {
		p := transfer(1, 30<<10, true)
		n := 0
		header := ip.Header{Source: server.Addr(), Destination: server.Addr(), Protocol: ip.TCP}
		p.fate = func(s *segment) []time.Duration {
			n++
			if len(edits) >= 3 && n >= int(edits[0]) {
				b := s.append(nil, header)
				b[4+int(edits[1])%(len(b)-4)] ^= edits[2]
				b[16] = 0
				b[17] = 0
				edits = edits[3:]
				n = 0
				sum := ip.Checksum(header.Pseudo(len(b)), b)
				b[16] = byte(sum >> 8)
				b[17] = byte(sum)
				if altered, ok := parse(ip.Append(nil, header, b)); ok {
					*s = altered
				}
			}
			return arrives
		}
		p.run(5 * time.Hour)
		require.Empty(t, slices.Concat(p.hosts[0].conns, p.hosts[1].conns))
	})
}
