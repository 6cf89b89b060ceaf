package world

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/drivers/beamformer"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/node"
	"rdrn/sim"
)

// In this scenario, RN1 is 5 km north of ES1, where perfect pointing gives 16 dB. The
// second pair is 100 m to the east. These tests steer the devices themselves.
const twoPairs = `
duration = "1m"
world = { model = "physical" }
switch = [
	{ callsign = "ES1", position = { lat = 0, lon = 0 } },
	{ callsign = "ES2", position = { lat = 0, lon = 0.0009 } },
]
remote = [
	{ callsign = "RN1", position = { lat = 0.044966, lon = 0 } },
	{ callsign = "RN2", position = { lat = 0.044966, lon = 0.0009 } },
]
`

const (
	perfectDB = 16.02
	// ringDB is what a ring of 24 elements gives up at one end, its beam being 10.8° wide.
	ringDB = -0.33
)

// listener is a host that keeps the times at which its GPS line brings anything.
type listener struct {
	kernel *sim.Kernel
	heard  []time.Duration
}

func (*listener) Power(bool)    {}
func (*listener) Bearer([]byte) {}
func (*listener) Wire([]byte)   {}

func (l *listener) Receive(d node.Device, _ []byte) {
	if d == node.GPS {
		l.heard = append(l.heard, l.kernel.Elapsed())
	}
}

func build(t *testing.T, overrides ...string) *World {
	t.Helper()
	path := filepath.Join(t.TempDir(), "scenario.toml")
	require.NoError(t, os.WriteFile(path, []byte(twoPairs), 0o600))
	s, err := scenario.Load(path, overrides...)
	require.NoError(t, err)
	k := sim.NewKernel(time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC))
	w := New(k, s, Taps{}, func(*Site) Host { return &listener{kernel: k} })
	w.PowerUp()
	require.NoError(t, w.Start(k.Now()))
	return w
}

func (w *World) wait(d time.Duration) { w.kernel.RunUntil(w.kernel.Now().Add(d)) }

// form has a site's array hold beams toward some bearings, made for a platform that faces headingDeg.
func (w *World) form(callsign string, headingDeg float64, slot int, bearingsDeg ...float64) {
	table := beamformer.Table{ID: 1}
	for _, deg := range bearingsDeg {
		b := beamformer.Beam{AzimuthDeg: deg, WidthDeg: 10, Slots: 1 << slot}
		if w.elements.layout.Elements > 0 {
			b.Weights = w.elements.layout.Weights(deg-headingDeg, nil)
		}
		table.Beams = append(table.Beams, b)
	}
	now := w.kernel.Now()
	device := w.byName[callsign].antennas[0]
	driver := beamformer.NewArray(beamformer.Config{})
	driver.Opened(now)
	driver.SetHeading(now, headingDeg)
	driver.Commit(now, table)
	for frames := driver.Output(); len(frames) > 0; frames = driver.Output() {
		for _, frame := range frames {
			driver.Input(now, device.Input(now, frame))
		}
	}
}

// turn sends a GS-232 command to one of a site's dishes.
func (w *World) turn(callsign string, dish int, command string) {
	w.byName[callsign].antennas[dish].Input(w.kernel.Now(), []byte(command+"\r"))
}

func (w *World) signalDB() float64 {
	signalDB, _ := w.Signal(w.byName["RN1"])
	return signalDB
}

// outage returns why RN1 has no link, or "" if it has one.
func (w *World) outage() string {
	r := w.byName["RN1"]
	if w.meter.linked(r) {
		return ""
	}
	return w.meter.cause(r).String()
}

