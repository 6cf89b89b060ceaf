package simulate

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/lab/history"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
	"rdrn/internal/lab/world"
)

// runSampled returns a run's summary and history, and all of its output.
func runSampled(t *testing.T, sample bool, path string, overrides ...string) (s *summary.Summary, h *history.History, told string) {
	t.Helper()
	sc, err := scenario.Load(path, overrides...)
	require.NoError(t, err)
	var all bytes.Buffer
	var sampler *history.Sampler
	r := New(sc, summary.Narration{To: &all, Routine: true}, func(at time.Time, frame []byte) { fmt.Fprintf(&all, "%v %x\n", at, frame) })
	if sample {
		sampler = r.Sample()
	}
	s, err = r.Run(t.Context())
	require.NoError(t, err)
	require.NoError(t, s.WriteJSON(&all))
	if sample {
		h = sampler.Finish()
	}
	return s, h, all.String()
}

const hillsDemo = "../../../configs/hills.toml"

const restarts = `duration = "50s"
ncp.mycall_timer = "2s"
switch = [{ callsign = "ES1", position = { lat = 38.95, lon = -95.29 } }]
remote = [{ callsign = "RN1", position = { lat = 38.96, lon = -95.28 } }]
flow = [{ from = "ES1", to = "RN1", rate_bps = 16000 }, { from = "RN1", to = "ES1", kind = "udp", rate_bps = 16000 }]
event = [{ at = "20.1s", stop = "RN1" }, { at = "22s", start = "RN1" }]
`

func TestSamplingChangesNothingAndAddsUpToTheSummary(t *testing.T) {
	t.Parallel()
	for _, c := range [][]string{
		{demo, "orderwire.loss=0.2"}, {demo, "antenna.kind=rotator"}, {demo, "vnc.enabled=false"}, {wiredDemo, "duration=40s"}, {write(t, restarts)},
		{hillsDemo}, {hillsDemo, "duration=100.03s"},
		{experiments + "rsvp-multicast.toml", "duration=30.3s"}, {experiments + "sctp-rto-min.toml", "duration=30s"},
		{experiments + "crowd.toml", "grid.switches=4", "grid.remotes=8", "grid.spacing_m=500", "duration=400s"},
	} {
		_, _, plain := runSampled(t, false, c[0], c[1:]...)
		s, h, told := runSampled(t, true, c[0], c[1:]...)
		require.Equal(t, plain, told, c)

		assert.Equal(t, s.DurationS, h.Ends[len(h.Ends)-1].Seconds(), c)
		assert.Equal(t, float64(s.Orderwire.Frames), h.Orderwire.Frames.Sum(), c)
		assert.InDelta(t, s.Orderwire.AirtimeS, h.Orderwire.AirtimeS.Sum(), 1e-3, c)
		down := 0.0
		unserved := 0.0
		for _, n := range h.Nodes {
			down += n.DownS.Sum()
			unserved += n.UnservedS.Sum()
		}
		assert.InDelta(t, s.UnservedS, unserved, 1e-3, c)
		require.Len(t, h.Outages, h.OutageCount, c)
		for cause := range world.Causes {
			var sum time.Duration
			for _, o := range h.Outages {
				sum += o.ByCause[cause]
			}
			assert.InDelta(t, s.UnservedByCauseS[cause.String()], sum.Seconds(), 1e-3, c)
		}
		assert.InDelta(t, s.LinkDownS, down, 1e-3, c)
		for i, f := range s.Flows {
			assert.Equal(t, [2]uint64{f.Sent, f.Delivered}, [2]uint64{h.Flows[i].Sent, uint64(h.Flows[i].Messages.Sum())}, c)
			assert.InDelta(t, f.WorstDelayS, h.Flows[i].WorstDelayS.Max(), 1e-4, c)
		}
		for i, l := range h.Links {
			d := s.Wired.Links[i].Drops
			assert.Equal(t, float64(d.Control+d.Reserved+d.BestEffort), l.Dropped.Sum(), c)
		}
	}
}

// binsWhere lists the bins in which a series is above a level.
func binsWhere(s history.Series, level float32) (bins []int) {
	for bin, v := range s {
		if v > level {
			bins = append(bins, bin)
		}
	}
	return bins
}

func TestABriefPeakShowsInItsOwnBinOfALongRun(t *testing.T) {
	t.Parallel()
	_, h, _ := runSampled(t, true, write(t, `duration = "5h"
host = [{ names = ["A", "B"] }]
link = [{ between = ["A", "B"], rate_bps = 100_000, queue = 20 }]
flow = [
  { from = "A", to = "B", kind = "udp", size = 100, rate_bps = 800 },
  { from = "A", to = "B", kind = "udp", size = 1000, rate_bps = 1e6, start = "10m20s", stop = "10m21s" },
  { from = "A", to = "B", kind = "udp", size = 1000, rate_bps = 1e6, start = "20m20s", stop = "20m20.1s" },
]
event = [{ at = "30m20s", cut = "A-B" }, { at = "30m30s", mend = "A-B" }, { at = "40m20s", cut = "A-B" }, { at = "40m24s", mend = "A-B" }]`))
	require.Equal(t, time.Minute, h.Bin)
	require.Len(t, h.Ends, history.MaxBins)
	assert.Equal(t, []int{10, 20}, binsWhere(h.Links[0].Peak, 5))
	assert.Equal(t, 20.0, h.Links[0].Peak.At(10))
	assert.Less(t, h.Links[0].Peak.At(20), 20.0)
	assert.Equal(t, []int{30, 40}, binsWhere(h.Flows[0].WorstGapS, 4))
	assert.Contains(t, binsWhere(h.Flows[0].WorstDelayS, 0.1), 10)
	assert.Less(t, h.Flows[0].WorstDelayS.At(11), 0.1)
}

