package sctp

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	handshake = "a:INIT b:INIT_ACK a:COOKIE_ECHO b:COOKIE_ACK"
	closing   = "a:SHUTDOWN b:SHUTDOWN_ACK a:SHUTDOWN_COMPLETE"
)

// RFC 3720 §B.4 gives these bytes for the CRC of 32 zeros, in the order in which SCTP sends them too.
func TestChecksumVector(t *testing.T) {
	b := make([]byte, 32)
	seal(b)
	assert.Equal(t, []byte{0xAA, 0x36, 0x91, 0x8A}, b[8:12])
	assert.Equal(t, crc32.Checksum(make([]byte, 32), castagnoli), binary.LittleEndian.Uint32(b[8:]))
}

// walk returns the states that each end passes through.
func (n *pair) walk(d time.Duration) string {
	var seen [2][]string
	for range d / time.Millisecond {
		for i, e := range []*end{n.a, n.b} {
			if e.a != nil {
				seen[i] = slices.Compact(append(seen[i], e.a.State().String()))
			}
		}
		n.run(time.Millisecond)
	}
	return strings.Join(seen[0], " ") + " | " + strings.Join(seen[1], " ")
}

func TestALifeFromInitToShutdown(t *testing.T) {
	n := newPair(t, 1, nil)
	n.dial(n.a, n.b)
	n.run(15 * time.Millisecond)
	assert.Empty(t, n.b.associations, "an INIT leaves no state")
	assert.Equal(t, "COOKIE-WAIT COOKIE-ECHOED ESTABLISHED | ESTABLISHED", n.walk(time.Second))
	assert.Equal(t, handshake, n.transcript(0))

	n.send(n.a, Message{}, 100)
	n.a.a.Shutdown()
	assert.ErrorIs(t, n.a.a.Send(Message{Data: []byte{1}}), ErrState)
	n.run(25 * time.Millisecond)
	n.send(n.b, Message{}, 100)
	assert.Equal(t, "SHUTDOWN-SENT CLOSED | ESTABLISHED SHUTDOWN-RECEIVED SHUTDOWN-ACK-SENT CLOSED", n.walk(time.Second))
	assert.Equal(t, "a:DATA b:SACK a:SHUTDOWN b:DATA a:SHUTDOWN,SACK b:SHUTDOWN_ACK a:SHUTDOWN_COMPLETE", n.transcript(time.Hour))
	for _, e := range []*end{n.a, n.b} {
		assert.Equal(t, []Event{{Kind: Up}, {Kind: Ended}}, e.events)
		assert.Len(t, e.messages, 1, "data is taken in SHUTDOWN-SENT too")
		assert.Empty(t, e.routes)
	}
	assert.True(t, n.k.Next().IsZero(), "no timer is left")
}

func TestEachLostControlChunkIsMadeUpFor(t *testing.T) {
	for lost, want := range map[string]string{
		"a:INIT":              "a:INIT " + handshake + " " + closing,
		"b:INIT_ACK":          "a:INIT b:INIT_ACK " + handshake + " " + closing,
		"a:COOKIE_ECHO":       "a:INIT b:INIT_ACK a:COOKIE_ECHO a:COOKIE_ECHO b:COOKIE_ACK " + closing,
		"b:COOKIE_ACK":        handshake + " a:COOKIE_ECHO b:COOKIE_ACK " + closing,
		"a:SHUTDOWN":          handshake + " a:SHUTDOWN " + closing,
		"b:SHUTDOWN_ACK":      handshake + " a:SHUTDOWN b:SHUTDOWN_ACK a:SHUTDOWN b:SHUTDOWN_ACK a:SHUTDOWN_COMPLETE",
		"a:SHUTDOWN_COMPLETE": handshake + " " + closing + " b:SHUTDOWN_ACK a:SHUTDOWN_COMPLETE",
	} {
		n := newPair(t, 1, nil)
		n.lose(1, lost)
		n.dial(n.a, n.b)
		n.run(5 * time.Second)
		n.a.a.Shutdown()
		assert.Equal(t, want, n.transcript(time.Minute), lost)
		assert.Equal(t, []Event{{Kind: Up}, {Kind: Ended}, {Kind: Up}, {Kind: Ended}}, append(n.a.events, n.b.events...), lost)
	}
}

// reach brings b's association to a state, and then cuts the network.
func reach(t *testing.T, s State) *pair {
	t.Helper()
	n := newPair(t, 2, nil)
	n.lose(99, map[State]string{CookieWait: "b:INIT", CookieEchoed: "b:COOKIE_ECHO"}[s], "b:DATA", "b:SHUTDOWN", "b:SHUTDOWN_ACK")
	switch s {
	case CookieWait, CookieEchoed:
		n.dial(n.b, n.a)
	case Established:
		n.establish()
	case ShutdownPending, ShutdownReceived:
		n.establish().send(n.b, Message{}, 10)
		map[State]*end{ShutdownPending: n.b, ShutdownReceived: n.a}[s].a.Shutdown()
	case ShutdownSent:
		n.establish().b.a.Shutdown()
	default:
		n.establish().a.a.Shutdown()
	}
	n.transcript(100 * time.Millisecond)
	require.Equal(t, s, n.b.a.State())
	n.fate = func(*packet, string) []time.Duration { return nil }
	return n
}

