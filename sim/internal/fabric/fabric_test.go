package fabric

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim"
	"rdrn/sim/atm"
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// line drains a port at its rate, one cell at a time.
func line(k *sim.Kernel, from *Port, deliver func(*atm.Cell)) {
	var cell atm.Cell
	var timer *sim.Timer
	next := func() {
		for class := range atm.UBR + 1 {
			if !timer.Running() && from.Pull(class, &cell) {
				timer.After(spacing(from.rate))
			}
		}
	}
	var delivered atm.Cell
	timer = k.NewTimer(func() {
		delivered = cell
		next()
		deliver(&delivered)
	})
	from.Ready = next
}

// cable joins two switches, and returns its two ports.
func cable(k *sim.Kernel, a, b *Switch, rate float64) (*Port, *Port) {
	pa := a.NewPort("b", rate)
	pb := b.NewPort("a", rate)
	line(k, pa, pb.Input)
	line(k, pb, pa.Input)
	return pa, pb
}

func open(tb testing.TB, p *Port, vci int, t atm.Traffic) *Leg {
	tb.Helper()
	l, err := p.Open(atm.Label{VPI: uint8(vci % 3), VCI: uint16(vci)}, t, "origin", false)
	require.NoError(tb, err)
	return l
}

// meanWaits offers Poisson cells of each priority to a port that sends 1000 a
// second, and returns each priority's mean and longest wait in cell times.
func meanWaits(t *testing.T, d atm.Discipline, loads map[int]float64) (mean, longest map[int]float64) {
	t.Helper()
	k := sim.NewKernel(epoch)
	rng := rand.New(rand.NewPCG(1, 1))
	mean = map[int]float64{}
	longest = map[int]float64{}
	count := map[int]float64{}
	p := New(k, Config{Discipline: d, Trace: func(c atm.Trace) {
		i := int(c.Priority)
		waited := 1000 * c.Waited.Seconds()
		if c.Dropped == "" {
			count[i]++
			mean[i] += (waited - mean[i]) / count[i]
			longest[i] = max(longest[i], waited)
		}
	}}).NewPort("p", 1000)
	line(k, p, func(*atm.Cell) {})
	for priority := range atm.Priorities {
		if loads[priority] == 0 {
			continue
		}
		l := open(t, p, 32+priority, atm.Traffic{Class: atm.UBR})
		var timer *sim.Timer
		timer = k.NewTimer(func() {
			l.put(atm.Header{Priority: uint8(priority), Type: atm.Last}, new(atm.Cell))
			timer.After(time.Duration(rng.ExpFloat64() / loads[priority] * float64(time.Millisecond)))
		})
		timer.After(0)
	}
	k.RunUntil(epoch.Add(300 * time.Second))
	return mean, longest
}

func TestWaitIsThatOfMD1(t *testing.T) {
	for _, load := range []float64{0.3, 0.6, 0.8} {
		mean, _ := meanWaits(t, atm.FIFO{}, map[int]float64{0: load / 2, 7: load / 2})
		for _, wait := range mean {
			assert.InEpsilon(t, load/(2*(1-load)), wait, 0.05, "load %v", load)
		}
	}
}

// The waits must match Cobham's formula for priorities that do not pre-empt.
func TestWaitsAreThoseOfAPriorityQueue(t *testing.T) {
	const each = 0.2
	mean, _ := meanWaits(t, atm.Strict{}, map[int]float64{7: each, 5: each, 2: each, 0: each})
	for above, priority := range []int{7, 5, 2, 0} {
		higher := each * float64(above)
		assert.InEpsilon(t, 4*each/2/((1-higher)*(1-higher-each)), mean[priority], 0.05, "priority %d", priority)
	}
}

func TestAgeingStarvesNone(t *testing.T) {
	loads := map[int]float64{7: 1.1, 0: 0.05}
	_, strict := meanWaits(t, atm.Strict{}, loads)
	mean, aged := meanWaits(t, atm.Ageing{Step: 10 * time.Millisecond}, loads)
	assert.NotEmpty(t, strict)
	assert.Less(t, aged[0], 1000+7*10.0, "a full queue, and seven steps")
	assert.InDelta(t, 70, mean[0]-mean[7], 5)
}

