package trend

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// sampleS is how often the error is measured. It is a prime, to keep out of step with polls.
const sampleS = 17

// cost sums the polls, and the mean errors in Mbit/s, of some links.
type cost struct{ links, polls, error float64 }

func (c cost) periodS() float64 { return day * c.links / c.polls }

// tally holds the cost for each kind of load, and then the cost for all kinds together.
type tally [len(loads) + 1]cost

const all = len(loads)

// manager watches the ports of one agent.
type manager interface {
	// poll polls at second t, and returns the seconds until the next poll.
	poll(t int, ports []link) int
	show(t, port int) (mbps float64)
}

func (y *tally) watch(m manager, ports []link, from int) {
	polls := 0.0
	next := from
	errors := make([]float64, len(ports))
	for t := settleS; t < loadS; t += sampleS {
		for ; next <= t; next += m.poll(next, ports) {
			if next >= settleS {
				polls++
			}
		}
		for i, l := range ports {
			errors[i] += math.Abs(m.show(t, i)-l.rates[t]) * sampleS / day
		}
	}
	for i, l := range ports {
		for _, c := range []*cost{&y[l.kind], &y[all]} {
			*c = cost{c.links + 1, c.polls + polls, c.error + errors[i]}
		}
	}
}

// holding is an ordinary manager, which shows the rate between its last two polls.
type holding struct {
	period int
	rate   float64
}

func (h *holding) poll(t int, ports []link) int {
	h.rate = float64(ports[0].count(t)-ports[0].count(t-h.period)) / float64(h.period) / octetsPerMbit
	return h.period
}

func (h *holding) show(int, int) float64 { return h.rate }

// predicting polls as vncd does.
type predicting struct {
	series []*Series
	pace   *Pace
}

// setting is a way to run vncd. The least period is vncd's default.
type setting struct {
	name      string
	floorMbps float64
	tolerance float64
	most      time.Duration
	ports     int
}

var usual = setting{"Usual", 1, 0.05, 5 * time.Minute, 1}

func (s setting) manager() *predicting {
	m := &predicting{pace: NewPace(2*time.Second, s.most, 30*time.Second)}
	for range s.ports {
		m.series = append(m.series, NewSeries("port", Params{time.Minute, s.tolerance, s.floorMbps * octetsPerMbit}))
	}
	return m
}

func (m *predicting) poll(t int, ports []link) int {
	worst := 0.0
	judged := true
	for i, s := range m.series {
		v := s.Verify(at(t), Reading{Kind: Counter64, Count: ports[i].count(t), Uptime: -1})
		worst = max(worst, v.Ratio)
		judged = judged && v.Judged
	}
	if judged || worst > 1 {
		m.pace.Observe(at(t), worst)
	}
	return int(math.Ceil(m.pace.Period().Seconds()))
}

func (m *predicting) show(t, port int) float64 {
	m.series[port].Advance(at(t))
	v, _ := m.series[port].Value(at(t))
	return v / octetsPerMbit
}

// eachAgent shares a seed's hundred links among agents, so that their kinds are mixed.
func eachAgent(seeds []uint64, ports int, visit func(ports []link, phase int)) {
	var places [][2]int
	for kind, load := range loads {
		for n := range load.links {
			places = append(places, [2]int{kind, n})
		}
	}
	for _, seed := range seeds {
		for agent := range len(places) / ports {
			var links []link
			for i := agent; i < len(places); i += len(places) / ports {
				links = append(links, newLink(seed, places[i][0], places[i][1]))
			}
			visit(links, agent*397%hour)
		}
	}
}

// search tries an ordinary manager at every second up to two minutes, and more
// sparsely up to an hour.
func search(seeds []uint64) []tally {
	var periods []int
	for p := 1; p <= hour; p++ {
		if p <= 120 || (p <= 600 && p%6 == 0) || p%60 == 0 {
			periods = append(periods, p)
		}
	}
	tallies := make([]tally, len(periods))
	eachAgent(seeds, 1, func(ports []link, phase int) {
		for i, p := range periods {
			tallies[i].watch(&holding{period: p}, ports, settleS-p+phase%p)
		}
	})
	return tallies
}

