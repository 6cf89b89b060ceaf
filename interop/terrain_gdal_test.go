//go:build interop

package interop

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain"
)

// The real tiles meet along 50° N.
const (
	realTiles = physicalData + "/terrain"
	southTile = realTiles + "/N49E011.hgt.zip"
	northTile = realTiles + "/N50E011.hgt.zip"
)

const hilltopSites = "callsign,lat,lon,mast_m\nES1,49.995,11.53571,25\nES2,49.98875,11.62679,25\nES3,49.9725,11.46964,25\n"

func openTiles(t *testing.T, dir string) *terrain.Tiles {
	t.Helper()
	tiles, err := terrain.Open(dir, nil)
	require.NoError(t, err)
	return tiles
}

// mosaic returns a file in which GDAL sees both real tiles as one.
func mosaic(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "both.vrt")
	output(t, "gdalbuildvrt", "-q", path, southTile, northTile)
	return path
}

// compareSamples has GDAL read the tiles' own samples, which ours must equal.
func compareSamples(t *testing.T, dir, raster string, points []geo.Point) {
	t.Helper()
	var input strings.Builder
	for _, p := range points {
		fmt.Fprintf(&input, "%.9f %.9f\n", p.Lon, p.Lat)
	}
	cmd := exec.CommandContext(t.Context(), "gdallocationinfo", "-valonly", "-wgs84", raster)
	cmd.Stdin = strings.NewReader(input.String())
	out, err := cmd.Output()
	require.NoError(t, err)
	theirs := strings.Fields(string(out))
	require.Len(t, theirs, len(points))

	tiles := openTiles(t, dir)
	for i, p := range points {
		ours, err := tiles.HeightM(p)
		require.NoError(t, err)
		require.InDelta(t, mustFloat(t, theirs[i]), ours, 1e-6, "at %v", p)
	}
	t.Logf("%d samples are equal", len(points))
}

// randomSample returns a point on the grid of a tile that has some steps along each side.
func randomSample(r *rand.Rand, southWest geo.Point, steps int) geo.Point {
	return geo.Point{
		Lat: southWest.Lat + float64(r.IntN(steps+1))/float64(steps),
		Lon: southWest.Lon + float64(r.IntN(steps+1))/float64(steps),
	}
}

func TestSamplesEqualGDALs(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var points []geo.Point
	for range 5000 {
		points = append(points, randomSample(r, geo.Point{Lat: 49, Lon: 11}, 1200), randomSample(r, geo.Point{Lat: 50, Lon: 11}, 1200))
	}
	for column := range 1201 {
		points = append(points, geo.Point{Lat: 50, Lon: 11 + float64(column)/1200})
	}
	compareSamples(t, realTiles, mosaic(t), points)
}

// GDAL resamples a real tile to 1 arc second, and moves it to the south and west.
func TestAFineTileThatGDALWroteIsRead(t *testing.T) {
	const halfStep = 0.5 / 3600
	dir := t.TempDir()
	path := filepath.Join(dir, "S34W071.hgt")
	output(t, "gdal_translate", "-q", "-of", "SRTMHGT", "-r", "bilinear", "-outsize", "3601", "3601",
		"-a_ullr", fmt.Sprint(-71-halfStep), fmt.Sprint(-33+halfStep), fmt.Sprint(-70+halfStep), fmt.Sprint(-34-halfStep), southTile, path)
	r := rand.New(rand.NewPCG(3, 4))
	var points []geo.Point
	for range 5000 {
		points = append(points, randomSample(r, geo.Point{Lat: -34, Lon: -71}, 3600))
	}
	compareSamples(t, dir, path, points)
}

func TestHeightsBetweenSamplesAgreeWithGDAL(t *testing.T) {
	const columns = 211
	const rows = 199
	warped := filepath.Join(t.TempDir(), "seam.tif")
	output(t, "gdalwarp", "-q", "-r", "bilinear", "-ot", "Float64", "-te", "11.55", "49.95", "11.65", "50.05",
		"-ts", fmt.Sprint(columns), fmt.Sprint(rows), mosaic(t), warped)
	cells := strings.Fields(output(t, "gdal_translate", "-q", "-of", "XYZ", warped, "/vsistdout/"))
	require.Len(t, cells, 3*columns*rows)
	tiles := openTiles(t, realTiles)
	worstM := 0.0
	for i := 0; i < len(cells); i += 3 {
		ours, err := tiles.HeightM(geo.Point{Lon: mustFloat(t, cells[i]), Lat: mustFloat(t, cells[i+1])})
		require.NoError(t, err)
		worstM = max(worstM, math.Abs(ours-mustFloat(t, cells[i+2])))
	}
	t.Logf("over %d points the greatest difference is %.2g m", columns*rows, worstM)
	assert.Less(t, worstM, 0.01)
}

// queryGeoJSON has GDAL answer a query about the layer "ours", and returns the rows.
func queryGeoJSON(t *testing.T, geoJSON, query string) [][]string {
	t.Helper()
	path := writeFile(t, t.TempDir(), "ours.geojson", geoJSON)
	out := output(t, "ogr2ogr", "-f", "CSV", "/vsistdout/", path, "-dialect", "sqlite", "-sql", query)
	rows, err := csv.NewReader(strings.NewReader(out)).ReadAll()
	require.NoError(t, err)
	return rows[1:]
}

func TestGDALFindsCoverageValidAndOfTheAreaStated(t *testing.T) {
	const overDateLine = "callsign,lat,lon,mast_m\nW,-17,179.98,20\nE,-17.01,-179.97,5\n"
	for sites, ground := range map[string]string{hilltopSites: "--terrain=" + realTiles, overDateLine: "--sea=all"} {
		out := output(t, rdrn, "coverage", writeFile(t, t.TempDir(), "sites.csv", sites), ground, "--range-m", "15000", "--geojson")
		rows := queryGeoJSON(t, out, `SELECT callsign, ST_IsValid(geometry), ST_IsPolygonCCW(geometry), served_km2, ST_Area(geometry, 1) / 1e6
			FROM ours WHERE kind = 'predicted_coverage'`)
		require.Len(t, rows, strings.Count(sites, "\n")-1)
		for _, row := range rows {
			assert.Equal(t, []string{"1", "1"}, row[1:3], "%s must be valid, and wound as RFC 7946 asks", row[0])
			// GDAL measures on the ellipsoid, and we on a sphere.
			assert.InEpsilon(t, mustFloat(t, row[4]), mustFloat(t, row[3]), 0.005, row[0])
		}
	}
}

func TestGDALReadsAPlanOverTerrain(t *testing.T) {
	out := output(t, rdrn, "plan", writeFile(t, t.TempDir(), "sites.csv", hilltopSites), "--terrain", realTiles, "--geojson",
		"--range-m=15000", "--frequencies=3", "--tx-width=10", "--rx-width=10", "--interference=1", "--max-links=2")
	rows := queryGeoJSON(t, out, "SELECT ST_IsValid(geometry), length_m, ST_Length(geometry, 1) FROM ours WHERE a IS NOT NULL")
	require.Len(t, rows, 3)
	for _, row := range rows {
		assert.Equal(t, "1", row[0])
		assert.InEpsilon(t, mustFloat(t, row[2]), mustFloat(t, row[1]), 0.005)
	}
}
