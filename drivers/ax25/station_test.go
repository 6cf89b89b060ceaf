package ax25_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/drivers/ax25"
	"rdrn/drivers/kiss"
	"rdrn/sim/radio"
)

func TestBadConfig(t *testing.T) {
	a := call("A")
	for want, cfg := range map[string]ax25.Config{
		"local callsign":  {},
		"use 1 to 7":      {Local: a, Window: 8},
		"baud rate":       {Local: a, Baud: -1},
		"key-up":          {Local: a, KeyUp: -1},
		"at most 8":       {Local: a, Path: make([]ax25.Address, 9)},
		"another station": {Local: a, Path: []ax25.Address{a}},
	} {
		_, err := ax25.NewStation(cfg)
		require.ErrorContains(t, err, want)
	}
}

func TestLimits(t *testing.T) {
	s := newScript(t, ax25.Config{MaxQueue: 1, MaxLinks: 1})
	b := call("B")
	require.ErrorIs(t, s.Send(epoch, b, make([]byte, 257)), ax25.ErrTooLong)
	require.ErrorIs(t, s.Broadcast(epoch, b, make([]byte, 257)), ax25.ErrTooLong)
	require.ErrorIs(t, s.Send(epoch, call("A"), nil), ax25.ErrBadPeer)
	require.NoError(t, s.Send(epoch, b, make([]byte, 256)))
	require.ErrorIs(t, s.Send(epoch, b, nil), ax25.ErrQueueFull)
	require.ErrorIs(t, s.Send(epoch, call("C"), nil), ax25.ErrTooManyLinks)
	require.Equal(t, 1, s.Pending(b))
	for range 2047 {
		require.NoError(t, s.Broadcast(epoch, b, nil))
	}
	require.ErrorIs(t, s.Broadcast(epoch, b, nil), ax25.ErrQueueFull)
	s.Receive(epoch, []byte("noise"))
	require.EqualValues(t, 1, s.Stats().Dropped())
}

func TestDataIsNotAcknowledgedWithoutRoomForIt(t *testing.T) {
	s := newScript(t, ax25.Config{})
	s.play(up)
	for range 3000 {
		s.do(call("B"), []string{"UI"})
	}
	s.do(call("B"), []string{"I", "cmd", "a"})
	require.Len(t, s.Events(), 2048)
	s.play(`
		tick => RR res nr=0
		I cmd ns=0 nr=0 a => data a`)
}

func TestDigipeaterChangesOneBit(t *testing.T) {
	heard := unhex("864040404040E0 84404040404060 82404040404001 3F")
	repeated := unhex("864040404040E0 84404040404060 82404040404081 3F")
	for digipeat, want := range map[bool][][]byte{true: {repeated}, false: nil} {
		s := newScript(t, ax25.Config{Digipeat: digipeat})
		s.Receive(epoch, heard)
		s.Receive(epoch, repeated)
		require.Equal(t, want, s.Frames())
	}
}

func TestT1AllowsForOurQueueAndOtherTraffic(t *testing.T) {
	full := make([]byte, 256)
	const each = 230 * time.Millisecond // a full frame at 9600 baud
	wait := func(before func(*script)) (*script, time.Duration) {
		s := newScript(t, ax25.Config{})
		before(s)
		require.NoError(t, s.Connect(epoch, call("B")))
		return s, s.Deadline().Sub(epoch)
	}
	_, queued := wait(func(s *script) {
		for range 20 {
			require.NoError(t, s.Broadcast(epoch, call("ALL"), full))
		}
	})
	s, quiet := wait(func(*script) {})
	require.InEpsilon(t, 20*each, queued-quiet, 0.03)

	other := must(ax25.Frame{Source: call("C"), Destination: call("D"), Info: full}.Encode())
	for i := 1; i <= 1000; i++ {
		s.Receive(epoch.Add(time.Duration(i)*each), other)
		if i == 20 {
			require.InEpsilon(t, 20*each, s.Deadline().Sub(epoch)-quiet, 0.03)
		}
	}
	require.Equal(t, quiet+time.Minute, s.Deadline().Sub(epoch), "the stretch has a limit")
}