// bestFixed returns the longest period that does as well as ours, or else the
// shortest tried. If between is true, it interpolates towards the next period
// tried, which suits a coarse search.
func bestFixed(fixed []tally, kind int, ours cost, between bool) float64 {
	for i, y := range slices.Backward(fixed) {
		if c := y[kind]; c.error <= ours.error && between && i+1 < len(fixed) {
			next := fixed[i+1][kind]
			return c.periodS() + (next.periodS()-c.periodS())*(ours.error-c.error)/(next.error-c.error)
		} else if c.error <= ours.error {
			return c.periodS()
		}
	}
	return fixed[0][kind].periodS()
}

func (s setting) run(seeds []uint64) (y tally) {
	eachAgent(seeds, s.ports, func(ports []link, phase int) { y.watch(s.manager(), ports, phase) })
	return y
}

// heldOut are the seeds to report: the constants of this package were chosen on 1 to 4.
var heldOut = []uint64{101, 102, 103, 104, 105}

// BenchmarkPolls and the two after it print the figures of docs/figures.md.
func BenchmarkPolls(b *testing.B) {
	seeds := heldOut
	held := search(seeds)
	ours := usual.run(seeds)
	periods := []int{15, 30, 45, 60, 90, 120, 180, 300, 900}
	predicted := make([]tally, len(periods))
	eachAgent(seeds, 1, func(ports []link, phase int) {
		for i, p := range periods {
			m := usual.manager()
			m.pace.SetBounds(up(p), up(p))
			predicted[i].watch(m, ports, phase)
		}
	})
	fmt.Print("\n| Load | Error (Mbit/s) | Our mean period (s) | Best fixed period (s) | Gain | Fixed period with our predictor (s) | Gain |\n|---|---|---|---|---|---|---|\n")
	for kind, c := range ours {
		name := "All"
		fixed := bestFixed(held, kind, c, false)
		own := bestFixed(predicted, kind, c, true)
		if kind != all {
			name = loads[kind].name
		}
		fmt.Printf("| %s | %.3f | %.0f | %.0f | %.1f | %.0f | %.1f |\n", name, c.error/c.links, c.periodS(), fixed, c.periodS()/fixed, own, c.periodS()/own)
	}
	b.ReportMetric(ours[all].periodS()/bestFixed(held, all, ours[all], false), "times-fewer-polls")
}

func BenchmarkGainBySetting(*testing.B) {
	held := search(heldOut)
	fmt.Print("\n| With instead | Error (Mbit/s) | Our mean period (s) | Best fixed period (s) | Gain |\n|---|---|---|---|---|\n")
	for _, s := range []setting{
		{"Longest period 15 min", 1, 0.05, 15 * time.Minute, 1},
		{"Longest period 1 min", 1, 0.05, time.Minute, 1},
		{"Tolerance 2%, floor 0.4 Mbit/s", 0.4, 0.02, 5 * time.Minute, 1},
		{"No floor", 0, 0.05, 5 * time.Minute, 1},
		{"Four links to an agent", 1, 0.05, 5 * time.Minute, 4},
	} {
		c := s.run(heldOut)[all]
		fixed := bestFixed(held, all, c, false)
		fmt.Printf("| %s | %.3f | %.0f | %.0f | %.1f |\n", s.name, c.error/c.links, c.periodS(), fixed, c.periodS()/fixed)
	}
}

func BenchmarkGainBySeed(*testing.B) {
	for _, seed := range heldOut {
		c := usual.run([]uint64{seed})[all]
		fmt.Printf("seed %d: %.1f\n", seed, c.periodS()/bestFixed(search([]uint64{seed}), all, c, false))
	}
}

func TestScheduledBurstsNeedFewerPollsAndShowLessError(t *testing.T) {
	var ours, held tally
	for n := range 6 {
		ports := []link{newLink(1, 3, n)}
		ours.watch(usual.manager(), ports, 0)
		held.watch(&holding{period: 30}, ports, hour)
	}
	assert.Less(t, 5*ours[all].polls, held[all].polls)
	assert.Less(t, ours[all].error, held[all].error)
}
