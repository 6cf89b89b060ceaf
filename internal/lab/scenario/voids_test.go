package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/terrain/terraintest"
)

// The switch is 1.6 km west of a trench of voids, which is 1.1 km wide.
func TestFilledVoidsBringAWarning(t *testing.T) {
	const (
		under   = "the ground under RN1 is a guess"
		between = "the ground between ES1 and RN1 is a guess"
	)
	dir := terraintest.Trench(t)
	for _, c := range []struct {
		name          string
		lon, speedMPS float64
		want          []string
	}{
		{"on the same side", 20.47, 0, nil},
		{"beyond it", 20.52, 0, []string{between}},
		{"beyond it and out of range", 20.6, 0, nil},
		{"in it", 20.5, 0, []string{under, between}},
		{"driving across it", 20.49, 40, []string{under, between}},
	} {
		file := filepath.Join(dir, "scenario.toml")
		text := physical + fmt.Sprintf(`duration = "1m"
terrain.dir = "."
beam.range_m = 6000
[[switch]]
callsign = "ES1"
position = { lat = 10.5, lon = 20.48 }
mast_m = 20
[[remote]]
callsign = "RN1"
position = { lat = 10.5, lon = %g }
mast_m = 3
speed_mps = %g
heading_deg = 90
`, c.lon, c.speedMPS)
		require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
		s, err := Load(file)
		require.NoError(t, err, c.name)
		require.Len(t, s.Warnings, len(c.want), c.name)
		for i, want := range c.want {
			assert.ErrorContains(t, s.Warnings[i], want, c.name)
		}
	}
}
