package sctp

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var seeds = flag.Int("seeds", 150, "how many random transfers are checked")

func dualHomed(side int, c *Config) {
	c.Addresses = addrs(fmt.Sprint("10.0.0.", side+1), fmt.Sprint("fd00::", side+1))
}

// pump sends messages as there is room, and then calls done.
func pump(e *end, messages []Message, done func()) {
	notify := e.a.Notify
	more := func() {
		for len(messages) > 0 && e.a.Send(messages[0]) == nil {
			messages = messages[1:]
			if len(messages) == 0 {
				done()
			}
		}
	}
	e.a.Notify = func(event Event) {
		notify(event)
		more()
	}
	more()
}

func draw(rng *rand.Rand, partial bool) (messages []Message) {
	for i := range uint32(150) {
		m := Message{Data: make([]byte, 1+rng.IntN([]int{20, 1500, 6000, 6000}[rng.IntN(4)])), Stream: uint16(rng.IntN(4)), Unordered: rng.IntN(4) == 0, Protocol: i}
		if rng.IntN(100) == 0 {
			m.Data = make([]byte, 70000)
		}
		for j := range m.Data {
			m.Data[j] = byte(j>>8) ^ byte(j) + byte(i)
		}
		if partial && rng.IntN(3) == 0 {
			m.Attempts = rng.IntN(3)
			m.Lifetime = time.Duration(rng.IntN(300)) * time.Millisecond
		}
		messages = append(messages, m)
	}
	return messages
}

// wrapSoon moves a new association's numbers to just before they wrap.
func wrapSoon(from, to *Association) {
	from.tx.cum = math.MaxUint32 - 50
	to.rx.cum = math.MaxUint32 - 50
	for s := range 4 {
		from.tx.out = append(from.tx.out, outStream{ssn: math.MaxUint16 - 5})
		to.rx.next[s] = math.MaxUint16 - 5
	}
}

func TestEachMessageArrivesOnceAndInOrder(t *testing.T) {
	for seed := range uint64(*seeds) {
		rng := rand.New(rand.NewPCG(seed, 9))
		n := newPair(t, seed, func(side int, c *Config) {
			dualHomed(side, c)
			p := &c.Params
			p.Window = 1500 << rng.IntN(7)
			p.SendQueue = 1 + rng.IntN(90000)
			p.MTU = 1280 + rng.IntN(300)
			p.Nagle = rng.IntN(2) == 0
			p.CountHeaders = rng.IntN(2) == 0
			p.DropReports = rng.IntN(2) == 0
			p.SackFrequency = 1 + rng.IntN(3)
			p.AssocMaxRetrans = 40
			p.RTOMax = 4 * time.Second
		}).establish()
		wrapSoon(n.a.a, n.b.a)
		wrapSoon(n.b.a, n.a.a)
		loss := 0.15 * rng.Float64()
		fails := n.k.Elapsed() + time.Duration(rng.IntN(4000))*time.Millisecond
		n.fate = func(p *packet, _ string) (delays []time.Duration) {
			if rng.Float64() < loss/4 {
				p.raw[rng.IntN(len(p.raw))] ^= 1
			}
			for range 1 + rng.IntN(20)/19 {
				if rng.Float64() >= loss && (p.to.Addr().Is6() || n.k.Elapsed() < fails) {
					delays = append(delays, delay+time.Duration(rng.ExpFloat64()*rng.ExpFloat64()*float64(delay)))
				}
			}
			return delays
		}
		sent := [2][]Message{draw(rng, seed%2 == 0), draw(rng, false)}
		busy := 2
		for i, e := range []*end{n.a, n.b} {
			pump(e, sent[i], func() {
				busy--
				if busy == 0 {
					e.a.Shutdown()
				}
			})
		}
		n.run(3 * time.Hour)
		for i, e := range []*end{n.b, n.a} {
			require.Equal(t, Event{Kind: Ended}, e.events[len(e.events)-1], "seed %d: %v", seed, n.log[len(n.log)-12:])
			checkDelivery(t, seed, sent[i], e.messages)
		}
	}
}

