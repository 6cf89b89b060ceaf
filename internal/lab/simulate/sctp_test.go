package simulate

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
	"rdrn/internal/lab/world"
	"rdrn/sim/sctp"
)

// phases returns, for each minute of §6.1, the rates in Mbit/s of the clients that send in it.
func phases(tb testing.TB) (rates [][]float64) {
	tb.Helper()
	s, err := scenario.Load(experiments + "sctp-fairness.toml")
	require.NoError(tb, err)
	r := New(s, summary.Narration{}, nil)
	was := make([]uint64, len(s.Flows))
	for end := time.Minute; end < s.Duration; end += time.Minute {
		r.RunTo(end)
		var phase []float64
		for i, f := range r.Summary().Flows {
			if s.Flows[i].Start < end && s.Flows[i].Stop >= end {
				phase = append(phase, float64(f.Delivered-was[i])*1400*8/60e6)
			}
			was[i] = f.Delivered
		}
		rates = append(rates, phase)
	}
	return rates
}

func jain(rates []float64) (index, sum float64) {
	squares := 0.0
	for _, r := range rates {
		sum += r
		squares += r * r
	}
	return sum * sum / squares / float64(len(rates)), sum
}

func TestFiveClientsShareALink(t *testing.T) {
	all := phases(t)
	require.Len(t, all, 6)
	for _, rates := range all {
		index, sum := jain(rates)
		assert.GreaterOrEqual(t, index, 0.95, rates)
		assert.Greater(t, sum, 4.6)
	}
}

func TestAnAssociationCrossesAPredictedHandoffWithNoTimeout(t *testing.T) {
	for seed := range uint64(*handoffSeeds / 4) {
		rng := rand.New(rand.NewPCG(seed, 9))
		text, due := crossing(rng)
		ends := [2]string{"RN1", []string{"ES1", "ES2", "ES3", "RN2"}[rng.IntN(4)]}
		rng.Shuffle(2, func(i, j int) { ends[i], ends[j] = ends[j], ends[i] })
		text += flow(ends[0], ends[1], "sctp", []int{0, 20000, 200000}[rng.IntN(3)], 100+rng.IntN(3000), due-4-10*rng.Float64(), due+2)
		var asked []string
		r, _ := start(t, write(t, "duration = '1h'\n"+text), world.Taps{SCTP: func(at time.Duration, _ string, sent bool, packet []byte) {
			if _, change, found := strings.Cut(sctp.Dump(packet), "ASCONF "); found && sent && at.Seconds() < due {
				asked = append(asked, strings.TrimSpace(change))
			}
		}})
		r.RunTo(time.Duration((due + 8) * float64(time.Second)))
		s := r.Summary()
		require.Equal(t, 1, s.Handoffs, "seed %d", seed)
		require.Equal(t, [3]uint64{s.Flows[0].Sent, 0, 0}, [3]uint64{s.Flows[0].Delivered, s.Flows[0].Reordered, s.Data.SCTP.Timeouts}, "seed %d", seed)
		require.Regexp(t, `primary=10\.0\.2\.`, asked[len(asked)-1], "seed %d", seed)
	}
}

const dualHomed = `duration = "3m"
host = [{ names = ["A", "B"] }]
link = [{ name = "main", between = ["A", "B"], rate_bps = 1e6, delay = "5ms" }, { name = "spare", between = ["A", "B"], rate_bps = 1e6, delay = "5ms" }]
`

func TestClientsServersAndPeers(t *testing.T) {
	s, _ := run(t, write(t, dualHomed+`
server = [
  { nodes = ["B"], port = 7, echo = true, echo_delay = "1s" },
  { nodes = ["B"], port = 8, delay_first_read = "20s" },
  { nodes = ["B"], port = 19, count = 30, size = 10, think_time = "100ms" },
]
flow = [
  { from = "A", to = "B", kind = "sctp", port = 7, count = 20, size = 70000, streams = 3 },
  { from = "A", to = "B", kind = "sctp", port = 8, count = 200 },
  { from = "A", to = "B", kind = "sctp", port = 19, think_time = "1s", stop = "10s", echo = true },
  { from = "A", to = "B", kind = "sctp", port = 50, local_port = 51, count = 5, start = "60s" },
  { from = "B", to = "A", kind = "sctp", port = 51, local_port = 50, count = 6, start = "60s" },
  { from = "A", to = "B", kind = "sctp", port = 99 },
]`))
	var got []string
	for _, f := range s.Flows {
		got = append(got, fmt.Sprint(f.Sent, f.Delivered, f.Echoed, " ", f.Problem))
	}
	assert.Equal(t, []string{"20 20 20 ", "200 200 0 ", "10 10 0 ", "5 5 0 ", "6 6 0 ", "0 0 0 refused", "30 30 30 "}, got)
	assert.InDelta(t, 20, s.Flows[1].WorstDelayS, 1)
}

func TestAFlowTakesItsPrimaryAndFailsOver(t *testing.T) {
	path := write(t, dualHomed+"flow = [{ from = 'A', to = 'B', kind = 'sctp', rate_bps = 100000, stop = '170s', primary = '172.16.1.2' }]\n"+
		"sctp.path_max_retrans = 0\nevent = [{ at = '60s', cut = 'spare' }]")
	s, _ := run(t, path)
	assert.Equal(t, s.Flows[0].Sent, s.Flows[0].Delivered)
	assert.InDelta(t, 1, s.Flows[0].WorstGapS, 0.3)
	assert.InEpsilon(t, 110.0/60, s.Wired.Links[0].MeanBPS/s.Wired.Links[1].MeanBPS, 0.05)
}

func TestDropReportsKeepTheRateOnANoisyLink(t *testing.T) {
	path := write(t, dualHomed+"flow = [{ from = 'A', to = 'B', kind = 'sctp' }]")
	rate := func(on bool) float64 {
		s, _ := run(t, path, "duration=30s", "link.0.corruption=0.03", "link.0.delay=100ms", fmt.Sprint("sctp.drop_reports=", on))
		return s.Flows[0].GoodputBPS
	}
	assert.Greater(t, rate(true), 1.5*rate(false))
}
