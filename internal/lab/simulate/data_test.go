package simulate

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
	"rdrn/internal/lab/world"
	"rdrn/sim/atm"
)

var handoffSeeds = flag.Int("handoff-seeds", 40, "how many predicted handoffs are checked for loss")

const dataDemo = "../../../configs/data.toml"

func flow(from, to, kind string, rate, size int, start, stop float64) string {
	return fmt.Sprintf("[[flow]]\nfrom = %q\nto = %q\nkind = %q\nrate_bps = %d\nsize = %d\nstart = '%.3fs'\nstop = '%.3fs'\n", from, to, kind, rate, size, start, stop)
}

// crossing draws a drive from ES1's cell into ES2's, with a third switch near by
// and a parked remote at ES2. It returns the scenario, and when the handoff is due.
func crossing(rng *rand.Rand) (text string, due float64) {
	origin := geo.Point{Lat: 120*rng.Float64() - 60, Lon: 360*rng.Float64() - 180}
	way := 360 * rng.Float64()
	at := func(along, across float64) string {
		p := geo.Travel(geo.Travel(origin, way, along), way+90, across)
		return fmt.Sprintf("position = { lat = %.7f, lon = %.7f }\n", p.Lat, p.Lon)
	}
	apart := 3000 + 4000*rng.Float64()
	aside := 500 + 1000*rng.Float64()
	speed := 10 + 20*rng.Float64()
	border := apart / 2
	for math.Hypot(apart-border, aside) >= 0.9*math.Hypot(border, aside) {
		border++
	}
	due = 36 + 4*rng.Float64()
	groups := [][3]string{{"", "", ""}, {"A.1", "A.2", "B"}, {"A", "B", "A"}}[rng.IntN(3)]
	text = fmt.Sprintf("seed = %d\nncp.mycall_timer = '2s'\ndata = { bit_errors = false, queue = %q }\n", rng.Int32(), []string{"strict", "ageing", "fifo"}[rng.IntN(3)])
	for i, place := range []string{at(0, 0), at(apart, 0), at(apart*rng.Float64(), -4500)} {
		text += fmt.Sprintf("[[switch]]\ncallsign = 'ES%d'\npeer_group = %q\n%s", i+1, groups[i], place)
	}
	text += fmt.Sprintf("[[remote]]\ncallsign = 'RN1'\nhome = 'ES%d'\n%sspeed_mps = %f\nheading_deg = %f\n", 1+rng.IntN(3), at(border-speed*due, aside), speed, math.Mod(way, 360))
	return text + "[[remote]]\ncallsign = 'RN2'\n" + at(apart+900, -300), due
}

// Every message is checked by AAL5's CRC and numbered, so a cell that is lost,
// repeated or out of order shows as a message that is lost, repeated or out of order.
func TestAPredictedHandoffLosesNothing(t *testing.T) {
	var worst float64
	for seed := range uint64(*handoffSeeds) {
		rng := rand.New(rand.NewPCG(seed, 7))
		text, due := crossing(rng)
		far := func() string { return []string{"ES1", "ES2", "ES3", "RN2"}[rng.IntN(4)] }
		// The first two flows measure the gap, with a cell every 2 ms each way. The rest are set up earlier.
		text += flow("RN1", far(), "cbr", 160000, 40, due-2, due+3) + flow(far(), "RN1", "cbr", 160000, 40, due-2, due+3)
		for _, kind := range []string{"vbr", "abr", "ubr", "udp", "tcp"} {
			ends := [2]string{"RN1", far()}
			rng.Shuffle(2, func(i, j int) { ends[i], ends[j] = ends[j], ends[i] })
			text += flow(ends[0], ends[1], kind, 12000, 60+rng.IntN(400), due-2-8*rng.Float64(), due+3) + fmt.Sprintln("priority =", rng.IntN(8))
		}
		s, err := scenario.Load(write(t, fmt.Sprintf("duration = '%.1fs'\n", due+4)+text))
		require.NoError(t, err)
		var narration strings.Builder
		summary, err := New(s, summary.Narration{To: &narration}, nil).Run(t.Context())
		require.NoError(t, err)
		why := fmt.Sprintf("seed %d:\n%s%+v", seed, &narration, summary.Data)
		require.Contains(t, narration.String(), "RN1 hands off from ES1 to ES2, as predicted", why)
		require.InDelta(t, due+0.5, summary.HandoffLog[len(summary.HandoffLog)-1].AtS, 2, why)
		for i, f := range summary.Flows {
			require.Positive(t, f.Sent, why)
			require.Equal(t, [3]uint64{f.Sent, 0, 0}, [3]uint64{f.Delivered, f.Duplicated, f.Reordered}, "flow %d %+v of %s", i, f, why)
		}
		require.Zero(t, summary.Data.TCPResent, why)
		gap := max(summary.Flows[0].WorstGapS, summary.Flows[1].WorstGapS)
		require.Less(t, gap, 0.020, why)
		worst = max(worst, gap)
	}
	t.Logf("the worst gap in %d handoffs is %.1f ms", *handoffSeeds, 1000*worst)
}

