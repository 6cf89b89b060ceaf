package topology_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/ncp/topology"
)

type solver func([]topology.Site, topology.Constraints, []topology.Link) (topology.Plan, error)

// checked makes a plan, and has the oracle confirm all that the plan claims.
func checked(tb testing.TB, solve solver, sites []topology.Site, c topology.Constraints, keep []topology.Link) (topology.Plan, merit) {
	tb.Helper()
	plan, err := solve(sites, c, keep)
	require.NoError(tb, err)
	o := newOracle(sites, c)
	hops := o.hops(plan.Links)
	require.True(tb, o.legal(hops), "%+v %v", c, plan.Links)
	require.True(tb, topology.Works(sites, c, plan.Links))
	require.True(tb, slices.IsSortedFunc(plan.Links, func(p, q topology.Link) int { return cmp.Or(cmp.Compare(p.A, q.A), cmp.Compare(p.B, q.B)) }))
	require.False(tb, slices.ContainsFunc(plan.Links, func(l topology.Link) bool { return l.A >= l.B }))
	m := o.merit(hops, o.hops(keep))
	require.Equal(tb, []int{m.components, m.bridges}, []int{plan.Components, plan.Bridges})
	require.InDelta(tb, m.metres, plan.LengthM, 0.01)
	require.Equal(tb, m.components > 1, len(plan.Unconnected) > 0)

	label, _ := o.labels(hops, -1)
	for _, u := range plan.Unconnected {
		a := o.index(u.From)
		b := o.index(u.To)
		require.NotEqual(tb, label[a], label[b])
		want := topology.NoFrequency
		if o.metres(a, b) > c.RangeM {
			want = topology.OutOfRange
		} else if !o.hasRoom(hops, a) || !o.hasRoom(hops, b) {
			want = topology.LinkLimit
		}
		require.Equal(tb, want, u.Reason)
		for f := range c.Frequencies {
			require.False(tb, o.legal(slices.Insert(slices.Clone(hops), 0, hop{min(a, b), max(a, b), f})), "%+v could be linked", u)
		}
	}
	return plan, m
}

func TestEqualsBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range 600 {
		n := 2 + seed%6
		if seed%50 == 0 {
			n = 8
		}
		sites, c, keep := anyProblem(seeded(seed), n)
		o := newOracle(sites, c)
		for len(o.possible()) > 16 {
			o.RangeM *= 0.9
		}
		want := o.bruteForce(o.hops(keep))
		for _, solve := range []solver{topology.Solve, topology.Exact} {
			plan, got := checked(t, solve, sites, o.Constraints, keep)
			require.True(t, plan.Optimal, "seed %d", seed)
			require.Equal(t, want.shape(), got.shape(), "seed %d", seed)
			require.InDelta(t, want.metres, got.metres, 0.002, "seed %d", seed)
		}
	}
}

func TestLargePlansAreLegalAndIgnoreOrder(t *testing.T) {
	t.Parallel()
	for seed := range 30 {
		r := seeded(seed)
		sites, c, keep := anyProblem(r, 9+seed*2)
		given := slices.Clone(sites)
		plan, _ := checked(t, topology.Solve, sites, c, keep)
		require.Equal(t, given, sites)

		r.Shuffle(len(sites), func(i, j int) { sites[i], sites[j] = sites[j], sites[i] })
		slices.Reverse(keep)
		again, err := topology.Solve(sites, c, keep)
		require.NoError(t, err)
		require.Equal(t, plan, again, "seed %d", seed)
	}
}

func TestWorksAgreesWithOracle(t *testing.T) {
	t.Parallel()
	verdicts := map[bool]int{}
	for seed := range 5000 {
		r := seeded(seed)
		sites, c, _ := anyProblem(r, 5)
		var links []topology.Link
		for range 2 {
			order := r.Perm(len(sites))
			links = append(links, topology.Link{A: sites[order[0]].Callsign, B: sites[order[1]].Callsign, Frequency: r.IntN(8) / 7})
		}
		o := newOracle(sites, c)
		got := topology.Works(sites, c, links)
		require.Equal(t, o.legal(o.hops(links)), got, "seed %d", seed)
		verdicts[got]++
	}
	assert.Greater(t, min(verdicts[true], verdicts[false]), 1000)

	sites := lay(nil, "line", 2, kansas)
	for _, l := range []topology.Link{{A: "ES1", B: "ES1"}, {A: "ES1", B: "ES9"}, {A: "ES1", B: "ES2", Frequency: -1}} {
		assert.False(t, topology.Works(sites, narrow, []topology.Link{l}), l)
	}
}

