package topology_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"rdrn/ncp/topology"
)

// versusExact is how the heuristic alone did on the problems that the exact
// search finished.
type versusExact struct {
	proven, equal, moreComponents, worseShape int
	worstPercent                              float64
}

func compareWithExact(tb testing.TB, n, problems, effort int) (v versusExact) {
	tb.Helper()
	for seed := range problems {
		sites, c, keep := anyProblem(seeded(seed), n)
		_, got := checked(tb, topology.Heuristic, sites, c, keep)
		c.Effort = effort
		plan, want := checked(tb, topology.Solve, sites, c, keep)
		if !plan.Optimal {
			continue
		}
		assert.False(tb, got.beats(want), "seed %d", seed)
		v.proven++
		switch {
		case !want.beats(got):
			v.equal++
		case got.components > want.components:
			v.moreComponents++
		case !slices.Equal(got.shape(), want.shape()):
			v.worseShape++
		default:
			v.worstPercent = max(v.worstPercent, 100*(got.metres/want.metres-1))
		}
	}
	return v
}

// leastLength is the Held–Karp bound on a connected network with no bridge. Such
// a network holds a spanning tree and one more link, and has two links or more
// at each site, so a reward for links at a site can be taken back twice.
func (o *oracle) leastLength() float64 {
	hops := o.possible()
	metres := map[hop]float64{}
	for _, h := range hops {
		metres[h] = o.metres(h.a, h.b)
	}
	n := len(o.sites)
	reward := make([]float64, n)
	best := 0.0
	step := 500.0
	for range 150 {
		cost := func(h hop) float64 { return metres[h] - reward[h.a] - reward[h.b] }
		slices.SortFunc(hops, func(p, q hop) int { return int(math.Copysign(1, cost(p)-cost(q))) })
		label, _ := o.labels(nil, -1)
		degree := make([]int, n)
		total := 0.0
		extra := false
		for _, h := range hops {
			from := label[h.a]
			to := label[h.b]
			if from == to && extra && cost(h) >= 0 {
				continue
			}
			extra = extra || from == to
			for i := range label {
				if label[i] == from {
					label[i] = to
				}
			}
			total += cost(h)
			degree[h.a]++
			degree[h.b]++
		}
		for i := range reward {
			total += 2 * reward[i]
			reward[i] = max(0, reward[i]+step*float64(2-degree[i]))
		}
		best = max(best, total)
		step *= 0.97
	}
	return best
}

// versusBound is how plans for random fields did against what the links in
// range would allow if they neither clashed nor were limited.
type versusBound struct {
	extraComponents, extraBridges, bridgeless int
	meanPercent                               float64
}

func compareWithBound(tb testing.TB, n, problems int, c topology.Constraints) (v versusBound) {
	tb.Helper()
	for seed := range problems {
		sites := lay(seeded(seed), "random", n, kansas)
		_, got := checked(tb, topology.Solve, sites, c, nil)
		o := newOracle(sites, c)
		ideal := merit{components: 1}
		if got.components > 1 || got.bridges > 0 {
			ideal = o.merit(o.possible(), nil)
		}
		v.extraComponents += got.components - ideal.components
		v.extraBridges += got.bridges - ideal.bridges
		if got.components == 1 && got.bridges == 0 {
			v.bridgeless++
			v.meanPercent += (100*(got.metres/o.leastLength()-1) - v.meanPercent) / float64(v.bridgeless)
		}
	}
	return v
}

func TestHeuristicIsNearExact(t *testing.T) {
	t.Parallel()
	v := compareWithExact(t, 10, 80, 3)
	assert.Greater(t, v.proven, 60)
	assert.Greater(t, v.equal, v.proven*9/10)
	assert.Zero(t, v.moreComponents)
}

func TestHeuristicIsNearTheBound(t *testing.T) {
	t.Parallel()
	v := compareWithBound(t, 64, 4, narrow)
	assert.Zero(t, v.extraComponents)
	assert.Zero(t, v.extraBridges)
	assert.Positive(t, v.meanPercent)
	assert.Less(t, v.meanPercent, 8.0)
}

func BenchmarkVersusExact(b *testing.B) {
	for _, n := range []int{7, 8, 10, 12, 16} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			const problems = 100
			v := compareWithExact(b, n, problems, 30)
			provenByDefault := compareWithExact(b, n, problems, 1).proven
			b.ReportMetric(float64(provenByDefault), "proven-at-1")
			b.ReportMetric(float64(v.proven), "proven-at-30")
			b.ReportMetric(float64(v.equal), "equal")
			b.ReportMetric(float64(v.moreComponents), "more-components")
			b.ReportMetric(float64(v.worseShape), "worse-shape")
			b.ReportMetric(v.worstPercent, "worst-%")
		})
	}
}

// BenchmarkVersusEffort is for fields where interference makes the bounds useless.
func BenchmarkVersusEffort(b *testing.B) {
	for _, effort := range []int{1, 30} {
		b.Run(fmt.Sprint(effort), func(b *testing.B) {
			const problems = 5
			c := wide
			components := 0
			c.Effort = effort
			for seed := range problems {
				plan, _ := checked(b, topology.Solve, lay(seeded(seed), "random", 64, kansas), c, nil)
				components += plan.Components
			}
			b.ReportMetric(float64(components)/problems, "components")
		})
	}
}

func BenchmarkVersusBound(b *testing.B) {
	for _, n := range []int{64, 256} {
		for name, c := range map[string]topology.Constraints{"narrow": narrow, "ring": ring} {
			b.Run(fmt.Sprint(n, "/", name), func(b *testing.B) {
				v := compareWithBound(b, n, 5, c)
				b.ReportMetric(float64(v.extraComponents), "extra-components")
				b.ReportMetric(float64(v.extraBridges), "extra-bridges")
				b.ReportMetric(float64(v.bridgeless), "bridgeless")
				b.ReportMetric(v.meanPercent, "%-over-bound")
			})
		}
	}
}
