package ahdlc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim"
	"rdrn/sim/atm"
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// end is one end of a link, under a port that always has a numbered cell to send.
type end struct {
	*Link
	class    atm.Class
	silent   bool
	made     uint32
	back     []uint32
	got      []uint32
	events   []string
	lastCell time.Duration
}

func (e *end) Waiting(c atm.Class) int {
	if c != e.class || e.silent {
		return 0
	}
	return 1
}

func (e *end) Pull(class atm.Class, c *atm.Cell) bool {
	if e.Waiting(class) == 0 {
		return false
	}
	binary.BigEndian.PutUint32(c.Payload(), e.made)
	e.made++
	return true
}

func (e *end) Requeue(c *atm.Cell) { e.back = append(e.back, binary.BigEndian.Uint32(c.Payload())) }
func (e *end) SetRate(float64)     {}

func (e *end) Input(c *atm.Cell) {
	e.got = append(e.got, binary.BigEndian.Uint32(c.Payload()))
	e.lastCell = e.k.Elapsed()
}

type air struct {
	k      *sim.Kernel
	a, b   *end
	snr    float64
	report bool
	loss   float64
	// stall is how long, at the start of every stallPeriod, frames are held up.
	stall time.Duration
}

const stallPeriod = 250 * time.Millisecond

func newAir(seed uint64, class atm.Class, slot Slot, snr float64) *air {
	w := &air{k: sim.NewKernel(epoch), a: &end{class: class}, b: &end{class: class}, snr: snr, report: true}
	rng := rand.New(rand.NewPCG(seed, 1))
	for _, pair := range [][2]*end{{w.a, w.b}, {w.b, w.a}} {
		from := pair[0]
		to := pair[1]
		from.Link = New(w.k, Config{
			Port: from, Slot: slot, Guard: 200 * time.Microsecond, Nonce: func() uint16 { return uint16(rng.Uint32()) },
			Up:      func() { from.events = append(from.events, "up") },
			Closing: func(on bool) { from.events = append(from.events, fmt.Sprint("closing ", on)) },
			Down:    func(planned bool) { from.events = append(from.events, fmt.Sprint("down ", planned)) },
			Send: func(m Mode, frame []byte) {
				frame = bytes.Clone(frame)
				snr := int8(w.snr)
				if rng.Float64() > (1-w.loss)*math.Pow(1-m.BitErrorRate(w.snr), float64(8*len(frame))) {
					frame[rng.IntN(len(frame))] ^= 4
				}
				if !w.report {
					snr = NoSNR
				}
				w.k.After(30*time.Microsecond+max(0, w.stall-w.k.Elapsed()%stallPeriod), func() { to.Link.Input(frame, snr) })
			},
		}, 10)
	}
	w.a.Dial()
	return w
}

func (w *air) session(d time.Duration) { w.k.RunUntil(w.k.Now().Add(d)) }

func counting(n int) []uint32 {
	list := make([]uint32, n)
	for i := range list {
		list[i] = uint32(i)
	}
	return list
}

// These are textbook figures: BPSK and QPSK need 9.6 dB a bit for one error in 100,000, and 16QAM 13.4 dB.
func TestBitErrorRates(t *testing.T) {
	for m, snr := range map[Mode]float64{BPSK: 9.6, QPSK: 9.6 + 3.01, QAM16: 13.4 + 6.02} {
		assert.InEpsilon(t, 1e-5, m.BitErrorRate(snr), 0.1, "%v", m)
	}
}

func TestModulationAndFrameLengthFollowTheLink(t *testing.T) {
	for _, report := range []bool{true, false} {
		w := newAir(1, atm.UBR, Slot{}, 30)
		w.report = report
		for _, step := range []struct {
			snr  float64
			mode Mode
		}{{30, QAM32}, {15, QPSK}, {4, CodedBPSK}, {30, QAM32}} {
			w.snr = step.snr
			w.session(3 * time.Second)
			before := len(w.b.got)
			w.session(time.Second)
			goodput := float64(len(w.b.got)-before) * atm.CellLen * 8
			if report || step.mode == QAM32 {
				assert.InDelta(t, 0.9, goodput/step.mode.Rate(), 0.1, "at %v dB, reports %v", step.snr, report)
			}
			assert.Greater(t, goodput, 0.15*step.mode.Rate(), "by loss alone it hunts about the right mode")
		}
		assert.Equal(t, counting(len(w.b.got)), w.b.got)
	}
	assert.Equal(t, Params{QAM32, MaxCells}, Choose(30))
	assert.Less(t, Choose(1).Cells, 6)
}

