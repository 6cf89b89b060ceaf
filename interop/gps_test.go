//go:build interop

package interop

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/drivers/gps"
	"rdrn/internal/base/geo"
	"rdrn/internal/config/track"
)

const (
	gpsData  = "../../shared/gps"
	gpsClock = "15:04:05.000"
)

// gpsDifferences lists the logs in which gpsd departs from the sentences. It counts the
// valid fixes that gpsd omits, and the fixes that it gives although the receiver called them void.
var gpsDifferences = map[string]struct{ omitted, void int }{
	"ac12_binary":                  {omitted: 1},
	"ait250":                       {omitted: 1},
	"garmin48":                     {omitted: 6},
	"gp-320fw-2019-04-06-overflow": {omitted: 1},
	"hemi":                         {omitted: 15},
	"mtk-3301":                     {void: 1},
	"neo-m8n":                      {omitted: 1},
	"ublox-zed-f9t-ubx_nmea_l5":    {omitted: 1},
}

// gpsLogs runs a subtest for each receiver's log, with the fixes that gpsd found in it.
func gpsLogs(t *testing.T, each func(t *testing.T, name string, log []byte, gpsd []gps.Fix)) {
	t.Helper()
	paths, err := filepath.Glob(gpsData + "/receivers/*.nmea")
	require.NoError(t, err)
	require.GreaterOrEqual(t, len(paths), 24)
	for _, path := range paths {
		stem := strings.TrimSuffix(path, ".nmea")
		t.Run(filepath.Base(stem), func(t *testing.T) {
			log, err := os.ReadFile(path)
			require.NoError(t, err)
			table, err := os.ReadFile(stem + ".csv")
			require.NoError(t, err)
			rows, err := csv.NewReader(bytes.NewReader(table)).ReadAll()
			require.NoError(t, err)
			var fixes []gps.Fix
			for _, row := range rows[1:] {
				f := gps.Fix{Dated: row[0] != ""}
				if f.Dated {
					f.Time, err = time.Parse(time.RFC3339, row[0])
					require.NoError(t, err)
				}
				f.Position.Lat, err = strconv.ParseFloat(row[1], 64)
				require.NoError(t, err)
				f.Position.Lon, err = strconv.ParseFloat(row[2], 64)
				require.NoError(t, err)
				fixes = append(fixes, f)
			}
			each(t, filepath.Base(stem), log, fixes)
		})
	}
}

func gpsDecode(log []byte) []gps.Fix {
	var d gps.Decoder
	return append(d.Input(log), d.Flush()...)
}

func TestGPSLogsGiveTheFixesOfGpsd(t *testing.T) {
	gpsLogs(t, func(t *testing.T, name string, log []byte, theirs []gps.Fix) {
		t.Helper()
		ours := gpsDecode(log)
		for i, f := range ours {
			assert.True(t, i == 0 || f.Time.After(ours[i-1].Time), "time goes backward at line %d", f.Line)
			assert.True(t, slices.ContainsFunc(theirs, func(g gps.Fix) bool { return geo.Distance(f.Position, g.Position) < 20 }),
				"wild fix at line %d", f.Line)
		}

		// Each of our fixes may match one of gpsd's. Those of gpsd's that have a time are matched first.
		worst := 0.0
		unmatched := 0
		for _, dated := range []bool{true, false} {
			for _, want := range theirs {
				if want.Dated != dated {
					continue
				}
				i := slices.IndexFunc(ours, func(f gps.Fix) bool {
					sameTime := !dated || (f.Dated && f.Time.Equal(want.Time))
					return sameTime && geo.Distance(f.Position, want.Position) <= 0.5
				})
				if i < 0 {
					t.Logf("no fix like gpsd's %v at %v", want.Position, want.Time)
					unmatched++
					continue
				}
				worst = max(worst, geo.Distance(ours[i].Position, want.Position))
				ours = slices.Delete(ours, i, i+1)
			}
		}
		assert.Equal(t, gpsDifferences[name].void, unmatched)
		assert.Len(t, ours, gpsDifferences[name].omitted)
		t.Logf("worst %.3f m", worst)
	})
}

