//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/drivers/gps"
	"rdrn/internal/lab/summary"
)

func TestRecordedScenariosRepeatAndPredictionHelps(t *testing.T) {
	paths, err := filepath.Glob("../../shared/scenarios/*.toml")
	require.NoError(t, err)
	require.Len(t, paths, 5)
	for _, path := range paths {
		var runs [2]summary.Summary
		for i, enabled := range []string{"true", "false"} {
			args := []string{"sim", path, "--json", "--seed", "3", "--set", "vnc.enabled=" + enabled}
			out := output(t, rdrn, args...)
			require.Equal(t, out, output(t, rdrn, args...), path)
			require.NoError(t, json.Unmarshal([]byte(out), &runs[i]))
			assert.NotEmpty(t, runs[i].Nodes[len(runs[i].Nodes)-1].Switch, path)
		}
		on := runs[0]
		off := runs[1]
		assert.Less(t, on.Beam.MeanWaitS, off.Beam.MeanWaitS, path)
		assert.LessOrEqual(t, on.LinkDownS, off.LinkDownS, path)
		assert.Less(t, on.Orderwire.AirtimeS, off.Orderwire.AirtimeS, path)
	}
}

// gps_test.go compares the decoder with gpsd. This test checks that the command prints what the decoder finds.
func TestGPSCommandPrintsEveryLog(t *testing.T) {
	gpsLogs(t, func(t *testing.T, name string, log []byte, _ []gps.Fix) {
		t.Helper()
		table := output(t, rdrn, "gps", gpsData+"/receivers/"+name+".nmea", "--csv")
		rows := strings.Split(strings.TrimSpace(table), "\n")[1:]
		fixes := gpsDecode(log)
		require.Len(t, rows, len(fixes))
		for i, f := range fixes {
			assert.Contains(t, rows[i], fmt.Sprintf("%sZ,%.8f,%.8f,", f.Time.Format(gpsClock), f.Position.Lat, f.Position.Lon))
		}
	})
}