// holdings lists what the nodes' data planes and switches hold.
func holdings(r *Simulation) (held []string) {
	for _, site := range r.world.Sites {
		n := r.Node(site.Callsign)
		if n == nil {
			continue
		}
		d := n.DataStatus()
		held = append(held, fmt.Sprintf("%s: %d calls, %d leases, %d bindings, %d pending", site.Callsign, d.Calls, d.Leases, d.Bindings, d.Pending))
		for _, p := range d.Ports {
			held = append(held, fmt.Sprintf("%s>%s: up %t, %d circuits, %.0f booked", site.Callsign, p.Peer, p.Up, len(p.Circuits), p.Booked))
		}
	}
	return held
}

func start(t *testing.T, path string, taps world.Taps, overrides ...string) (*Simulation, *strings.Builder) {
	t.Helper()
	s, err := scenario.Load(path, overrides...)
	require.NoError(t, err)
	narration := &strings.Builder{}
	return NewTapped(s, summary.Narration{To: narration}, taps), narration
}

// turning is the demo's RN2: it heads for ES2, and turns back after its handoff has been prepared.
const turning = `duration = "100s"
ncp.mycall_timer = "2s"
beam.compute_time = "4s"
data.bit_errors = false
[[switch]]
callsign = "ES2"
position = { lat = 38.95, lon = -95.25 }
[[switch]]
callsign = "ES3"
position = { lat = 38.95, lon = -95.21 }
[[remote]]
callsign = "RN2"
track = %q
`

func TestAWrongPredictionIsUndoneInEveryLayer(t *testing.T) {
	track, err := filepath.Abs("../../../configs/demo-turn.gpx")
	require.NoError(t, err)
	path := write(t, fmt.Sprintf(turning, track)+flow("RN2", "ES3", "cbr", 64000, 160, 20, 95)+flow("ES3", "RN2", "udp", 64000, 500, 20, 95))
	eachSeed(t, 5, func(t *testing.T, seed string) {
		t.Helper()
		r, narration := start(t, path, world.Taps{}, seed)
		r.RunTo(40 * time.Second)
		before := holdings(r)
		r.RunTo(63 * time.Second)
		assert.Subset(t, holdings(r), []string{"ES2>RN2: up false, 3 circuits, 0 booked", "ES3: 6 calls, 1 leases, 1 bindings, 1 pending", "ES2>ES3: up true, 4 circuits, 210 booked"}, narration)
		assert.Equal(t, 1, r.Node("ES2").DataStatus().Leases)
		r.RunTo(90 * time.Second)
		assert.Contains(t, narration.String(), "RN2 undoes what it had prepared at ES2")
		// The two switches keep the circuit between them, until it has been idle for a while.
		assert.Equal(t, len(before), len(holdings(r)))
		assert.Subset(t, holdings(r), []string{"ES2: 1 calls, 0 leases, 0 bindings, 0 pending", "ES3: 3 calls, 1 leases, 1 bindings, 0 pending", "RN2: 2 calls, 0 leases, 0 bindings, 0 pending"})
		r.RunTo(100 * time.Second)
		for _, f := range r.Summary().Flows {
			assert.Equal(t, f.Sent, f.Delivered)
		}
	})
}