func checkDelivery(t *testing.T, seed uint64, sent, got []Message) {
	t.Helper()
	seen := map[uint32]bool{}
	last := map[uint16]uint32{}
	for _, m := range got {
		want := sent[m.Protocol]
		require.True(t, bytes.Equal(want.Data, m.Data) && want.Stream == m.Stream && want.Unordered == m.Unordered && !seen[m.Protocol], "seed %d, message %d", seed, m.Protocol)
		seen[m.Protocol] = true
		if !m.Unordered {
			require.GreaterOrEqual(t, m.Protocol, last[m.Stream], "seed %d", seed)
			last[m.Stream] = m.Protocol
		}
	}
	for _, m := range sent {
		require.True(t, seen[m.Protocol] || m.Attempts > 0 || m.Lifetime > 0, "seed %d lost %d", seed, m.Protocol)
	}
}

func eager(_ int, c *Config) {
	c.Params.Nagle = false
	c.Params.DropReports = true
}

func (e *end) streams() (list []uint16) {
	for _, m := range e.messages {
		list = append(list, m.Stream)
	}
	return list
}

func TestALossHoldsUpOnlyItsOwnStreamAndIsSoonMadeGood(t *testing.T) {
	n := newPair(t, 1, eager).establish()
	n.lose(1, "a:DATA")
	for _, stream := range []uint16{0, 0, 1, 2} {
		n.send(n.a, Message{Stream: stream}, 100)
	}
	n.run(15 * time.Millisecond)
	assert.Equal(t, []uint16{1, 2}, n.b.streams())
	assert.Contains(t, Dump(n.sent[len(n.sent)-1]), fmt.Sprintf("has=%d-%d", n.b.a.rx.cum+2, n.b.a.rx.cum+4))
	n.run(20 * time.Millisecond)
	assert.Equal(t, []uint16{1, 2, 0, 0}, n.b.streams())
	assert.Equal(t, Stats{Resent: 1}, n.a.Stats())
	assert.Contains(t, n.forge(n.b.a.ours.tag, dataChunk(n.b.a.rx.cum, 2, 3, 1)), fmt.Sprint("duplicate=", n.b.a.rx.cum))
}

type highestFirst struct{}

func (highestFirst) Pick(streams []uint16) int { return len(streams) - 1 }

func TestNagleBundlesAndTheSchedulerOrders(t *testing.T) {
	for _, custom := range []bool{false, true} {
		n := newPair(t, 1, func(_ int, c *Config) {
			if custom {
				c.Params.Scheduler = func() Scheduler { return highestFirst{} }
			}
		}).establish()
		want := []uint16{0, 0, 1, 2, 0, 1, 2}
		for _, stream := range []uint16{0, 0, 0, 1, 1, 2, 2} {
			n.send(n.a, Message{Stream: stream}, 10)
		}
		if custom {
			want = []uint16{0, 0, 2, 2, 1, 1, 0}
		}
		assert.Equal(t, "a:DATA b:SACK a:DATA", n.transcript(220*time.Millisecond))
		assert.Equal(t, "b:SACK", n.transcript(20*time.Millisecond), "the second SACK is delayed")
		assert.Equal(t, want, n.b.streams())
	}
}

func TestTheCongestionWindowFollowsTheRFC(t *testing.T) {
	const unit = 1468
	n := newPair(t, 1, func(_ int, c *Config) {
		c.Params.Window = 1 << 20
		c.Params.SackFrequency = 1
	}).establish()
	p := n.a.a.primary
	assert.Equal(t, 4404, p.cwnd)
	pump(n.a, slices.Repeat([]Message{{Data: make([]byte, unit-dataHeader)}}, 5000), func() {})
	n.run(6*delay + time.Millisecond)
	assert.Equal(t, 8*4404, p.cwnd, "it doubles each round trip")

	n.lose(1, "a:DATA")
	for n.a.Stats().Resent == 0 {
		n.run(time.Millisecond)
	}
	halved := p.cwnd
	assert.Equal(t, halved, p.ssthresh)
	n.run(22 * delay)
	assert.InDelta(t, halved+10*unit, p.cwnd, unit, "and then grows by a packet")

	was := p.cwnd
	n.lose(999, "a:DATA")
	n.transcript(3 * delay)
	assert.Equal(t, "a:DATA", n.transcript(time.Second))
	assert.InDelta(t, was/2, p.ssthresh, unit)
	assert.Equal(t, [2]any{unit, 2 * time.Second}, [2]any{p.cwnd, p.rto})
}

