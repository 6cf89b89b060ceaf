package trend

import (
	"math"
	"math/rand/v2"
)

// This file makes the load of docs/figures.md. Rates are in Mbit/s, one for each second.

const (
	hour = 3600
	day  = 24 * hour
	// The load has two days in which to settle, and a third that is scored.
	settleS = 2 * day
	loadS   = 3 * day
)

var loads = [...]struct {
	name  string
	links int
	draw  func(*rand.Rand) []float64
}{
	{"Idle", 35, idle},
	{"Steady", 25, steady},
	{"Diurnal", 20, diurnal},
	{"Scheduled bursts", 10, scheduled},
	{"Random bursts", 10, bursty},
}

func between(r *rand.Rand, low, high float64) float64 { return low + (high-low)*r.Float64() }

func logBetween(r *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, r.Float64())
}

// noise returns a log-normal factor that is correlated over the given number of seconds.
func noise(r *rand.Rand, deviation, memoryS float64) func() float64 {
	keep := math.Exp(-1 / memoryS)
	x := r.NormFloat64()
	fresh := math.Sqrt(1 - keep*keep)
	return func() float64 {
		x = keep*x + fresh*r.NormFloat64()
		return math.Exp(deviation * x)
	}
}

func level(r *rand.Rand, mean, deviation float64) []float64 {
	rates := make([]float64, loadS)
	wobble := noise(r, deviation, 60)
	for t := range rates {
		rates[t] = mean * wobble()
	}
	return rates
}

func idle(r *rand.Rand) []float64 { return level(r, logBetween(r, 0.001, 0.01), 0.5) }

func steady(r *rand.Rand) []float64 { return level(r, logBetween(r, 1, 20), 0.02) }

func diurnal(r *rand.Rand) []float64 {
	rates := level(r, logBetween(r, 2, 60), 0.1)
	drift := noise(r, 0.1, hour)
	trough := between(r, 0.1, 0.3)
	busiest := between(r, 11*hour, 21*hour)
	for t := range rates {
		rates[t] *= drift() * (trough + (1-trough)*(1+math.Cos(2*math.Pi*(float64(t)-busiest)/day))/2)
	}
	return rates
}

func addBurst(r *rand.Rand, rates []float64, start, length, rate float64) {
	wobble := noise(r, 0.05, 60)
	for t := int(start); t < min(int(start+length), len(rates)); t++ {
		rates[t] += rate * wobble()
	}
}

func scheduled(r *rand.Rand) []float64 {
	rates := idle(r)
	every := []float64{hour / 4, hour, 6 * hour, day}[r.IntN(4)]
	length := every * between(r, 0.05, 0.15)
	rate := logBetween(r, 10, 60)
	for t := between(r, 0, every); t < loadS; t += every {
		addBurst(r, rates, t+between(r, 0, 5), length*between(r, 0.9, 1.1), rate)
	}
	return rates
}

func bursty(r *rand.Rand) []float64 {
	rates := idle(r)
	for t := hour * r.ExpFloat64(); t < loadS; t += hour * r.ExpFloat64() {
		addBurst(r, rates, t, 120*math.Exp(r.NormFloat64()), logBetween(r, 5, 50))
	}
	return rates
}

// link is one interface, with an agent of its own.
type link struct {
	kind    int
	rates   []float64
	octets  []uint64 // the count at the start of each second
	refresh int      // seconds between the agent's reloads of the counter
}

const octetsPerMbit = 125000

func newLink(seed uint64, kind, n int) link {
	l := link{kind: kind, refresh: 1 + 2*(n%2), octets: make([]uint64, loadS+1)}
	l.rates = loads[kind].draw(rand.New(rand.NewPCG(seed, uint64(kind<<16+n))))
	for t := range l.rates {
		l.rates[t] = min(l.rates[t], 100)
		l.octets[t+1] = l.octets[t] + uint64(l.rates[t]*octetsPerMbit)
	}
	return l
}

func (l link) count(t int) uint64 { return l.octets[t-t%l.refresh] }