// wander writes a track that weaves about the border of two cells, with a new
// speed and heading every few seconds, and then parks.
func wander(t *testing.T, rng *rand.Rand, seconds int) string {
	t.Helper()
	centre := geo.Point{Lat: 38.962, Lon: -95.27}
	text := "<gpx><trk><trkseg>\n"
	var east, speed float64
	for s := range seconds {
		if s%(4+rng.IntN(12)) == 0 {
			speed = 70 * (rng.Float64() - 0.5 - east/1500)
		}
		east += speed
		p := geo.Shift(centre, east, 0)
		text += fmt.Sprintf("<trkpt lat='%.7f' lon='%.7f'><time>%s</time></trkpt>\n", p.Lat, p.Lon, Epoch.Add(time.Duration(s)*time.Second).Format(time.RFC3339))
	}
	path := filepath.Join(t.TempDir(), "wander.gpx")
	require.NoError(t, os.WriteFile(path, []byte(text+"</trkseg></trk></gpx>\n"), 0o600))
	return path
}

// Two remotes wander and talk to each other, on a lossy orderwire and a radio with
// errors, and a switch may restart. Once all is quiet, traffic flows again and
// only what is in use is held.
func TestNothingLeaksAfterWrongPredictions(t *testing.T) {
	const (
		moving = 240
		quiet  = 330
		end    = 660
	)
	var aborted, moved uint64
	for seed := range uint64(max(1, *handoffSeeds/10)) {
		rng := rand.New(rand.NewPCG(seed, 8))
		text := fmt.Sprintf("duration = '1h'\nseed = %d\nncp.mycall_timer = '2s'\norderwire.loss = %f\nbeam.compute_time = '%ds'\nvnc.enabled = %t\n", seed, 0.2*rng.Float64(), rng.IntN(3), seed%5 != 4)
		text += "[[switch]]\ncallsign = 'ES1'\nposition = { lat = 38.95, lon = -95.29 }\n[[switch]]\ncallsign = 'ES2'\nposition = { lat = 38.95, lon = -95.25 }\n"
		for i := range 2 {
			text += fmt.Sprintf("[[remote]]\ncallsign = 'RN%d'\ntrack = %q\n", i+1, wander(t, rng, moving))
		}
		if seed%3 == 2 {
			at := 40 + rng.IntN(100)
			text += fmt.Sprintf("[[event]]\nat = '%ds'\nstop = 'ES2'\n[[event]]\nat = '%ds'\nstart = 'ES2'\n", at, at+rng.IntN(30))
		}
		for _, span := range [][2]float64{{15, moving}, {quiet, quiet + 10}} {
			text += flow("RN1", "RN2", "cbr", 8000, 160, span[0], span[1]) + flow("ES2", "RN1", "vbr", 8000, 300, span[0], span[1]) + flow("RN2", "ES1", "tcp", 8000, 500, span[0], span[1])
		}
		r, narration := start(t, write(t, text), world.Taps{})
		r.RunTo(quiet * time.Second)
		damaged := r.Summary().Data.Frames.Damaged
		r.RunTo((quiet + 11) * time.Second)
		damaged = r.Summary().Data.Frames.Damaged - damaged
		r.RunTo(end * time.Second)
		s := r.Summary()
		why := fmt.Sprintf("seed %d\n%s\n%s", seed, narration, strings.Join(holdings(r), "\n"))
		for _, f := range s.Flows[3:] {
			require.Positive(t, f.Sent, why)
			// Only voice may lose a message, and only to a bit error. An error in
			// a message's last cell loses the next message too.
			require.InDelta(t, f.Sent, f.Delivered, float64(map[string]uint64{"cbr": 2 * damaged}[f.Kind]), why)
		}
		aborted += s.Data.Signalling.Aborted
		moved += s.Data.Signalling.Moved
		checkHoldings(t, r, why)
	}
	t.Logf("%d branches were undone, and %d used", aborted, moved)
	assert.Positive(t, aborted)
}

