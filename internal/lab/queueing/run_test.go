package queueing

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/sim"
)

var triples = [...]Params{
	{5 * time.Second, 10, 5 * time.Second},
	{5 * time.Second, 10, time.Second},
	{5 * time.Second, 3, 5 * time.Second},
	{400 * time.Second, 5, 5 * time.Second},
}

// hours runs the model for an hour with each of several seeds.
func hours(tb testing.TB, p Params, seeds uint64) (results []Result) {
	tb.Helper()
	for seed := range seeds {
		r, err := Run(p, time.Hour, seed)
		require.NoError(tb, err)
		results = append(results, r)
	}
	return results
}

func mean[N int | uint64 | float64](results []Result, of func(Result) N) (m float64) {
	for _, r := range results {
		m += float64(of(r)) / float64(len(results))
	}
	return m
}

func TestItIsStableAndItsErrorIsBounded(t *testing.T) {
	for _, p := range triples {
		for seed, r := range hours(t, p, 4) {
			assert.Less(t, r.LongestBehind, p.Period, "%v seed %d", p, seed)
			assert.Less(t, r.Behind, time.Hour/50, "%v seed %d", p, seed)
			assert.GreaterOrEqual(t, r.MeanLead, p.Lookahead, "%v seed %d", p, seed)
			assert.Positive(t, r.Failed, "%v seed %d", p, seed)
			assert.LessOrEqual(t, r.MaxLeft, p.Tolerance, "%v seed %d", p, seed)
			assert.Zero(t, r.Dropped, "%v seed %d", p, seed)
		}
	}
}

func TestATighterToleranceCostsRollbacksAndBuysAccuracy(t *testing.T) {
	loose := hours(t, triples[0], 8)
	tight := hours(t, triples[2], 8)
	failed := func(r Result) int { return r.Failed }
	antis := func(r Result) uint64 { return r.AntiMessages }
	miss := func(r Result) float64 { return r.MeanError }
	assert.Greater(t, mean(tight, failed), 3*mean(loose, failed))
	assert.Greater(t, mean(tight, antis), mean(loose, antis))
	assert.Less(t, mean(tight, miss), mean(loose, miss)/2)
}

func TestWithoutVerificationTheModelDrifts(t *testing.T) {
	p := triples[0]
	p.Tolerance = 1000
	assert.Greater(t, mean(hours(t, p, 8), func(r Result) int { return r.MaxError }), 15.0)
}

// Rollbacks must neither lose a packet of the model nor double one: once all is
// settled, exactly that many wait beyond the lookahead.
func TestTheModelStaysClosed(t *testing.T) {
	r := newRun(triples[3], 1)
	for range 400 {
		r.kernel.RunUntil(r.kernel.Now().Add(r.Period))
		waiting := len(r.model.transit)
		for _, lp := range r.model.processes {
			waiting += lp.Stats().ReceiveQueue - lp.Stats().StateQueue
		}
		require.Equal(t, switches*packetsEach, waiting)
		r.query()
	}
	assert.Positive(t, r.result().Causality)
}

func TestServiceIsErlangAndRoutingEven(t *testing.T) {
	const n = 30000
	var s switchState
	var sum, squares float64
	var routed [switches]int
	s.draws.Seed(1, 1)
	for before := epoch; s.count < n; {
		leaves, to := s.admit(epoch)
		service := leaves.Sub(before).Seconds()
		sum += service
		squares += service * service
		before = leaves
		routed[to]++
	}
	assert.InDelta(t, 10, sum/n, 0.1)
	assert.InDelta(t, 10, squares/n-sum*sum/n/n, 0.4)
	assert.InDeltaSlice(t, []int{n / 3, n / 3, n / 3}, routed[:], 300)
}

func TestTheModelCarriesAsManyPacketsAsTheNetwork(t *testing.T) {
	k := sim.NewKernel(epoch)
	seeds := rand.New(rand.NewPCG(1, 1))
	n := newNetwork(k, seeds)
	m := newModel(k, triples[3], seeds, func() {})
	k.RunUntil(epoch.Add(24 * time.Hour))
	for i, lp := range m.processes {
		assert.InEpsilon(t, n.states[i].count, lp.State().count, 0.05)
		assert.NotEqual(t, n.states[i].free, lp.State().free, "the draws are its own")
	}
}

func TestASeedRepeatsAndBadParamsAreRefused(t *testing.T) {
	assert.Equal(t, hours(t, triples[3], 1), hours(t, triples[3], 1))
	_, err := Run(Params{Lookahead: time.Second}, time.Hour, 1)
	assert.ErrorContains(t, err, "period")
}