func TestTheHistoryFollowsARemoteAndItsQueues(t *testing.T) {
	t.Parallel()
	s, h, _ := runSampled(t, true, wiredDemo)
	master := h.Nodes[0]
	remote := h.Nodes[2]
	assert.Equal(t, []history.State{history.Searching, history.Master}, slices.Compact(slices.Clone(master.States)))
	assert.Equal(t, []history.State{history.Searching, 0, 1}, slices.DeleteFunc(slices.Compact(slices.Clone(remote.States)), func(s history.State) bool { return s == history.Down }))
	handoff := slices.IndexFunc(remote.Marks, func(m history.Marks) bool { return m&history.HandedOff != 0 })
	assert.InDelta(t, s.HandoffLog[0].AtS, h.Ends[handoff].Seconds(), h.Bin.Seconds())
	assert.InDelta(t, 25*60, remote.Track[len(h.Ends)].East-remote.Track[0].East, 1)
	assert.InDelta(t, 25*s.HandoffLog[0].AtS, remote.Handoffs[0].East-remote.Track[0].East, 1)
	at := func(second float64) int { return int(second / h.Bin.Seconds()) }
	assert.InDelta(t, 30, remote.LeadS.At(at(15)), 1)
	assert.Greater(t, master.Cells.Peak.At(at(45)), 1000.0, "the download overloads the radio")
	assert.Less(t, master.Cells.Peak.At(at(54)), 100.0)
}

func TestAnOutageHasItsTimeAndCause(t *testing.T) {
	t.Parallel()
	s, h, _ := runSampled(t, true, write(t, restarts))
	require.Len(t, h.Outages, 2)
	first := slices.IndexFunc(h.Outages, func(o history.Outage) bool { return o.First })
	assert.Zero(t, h.Outages[first].Start)
	assert.InDelta(t, *s.Nodes[1].FirstLinkS, h.Outages[first].Length.Seconds(), 0.051)
	restart := h.Outages[1-first]
	assert.InDelta(t, 20.1, restart.Start.Seconds(), 0.051)
	assert.InDelta(t, 1.9, restart.ByCause[world.RemoteOff].Seconds(), 0.051)
	assert.InDelta(t, s.LinkDownS, restart.Length.Seconds(), 1e-9)
	assert.False(t, restart.Unended)
	assert.Equal(t, world.RemoteOff, h.Nodes[1].Causes[21*time.Second/h.Bin])
}

func TestTheSignalFallsBehindARidgeAndTheBestDoesNot(t *testing.T) {
	t.Parallel()
	_, h, _ := runSampled(t, true, hillsDemo)
	signal := h.Nodes[2].Signal
	assert.True(t, math.IsNaN(signal.MeanDB[1]), "it has no beams yet")
	assert.InDelta(t, signal.BestDB[50], signal.MeanDB[50], 4)
	assert.Less(t, signal.MeanDB[150], -10.0)
	assert.Less(t, signal.WorstDB[150], signal.MeanDB[150])
	assert.Greater(t, signal.BestDB[150], 10.0)
	assert.Equal(t, world.WrongSwitch, h.Nodes[2].Causes[150])
}

func TestOnlyTheLongestOutagesAreKept(t *testing.T) {
	t.Parallel()
	// The remote is switched off a hundred times, for a second longer each time.
	text, _, _ := strings.Cut(restarts, "flow =")
	atS := 30
	for offS := 1; offS <= 100; offS++ {
		text += fmt.Sprintf("[[event]]\nat = '%ds'\nstop = 'RN1'\n[[event]]\nat = '%ds'\nstart = 'RN1'\n", atS, atS+offS)
		atS += offS + 30
	}
	_, h, _ := runSampled(t, true, write(t, text), fmt.Sprintf("duration=%ds", atS))
	assert.Equal(t, 101, h.OutageCount)
	require.Len(t, h.Outages, history.MaxOutages+1)
	assert.InDelta(t, 100, h.Outages[0].ByCause[world.RemoteOff].Seconds(), 3)
	assert.True(t, h.Outages[history.MaxOutages].First, "the wait for the first link is kept, though it is short")
}

func TestANodeIsFollowedByItsOwnSettings(t *testing.T) {
	t.Parallel()
	_, h, _ := runSampled(t, true, write(t, restarts), "vnc.enabled=false", "remote.RN1.vnc.enabled=true")
	assert.Nil(t, h.Nodes[0].LeadS)
	assert.NotNil(t, h.Nodes[1].LeadS)
}