// An IP radio, or a busy computer, holds frames up without losing any.
func TestALateAnswerIsNotTakenForAPoorLink(t *testing.T) {
	for _, report := range []bool{true, false} {
		for _, stall := range []time.Duration{40 * time.Millisecond, 100 * time.Millisecond, 200 * time.Millisecond} {
			w := newAir(1, atm.UBR, Slot{3, 8}, 30)
			w.report = report
			w.session(10 * time.Second)
			before := len(w.b.got)
			w.session(10 * time.Second)
			steady := len(w.b.got) - before
			w.stall = stall
			before = len(w.b.got)
			w.session(10 * time.Second)
			share := float64(len(w.b.got)-before) / float64(steady)
			assert.Greater(t, share, 0.8, "stalls of %v, reports %v", stall, report)
			assert.Equal(t, counting(len(w.b.got)), w.b.got)
		}
	}
}

func TestASlotHasItsShare(t *testing.T) {
	w := newAir(1, atm.UBR, Slot{3, 8}, 30)
	w.session(2 * time.Second)
	assert.InEpsilon(t, 2*0.97*10e6/8/(8*atm.CellLen), len(w.b.got), 0.02)
	assert.InDelta(t, 3.5/8, float64(w.b.lastCell%Period)/float64(Period), 0.5/8+0.02)
}

func TestDataSurvivesLossAndVoiceIsNotRepeated(t *testing.T) {
	for seed := range uint64(20) {
		data := newAir(seed, atm.ABR, Slot{1, 4}, 30)
		voice := newAir(seed, atm.CBR, Slot{1, 4}, 30)
		data.loss = 0.2
		voice.loss = 0.2
		data.session(5 * time.Second)
		voice.session(5 * time.Second)
		require.Greater(t, len(data.a.got), 1000)
		require.Equal(t, counting(len(data.a.got)), data.a.got)
		require.Zero(t, voice.a.Resent)
		require.InDelta(t, 0.8, float64(len(voice.b.got))/float64(voice.a.made), 0.05)
		require.True(t, slices.IsSorted(voice.b.got))
	}
}

func TestAPlannedCloseLeavesNothingInDoubt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for seed := range uint64(300) {
		class := []atm.Class{atm.CBR, atm.UBR}[seed%2]
		slot := Slot{rng.IntN(8), []int{1, 8, 32}[seed%3]}
		w := newAir(seed, class, slot, []float64{8, 18, 35}[rng.IntN(3)])
		w.session(time.Second)
		w.a.CloseIn(time.Second + time.Duration(rng.IntN(5000))*time.Microsecond)
		w.session(2 * time.Second)
		for _, pair := range [][2]*end{{w.a, w.b}, {w.b, w.a}} {
			require.Equal(t, []string{"up", "closing true", "down true"}, pair[0].events, "seed %d", seed)
			require.Empty(t, pair[0].back, "seed %d", seed)
			require.Equal(t, counting(int(pair[0].made)), pair[1].got, "seed %d", seed)
		}
	}
}

func TestACloseIsWithdrawn(t *testing.T) {
	w := newAir(1, atm.UBR, Slot{0, 8}, 30)
	w.a.silent = true
	w.b.silent = true
	w.session(time.Second)
	w.a.CloseIn(time.Second)
	w.session(994 * time.Millisecond)
	w.a.KeepOpen()
	w.session(10 * time.Second)
	assert.Equal(t, []string{"up", "closing true", "closing false"}, w.b.events)
}

func TestSilenceAndRestartsAreNoticed(t *testing.T) {
	w := newAir(1, atm.UBR, Slot{}, 30)
	w.session(time.Second)
	w.loss = 1
	missing := uint32(len(w.b.got) + 2*MaxCells)
	w.session(Silence + time.Second)
	assert.Contains(t, w.a.back, missing, "what did not arrive is given back")
	w.loss = 0
	w.session(2 * time.Second)
	w.b.reset()
	w.session(time.Second)
	assert.Equal(t, []string{"up", "down false", "up", "down false", "up"}, w.a.events)
	assert.Less(t, w.k.Elapsed()-w.a.lastCell, Period)
}

func FuzzInput(f *testing.F) {
	f.Add((&frame{kind: information, from: 1, ns: 3, sack: 5, closing: true, cells: make([]byte, atm.CellLen)}).append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		decoded, ok := decode(b)
		if !ok {
			return
		}
		again, _ := decode(decoded.append(nil))
		require.Equal(t, decoded, again)
	})
}
