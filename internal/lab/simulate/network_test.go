package simulate

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/drivers/ax25"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
	"rdrn/sim/radio"
)

const experiments = "../../../configs/experiments/"

func write(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "scenario.toml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func masters(s *summary.Summary) (list []string) {
	for _, n := range s.Nodes {
		if n.Role == "switch" {
			list = append(list, n.Master)
		}
	}
	return list
}

// tapped runs a scenario, and calls see for each frame on the air.
func tapped(t *testing.T, see func(time.Duration, ax25.Frame, []byte), path string, overrides ...string) *summary.Summary {
	t.Helper()
	s, err := scenario.Load(path, overrides...)
	require.NoError(t, err)
	summary, err := New(s, summary.Narration{}, func(at time.Time, raw []byte) {
		f, err := ax25.Decode(raw)
		require.NoError(t, err)
		see(at.Sub(Epoch), f, raw)
	}).Run(t.Context())
	require.NoError(t, err)
	return summary
}

func TestDigipeatingJoinsSwitchesOutOfRange(t *testing.T) {
	text := "duration = '10m'\nncp.mycall_timer = '5s'\norderwire.range_m = 9000\n"
	for i := range 4 {
		text += fmt.Sprintf("[[switch]]\ncallsign = 'ES%d'\nposition = { lat = %f, lon = 179.99 }\n", i+1, -70+0.07*float64(i))
	}
	chain := write(t, text)
	apart, _ := run(t, chain)
	assert.Equal(t, []string{"ES1", "ES1", "ES3", "ES3"}, masters(apart))
	eachSeed(t, 10, func(t *testing.T, seed string) {
		t.Helper()
		joined, narration := run(t, chain, seed, "orderwire.digipeat=true")
		assert.Equal(t, []string{"ES1", "ES1", "ES1", "ES1"}, masters(joined), narration)
		assert.Len(t, joined.Network.Links, 3)
	})

	repeats := 0
	tapped(t, func(at time.Duration, f ax25.Frame, _ []byte) {
		if at > 4*time.Minute && len(f.Path) > 0 {
			repeats++
		}
	}, chain, "orderwire.digipeat=true", "orderwire.range_m=60000")
	assert.Zero(t, repeats, "where all hear each other, nothing is repeated")
}

func TestPartitionedGroupsMergeAndGPSOutageIsRiddenOut(t *testing.T) {
	path := write(t, `duration = "8m"
ncp.mycall_timer = "5s"
grid = { switches = 4, remotes = 2, origin = { lat = 78.2, lon = 179.9 } }
event = [
  { at = "1m", partition = ["ES3", "ES4"] }, { at = "4m", heal = true },
  { at = "5m", gps_off = "ES1" }, { at = "7m", gps_on = "ES1" },
]`)
	split, _ := run(t, path, "duration=4m")
	assert.Equal(t, []string{"ES1", "ES1", "ES3", "ES3"}, masters(split))
	merged, narration := run(t, path)
	assert.Equal(t, []string{"ES1", "ES1", "ES1", "ES1"}, masters(merged))
	assert.Less(t, merged.Network.SettledS, 300.0)
	assert.GreaterOrEqual(t, len(merged.Network.Links), 4)
	assert.Contains(t, narration, "holdover has ended")
	assert.Contains(t, narration, "ES1 gps is back in service")
}

func TestLossByPacketType(t *testing.T) {
	_, narration := run(t, drive, "duration=5m", "orderwire.loss_by_type.topology=1")
	assert.Contains(t, narration, "ES1 is elected master")
	assert.NotContains(t, narration, "joins master")
	for _, kind := range []string{"mycall", "newswitch", "switchpos", "topology", "user_pos", "handoff"} {
		s, narration := run(t, drive, "orderwire.loss_by_type."+kind+"=0.5")
		assert.Equal(t, []string{"ES1", "ES1", "ES1"}, masters(s), "%s\n%s", kind, narration)
		assert.Equal(t, "ES3", s.Nodes[3].Switch, kind)
	}
}

func TestDutyCycleHoldsInEveryMinute(t *testing.T) {
	worst := func(limit string) (most time.Duration) {
		var at, cost []time.Duration
		s := tapped(t, func(now time.Duration, f ax25.Frame, raw []byte) {
			if f.Source.String() != "RN1" {
				return
			}
			at = append(at, now)
			cost = append(cost, ax25.DefaultKeyUp(19200)+radio.Airtime(raw, 19200))
			var sum time.Duration
			for i := range at {
				if now-at[i] < time.Minute {
					sum += cost[i]
				}
			}
			most = max(most, sum)
		}, drive, "vnc.enabled=false", "ncp.update_period=1s", "orderwire.duty_cycle="+limit)
		assert.NotEmpty(t, s.Nodes[3].Switch)
		return most
	}
	assert.Greater(t, worst("1"), 6*time.Second)
	assert.LessOrEqual(t, worst("0.05"), 3*time.Second)
}

func TestEncryptedNetworkHidesPositions(t *testing.T) {
	const latitude = "\x17\x37\x4c\x60" // 38.95° as it is on the wire
	for _, encrypt := range []bool{false, true} {
		var air []byte
		s := tapped(t, func(_ time.Duration, f ax25.Frame, _ []byte) { air = append(air, f.Info...) }, drive, fmt.Sprint("orderwire.encrypt=", encrypt))
		assert.Equal(t, 2, s.Handoffs)
		if encrypt {
			assert.NotContains(t, string(air), latitude)
		} else {
			assert.Contains(t, string(air), latitude)
		}
	}
}

func TestFigure210MyCallTimeGrowsWithTheSwitches(t *testing.T) {
	mean := func(switches int) (sum float64) {
		for seed := range 10 {
			s, _ := run(t, experiments+"mycall-timer.toml", fmt.Sprint("grid.switches=", switches), fmt.Sprint("seed=", seed))
			sum += s.Network.MyCallS / 10
		}
		return sum
	}
	assert.Greater(t, mean(6), mean(2)+5)
}

// A remote's calls are an M/M/∞ queue, busy with probability 1 − e^(−600/1200).
func TestFigure211LinkUsageIsBinomial(t *testing.T) {
	t.Parallel()
	s, _ := run(t, experiments+"link-usage.toml", "grid.remotes=4", "duration=1h", "calls.interarrival=20s", "calls.duration=10s")
	p := 1 - math.Exp(-0.5)
	below := 0.0
	for k, ways := range []float64{1, 4, 6, 4, 1} {
		below += ways * math.Pow(p, float64(k)) * math.Pow(1-p, float64(4-k))
		assert.InDelta(t, below, s.Network.LinkUsage[k], 0.08)
	}
}

func TestFigure212ToleranceLetsTheMasterRest(t *testing.T) {
	thesis, _ := run(t, experiments+"mobile-switches.toml")
	cured, _ := run(t, experiments+"mobile-switches.toml", "ncp.position_tolerance_m=100")
	assert.Greater(t, thesis.Network.PlanningS, 0.9*thesis.DurationS)
	assert.Less(t, cured.Network.PlanningS, 0.15*cured.DurationS)
	assert.Zero(t, cured.Network.SplitS)
}
