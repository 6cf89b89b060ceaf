package ax25_test

import (
	"encoding/binary"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"rdrn/drivers/ax25"
	"rdrn/drivers/kiss"
	"rdrn/internal/base/geo"
	"rdrn/sim"
	"rdrn/sim/radio"
)

// network is a set of AX.25 stations on a simulated channel.
type network struct {
	*sim.Kernel
	t       require.TestingT
	cfg     radio.Config
	channel *radio.Channel
}

type node struct {
	*ax25.Station
	net     *network
	addr    ax25.Address
	radio   *radio.Radio
	timer   *sim.Timer
	at      radio.Position
	events  []ax25.Event
	onEvent func(ax25.Event)
}

func newNetwork(t require.TestingT, cfg radio.Config) *network {
	k := sim.NewKernel(epoch)
	return &network{k, t, cfg, radio.NewChannel(k, cfg)}
}

func (w *network) run(d time.Duration) { w.RunUntil(w.Now().Add(d)) }

func (w *network) add(name string, cfg ax25.Config) *node {
	cfg.Local = call(name)
	cfg.Baud = w.cfg.Baud
	cfg.Seed = w.cfg.Seed
	s, err := ax25.NewStation(cfg)
	require.NoError(w.t, err)
	n := &node{Station: s, net: w, addr: cfg.Local}
	n.radio = w.channel.Attach(func() radio.Position { return n.at }, func(frame []byte) {
		n.Receive(w.Now(), frame)
		n.flush()
	})
	n.timer = w.NewTimer(func() {
		n.Tick(w.Now())
		n.flush()
	})
	return n
}

func (n *node) flush() {
	for _, e := range n.Events() {
		e.Data = slices.Clone(e.Data)
		n.events = append(n.events, e)
		if n.onEvent != nil {
			n.onEvent(e)
		}
	}
	for _, frame := range n.Frames() {
		n.radio.Transmit(frame)
	}
	n.timer.Set(n.Deadline())
}

func (n *node) send(to ax25.Address, payload []byte) {
	require.NoError(n.net.t, n.Send(n.net.Now(), to, payload))
	n.flush()
}

// echo makes the node answer each payload with itself.
func (n *node) echo() {
	n.onEvent = func(e ax25.Event) {
		if e.Kind == ax25.Data {
			n.send(e.Peer, e.Data)
		}
	}
}

func (n *node) received() (payloads [][]byte) {
	for _, e := range n.events {
		if e.Kind == ax25.Data {
			payloads = append(payloads, e.Data)
		}
	}
	return payloads
}

func numbered(i, size int) []byte {
	return append(binary.BigEndian.AppendUint32(nil, uint32(i)), make([]byte, size-4)...)
}

func check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		require.NoError(t, flag.Set("rapid.seed", "25"))
	}
	require.NoError(t, flag.Set("rapid.nofailfile", "true"))
	rapid.Check(t, property)
}

func drawNetwork(t *rapid.T) *network {
	return newNetwork(t, radio.Config{
		Baud: rapid.SampledFrom([]int{1200, 9600, 19200}).Draw(t, "baud"),
		Loss: float64(rapid.IntRange(0, 40).Draw(t, "loss")) / 100,
		Seed: rapid.Uint64().Draw(t, "seed"),
	})
}

func TestExactlyOnceAndInOrderUnderLoss(t *testing.T) {
	check(t, func(t *rapid.T) {
		w := drawNetwork(t)
		var ends [2]*node
		var sent [2][][]byte
		for i, name := range []string{"A", "B"} {
			ends[i] = w.add(name, ax25.Config{Window: rapid.IntRange(1, 7).Draw(t, "window"), Retries: 60, T3: time.Minute})
			ends[i].radio.Tune(kiss.Config{SlotTime: new(time.Duration(rapid.IntRange(10, 1000).Draw(t, "slot")) * time.Millisecond)})
		}
		for i := range rapid.IntRange(1, 60).Draw(t, "steps") {
			side := rapid.IntRange(0, 1).Draw(t, "side")
			n := ends[side]
			peer := ends[1-side].addr
			if rapid.IntRange(0, 7).Draw(t, "action") == 7 {
				n.SetBusy(w.Now(), peer, rapid.Bool().Draw(t, "busy"))
				n.flush()
			} else {
				sent[side] = append(sent[side], numbered(i, rapid.IntRange(4, 256).Draw(t, "size")))
				n.send(peer, sent[side][len(sent[side])-1])
			}
			w.run(time.Duration(rapid.IntRange(0, 90000).Draw(t, "pause")) * time.Millisecond)
		}
		for side, n := range ends {
			n.SetBusy(w.Now(), ends[1-side].addr, false)
			n.flush()
		}
		w.run(2 * time.Hour)
		for side, n := range ends {
			require.Equal(t, sent[side], ends[1-side].received())
			require.Zero(t, n.Pending(ends[1-side].addr))
			require.Zero(t, n.Stats().Resets+n.Stats().Failures)
		}
	})
}