func TestALostWindowIsSentAgainInSlowStart(t *testing.T) {
	n := newPair(t, 1, nil).establish()
	pump(n.a, slices.Repeat([]Message{{Data: make([]byte, 1400)}}, 300), func() {})
	n.run(15 * delay)
	n.lose(999, "a:DATA")
	n.run(900 * time.Millisecond)
	require.Greater(t, n.a.a.tx.counts[inFlight], 20)
	n.fate = nil
	n.run(2 * time.Second)
	assert.Len(t, n.b.messages, 300)
}

func TestASocketThatIsNotReadClosesTheWindow(t *testing.T) {
	n := newPair(t, 1, func(_ int, c *Config) { c.Params.Window = 4000 })
	server := n.b.Socket()
	client := n.a.Socket()
	require.NoError(t, errors.Join(server.Bind(7), server.Listen(), client.Connect(Endpoint{n.b.cfg.Addresses, 7})))
	m := Message{Data: make([]byte, 1000)}
	assert.ErrorIs(t, client.Send(m), ErrWouldBlock)
	n.run(time.Second)
	accepted, err := server.Accept()
	require.NoError(t, err)
	for range 10 {
		require.NoError(t, client.Send(m))
	}
	client.Close()
	assert.Greater(t, strings.Count(n.transcript(time.Hour), "a:DATA b:SACK"), 50, "it probes, and does not give up")
	assert.Len(t, accepted.inbox, 4)
	got := 0
	accepted.Ready = func() {
		for _, err = accepted.Receive(); err == nil; _, err = accepted.Receive() {
			got++
		}
	}
	accepted.Ready()
	n.run(time.Second)
	assert.Equal(t, 10, got)
	assert.ErrorIs(t, err, io.EOF)
}

func TestAFullReceiverRenegesAndTheSenderSendsAgain(t *testing.T) {
	n := newPair(t, 1, func(_ int, c *Config) {
		c.Params.Window = 2000
		c.Params.Nagle = false
	}).establish()
	n.a.a.tx.window = 9000 // as if it had been told of more
	n.lose(1, "a:DATA")
	for range 3 {
		n.send(n.a, Message{}, 1000)
	}
	n.run(3 * delay)
	require.Equal(t, 2, n.a.a.tx.counts[reported])
	n.run(time.Second + 2*delay)
	assert.Len(t, n.b.messages, 2)
	n.run(5 * time.Second)
	assert.Len(t, n.b.messages, 3)
}

func TestAPathFailsAndComesBack(t *testing.T) {
	n := newPair(t, 1, dualHomed).establish()
	primary := n.b.cfg.Addresses[0]
	down := true
	n.fate = func(p *packet, _ string) []time.Duration {
		return map[bool][]time.Duration{true: {delay}}[!down || p.to.Addr() != primary]
	}
	last := func() netip.Addr {
		n.send(n.a, Message{}, 1)
		p, _ := parse(n.sent[len(n.sent)-1])
		return p.to.Addr()
	}
	n.run(5 * time.Minute)
	assert.Equal(t, Event{Kind: PathDown, Path: primary}, n.a.events[1], "heartbeats find it")
	assert.True(t, last().Is6())
	down = false
	n.run(3 * time.Minute)
	assert.Equal(t, Event{Kind: PathUp, Path: primary}, n.a.events[2])
	assert.Equal(t, primary, last())
	assert.Zero(t, n.a.Stats().Timeouts)
}

func TestAMessageIsGivenUp(t *testing.T) {
	n := newPair(t, 1, eager).establish()
	n.lose(1, "a:DATA")
	n.send(n.a, Message{Attempts: 1}, 100)
	n.send(n.a, Message{Protocol: 1}, 100)
	assert.Equal(t, "a:DATA a:DATA b:SACK a:FORWARD_TSN b:SACK", n.transcript(5*time.Second))
	assert.Equal(t, []Message{{Data: make([]byte, 100), Protocol: 1}}, n.b.messages)
	assert.Equal(t, [2]uint64{1, 1}, [2]uint64{n.a.Stats().Abandoned, n.a.a.Acknowledged()})
}

func TestADamagedPacketIsReportedAndCostsNoWindow(t *testing.T) {
	n := newPair(t, 1, eager).establish()
	n.fate = func(p *packet, _ string) []time.Duration {
		p.raw[100]++
		n.fate = nil
		return []time.Duration{delay}
	}
	n.send(n.a, Message{}, 1452)
	assert.Equal(t, "a:DATA b:PKTDROP a:DATA b:SACK", n.transcript(50*time.Millisecond))
	assert.Equal(t, math.MaxInt32, n.a.a.primary.ssthresh)
}

