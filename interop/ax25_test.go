//go:build interop

package interop

import (
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/drivers/ax25"
	"rdrn/drivers/kiss"
)

// ax25Pair joins two ends of an AX.25 link. Ours is a Station that uses one Dire Wolf
// as its modem. The peer is the data link of a second Dire Wolf.
type ax25Pair struct {
	t        *testing.T
	stations []direwolfStation
	conn     net.Conn
	input    chan []byte
	host     *kiss.Host
	station  *ax25.Station
	us, them ax25.Address
	agw      *direwolfAGW
	// lose, if set, picks frames to drop between the Station and its modem.
	lose func(ax25.Frame) bool

	heard        []ax25.Frame
	kinds        []ax25.Kind
	notices      []byte // the kinds of AGWPE message that the peer has given
	ours, theirs []byte // the data that each end has received
}

func ax25NewPair(t *testing.T) *ax25Pair {
	t.Helper()
	p := &ax25Pair{t: t, stations: direwolfStart(t, 2, 9600, direwolfQuick...), input: make(chan []byte, 1024)}
	require.NoError(t, p.us.UnmarshalText([]byte("RN1-7")))
	require.NoError(t, p.them.UnmarshalText([]byte("PEER")))
	var err error
	p.station, err = ax25.NewStation(ax25.Config{Local: p.us, Baud: 9600})
	require.NoError(t, err)
	p.host, err = kiss.NewHost(kiss.Config{TxDelay: new(120 * time.Millisecond)})
	require.NoError(t, err)
	p.conn = direwolfDial(t, p.stations[0].KISS)
	go func() {
		for {
			b := make([]byte, 4096)
			n, err := p.conn.Read(b)
			if err != nil {
				return
			}
			p.input <- b[:n]
		}
	}()
	p.host.Opened(time.Now())
	p.agw = direwolfRegister(t, p.stations[1], p.them.String(), p.us.String())
	p.await("the modem takes our TX delay", func() bool { return p.logged(0, "TXDELAY = 12 ") })
	return p
}

func (p *ax25Pair) logged(station int, text string) bool {
	log, err := os.ReadFile(p.stations[station].Log)
	require.NoError(p.t, err)
	return strings.Contains(string(log), text)
}

// passes decodes a frame, and reports whether it gets through.
func (p *ax25Pair) passes(wire []byte) (ax25.Frame, bool) {
	f, err := ax25.Decode(wire)
	require.NoError(p.t, err)
	return f, p.lose == nil || !p.lose(f)
}

func (p *ax25Pair) await(what string, done func() bool) {
	p.t.Helper()
	for limit := time.Now().Add(60 * time.Second); !done(); {
		require.True(p.t, time.Now().Before(limit), "waiting until %s: %+v", what, p.station.Stats())
		select {
		case b := <-p.input:
			for _, wire := range p.host.Input(time.Now(), b) {
				if f, ok := p.passes(wire); ok {
					p.heard = append(p.heard, f)
					p.station.Receive(time.Now(), wire)
				}
			}
		case m := <-p.agw.Messages:
			p.notices = append(p.notices, m.Kind)
			if m.Kind == 'D' {
				p.theirs = append(p.theirs, m.Data...)
			}
		case <-time.After(10 * time.Millisecond):
		}
		p.flush()
	}
}

func (p *ax25Pair) flush() {
	p.station.Tick(time.Now())
	for _, e := range p.station.Events() {
		p.kinds = append(p.kinds, e.Kind)
		p.ours = append(p.ours, e.Data...)
	}
	for _, wire := range p.station.Frames() {
		if _, ok := p.passes(wire); ok {
			p.host.Send(time.Now(), wire)
		}
	}
	for _, write := range p.host.Output() {
		_, err := p.conn.Write(write)
		require.NoError(p.t, err)
	}
}

func (p *ax25Pair) awaitBoth(ours ax25.Kind, theirs byte) {
	p.await("both are "+ours.String(), func() bool { return slices.Contains(p.kinds, ours) && slices.Contains(p.notices, theirs) })
}

// exchange sends 2 kB of binary data each way at once.
func (p *ax25Pair) exchange() {
	data := make([]byte, 4096)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	out := data[:2048]
	back := data[2048:]
	for chunk := range slices.Chunk(out, 200) {
		require.NoError(p.t, p.station.Send(time.Now(), p.them, chunk))
	}
	for chunk := range slices.Chunk(back, ax25.MaxPayload) {
		p.agw.Send('D', chunk)
	}
	p.await("the data has crossed", func() bool {
		return len(p.ours) >= len(back) && len(p.theirs) >= len(out) && p.station.Pending(p.them) == 0
	})
	require.Equal(p.t, back, p.ours)
	require.Equal(p.t, out, p.theirs)
	require.Zero(p.t, p.station.Stats().Resets+p.host.Stats().Dropped())
}

func (p *ax25Pair) hasHeard(t ax25.Type) bool {
	return slices.ContainsFunc(p.heard, func(f ax25.Frame) bool { return f.Type == t })
}

func TestAX25WeCallDireWolf(t *testing.T) {
	p := ax25NewPair(t)
	require.NoError(t, p.station.Connect(time.Now(), p.them))
	p.awaitBoth(ax25.Connected, 'C')
	count := map[ax25.Address]int{}
	// The second I frame of each side is lost.
	p.lose = func(f ax25.Frame) bool {
		if f.Type != ax25.I {
			return false
		}
		count[f.Source]++
		return count[f.Source] == 2
	}
	p.exchange()
	require.NotZero(t, p.station.Stats().Resent)
	require.NotZero(t, p.station.Stats().OutOfSequence)
	p.station.Disconnect(time.Now(), p.them)
	p.awaitBoth(ax25.Disconnected, 'd')
}

func TestAX25DireWolfCallsUs(t *testing.T) {
	p := ax25NewPair(t)
	p.agw.Send('C', nil)
	p.awaitBoth(ax25.Connected, 'C')
	require.True(t, p.hasHeard(ax25.SABME), "it should have tried version 2.2 first")
	p.exchange()
	p.agw.Send('d', nil)
	p.awaitBoth(ax25.Disconnected, 'd')

	// Dire Wolf sends no XID on a modulo-8 link, but decodes any that it hears.
	xid, err := ax25.Frame{Source: p.them, Destination: p.us, Type: ax25.XID, Command: true, PollFinal: true}.Encode()
	require.NoError(t, err)
	p.station.Receive(time.Now(), xid)
	p.await("it decodes our XID", func() bool {
		return p.logged(1, "Half-Duplex REJ modulo-8 I-Field-Length-Rx=256 Window-Size-Rx=7")
	})
}
