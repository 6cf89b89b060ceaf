package topology_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/ncp/topology"
)

// blockSome blocks about a third of the pairs of sites.
func (o *oracle) blockSome(r *rand.Rand) {
	o.blocked = map[[2]string]bool{}
	for _, a := range o.sites {
		for _, b := range o.sites {
			o.blocked[[2]string{a.Callsign, b.Callsign}] = a.Callsign < b.Callsign && r.IntN(3) == 0
		}
	}
}

func (o *oracle) isBlocked(a, b topology.Site) bool {
	return o.blocked[[2]string{a.Callsign, b.Callsign}]
}

func TestAvoidingEqualsBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range 200 {
		r := seeded(seed)
		sites, c, keep := anyProblem(r, 2+seed%5)
		o := newOracle(sites, c)
		o.blockSome(r)
		plan, err := topology.SolveAvoiding(sites, c, keep, o.isBlocked)
		require.NoError(t, err)
		require.True(t, o.legal(o.hops(plan.Links)), "seed %d", seed)
		want := o.bruteForce(o.hops(keep))
		got := o.merit(o.hops(plan.Links), o.hops(keep))
		require.Equal(t, want.shape(), got.shape(), "seed %d", seed)
		require.InDelta(t, want.metres, got.metres, 0.002, "seed %d", seed)
	}
}

// A large plan is made from a subset of the links, and is then joined up from all of them.
func TestLargePlansHaveNoBlockedLink(t *testing.T) {
	t.Parallel()
	for seed := range 12 {
		r := seeded(seed)
		sites, c, keep := anyProblem(r, 15+4*seed)
		o := newOracle(sites, c)
		o.blockSome(r)
		plan, err := topology.SolveAvoiding(sites, c, keep, o.isBlocked)
		require.NoError(t, err)
		require.True(t, o.legal(o.hops(plan.Links)), "seed %d", seed)
	}
}

func TestNamesABlockedLinkBeforeOneOutOfRange(t *testing.T) {
	t.Parallel()
	sites := []topology.Site{
		{Callsign: "C", Position: geo.Shift(kansas, narrow.RangeM*1.2, 0)},
		{Callsign: "B", Position: geo.Shift(kansas, narrow.RangeM*0.5, 0)},
		{Callsign: "A", Position: kansas},
	}
	var asked []string
	plan, err := topology.SolveAvoiding(sites, narrow, nil, func(a, b topology.Site) bool {
		asked = append(asked, a.Callsign+b.Callsign)
		return b.Callsign == "C"
	})
	require.NoError(t, err)
	assert.ElementsMatch(t, []string{"AB", "BC"}, asked)
	require.Len(t, plan.Unconnected, 1)
	u := plan.Unconnected[0]
	assert.Equal(t, topology.Blocked, u.Reason)
	assert.Equal(t, "C to B", u.From+" to "+u.To)
}