func TestAStreamIsReset(t *testing.T) {
	n := newPair(t, 1, eager).establish()
	n.send(n.a, Message{Stream: 3}, 1)
	require.NoError(t, n.a.a.Reset(3))
	assert.ErrorIs(t, n.a.a.Send(Message{Data: []byte{1}, Stream: 3}), ErrWouldBlock)
	n.lose(1, "b:RE_CONFIG")
	n.run(3 * time.Second)
	assert.Equal(t, []EventKind{Up, OutgoingReset, Writable}, n.a.kinds())
	assert.Equal(t, []Event{{Kind: Up}, {Kind: IncomingReset, Streams: []uint16{3}}}, n.b.events)
	n.send(n.a, Message{Stream: 3}, 1)
	assert.Contains(t, Dump(n.sent[len(n.sent)-1]), "stream=3 ssn=0")
}

func TestAddressesComeAndGoOnlyWithAUTH(t *testing.T) {
	n := newPair(t, 1, nil).establish()
	coming := addrs("10.5.5.5")
	b := n.b.a
	request := chunk(asconf, 0, appendItem(appendAddress(words(b.theirs.tsn), n.a.cfg.Addresses[0]), addAddress, appendAddress(words(1), coming[0])))
	assert.Empty(t, n.forge(b.ours.tag, request))
	assert.Empty(t, n.forge(b.ours.tag, append(n.a.a.keys.appendBlank(nil), request...)))
	assert.Len(t, b.paths, 1)

	n.lose(1, "b:AUTH,ASCONF_ACK")
	require.NoError(t, n.a.SetAddresses(coming, coming[0]))
	n.run(5 * time.Second)
	assert.Equal(t, coming, b.Peer().Addresses)
	n.send(n.b, Message{}, 1)
	n.run(time.Second)
	assert.Len(t, n.a.messages, 1)
}

// Packets with the right tag and checksum reach every decoder, in an association with data on its way both ways.
func FuzzInput(f *testing.F) {
	prepare := func(tb testing.TB) *pair {
		tb.Helper()
		n := newPair(tb, 1, eager).establish()
		n.lose(2, "a:DATA", "b:DATA")
		for range 3 {
			n.send(n.a, Message{Attempts: 1}, 2000)
			n.send(n.b, Message{}, 2000)
		}
		n.run(delay)
		return n
	}
	n := prepare(f)
	require.NoError(f, errors.Join(n.a.a.Reset(), n.a.SetAddresses(addrs("10.0.0.1", "10.5.5.5"), netip.Addr{})))
	n.run(10 * time.Second)
	n.a.a.Shutdown()
	n.run(time.Second)
	for _, b := range n.sent {
		p, _ := parse(b)
		f.Add(p.chunks(), byte(0))
		f.Add(p.chunks()[min(len(p.chunks()), n.a.a.keys.length()):], byte(1))
	}
	f.Fuzz(func(t *testing.T, chunks []byte, how byte) {
		n := prepare(t)
		tag := n.b.a.ours.tag
		keys := n.a.a.keys
		n.b.Input(chunks)
		chunks = pad(slices.Clip(chunks[:min(len(chunks), 9000)]))
		switch how % 4 {
		case 1:
			chunks = append(keys.appendBlank(nil), chunks...)
			keys.sign(chunks)
		case 2:
			tag = 0
		case 3:
			n.b.a.Abort()
			n.lose(1, "b:INIT")
			n.dial(n.b, n.a)
			tag = n.b.a.ours.tag
		}
		b := forged(n.a.cfg.Addresses[0], n.b.cfg.Addresses[0], tag, chunks)
		require.NotEmpty(t, Dump(b))
		n.b.Input(b)
		n.run(5 * time.Second)
		require.Less(t, len(n.sent), 5000)
	})
}

func TestAHoldEndsByItselfAfterAMinute(t *testing.T) {
	n := newPair(t, 1, eager).establish()
	n.fate = func(*packet, string) []time.Duration { return nil }
	n.send(n.a, Message{}, 100)
	n.a.Hold(true, func(netip.Addr) bool { return true })
	n.run(59 * time.Second)
	assert.Zero(t, n.a.Stats().Timeouts)
	n.run(3 * time.Second)
	assert.Positive(t, n.a.Stats().Timeouts)
}