func eachState(t *testing.T, test func(n *pair, s State)) {
	t.Helper()
	for s := CookieWait; s <= ShutdownAckSent; s++ {
		test(reach(t, s), s)
	}
}

func (e *end) ended() error { return e.events[len(e.events)-1].Err }

func TestEveryStateEndsByAbortOrSilence(t *testing.T) {
	eachState(t, func(n *pair, s State) {
		n.b.a.Abort()
		assert.Equal(t, map[bool]string{false: "b:ABORT"}[s == CookieWait], n.transcript(0), s)
		assert.NotContains(t, n.transcript(time.Hour), "b:")
		assert.Equal(t, Closed, n.b.a.State())
	})
	eachState(t, func(n *pair, s State) {
		tag := n.b.a.ours.tag
		for _, wrong := range [][2]uint32{{tag + 1, 0}, {tag, reflected}} {
			assert.Empty(t, n.forge(wrong[0], chunk(abort, byte(wrong[1]))))
			assert.Equal(t, s, n.b.a.State(), "an ABORT with the wrong tag")
		}
		assert.Empty(t, n.forge(tag, chunk(abort, 0)))
		assert.ErrorIs(t, n.b.ended(), ErrAborted, s)
	})
	eachState(t, func(n *pair, s State) {
		sent := strings.Count(n.transcript(time.Hour), "b:")
		assert.ErrorIs(t, n.b.ended(), ErrUnreachable, s)
		assert.True(t, s >= Established || sent == DefaultParams().MaxInitRetrans, "%v sent %d", s, sent)
	})
}

func TestChunksOutOfPlaceChangeNoState(t *testing.T) {
	offer := words(7, 5000, 1<<16|1, 1)
	for k, changes := range map[kind][]State{
		initAck: {CookieWait}, cookieAck: {CookieEchoed}, cookieEcho: nil, heartbeatAck: nil, failure: nil, asconf: nil, reconfig: nil,
		shutdownAck: {ShutdownSent, ShutdownAckSent}, shutdownComplete: {ShutdownAckSent}, initiate: nil,
	} {
		eachState(t, func(n *pair, s State) {
			n.forge(n.b.a.ours.tag, chunk(k, 0, offer))
			assert.Equal(t, slices.Contains(changes, s), n.b.a.State() != s, "%v in %v", k, s)
		})
	}
	eachState(t, func(n *pair, s State) {
		var tsn uint32
		if s >= Established {
			tsn = n.b.a.rx.cum + 1
		}
		n.forge(n.b.a.ours.tag, dataChunk(tsn, 0, begins|ends, 1))
		assert.Equal(t, s >= Established && s <= ShutdownSent, len(n.b.messages) == 1, "DATA in %v", s)
	})
}

func TestBothEndsBeginOrEndAtOnce(t *testing.T) {
	for lag := time.Duration(0); lag < 30*time.Millisecond; lag += 3 * time.Millisecond {
		for _, lost := range []string{"", "a:INIT", "b:INIT", "a:INIT_ACK", "b:INIT_ACK", "a:COOKIE_ECHO", "b:COOKIE_ECHO"} {
			n := newPair(t, 3, nil)
			n.lose(1, lost)
			n.dial(n.a, n.b)
			n.run(lag)
			n.dial(n.b, n.a)
			n.run(10 * time.Second)
			n.send(n.a, Message{}, 1)
			n.send(n.b, Message{}, 1)
			n.transcript(time.Second)
			n.a.a.Shutdown()
			n.b.a.Shutdown()
			assert.Equal(t, "SHUTDOWN-SENT SHUTDOWN-ACK-SENT CLOSED | SHUTDOWN-SENT SHUTDOWN-ACK-SENT CLOSED", n.walk(time.Second))
			for _, e := range []*end{n.a, n.b} {
				require.Equal(t, []Event{{Kind: Up}, {Kind: Ended}}, e.events, "%v %s", lag, lost)
				require.Len(t, e.messages, 1)
			}
		}
	}
}