func TestSamePlanAnywhereOnEarth(t *testing.T) {
	t.Parallel()
	want, _ := checked(t, topology.Solve, lay(seeded(1), "random", 7, kansas), wide, nil)
	for _, origin := range origins {
		got, _ := checked(t, topology.Solve, lay(seeded(1), "random", 7, origin), wide, nil)
		assert.Equal(t, want.Links, got.Links, origin)
	}
}

func TestReplanningKeepsWhatWorks(t *testing.T) {
	t.Parallel()
	for _, n := range []int{6, 16, 50} {
		sites := lay(seeded(n), "random", n, kansas)
		before, _ := checked(t, topology.Solve, sites, narrow, nil)
		for i := range before.Links {
			before.Links[i].Frequency = narrow.Frequencies - 1 - before.Links[i].Frequency
		}
		same, _ := checked(t, topology.Solve, sites, narrow, before.Links)
		assert.Equal(t, before.Links, same.Links)

		// One switch leaves, and another arrives.
		gone := sites[0].Callsign
		sites[0] = topology.Site{Callsign: "NEW", Position: geo.Shift(sites[1].Position, 900, 1300)}
		after, _ := checked(t, topology.Solve, sites, narrow, before.Links)
		assert.Equal(t, 1, after.Components)
		assert.Subset(t, after.Links, slices.DeleteFunc(before.Links, func(l topology.Link) bool { return l.A == gone || l.B == gone }))
	}
}

func TestALinkGivesWayToConnectASite(t *testing.T) {
	t.Parallel()
	for _, n := range []int{5, 40} {
		sites := lay(seeded(n), "random", n, kansas)
		before, _ := checked(t, topology.Solve, sites[1:], ring, nil)
		require.Len(t, before.Links, n-1, "every site is full")
		_, after := checked(t, topology.Solve, sites, ring, before.Links)
		assert.Equal(t, []int{1, -(n - 2), 0}, after.shape())
	}
}

func TestNamesTheConstraint(t *testing.T) {
	t.Parallel()
	// A, B and C are 3, then 4 km apart in a line. D and E are far beyond.
	var sites []topology.Site
	for i, km := range []float64{0, 3, 7, 30, 50} {
		sites = append(sites, topology.Site{Callsign: string(rune('A' + i)), Position: geo.Shift(kansas, km*1000, 0)})
	}
	why := func(sites []topology.Site, c topology.Constraints) (out []string) {
		plan, _ := checked(t, topology.Solve, sites, c, nil)
		for _, u := range plan.Unconnected {
			out = append(out, u.Callsign+" "+string(u.Reason)+" "+u.From+u.To)
		}
		return out
	}
	assert.Equal(t, []string{"D range DC", "E range DC"}, why(sites, narrow))
	c := omni
	c.Frequencies = 1
	assert.Equal(t, []string{"C frequencies CB"}, why(sites[:3], c))
	c = narrow
	c.MaxLinks = 1
	assert.Equal(t, []string{"C max-links CB"}, why(sites[:3], c))
}

func TestBadInput(t *testing.T) {
	t.Parallel()
	for want, sites := range map[string][]topology.Site{
		"no callsign":      {{}},
		"two sites":        {{Callsign: "A"}, {Callsign: "A"}},
		"not on the globe": {{Callsign: "A", Position: topology.Position{Lat: math.NaN()}}},
		"limit of 1024":    make([]topology.Site, topology.MaxSites+1),
	} {
		_, err := topology.Solve(sites, narrow, nil)
		require.ErrorContains(t, err, want)
		assert.False(t, topology.Works(sites, narrow, nil))
	}
	for want, spoil := range map[string]func(*topology.Constraints){
		"range":        func(c *topology.Constraints) { c.RangeM = math.NaN() },
		"frequencies":  func(c *topology.Constraints) { c.Frequencies = 0 },
		"transmit":     func(c *topology.Constraints) { c.TxWidthDeg = 361 },
		"receive":      func(c *topology.Constraints) { c.RxWidthDeg = 0 },
		"interference": func(c *topology.Constraints) { c.Interference = -1 },
		"links":        func(c *topology.Constraints) { c.MaxLinks = 0 },
		"effort":       func(c *topology.Constraints) { c.Effort = -1 },
	} {
		c := narrow
		spoil(&c)
		_, err := topology.Solve(nil, c, nil)
		require.ErrorContains(t, err, want)
	}
	for n := range 2 {
		plan, _ := checked(t, topology.Solve, lay(nil, "line", n, kansas), narrow, nil)
		assert.Equal(t, topology.Plan{Components: n, Optimal: true}, plan)
	}
}
