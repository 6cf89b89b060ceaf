package radio_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"rdrn/drivers/kiss"
	"rdrn/internal/base/geo"
	"rdrn/sim"
	"rdrn/sim/radio"
)

const ms = time.Millisecond

var (
	epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	frame = make([]byte, 56)
	air   = radio.Airtime(frame, 1200) // about 400 ms
)

// field is a row of radios along the equator, which send as soon as the channel is clear.
type field struct {
	*sim.Kernel
	*radio.Channel
	radios []*radio.Radio
	heard  [][]time.Duration
}

func newField(cfg radio.Config, km ...float64) *field {
	k := sim.NewKernel(epoch)
	f := &field{Kernel: k, Channel: radio.NewChannel(k, cfg), heard: make([][]time.Duration, len(km))}
	for i := range km {
		r := f.Attach(func() radio.Position { return geo.Shift(radio.Position{}, 1000*km[i], 0) },
			func([]byte) { f.heard[i] = append(f.heard[i], k.Now().Sub(epoch)) })
		r.Tune(kiss.Config{Persistence: new(255)})
		f.radios = append(f.radios, r)
	}
	return f
}

func (f *field) send(i int, at time.Duration) {
	f.At(epoch.Add(at), func() { f.radios[i].Transmit(frame) })
}

// sendTogether makes the given radios send at the same moment, n times, a minute apart.
func (f *field) sendTogether(n int, senders ...int) {
	for round := range n {
		for _, i := range senders {
			f.send(i, time.Duration(round)*time.Minute)
		}
	}
}

func (f *field) finish() radio.Stats {
	f.RunUntil(epoch.Add(1000 * time.Hour))
	return f.Stats()
}

func TestQueuedFramesShareAKeyUp(t *testing.T) {
	var tapped []time.Duration
	f := newField(radio.Config{Tap: func(at time.Time, _ []byte) { tapped = append(tapped, at.Sub(epoch)) }}, 0, 0)
	f.send(0, 0)
	f.send(0, 500*ms)
	require.Equal(t, radio.Stats{Frames: 2, Bytes: 112, KeyUps: 1, Airtime: 300*ms + 2*air, Delivered: 2}, f.finish())
	require.Equal(t, [][]time.Duration{nil, {300*ms + air, 300*ms + 2*air}}, f.heard)
	require.Equal(t, f.heard[1], tapped)
}

func TestCarrierTakesTimeToSense(t *testing.T) {
	f := newField(radio.Config{}, 0, 0, 0)
	f.send(0, 0)
	f.send(1, 49*ms)
	stats := f.finish()
	require.Equal(t, [3]uint64{0, 2, 2}, [3]uint64{stats.Delivered, stats.Deaf, stats.Collided})

	f = newField(radio.Config{}, 0, 0, 0)
	f.send(0, 0)
	f.send(1, 50*ms)
	f.finish()
	require.Equal(t, []time.Duration{300*ms + air, 600*ms + 2*air}, f.heard[2])
}

func TestHiddenTerminalsCollideOnlyWhereBothAreHeard(t *testing.T) {
	f := newField(radio.Config{RangeM: 11000}, -10, 0, 10, 20)
	f.send(1, 0)
	f.send(3, 200*ms)
	stats := f.finish()
	require.Equal(t, [][]time.Duration{{300*ms + air}, nil, nil, nil}, f.heard)
	require.Equal(t, [2]uint64{2, 3}, [2]uint64{stats.Collided, stats.OutOfRange})
}

func TestRangeFollowsMotion(t *testing.T) {
	km := []float64{0, 5}
	f := newField(radio.Config{RangeM: 10000}, km...)
	f.sendTogether(2, 0)
	f.After(time.Second, func() { km[1] = 15 })
	require.EqualValues(t, 1, f.finish().OutOfRange)
}