// greedy keeps an endpoint's queue from emptying.
func greedy(k *sim.Kernel, e *Endpoint) {
	var timer *sim.Timer
	packet := make([]byte, 40)
	timer = k.NewTimer(func() {
		for e.waiting < 200 {
			e.Send(packet, 0)
		}
		timer.After(5 * time.Millisecond)
	})
	timer.After(0)
}

// abrRates runs two links in a row, of 10,000 and 6,000 cells a second. One circuit uses
// the first, one both, and two the second, which also carries 1,000 cells a second of CBR.
func abrRates(t *testing.T, control func() atm.RateControl) (rates []float64, dropped uint64) {
	t.Helper()
	k := sim.NewKernel(epoch)
	nodes := [3]*Switch{New(k, Config{RateControl: control}), New(k, Config{RateControl: control}), New(k, Config{RateControl: control})}
	var out, in [2]*Port
	out[0], in[0] = cable(k, nodes[0], nodes[1], 10000)
	out[1], in[1] = cable(k, nodes[1], nodes[2], 6000)
	var last []*Leg
	for i, hops := range [][2]int{{0, 1}, {0, 2}, {1, 2}, {1, 2}, {1, 2}} {
		traffic := atm.Traffic{Class: atm.ABR, PCR: 20000}
		if i == 4 {
			traffic = atm.Traffic{Class: atm.CBR, PCR: 1000}
		}
		source := nodes[hops[0]].NewEndpoint(traffic)
		var end End = source
		var leg *Leg
		for hop := hops[0]; hop < hops[1]; hop++ {
			Join(end, open(t, out[hop], 32+i, traffic))
			leg = open(t, in[hop], 32+i, traffic)
			end = leg
		}
		Join(end, nodes[hops[1]].NewEndpoint(traffic))
		last = append(last, leg)
		k.After(time.Duration(i)*300*time.Millisecond, func() { greedy(k, source) })
	}
	k.RunUntil(epoch.Add(4 * time.Second))
	for _, l := range last {
		l.In = 0
	}
	k.RunUntil(epoch.Add(9 * time.Second))
	for _, l := range last[:4] {
		rates = append(rates, float64(l.In)/5)
	}
	return rates, nodes[0].Dropped[EarlyDiscard] + nodes[1].Dropped[EarlyDiscard]
}

func TestERICAGivesMaxMinShares(t *testing.T) {
	rates, dropped := abrRates(t, nil)
	const second = 0.9 * (6000 - 1000) / 3
	assert.InEpsilonSlice(t, []float64{0.9*10000 - second, second, second, second}, rates, 0.05)
	assert.Zero(t, dropped)
}

func TestEPRCAFillsTheLinksAndSharesThem(t *testing.T) {
	rates, dropped := abrRates(t, func() atm.RateControl { return &atm.EPRCA{} })
	const second = (6000.0 - 1000) / 3
	assert.InEpsilonSlice(t, []float64{10000 - second, second, second, second}, rates, 0.15)
	assert.Zero(t, dropped)
}

func TestAdmission(t *testing.T) {
	p := New(sim.NewKernel(epoch), Config{}).NewPort("p", 1000)
	voice := open(t, p, 32, atm.Traffic{Class: atm.CBR, PCR: 500})
	open(t, p, 33, atm.Traffic{Class: atm.VBR, PCR: 900, SCR: 300})
	open(t, p, 34, atm.Traffic{Class: atm.UBR, PCR: 5000})
	_, err := p.Open(atm.Label{VCI: 35}, atm.Traffic{Class: atm.ABR, PCR: 1000, MCR: 101}, "", false)
	require.ErrorIs(t, err, ErrNoBandwidth)
	_, err = p.Open(voice.Label(), atm.Traffic{}, "", false)
	require.ErrorIs(t, err, ErrLabelInUse)
	voice.Close()
	open(t, p, 32, atm.Traffic{Class: atm.CBR, PCR: 600})
}