func TestARestartedPeerIsRecognised(t *testing.T) {
	n := newPair(t, 4, nil).establish()
	old := n.sent[2]
	n.a = n.newEnd(0, 5, nil)
	n.dial(n.a, n.b)
	assert.Equal(t, handshake, n.transcript(time.Second))
	assert.Equal(t, []EventKind{Up, Restarted}, n.b.kinds())
	n.b.Input(old)
	n.send(n.b, Message{}, 1)
	assert.Equal(t, "b:DATA a:SACK", n.transcript(time.Second), "the first cookie, played again, does nothing")

	n.a = n.newEnd(0, 6, func(_ int, c *Config) { c.Addresses = addrs("10.0.0.1", "10.9.9.9") })
	n.dial(n.a, n.b)
	assert.Equal(t, "a:INIT b:ABORT", n.transcript(time.Second))
	assert.Contains(t, Dump(n.sent[len(n.sent)-1]), fmt.Sprint("cause=", restartAddsAddress))
	assert.Equal(t, Established, n.b.a.State())

	assert.Equal(t, "SHUTDOWN_ACK", reach(t, ShutdownAckSent).forge(0, chunk(initiate, 0, words(7, 5000, 1<<16|1, 1))))
}

func TestACookieMustBeOursAndFresh(t *testing.T) {
	n := newPair(t, 7, func(_ int, c *Config) { c.Params.CookieLife = time.Second / 2 })
	n.lose(1, "a:COOKIE_ECHO")
	n.dial(n.a, n.b)
	n.run(100 * time.Millisecond)
	p, _ := parse(n.sent[2])
	for i := itemHeader; i < len(p.chunks()); i++ {
		altered := slices.Clone(p.chunks())
		altered[i]++
		require.Empty(t, n.forge(p.tag, altered))
	}
	require.Empty(t, n.forge(p.tag+1, p.chunks()))
	assert.Equal(t, "a:COOKIE_ECHO b:ERROR "+handshake, n.transcript(5*time.Second))
}

func TestOutOfTheBlueAndBadInits(t *testing.T) {
	offer := func(tag, streams uint32, more ...byte) []byte {
		return chunk(initiate, 0, words(tag, 5000, streams, 1), more)
	}
	for name, c := range map[string]struct {
		tag    uint32
		chunks []byte
		want   string
	}{
		"data":              {5, dataChunk(1, 0, 3, 1), "ABORT"},
		"data with no tag":  {0, dataChunk(1, 0, 3, 1), ""},
		"abort":             {5, append(chunk(heartbeat, 0, words(1)), chunk(abort, 0)...), ""},
		"shutdown ack":      {5, chunk(shutdownAck, 0), "SHUTDOWN_COMPLETE"},
		"shutdown complete": {5, chunk(shutdownComplete, 0), ""},
		"cookie ack":        {5, chunk(cookieAck, 0), ""},
		"stale cookie":      {5, chunk(failure, 0, appendItem(nil, staleCookie, words(1))), ""},
		"other error":       {5, chunk(failure, 0, appendItem(nil, violation)), "ABORT"},
		"short chunk":       {5, chunk(sack, 0, words(1)), ""},
		"init with a tag":   {5, offer(1, 1<<16|1), ""},
		"bundled init":      {0, append(offer(1, 1<<16|1), chunk(cookieAck, 0)...), ""},
		"zero initiate tag": {0, offer(0, 1<<16|1), ""},
		"no streams":        {0, offer(1, 1), "ABORT cause=7"},
		"host name":         {0, offer(1, 1<<16|1, appendItem(nil, hostName, []byte("a\x00"))...), "ABORT cause=5"},
		"huge init":         {0, offer(1, 1<<16|1, appendItem(nil, 0x8123, make([]byte, maxOffer))...), "ABORT cause=4"},
	} {
		n := newPair(t, 8, nil)
		assert.Equal(t, c.want, n.forge(c.tag, c.chunks), name)
		assert.Empty(t, n.b.associations)
	}
	n := newPair(t, 8, nil)
	require.NoError(t, n.b.Listen(Endpoint{Port: port}, nil))
	n.dial(n.a, n.b)
	assert.Equal(t, "a:INIT b:ABORT", n.transcript(time.Minute))
	assert.ErrorIs(t, n.a.ended(), ErrAborted)
}

func TestUnknownTypesGoByTheirTopBits(t *testing.T) {
	beat := chunk(heartbeat, 0, appendItem(nil, heartbeatInfo))
	for bits, want := range []string{"", "ERROR cause=6", "HEARTBEAT_ACK", "ERROR cause=6 HEARTBEAT_ACK"} {
		n := newPair(t, 9, nil).establish()
		assert.Equal(t, want, n.forge(n.b.a.ours.tag, append(chunk(kind(bits<<6|0x3F), 0), beat...)))

		n = newPair(t, 9, nil)
		n.forge(0, chunk(initiate, 0, appendAddress(appendItem(words(1, 5000, 1<<16|1, 1), uint16(bits<<14|0x3FFF)), addrs("10.7.7.7")[0])))
		p, _ := parse(n.sent[0])
		answer := item(p.chunks()).value()
		reported := slices.ContainsFunc(slices.Collect(items(answer[16:])), func(i item) bool { return i.code() == unrecognised })
		p.tag = be.Uint32(answer)
		c, _ := n.b.decodeCookie(&p, parseOffer(answer).cookie)
		assert.Equal(t, [2]bool{bits&1 != 0, bits&2 != 0}, [2]bool{reported, c.theirs.addresses != nil})
	}
}

