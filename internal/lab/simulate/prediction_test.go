package simulate

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
)

// aimless writes a scenario whose remote draws a new speed and direction every
// few seconds, in a field between two switches.
func aimless(tb testing.TB, seed uint64, everyS int) string {
	tb.Helper()
	rng := rand.New(rand.NewPCG(seed, 9))
	middle := geo.Point{Lat: 38.96, Lon: -95.28}
	var gpx strings.Builder
	gpx.WriteString("<gpx><trk><trkseg>")
	for s, at := 0, middle; s <= 1200; s += everyS {
		fmt.Fprintf(&gpx, "<trkpt lat='%.7f' lon='%.7f'><time>%s</time></trkpt>\n", at.Lat, at.Lon, Epoch.Add(time.Duration(s)*time.Second).Format(time.RFC3339))
		for from := at; at == from || geo.Distance(middle, at) > 600; {
			at = geo.Travel(from, 360*rng.Float64(), 30*rng.Float64()*float64(everyS))
		}
	}
	dir := tb.TempDir()
	require.NoError(tb, os.WriteFile(filepath.Join(dir, "aimless.gpx"), []byte(gpx.String()+"</trkseg></trk></gpx>"), 0o600))
	require.NoError(tb, os.WriteFile(filepath.Join(dir, "aimless.toml"), []byte(`duration = "20m"
ncp.mycall_timer = "5s"
beam.compute_time = "8s"
switch = [{ callsign = "ES1", position = { lat = 38.95, lon = -95.29 } }, { callsign = "ES2", position = { lat = 38.95, lon = -95.27 } }]
remote = [{ callsign = "RN1", track = "aimless.gpx" }]
`), 0o600))
	return filepath.Join(dir, "aimless.toml")
}

func TestUselessPredictionsDoNoHarm(t *testing.T) {
	t.Parallel()
	for _, cost := range []string{"beam.compute_time=8s", "beam.compute_time=0s"} {
		var moreDownS float64 // the down time with VNC on, less 1.1 times that with it off
		for _, everyS := range []int{1, 4, 10} {
			path := aimless(t, 1, everyS)
			on, _ := run(t, path, cost)
			off, _ := run(t, path, cost, "vnc.enabled=false")
			moreDownS += on.LinkDownS - 1.1*off.LinkDownS
			assert.LessOrEqual(t, on.Orderwire.AirtimeS, 1.1*off.Orderwire.AirtimeS, "turning every %d s, %s", everyS, cost)
		}
		assert.Negative(t, moreDownS, cost)
	}
}