// Across restarts, closes and outages a payload may be given up, but only with
// a report, and none arrives twice or out of order.
func TestRestartsAndOutagesNeitherRepeatNorHidePayloads(t *testing.T) {
	check(t, func(t *rapid.T) {
		w := drawNetwork(t)
		cfg := ax25.Config{IdleClose: time.Duration(rapid.IntRange(0, 60).Draw(t, "idle")) * time.Second}
		a := w.add("A", cfg)
		b := w.add("B", cfg)
		var sent [][]byte
		for i := range rapid.IntRange(1, 60).Draw(t, "steps") {
			switch rapid.IntRange(0, 11).Draw(t, "action") {
			case 8:
				b.Abort(w.Now(), a.addr)
			case 9:
				b.Disconnect(w.Now(), a.addr)
			case 10:
				a.Disconnect(w.Now(), b.addr)
			case 11:
				b.radio.SetPower(rapid.Bool().Draw(t, "power"))
			default:
				sent = append(sent, numbered(i, 20))
				a.send(b.addr, sent[len(sent)-1])
			}
			a.flush()
			b.flush()
			w.run(time.Duration(rapid.IntRange(0, 90000).Draw(t, "pause")) * time.Millisecond)
		}
		w.run(time.Hour)
		known := b.received()
		for i := 1; i < len(known); i++ {
			require.Negative(t, slices.Compare(known[i-1], known[i]))
		}
		for _, e := range a.events {
			known = append(known, e.Unacknowledged...)
		}
		require.Subset(t, known, sent)
	})
}

func TestRequestAndReplyCostThreeFrames(t *testing.T) {
	for _, baud := range []int{1200, 9600, 19200} {
		w := newNetwork(t, radio.Config{Baud: baud})
		a := w.add("A", ax25.Config{})
		b := w.add("B", ax25.Config{})
		b.echo()
		for i := range 200 {
			a.send(b.addr, numbered(i, 60))
			w.run(time.Minute)
		}
		require.Len(t, a.received(), 200)
		require.InDelta(t, 2+3*200, w.channel.Stats().Frames, 30, "%d baud", baud)
	}
}

func TestLinkThroughDigipeaters(t *testing.T) {
	w := newNetwork(t, radio.Config{Baud: 1200, RangeM: 15000, Loss: 0.05})
	a := w.add("A", ax25.Config{Path: []ax25.Address{call("D1"), call("D2")}})
	d1 := w.add("D1", ax25.Config{Digipeat: true})
	d2 := w.add("D2", ax25.Config{Digipeat: true})
	b := w.add("B", ax25.Config{})
	for i, n := range []*node{a, d1, d2, b} {
		n.at = geo.Shift(radio.Position{}, float64(i)*10000, 0)
	}
	b.echo()
	var sent [][]byte
	for i := range 10 {
		sent = append(sent, numbered(i, 100))
		a.send(b.addr, sent[i])
	}
	w.run(time.Hour)
	require.Equal(t, sent, a.received())
	require.Empty(t, d1.events)
}

// star has remotes call one hub within a second of each other, and then send it a
// request of 60 bytes once a period. It returns the round trips, sorted.
func star(t require.TestingT, cfg radio.Config, remotes, rounds int, period time.Duration) (*network, []time.Duration) {
	w := newNetwork(t, cfg)
	hub := w.add("HUB", ax25.Config{})
	hub.echo()
	random := rand.New(rand.NewPCG(cfg.Seed, 1))
	var trips []time.Duration
	for i := range remotes {
		n := w.add(fmt.Sprint("RN", i), ax25.Config{})
		w.After(time.Duration(random.Int64N(int64(time.Second))), func() {
			require.NoError(t, n.Connect(w.Now(), hub.addr))
			n.flush()
		})
		asked := make([]time.Time, rounds)
		for r := range asked {
			asked[r] = epoch.Add(time.Duration(r+1)*period + time.Duration(random.Int64N(int64(period))))
			w.At(asked[r], func() { n.send(hub.addr, numbered(r, 60)) })
		}
		n.onEvent = func(e ax25.Event) {
			if e.Kind == ax25.Data {
				trips = append(trips, w.Now().Sub(asked[binary.BigEndian.Uint32(e.Data)]))
			}
		}
	}
	w.run(time.Duration(rounds+1)*period + 5*time.Minute)
	slices.Sort(trips)
	return w, trips
}

func TestHundredStationsShareOneChannel(t *testing.T) {
	cfg := radio.Config{Baud: 19200, Loss: 0.3, Seed: 1}
	w, trips := star(t, cfg, 100, 5, 3*time.Minute)
	require.Len(t, trips, 500)
	require.Less(t, trips[250], 5*time.Second)
	again, _ := star(t, cfg, 100, 5, 3*time.Minute)
	require.Equal(t, w.channel.Stats(), again.channel.Stats(), "one seed, one run")
}

func BenchmarkExchange(b *testing.B) {
	for _, c := range []struct {
		baud, remotes, rounds int
		loss                  float64
		period                time.Duration
	}{
		{1200, 1, 2000, 0, time.Minute}, {1200, 1, 2000, 0.3, time.Minute},
		{19200, 1, 2000, 0, time.Minute}, {19200, 1, 2000, 0.3, time.Minute},
		{19200, 100, 20, 0, 2 * time.Minute}, {19200, 100, 20, 0.3, 2 * time.Minute},
		{19200, 100, 20, 0, time.Minute}, {19200, 100, 20, 0, 30 * time.Second},
	} {
		b.Run(fmt.Sprintf("baud=%d/remotes=%d/period=%v/loss=%v", c.baud, c.remotes, c.period, c.loss), func(b *testing.B) {
			for b.Loop() {
				w, trips := star(b, radio.Config{Baud: c.baud, Loss: c.loss, Seed: 1}, c.remotes, c.rounds, c.period)
				asked := float64(c.remotes * c.rounds)
				stats := w.channel.Stats()
				b.ReportMetric(100*float64(len(trips))/asked, "%answered")
				b.ReportMetric(float64(stats.Frames)/asked, "frames")
				b.ReportMetric(stats.Airtime.Seconds()/asked, "air-s")
				b.ReportMetric(trips[len(trips)/2].Seconds(), "median-s")
				b.ReportMetric(trips[len(trips)*99/100].Seconds(), "p99-s")
			}
		})
	}
}