func TestBadDataAndAcknowledgements(t *testing.T) {
	for want, bad := range map[string]func(rx, tx uint32) []byte{
		"ABORT cause=9":      func(rx, _ uint32) []byte { return dataChunk(rx+1, 0, 3, 0) },
		"ERROR cause=1 SACK": func(rx, _ uint32) []byte { return dataChunk(rx+1, 999, 3, 1) },
		"ABORT cause=13":     func(_, tx uint32) []byte { return chunk(sack, 0, words(tx+1, 5000, 0)) },
		"ABORT cause=1": func(rx, _ uint32) []byte {
			return append(dataChunk(rx+1, 0, begins, 1), dataChunk(rx+2, 1, ends, 1)...)
		},
	} {
		n := newPair(t, 10, nil).establish()
		b := n.b.a
		assert.Empty(t, n.forge(b.ours.tag+1, bad(b.rx.cum, b.tx.cum)), "the wrong tag")
		assert.Contains(t, n.forge(b.ours.tag, bad(b.rx.cum, b.tx.cum)), want)
		assert.Empty(t, n.b.messages)
	}
}

func TestALateCookieOfAnEarlierRestartDoesNothing(t *testing.T) {
	n := newPair(t, 4, nil).establish()
	for seed := range uint64(2) {
		n.a = n.newEnd(0, 5+seed, nil)
		n.establish()
	}
	n.b.Input(n.sent[6])
	assert.Equal(t, []EventKind{Up, Restarted, Restarted}, n.b.kinds())
}

func TestAForwardOutlastsItsPath(t *testing.T) {
	n := newPair(t, 1, nil).establish()
	n.lose(1, "a:DATA", "a:FORWARD_TSN")
	n.send(n.a, Message{Attempts: 1}, 100)
	n.run(1100 * time.Millisecond)
	moved := addrs("10.5.5.5")
	require.NoError(t, n.b.SetAddresses(moved, moved[0]))
	n.a.a.Shutdown()
	n.run(time.Minute)
	assert.Equal(t, Event{Kind: Ended}, n.a.events[len(n.a.events)-1])
}

func TestASocketTellsOfARestartAndClosesThoughUnread(t *testing.T) {
	n := newPair(t, 1, func(_ int, c *Config) { c.Params.Window = 2000 })
	s := n.b.Socket()
	require.NoError(t, s.Bind(port))
	require.NoError(t, s.Connect(Endpoint{n.a.cfg.Addresses, port}))
	n.run(time.Second)
	n.a = n.newEnd(0, 5, nil)
	n.dial(n.a, n.b)
	n.run(time.Second)
	_, err := s.Receive()
	require.ErrorIs(t, err, ErrRestarted)

	for range 10 {
		n.send(n.a, Message{}, 1000)
	}
	s.Close()
	n.run(6 * time.Minute)
	assert.Equal(t, [2]State{Closed, Closed}, [2]State{n.a.a.State(), s.Association().State()})
}

func TestAMessageThatIsTooLongIsRefusedAheadOfAGapToo(t *testing.T) {
	const (
		fragment  = 1024
		fragments = MaxMessage / 1024
	)
	for extra, want := range map[uint32]error{0: ErrWouldBlock, 1: ErrViolation} {
		n := newPair(t, 1, func(_ int, c *Config) { c.Params.Window = 2 * MaxMessage })
		s := n.b.Socket()
		require.NoError(t, s.Bind(port))
		require.NoError(t, s.Connect(Endpoint{n.a.cfg.Addresses, port}))
		n.run(time.Second)
		b := s.Association()
		for i := range fragments + extra {
			flags := byte(unordered)
			switch i {
			case 0:
				flags |= begins
			case fragments + extra - 1:
				flags |= ends
			}
			n.forge(b.ours.tag, dataChunk(b.rx.cum+2+i, 0, flags, fragment))
		}
		m, err := s.Receive()
		if extra == 0 {
			assert.Len(t, m.Data, MaxMessage)
			_, err = s.Receive()
		}
		assert.ErrorIs(t, err, want)
	}
}

func TestBindKeepsItsOwnCopyOfTheAddresses(t *testing.T) {
	n := newPair(t, 1, nil)
	s := n.b.Socket()
	addresses := addrs("10.0.0.2")
	require.NoError(t, s.Bind(port+1, addresses...))
	clear(addresses)
	assert.NoError(t, s.Listen())
}