// checkHoldings checks what is held in a quiet network of two switches and two remotes.
func checkHoldings(t *testing.T, r *Simulation, why string) {
	t.Helper()
	leases := 0
	bindings := 0
	circuits := map[[2]string]int{}
	for _, name := range []string{"ES1", "ES2", "RN1", "RN2"} {
		d := r.Node(name).DataStatus()
		onPorts := 0
		leases += d.Leases
		bindings += d.Bindings
		require.Zero(t, d.Pending, why)
		for _, p := range d.Ports {
			require.True(t, p.Up, why)
			require.Zero(t, p.Booked, why)
			for _, c := range p.Circuits {
				require.Equal(t, "active", c.State, why)
			}
			circuits[[2]string{name, p.Peer}] = len(p.Circuits)
			onPorts += len(p.Circuits)
		}
		require.LessOrEqual(t, d.Calls, onPorts, why)
		if name[0] == 'R' {
			require.Len(t, d.Ports, 1, why)
			require.LessOrEqual(t, d.Calls, 2, "to its switch and its home: %s", why)
		}
	}
	for link, n := range circuits {
		other, known := circuits[[2]string{link[1], link[0]}]
		require.True(t, known && n == other, "the ends of %v differ: %s", link, why)
	}
	require.Equal(t, [2]int{2, 2}, [2]int{leases, bindings}, why)
}

func TestAnUnpreparedHandoffRecovers(t *testing.T) {
	s, _ := run(t, dataDemo, "data.prepare=false")
	voice := s.Flows[0]
	file := s.Flows[1]
	assert.InDelta(t, voice.Sent-15, voice.Delivered, 14)
	assert.Equal(t, file.Sent, file.Delivered)
	assert.Greater(t, s.Data.SetupS["mobile_ip"], s.Data.SetupS["dhcp"])
	assert.Greater(t, s.Data.SetupS["dhcp"], s.Data.SetupS["link"])

	s, _ = run(t, dataDemo)
	for layer, took := range s.Data.SetupS {
		assert.Equal(t, layer == "link", took > 0, layer)
	}
}

// A rotator takes many seconds to swing from one switch to the other.
func TestTCPDoesNotBackOffWhileARotatorTurns(t *testing.T) {
	path := write(t, `duration = "90s"
ncp.mycall_timer = "2s"
antenna.slew_deg_s = 30
data.bit_errors = false
[[switch]]
callsign = "ES1"
position = { lat = 38.95, lon = -95.29 }
[[switch]]
callsign = "ES2"
position = { lat = 38.95, lon = -95.25 }
[[remote]]
callsign = "RN1"
antenna = "rotator"
position = { lat = 38.962, lon = -95.285 }
speed_mps = 25
heading_deg = 90
`+flow("ES1", "RN1", "tcp", 200000, 1400, 30, 85)+flow("RN1", "ES1", "tcp", 200000, 1400, 30, 85)+
		flow("RN1", "ES1", "cbr", 32000, 160, 30, 85)+flow("RN1", "ES1", "vbr", 32000, 160, 30, 85)+flow("ES1", "RN1", "abr", 32000, 160, 30, 85))
	held, narration := run(t, path)
	assert.Greater(t, held.Flows[0].WorstGapS, 2.0, narration)
	assert.Equal(t, [2]uint64{0, 0}, [2]uint64{held.Data.TCPTimeouts, held.Data.TCPResent}, narration)
	for _, f := range held.Flows {
		assert.Equal(t, f.Sent, f.Delivered, "the queues hold what %s sends meanwhile", f.Kind)
	}
	unheld, _ := run(t, path, "data.prepare=false")
	assert.Positive(t, unheld.Data.TCPTimeouts)
}