func TestAnArraysGainComesFromItsWeightsOnItsTruePlatform(t *testing.T) {
	for _, c := range []struct {
		name                 string
		facing, elements     string
		believedDeg, extraDB float64
	}{
		{"it knows its heading", "130", "24", 130, 2 * ringDB},
		{"it is wrong by half a beam", "135.4", "24", 130, 2*ringDB - 3},
		{"it steers by itself", "130", "0", 130, 0},
		{"it steers by itself, and is wrong", "135", "0", 130, -3},
		{"it has more elements than it needs", "0", "60", 0, 0},
		{"it has half as many", "0", "12", 0, 2 * (ringDB - 3)},
	} {
		w := build(t, "remote.RN1.heading_deg="+c.facing, "antenna.elements="+c.elements)
		w.form("ES1", 0, 0, 0)
		w.form("RN1", c.believedDeg, 0, 180)
		assert.InDelta(t, perfectDB+c.extraDB, w.signalDB(), 0.1, c.name)
	}

	w := build(t, "remote.RN1.heading_deg=180")
	assert.Equal(t, "no_beam", w.outage())
	w.form("ES1", 0, 0, 0)
	w.form("RN1", 0, 0, 180)
	assert.Equal(t, "pointing", w.outage(), "it takes itself to face north")
}

func TestALinkIsUpFromFourDecibels(t *testing.T) {
	// A dish loses 12 dB when it is off by its whole width.
	for command, want := range map[string]string{"M190": "", "M191": "pointing"} {
		w := build(t, "antenna.kind=rotator", "antenna.slew_deg_s=360")
		w.turn("ES2", 0, "M180")
		w.turn("RN1", 0, command)
		w.wait(time.Second)
		assert.Equal(t, want, w.outage(), command)
		snrDB, arrives := w.model.reaches(w.byName["RN1"], w.byName["ES1"])
		assert.Equal(t, want == "", arrives, "data goes by the same budget")
		assert.InDelta(t, w.signalDB(), snrDB, 1e-9)
	}
}

func TestOnlyAnAzElMountCanLookUp(t *testing.T) {
	// RN1 is 30° above ES1, and 5.77 km from it.
	aloft := []string{"switch.ES1.position.alt_m=100", "remote.RN1.position.alt_m=2987", "remote.RN1.antenna=omni", "switch.ES2.position.lat=-5"}
	const slantDB = perfectDB - 1.25
	for kind, wantDB := range map[string]float64{"azel": slantDB, "rotator": slantDB - 25} {
		w := build(t, append(aloft, "switch.ES1.antenna="+kind)...)
		w.form("RN1", 0, 0, 77)
		w.turn("ES1", 0, "W000 030")
		w.wait(time.Second)
		assert.InDelta(t, slantDB-25, w.signalDB(), 0.05, "%s: it has risen by only 6°", kind)
		w.wait(4 * time.Second)
		assert.InDelta(t, wantDB, w.signalDB(), 0.05, kind)
	}
}

func TestADishTiltsWithItsPlatform(t *testing.T) {
	// RN1 faces east, so that ES1 is on its right.
	w := build(t, "antenna.kind=rotator", "antenna.slew_deg_s=360", "remote.RN1.heading_deg=90", "remote.RN1.rocking_deg=10", "remote.RN1.rocking_period=4s")
	w.turn("ES2", 0, "M180")
	w.turn("RN1", 0, "M090")
	w.wait(time.Second)
	assert.InDelta(t, perfectDB-12, w.signalDB(), 0.05)
	w.wait(time.Second)
	assert.InDelta(t, perfectDB, w.signalDB(), 0.05)
}

func TestAnyOfANodesAntennasCanCarryItsLink(t *testing.T) {
	for _, model := range []string{"physical", "ideal"} {
		w := build(t, "world.model="+model, "antenna.kind=rotator", "antenna.slew_deg_s=360", "remote.RN1.antennas=2", "switch.ES1.antennas=2")
		w.turn("ES2", 0, "M180")
		w.turn("ES1", 0, "M090")
		w.turn("RN1", 1, "M180")
		w.wait(time.Second)
		assert.Equal(t, "pointing", w.outage(), "%s: the spare of ES1 points north, but is idle", model)
		w.turn("ES1", 1, "M000")
		assert.Empty(t, w.outage(), model)
	}
}

