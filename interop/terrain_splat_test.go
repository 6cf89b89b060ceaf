//go:build interop

package interop

import (
	"archive/zip"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain"
	"rdrn/internal/base/terrain/terraintest"
)

// splat runs SPLAT! in a folder that holds the tiles N49E011 and N50E011.
type splat struct {
	t   *testing.T
	dir string
}

func newSplat(t *testing.T, dir string) splat {
	t.Helper()
	s := splat{t, dir}
	s.run("srtm2sdf", "-d", "/dev/null", "N49E011.hgt")
	s.run("srtm2sdf", "-d", "/dev/null", "N50E011.hgt")
	return s
}

func (s splat) run(name string, args ...string) {
	s.t.Helper()
	cmd := exec.CommandContext(s.t.Context(), name, args...)
	cmd.Dir = s.dir
	out, err := cmd.CombinedOutput()
	require.NoError(s.t, err, "%s", out)
}

var splatsMast = regexp.MustCompile(`raised to at least ([\d.]+) meters AGL\s+to clear all obstructions`)

// obstructed reports whether SPLAT! finds a path blocked. If so, it returns the
// mast at the end with which the path would just be clear.
func (s splat) obstructed(start, end geo.Point, path terrain.Path) (blocked bool, neededM float64) {
	s.t.Helper()
	// SPLAT! counts longitude westward.
	const site = "%s\n%.7f\n%.7f\n%.2f meters\n"
	writeFile(s.t, s.dir, "a.qth", fmt.Sprintf(site, "A", start.Lat, 360-start.Lon, path.StartMastM))
	writeFile(s.t, s.dir, "b.qth", fmt.Sprintf(site, "B", end.Lat, 360-end.Lon, path.EndMastM))
	s.run("splat", "-t", "a", "-r", "b", "-metric", "-m", "1.3333")
	reportFile := filepath.Join(s.dir, "A-to-B.txt")
	report, err := os.ReadFile(reportFile)
	require.NoError(s.t, err)
	require.NoError(s.t, os.Remove(reportFile))
	found := splatsMast.FindSubmatch(report)
	if found == nil {
		require.Contains(s.t, string(report), "No obstructions to LOS path")
		return false, 0
	}
	return true, mustFloat(s.t, string(found[1]))
}

// agreement is how far our clearances are from SPLAT!'s.
type agreement struct {
	medianM float64
	worstM  float64
	// flatMedianM is the median that we would have if we left out the earth's curve.
	flatMedianM float64
}

// compareWithSplat draws paths of 2 to 40 km near the seam. SPLAT! prints no clearance,
// but gives the mast at which a blocked path would have none. With that mast, ours should be 0.
func compareWithSplat(t *testing.T, dir string, paths int) agreement {
	t.Helper()
	peer := newSplat(t, dir)
	tiles := openTiles(t, dir)
	r := rand.New(rand.NewPCG(5, 6))
	var differencesM, flatDifferencesM, disputedM []float64
	for drawn := 0; drawn < paths; {
		// The ends are on samples, because SPLAT! does not interpolate.
		start := randomSample(r, geo.Point{Lat: 49.5, Lon: 11}, 1200)
		end := randomSample(r, geo.Point{Lat: 49.5, Lon: 11}, 1200)
		lengthM := geo.Distance(start, end)
		nearEdge := min(start.Lon, end.Lon) < 11.01 || max(start.Lon, end.Lon) > 11.99
		if lengthM < 2000 || lengthM > 40000 || nearEdge {
			continue
		}
		drawn++
		profile, err := tiles.FineProfile(nil, start, end)
		require.NoError(t, err)
		path := terrain.Path{Profile: profile, StartMastM: float64(20 + r.IntN(130)), EndMastM: float64(20 + r.IntN(130))}
		clearanceM, _ := path.Clearance(terrain.StandardEarthRadiusM)
		blocked, neededM := peer.obstructed(start, end, path)
		if blocked != (clearanceM < 0) {
			disputedM = append(disputedM, clearanceM)
		}
		if blocked {
			path.EndMastM = neededM
			clearanceM, _ = path.Clearance(terrain.StandardEarthRadiusM)
			flatM, _ := path.Clearance(math.Inf(1))
			differencesM = append(differencesM, math.Abs(clearanceM))
			flatDifferencesM = append(flatDifferencesM, math.Abs(flatM))
		}
	}
	require.Greater(t, len(differencesM), paths/5, "too few paths are blocked")
	require.Less(t, len(differencesM), paths*4/5, "too few paths are clear")
	a := agreement{medianM: median(differencesM), worstM: slices.Max(differencesM), flatMedianM: median(flatDifferencesM)}
	for _, clearanceM := range disputedM {
		a.worstM = max(a.worstM, math.Abs(clearanceM))
	}
	t.Logf("SPLAT! finds %d of %d paths blocked; we disagree on %d, with clearances of %.1f m", len(differencesM), paths, len(disputedM), disputedM)
	t.Logf("clearances differ by a median of %.2f m, and at most %.2f m; on a flat earth the median would be %.2f m", a.medianM, a.worstM, a.flatMedianM)
	return a
}

// SPLAT! takes the nearest sample, up to 55 m from the path. On a steep slope that is some metres higher or lower.
func TestClearancesAgreeWithSplatOnRealHills(t *testing.T) {
	dir := t.TempDir()
	for _, tile := range []string{southTile, northTile} {
		archive, err := zip.OpenReader(tile)
		require.NoError(t, err)
		require.NoError(t, os.CopyFS(dir, archive))
		require.NoError(t, archive.Close())
	}
	a := compareWithSplat(t, dir, 200)
	assert.Less(t, a.medianM, 2.0)
	assert.Less(t, a.worstM, 15.0)
}

// On gentle slopes the choice of sample matters little, so this tests the geometry alone.
func TestClearancesAgreeWithSplatOnGentleHills(t *testing.T) {
	dir := t.TempDir()
	gentle := func(p geo.Point) float64 { return 300 + 90*math.Sin(25*p.Lat) + 90*math.Sin(16*p.Lon) }
	terraintest.Write(t, dir, "N49E011.hgt", terraintest.Bytes(geo.Point{Lat: 49, Lon: 11}, terraintest.Coarse, gentle))
	terraintest.Write(t, dir, "N50E011.hgt", terraintest.Bytes(geo.Point{Lat: 50, Lon: 11}, terraintest.Coarse, gentle))
	a := compareWithSplat(t, dir, 100)
	assert.Less(t, a.worstM, 2.0)
}
