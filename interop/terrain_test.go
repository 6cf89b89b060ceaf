//go:build interop

package interop

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/terrain"
)

const physicalData = "../../shared/physical"

// csvRows returns the cells of each line of a file that has no quotes.
func csvRows(t *testing.T, path string) [][]string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	var rows [][]string
	for line := range strings.Lines(string(text)) {
		rows = append(rows, strings.Split(strings.TrimSpace(line), ","))
	}
	return rows
}

func mustFloat(t *testing.T, text string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	require.NoError(t, err)
	return x
}

func ituProfile(t *testing.T, path string) terrain.Profile {
	t.Helper()
	var profile terrain.Profile
	inside := false
	for _, row := range csvRows(t, path) {
		switch {
		case row[0] == "Number of Points:":
			inside = true
		case row[0] == "{End of Profile}":
			return profile
		case inside:
			profile = append(profile, terrain.Sample{DistanceM: 1000 * mustFloat(t, row[0]), GroundM: mustFloat(t, row[1]), ClutterM: mustFloat(t, row[3])})
		}
	}
	require.Fail(t, "no profile", path)
	return nil
}

// The ITU's logs give the median loss Ld50 for the earth radius ae, and both the
// loss Ldb and its Bullington part Lbulla for three times the earth's radius.
func TestDiffractionMatchesTheITUsCases(t *testing.T) {
	cases := filepath.Join(physicalData, "p1812")
	logs, err := filepath.Glob(filepath.Join(cases, "validation_results", "*_log.csv"))
	require.NoError(t, err)
	require.Len(t, logs, 63)
	worstDB := 0.0
	for _, log := range logs {
		name := filepath.Base(log)
		rows := csvRows(t, log)
		value := func(parameter string) float64 {
			for _, row := range rows {
				if strings.TrimSpace(row[0]) == parameter {
					return mustFloat(t, row[3])
				}
			}
			require.Fail(t, "no "+parameter, name)
			return 0
		}
		compare := func(parameter string, gotDB float64) {
			assert.InDelta(t, value(parameter), gotDB, 0.1, "%s of %s", parameter, name)
			worstDB = max(worstDB, gotDB-value(parameter), value(parameter)-gotDB)
		}
		profileName := regexp.MustCompile(`_\d+_log`).ReplaceAllString(name, "")
		path := terrain.Path{
			Profile:    ituProfile(t, filepath.Join(cases, "validation_profiles", profileName)),
			StartMastM: value("htg (m)"),
			EndMastM:   value("hrg (m)"),
		}
		radio := terrain.Radio{FrequencyMHz: 1000 * value("f (GHz)"), Vertical: value("pol") == 2, SeaShare: value("w")}
		radio.EarthRadiusM = 1000 * value("ae (km)")
		compare("Ld50 (dB)", path.DiffractionDB(radio))
		radio.EarthRadiusM = 3 * 6371e3
		compare("Lbulla (dB)", path.BullingtonDB(radio))
		compare("Ldb (dB)", path.DiffractionDB(radio))
	}
	t.Logf("the greatest difference is %.2g dB", worstDB)
}