func TestT1AdaptsToThePeer(t *testing.T) {
	for _, lag := range []time.Duration{200 * time.Millisecond, 6 * time.Second} {
		k := newNetwork(t, radio.Config{Baud: 9600})
		a := k.add("A", ax25.Config{})
		b := k.add("B", ax25.Config{})
		b.radio.Tune(kiss.Config{TxDelay: new(lag)})
		b.radio.Tune(kiss.Config{Persistence: new(255)})
		var settled uint64
		for i := range 100 {
			if i == 50 {
				settled = a.Stats().Timeouts
			}
			a.send(b.addr, numbered(i, 20))
			k.run(time.Minute)
		}
		require.LessOrEqual(t, a.Stats().Timeouts-settled, uint64(2), lag)
		a.send(b.addr, nil)
		require.Less(t, a.Deadline().Sub(k.Now()), 2*lag+time.Second)
	}
}

// FuzzStation reads its input as three-byte steps: calls, waits and frames
// with any control field.
func FuzzStation(f *testing.F) {
	f.Add([]byte{0, 0, 0, 8, 0, 0x73, 0, 0, 0, 6, 0, 0, 8, 0, 0x09, 7, 0, 0x20, 2, 0, 0, 8, 0, 0x0F})
	f.Add([]byte{7, 1, 0x3F, 4, 1, 1, 7, 1, 0x10, 0, 1, 0, 8, 1, 0x05, 6, 0, 0, 7, 1, 0x53, 9, 0, 0})
	peers := []ax25.Address{call("B"), call("C"), call("D")}
	f.Fuzz(func(t *testing.T, steps []byte) {
		s := newScript(t, ax25.Config{
			MaxLinks: 2, MaxQueue: 9, Retries: 3, Window: 1 + len(steps)%7, Digipeat: true,
			IdleClose: time.Duration(len(steps)%2) * time.Minute,
		})
		for ; len(steps) >= 3; steps = steps[3:] {
			s.fuzzStep(steps, peers[int(steps[1])%len(peers)])
			s.Tick(s.now)
			next := s.Deadline()
			require.True(t, next.IsZero() || next.After(s.now))
			require.Equal(t, s.Stats().Links == 0, next.IsZero())
			require.LessOrEqual(t, s.Stats().Links, 2)
			for _, wire := range s.Frames() {
				_, err := ax25.Decode(wire)
				require.NoError(t, err)
			}
			s.Events()
		}
		for _, peer := range peers {
			s.SetBusy(s.now, peer, false)
		}
		for i := 0; s.Stats().Links > 0; i++ {
			require.Less(t, i, 50, "links outlive their silent peers")
			s.do(peers[0], []string{"tick"})
		}
	})
}

func (s *script) fuzzStep(step []byte, peer ax25.Address) {
	switch op := step[0] % 10; op {
	case 0:
		_ = s.Send(s.now, peer, make([]byte, step[2])) // A full queue is an allowed outcome.
	case 1:
		_ = s.Connect(s.now, peer) // A full table is an allowed outcome.
	case 2:
		s.Disconnect(s.now, peer)
	case 3:
		s.Abort(s.now, peer)
	case 4:
		s.SetBusy(s.now, peer, step[2]&1 == 1)
	case 5:
		s.now = s.now.Add(time.Duration(step[2]) * 20 * time.Millisecond)
	case 6:
		if next := s.Deadline(); !next.IsZero() {
			s.now = next
		}
	case 7, 8:
		wire := must(ax25.Frame{Source: peer, Destination: call("A"), Type: ax25.RR, Command: op == 7}.Encode())
		wire[len(wire)-1] = step[2]
		if step[2]&1 == 0 {
			wire = append(wire, ax25.NoLayer3)
		}
		s.Receive(s.now, wire)
	default:
		s.Receive(s.now, step[3:])
	}
}