func TestPolicingDropsAboveThePeakAndTagsAboveTheMean(t *testing.T) {
	k := sim.NewKernel(epoch)
	tagged := 0
	sent := 0
	s := New(k, Config{})
	in := s.NewPort("in", 1e6)
	out := s.NewPort("out", 1e6)
	contract := atm.Traffic{Class: atm.VBR, PCR: 500, SCR: 200, MBS: 50}
	in.Policed = true
	leg := open(t, in, 32, contract)
	Join(leg, open(t, out, 77, contract))
	line(k, out, func(c *atm.Cell) {
		h, _ := c.Header()
		require.Equal(t, atm.Label{VPI: 2, VCI: 77}, h.Label)
		sent++
		if h.CLP {
			tagged++
		}
	})
	for i := range 100_000 {
		k.RunUntil(epoch.Add(time.Duration(i) * time.Millisecond))
		var c atm.Cell
		c.SetHeader(atm.Header{Label: leg.Label(), Type: atm.Last})
		in.Input(&c)
	}
	assert.InEpsilon(t, 50_000, sent, 0.01)
	assert.InEpsilon(t, 30_000, tagged, 0.01)
	assert.InEpsilon(t, 50_000, s.Dropped[Policed], 0.01)
}

func TestDiscardTakesWholePacketsAndTaggedCellsFirst(t *testing.T) {
	k := sim.NewKernel(epoch)
	a := New(k, Config{Discipline: atm.FIFO{}, QueueCells: 400})
	b := New(k, Config{})
	out, in := cable(k, a, b, 1000)
	ubr := atm.Traffic{Class: atm.UBR}
	whole := 0
	source := a.NewEndpoint(ubr)
	sink := b.NewEndpoint(ubr)
	leg := open(t, out, 32, ubr)
	sink.Receive = func([]byte) { whole++ }
	Join(source, leg)
	Join(sink, open(t, in, 32, ubr))
	for i := range 1000 {
		k.RunUntil(epoch.Add(time.Duration(i) * 10 * time.Millisecond))
		source.Send(make([]byte, 1500), 0)
		require.LessOrEqual(t, out.Waiting(atm.UBR), 400)
	}
	assert.Zero(t, b.Dropped[Damaged])
	assert.InEpsilon(t, 10*1000/32, whole, 0.01, "every cell sent is of use")

	k.RunUntil(k.Now().Add(120 * time.Millisecond))
	before := out.Waiting(atm.UBR)
	leg.put(atm.Header{Type: atm.Last, CLP: true}, new(atm.Cell))
	leg.put(atm.Header{Type: atm.Last}, new(atm.Cell))
	assert.Equal(t, [2]int{before + 1, 1}, [2]int{out.Waiting(atm.UBR), int(a.Dropped[Tagged])})
}

// cellPath returns a function that takes one cell through a switch that has
// many circuits and a standing queue.
func cellPath(tb testing.TB, circuits int) func() {
	tb.Helper()
	s := New(sim.NewKernel(epoch), Config{})
	in := s.NewPort("in", 1e9)
	out := s.NewPort("out", 1e9)
	cells := make([]atm.Cell, circuits)
	for i := range cells {
		contract := atm.Traffic{Class: atm.VBR, PCR: 1e4, SCR: 1e3}
		leg := open(tb, in, 32+i, contract)
		Join(leg, open(tb, out, 2000+i, contract))
		cells[i].SetHeader(atm.Header{Label: leg.Label(), Priority: uint8(i), Type: atm.Last})
		in.Input(&cells[i])
	}
	var c atm.Cell
	n := 0
	return func() {
		n++
		in.Input(&cells[n%circuits])
		if !out.Pull(atm.VBR, &c) {
			tb.Fatal("the cell was not switched")
		}
	}
}

func TestTheCellPathDoesNotAllocate(t *testing.T) {
	assert.Zero(t, testing.AllocsPerRun(10000, cellPath(t, 100)))
}

func BenchmarkSwitch(b *testing.B) {
	for _, circuits := range []int{1, 100} {
		b.Run(fmt.Sprint("circuits=", circuits), func(b *testing.B) {
			step := cellPath(b, circuits)
			b.ReportAllocs()
			for b.Loop() {
				step()
			}
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "cells/s")
		})
	}
}