func TestInterference(t *testing.T) {
	for slot, want := range map[int]string{0: "interference", 1: ""} {
		w := build(t)
		w.form("ES1", 0, 0, 0)
		w.form("RN1", 0, 0, 180)
		w.form("RN2", 0, slot, 180)
		assert.Equal(t, want, w.outage(), "RN2 is in slot %d", slot)
	}

	w := build(t)
	w.form("ES1", 0, 0, 0, 4)
	w.form("RN1", 0, 0, 180)
	assert.Equal(t, "interference", w.outage(), "the switch's own second beam is on the same channel")

	for heightM, want := range map[int]string{1: "interference", 200: ""} {
		hill := fmt.Sprintf(`terrain.hill=[{position={lat=0.04,lon=0.0178},height_m=%d,radius_m=400}]`, heightM)
		w = build(t, hill, "remote.RN2.position.lon=0.02", "switch.ES1.antenna=omni", "switch.ES1.mast_m=30", "remote.RN1.mast_m=30", "remote.RN2.mast_m=30")
		w.form("ES1", 0, 0, 0)
		w.form("RN1", 0, 0, 180)
		w.form("RN2", 0, 0, 204)
		assert.Equal(t, want, w.outage(), "a hill of %d m is in front of the interferer", heightM)
	}
}

func TestShadowingSometimesHidesASwitch(t *testing.T) {
	causes := map[string]int{}
	for seed := range 40 {
		causes[build(t, fmt.Sprint("seed=", seed), "world.shadowing_db=20", "switch.ES2.position.lat=5").outage()]++
	}
	// The margin of 12 dB is 0.6 deviations, which are exceeded 27% of the time.
	assert.InDelta(t, 11, causes["shadowing"], 6)
	assert.Equal(t, 40, causes["shadowing"]+causes["no_beam"])
}

func TestCausesWithoutCoverage(t *testing.T) {
	const ridge = `terrain.hill=[{position={lat=0.02,lon=-0.1},to={lat=0.02,lon=0.1},height_m=100,radius_m=500}]`
	assert.Equal(t, "terrain", build(t, ridge).outage())
	assert.Equal(t, "out_of_range", build(t, "beam.range_m=4999").outage())
	assert.Equal(t, "out_of_range", build(t, "switch.ES1.position.alt_m=9", "switch.ES2.position.alt_m=9", "remote.RN1.position.alt_m=9000").outage())

	w := build(t, ridge, "switch.ES2.position.lat=0.09", "switch.ES2.mast_m=30", "remote.RN1.mast_m=30")
	w.form("ES1", 0, 0, 0)
	w.form("RN1", 0, 0, 180)
	assert.Equal(t, "wrong_switch", w.outage())
	signalDB, bestDB := w.Signal(w.byName["RN1"])
	assert.Less(t, signalDB, -10.0)
	assert.InDelta(t, perfectDB, bestDB, 0.05)

	w.byName["RN1"].power(false)
	assert.Equal(t, "remote_off", w.outage())
	w.byName["ES1"].power(false)
	w.byName["ES2"].power(false)
	assert.Equal(t, "no_switch", w.outage())
	signalDB, bestDB = w.Signal(w.byName["RN1"])
	assert.True(t, math.IsNaN(signalDB) && math.IsNaN(bestDB))
}

func TestSensorsReportAtTheirRatesAndLate(t *testing.T) {
	w := build(t, "world.gps_rate_hz=5", "world.gps_latency=150ms", "remote.RN2.gps_rate_hz=0.5", "remote.RN2.heading_sensor=true")
	w.wait(10 * time.Second)
	heard := func(callsign string) []time.Duration { return w.byName[callsign].host.(*listener).heard }
	assert.Len(t, heard("RN1"), 50)
	// The two sentences take 14 ms on the line.
	assert.InDelta(t, 0.164, heard("RN1")[0].Seconds(), 0.002)
	assert.Len(t, heard("RN2"), 5+100)
}

func TestAnOrderwireThatDoesNotReachIsNamed(t *testing.T) {
	assert.Equal(t, "no_orderwire", build(t, "orderwire.range_m=4000", "world.model=ideal").outage())
	assert.Equal(t, "no_orderwire", build(t, "orderwire.budget_db=90").outage())

	w := build(t, `event=[{at="1s",partition=["RN1"]},{at="3s",heal=true}]`)
	w.wait(5 * time.Second)
	unserved := w.byName["RN1"].Link.Unserved
	assert.InDelta(t, 2, unserved[NoOrderwire].Seconds(), 0.051)
	assert.InDelta(t, 3, unserved[NoBeam].Seconds(), 0.051)
}