func TestBitErrorsFollowRangeAndInterference(t *testing.T) {
	link := func(km float64, more string) (string, summary.Summary) {
		r, _ := start(t, write(t, fmt.Sprintf("duration = '40s'\nncp.mycall_timer = '2s'\nbeam = { frequencies = 1, slots = 1 }\n"+
			"[[switch]]\ncallsign = 'ES1'\nposition = { lat = 0, lon = 0 }\n[[remote]]\ncallsign = 'RN1'\nposition = { lat = %f, lon = 0 }\n", km/111.2)+more+
			flow("RN1", "ES1", "ubr", 500000, 1400, 20, 30)), world.Taps{})
		r.RunTo(40 * time.Second)
		return r.Node("RN1").DataStatus().Ports[0].Modulation, r.Summary()
	}
	for km, want := range map[float64]string{1: "32QAM", 5: "QPSK", 9.7: "BPSK 1/2"} {
		modulation, s := link(km, "")
		assert.Equal(t, want, modulation, "at %v km", km)
		assert.Equal(t, s.Flows[0].Sent, s.Flows[0].Delivered)
	}
	// Another cell's remote stands behind this one, on the only channel, and aims this way.
	modulation, _ := link(1, "[[switch]]\ncallsign = 'ES2'\nposition = { lat = 0.03, lon = 0 }\n[[remote]]\ncallsign = 'RN2'\nposition = { lat = 0.04, lon = 0 }\n")
	assert.Contains(t, []string{"BPSK", "QPSK"}, modulation)
}

func TestPrioritiesBesideFIFO(t *testing.T) {
	waits := map[uint8][]time.Duration{}
	r, _ := start(t, experiments+"atm-priority.toml", world.Taps{Cells: func(_ time.Duration, node string, c atm.Trace) {
		if node == "STRICT" && c.Class == atm.UBR && c.Origin == node && c.Port != "" && c.Dropped == "" {
			waits[c.Priority] = append(waits[c.Priority], c.Waited)
		}
	}}, "duration=40s")
	r.RunTo(40 * time.Second)
	flows := r.Summary().Flows
	fifo := flows[:8]
	strict := flows[8:16]
	ageing := flows[16:]
	delivered := func(f summary.Flow) float64 { return float64(f.Delivered) / float64(f.Sent) }
	assert.InEpsilon(t, fifo[0].MeanDelayS, fifo[7].MeanDelayS, 0.05)
	assert.InDelta(t, delivered(fifo[0]), delivered(fifo[7]), 0.06)
	assert.Greater(t, delivered(strict[7]), 0.99)
	assert.Less(t, delivered(strict[0]), 0.25)
	assert.Less(t, 10*strict[7].MeanDelayS, fifo[7].MeanDelayS)
	assert.InDelta(t, 7*0.020, ageing[0].MeanDelayS-ageing[7].MeanDelayS, 0.02)
	assert.Less(t, slices.Max(waits[7]), 50*time.Millisecond, "the trace has each cell's wait")
}

func TestTheSummaryAndTraceHideNoOutage(t *testing.T) {
	text, err := os.ReadFile(dataDemo)
	require.NoError(t, err)
	path := write(t, string(text)+flow("RN1", "ES1", "ubr", 8000, 100, 90, 99)+flow("RN1", "ES1", "abr", 3e6, 1400, 14, 16)+"[[event]]\nat = '20s'\nstop = 'ES1'\n")
	traced := map[string]uint64{}
	r, _ := start(t, path, world.Taps{Cells: func(_ time.Duration, _ string, c atm.Trace) { traced[c.Dropped]++ }})
	r.RunTo(30 * time.Second)
	s := r.Summary()
	assert.InDelta(t, 10, s.Flows[0].WorstGapS, 0.1)
	assert.Equal(t, "never began", s.Flows[2].Problem)
	assert.Positive(t, traced["packet discard"])
	assert.Equal(t, s.Data.Drops["packet discard"], traced["packet discard"])
}