func TestPower(t *testing.T) {
	f := newField(radio.Config{}, 0, 0, 0)
	f.send(0, 0)
	f.send(1, 100*ms) // defers until radio 0 is switched off
	f.send(0, time.Minute)
	f.radios[2].SetPower(false)
	f.After(400*ms, func() { f.radios[0].SetPower(false) })
	f.After(800*ms, func() { f.radios[2].SetPower(true) }) // too late for the frame's start
	require.Equal(t, radio.Stats{Frames: 1, Bytes: 56, KeyUps: 2, Airtime: 700*ms + air, Off: 2, Unpowered: 2}, f.finish())
}

func TestQueueIsBounded(t *testing.T) {
	f := newField(radio.Config{}, 0)
	for range 300 {
		f.send(0, 0)
	}
	stats := f.finish()
	require.Equal(t, [2]uint64{256, 44}, [2]uint64{stats.Frames, stats.QueueFull})
}

func TestLossIsIndependentAndSeeded(t *testing.T) {
	run := func(seed uint64, km ...float64) [][]time.Duration {
		f := newField(radio.Config{Loss: 0.3, Seed: seed}, km...)
		f.sendTogether(10000, 0)
		f.finish()
		return f.heard
	}
	heard := run(1, 0, 0, 0)
	either := map[time.Duration]bool{}
	for _, times := range heard[1:] {
		require.InDelta(t, 7000, len(times), 150)
		for _, at := range times {
			either[at] = true
		}
	}
	require.InDelta(t, 9100, len(either), 100)
	require.Equal(t, heard[1], run(1, 0, 0)[1], "another radio changes nothing for this one")
	require.NotEqual(t, heard[1], run(2, 0, 0)[1])
}

// Two radios that start together pick the same slot with chance p/(2-p).
func TestPersistenceAgainstTheory(t *testing.T) {
	const rounds = 10000
	for _, persistence := range []int{63, 127} {
		f := newField(radio.Config{}, 0, 0, 0)
		f.radios[0].Tune(kiss.Config{Persistence: new(persistence)})
		f.radios[1].Tune(kiss.Config{Persistence: new(persistence)})
		f.sendTogether(rounds, 0, 1)
		p := float64(persistence+1) / 256
		require.InDelta(t, p/(2-p), float64(f.finish().Collided)/2/rounds, 0.015)
	}
}

// Poisson traffic of load G gets through with chance exp(-2G) without carrier
// sense (pure ALOHA). With 1-persistent sensing and a short detection time the
// chance is exp(-G)(1+G)/(G+exp(-G)), after Kleinrock and Tobagi.
func TestThroughputAgainstTheory(t *testing.T) {
	const (
		senders = 100
		frames  = 10000
		g       = 0.5
	)
	for sensing, want := range map[bool]float64{false: math.Exp(-2 * g), true: math.Exp(-g) * (1 + g) / (g + math.Exp(-g))} {
		f := newField(radio.Config{KeyUp: 1, CarrierDetect: 1}, make([]float64, senders+1)...)
		random := rand.New(rand.NewPCG(1, 2))
		var at time.Duration
		for i := range frames {
			at += time.Duration(random.ExpFloat64() * float64(air) / g)
			f.radios[i%senders].Tune(kiss.Config{FullDuplex: new(!sensing)})
			f.send(i%senders, at)
		}
		f.finish()
		require.InDelta(t, want, float64(len(f.heard[senders]))/frames, 0.02)
	}
}

func TestTNCPassesFramesAndParameters(t *testing.T) {
	f := newField(radio.Config{}, 0)
	var toHost []byte
	tnc, _ := f.AttachTNC(nil, kiss.TNCConfig{ToHost: func(b []byte) { toHost = b }})
	wire := append(append([]byte{0xC0, 0}, frame...), 0xC0)
	tnc.Input([]byte("\xC0\x01\x05\xC0\x02\xFF\xC0\x04\x02\xC0"))
	tnc.Input(wire)
	f.send(0, time.Minute)
	require.Equal(t, (50+20+300)*ms+2*air, f.finish().Airtime)
	require.Equal(t, []time.Duration{50*ms + air}, f.heard[0])
	require.Equal(t, wire, toHost)
}