// Each log is played to a Receiver at its own pace: the first line of each fix
// arrives at that fix's time.
func TestGPSLogsAreTrustedLive(t *testing.T) {
	gpsLogs(t, func(t *testing.T, _ string, log []byte, _ []gps.Fix) {
		t.Helper()
		fixes := gpsDecode(log)
		boot := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
		due := map[int]time.Time{}
		recorded := map[string]gps.Position{}
		for _, f := range fixes {
			due[f.Line] = boot.Add(f.Time.Sub(fixes[0].Time))
			recorded[f.Time.Format(gpsClock)] = f.Position
		}
		r := gps.NewReceiver(gps.Config{})
		now := boot
		for i, line := range bytes.SplitAfter(log, []byte("\n")) {
			if due[i+1].After(now) {
				now = due[i+1]
			}
			r.Input(now, line)
		}
		r.Tick(now.Add(time.Second))

		readings := r.Readings()
		status := r.Status(now)
		t.Logf("%d readings of %d fixes; %+v", len(readings), len(fixes), status.Counters)
		assert.Zero(t, status.WildTime+status.WildPosition)
		if now.Sub(boot) >= 2*time.Second {
			assert.NotEmpty(t, readings)
		}
		for _, reading := range readings {
			assert.GreaterOrEqual(t, reading.Time.Year(), 2025)
			assert.Less(t, geo.Distance(reading.Position, recorded[reading.Time.Format(gpsClock)]), 0.5)
		}
	})
}

func TestGPSTracksLoad(t *testing.T) {
	for name, want := range map[string]struct {
		fixes, segments int
		km              float64
	}{
		"car-highway.nmea":    {870, 1, 44.5},
		"sailboat-a.nmea":     {1171, 1, 4.2},
		"car-city.gpx":        {1231, 1, 4.2},
		"bicycle.gpx":         {2005, 1, 19.7},
		"walk.gpx":            {2821, 1, 2.6},
		"run-laps.gpx":        {1267, 1, 5.2},
		"paraglider.gpx":      {2401, 1, 25.2},
		"bus-route-twice.gpx": {1394, 2, 8.9},
	} {
		t.Run(name, func(t *testing.T) {
			recording, err := track.Load(gpsData + "/tracks/" + name)
			require.NoError(t, err)
			points := recording.Points()
			metres := 0.0
			for i, p := range points[1:] {
				if p.Segment == points[i].Segment {
					metres += geo.Distance(points[i].Position, p.Position)
				}
			}
			assert.Len(t, points, want.fixes)
			assert.Equal(t, want.segments, points[len(points)-1].Segment+1)
			assert.InDelta(t, want.km, metres/1000, 0.1)

			// Real motion must never be taken for a wild fix.
			r := gps.NewReceiver(gps.Config{})
			now := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
			for elapsed := time.Duration(0); elapsed < min(recording.Duration()+time.Minute, time.Hour); elapsed += time.Second {
				r.Input(now.Add(elapsed), track.AppendEpoch(nil, recording, elapsed, now.Add(elapsed)))
				if elapsed >= 2*time.Second {
					require.Len(t, r.Readings(), 1, elapsed)
				}
			}
		})
	}
}

func TestGpsdReadsOurSimulatedReceiver(t *testing.T) {
	for _, start := range []geo.Point{{Lat: 38.95, Lon: -95.26}, {Lat: -5.01, Lon: 179.999}, {}} {
		var stream []byte
		sent := map[time.Time]gps.Fix{}
		for s := range 20 {
			f := gps.Fix{
				Time: time.Date(2025, 12, 31, 23, 59, 50+s, 0, time.UTC), Dated: true, Position: geo.Travel(start, 75, 15*float64(s)),
				SpeedMPS: gps.Known(15), CourseDeg: gps.Known(75), AltitudeM: gps.Known(-12.5), HDOP: gps.Known(1), Satellites: gps.Known(9),
			}
			sent[f.Time] = f
			stream = gps.AppendEpoch(stream, f)
		}
		gpsdecode := exec.CommandContext(t.Context(), "gpsdecode")
		gpsdecode.Stdin = bytes.NewReader(stream)
		out, err := gpsdecode.Output()
		require.NoError(t, err)

		seen := map[time.Time]bool{}
		for line := range bytes.Lines(out) {
			var report struct {
				Class                  string
				Time                   time.Time
				Lat, Lon, Speed, Track float64
				AltMSL                 *float64
			}
			require.NoError(t, json.Unmarshal(line, &report))
			if report.Class != "TPV" || report.AltMSL == nil {
				continue
			}
			want, found := sent[report.Time]
			require.True(t, found, string(line))
			seen[report.Time] = true
			assert.Less(t, geo.Distance(want.Position, geo.Point{Lat: report.Lat, Lon: report.Lon}), 0.02)
			assert.InDeltaSlice(t, []float64{15, 75, -12.5}, []float64{report.Speed, report.Track, *report.AltMSL}, 0.002)
		}
		// gpsd spends the first epoch learning which sentence ends one.
		assert.GreaterOrEqual(t, len(seen), len(sent)-1)
	}
}
