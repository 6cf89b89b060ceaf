package terrain

import (
	"archive/zip"
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain/terraintest"
	"rdrn/internal/base/textfile"
)

// slope is ground that rises by a whole number of metres from each sample of a
// coarse tile to the next, so a tile holds it exactly. It is 0 at the origin.
func slope(origin geo.Point) func(geo.Point) float64 {
	return func(p geo.Point) float64 {
		return 1200*(p.Lat-origin.Lat) + 2400*geo.Turn(origin.Lon, p.Lon)
	}
}

func level(heightM float64) func(geo.Point) float64 {
	return func(geo.Point) float64 { return heightM }
}

// writeTiles returns a folder of coarse tiles, each given by its name and its south-west corner.
func writeTiles(t *testing.T, ground func(geo.Point) float64, corners map[string]geo.Point) string {
	t.Helper()
	dir := t.TempDir()
	for name, southWest := range corners {
		terraintest.Write(t, dir, name, terraintest.Bytes(southWest, terraintest.Coarse, ground))
	}
	return dir
}

func open(t *testing.T, dir string, sea ...string) *Tiles {
	t.Helper()
	tiles, err := Open(dir, sea)
	require.NoError(t, err)
	return tiles
}

func heightAt(t *testing.T, tiles *Tiles, lat, lon float64) float64 {
	t.Helper()
	heightM, err := tiles.HeightM(geo.Point{Lat: lat, Lon: lon})
	require.NoError(t, err)
	return heightM
}

// zipped returns an archive of one file. It is not compressed, so that a test can damage a sample.
func zipped(t *testing.T, name string, data []byte) []byte {
	t.Helper()
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	entry, err := w.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
	require.NoError(t, err)
	_, err = entry.Write(data)
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return archive.Bytes()
}

// These bytes are set here, so that the test does not rest on our own writer of tiles.
func TestATileIsBigEndianAndBeginsInTheNorthWest(t *testing.T) {
	const rowBytes = 2 * 1201
	data := make([]byte, 1201*rowBytes)
	copy(data, []byte{0x01, 0x02})
	copy(data[rowBytes-2:], []byte{0x03, 0x04})
	copy(data[1200*rowBytes:], []byte{0xff, 0x9c})
	dir := t.TempDir()
	terraintest.Write(t, dir, "N49E011.hgt", data)
	tiles := open(t, dir)
	assert.Equal(t, 258.0, heightAt(t, tiles, 50, 11))
	assert.Equal(t, 772.0, heightAt(t, tiles, 50, 12))
	assert.Equal(t, -100.0, heightAt(t, tiles, 49, 11))
	assert.Equal(t, 0.0, heightAt(t, tiles, 49, 12))
}

func TestHeightsInEveryHemisphere(t *testing.T) {
	for name, southWest := range map[string]geo.Point{
		"N49E011.hgt": {Lat: 49, Lon: 11},
		"N38W096.hgt": {Lat: 38, Lon: -96},
		"S34E151.hgt": {Lat: -34, Lon: 151},
		"S01W001.hgt": {Lat: -1, Lon: -1},
		"N00E000.hgt": {Lat: 0, Lon: 0},
		"S90W180.hgt": {Lat: -90, Lon: -180},
		"N89E179.hgt": {Lat: 89, Lon: 179},
	} {
		ground := slope(southWest)
		tiles := open(t, writeTiles(t, ground, map[string]geo.Point{name: southWest}))
		rng := rand.New(rand.NewPCG(1, 1))
		// The corners are read from this tile, though three of them name another.
		offsets := [][2]float64{{0, 0}, {0, 1}, {1, 0}, {1, 1}}
		for range 100 {
			offsets = append(offsets, [2]float64{rng.Float64(), rng.Float64()})
		}
		for _, offset := range offsets {
			p := geo.Point{Lat: southWest.Lat + offset[0], Lon: southWest.Lon + offset[1]}
			require.InDelta(t, ground(p), heightAt(t, tiles, p.Lat, p.Lon), 1e-6, "%s at %v", name, p)
		}
	}
}

func TestAFineTileShowsWhatACoarseOneWouldMiss(t *testing.T) {
	const arcSecond = 1.0 / 3600
	peak := geo.Point{Lat: 10.5 + arcSecond, Lon: 20.5 + arcSecond}
	ground := func(p geo.Point) float64 {
		if math.Abs(p.Lat-peak.Lat)+math.Abs(p.Lon-peak.Lon) < arcSecond/2 {
			return 90
		}
		return 10
	}
	dir := t.TempDir()
	terraintest.Write(t, dir, "N10E020.hgt", terraintest.Bytes(geo.Point{Lat: 10, Lon: 20}, terraintest.Fine, ground))
	tiles := open(t, dir)
	assert.InDelta(t, 90, heightAt(t, tiles, peak.Lat, peak.Lon), 1e-6)
	assert.InDelta(t, 50, heightAt(t, tiles, peak.Lat, peak.Lon+arcSecond/2), 1e-6)
	assert.InDelta(t, 10, heightAt(t, tiles, peak.Lat-arcSecond, peak.Lon), 1e-6)

	profile, err := tiles.Profile(nil, geo.Travel(peak, 0, 1000), geo.Travel(peak, 180, 1007))
	require.NoError(t, err)
	highestM := 0.0
	for _, s := range profile {
		highestM = max(highestM, s.GroundM)
	}
	assert.Greater(t, highestM, 70.0, "a profile comes within a quarter of a sample of the peak")
}

func TestTheNamesUnderWhichTilesCome(t *testing.T) {
	data := terraintest.Bytes(geo.Point{}, terraintest.Coarse, level(7))
	for name, content := range map[string][]byte{
		"n49e011.HGT":             data,
		"N49E011.hgt.zip":         zipped(t, "N49E011.hgt", data),
		"N49E011.SRTMGL3.hgt.zip": zipped(t, "M32/n49e011.hgt", data),
	} {
		dir := t.TempDir()
		terraintest.Write(t, dir, name, content)
		assert.Equal(t, 7.0, heightAt(t, open(t, dir), 49.5, 11.5), name)
	}
}

func TestAFaultNamesTheTileAndWhereTilesComeFrom(t *testing.T) {
	const void = -32768
	data := terraintest.Bytes(geo.Point{}, terraintest.Coarse, level(7))
	archive := zipped(t, "N49E011.hgt", data)
	damaged := slices.Clone(archive)
	damaged[len(damaged)/2] ^= 1
	for _, c := range []struct {
		file    string
		content []byte
		want    string
	}{
		{"N50E011.hgt", data, "tile N49E011 is missing; add N49E011.hgt or N49E011.hgt.zip"},
		{"N49E11.hgt", data, `there is a file "N49E11.hgt"; rename`},
		{"n49_e011_1arc_v3.tif", nil, "gdal_translate -of SRTMHGT"},
		{"N49E011.hgt", data[:1000], "has 1000 bytes, where a tile has 2884802 or 25934402"},
		{"N49E011.hgt", nil, "has 0 bytes"},
		{"N49E011.hgt", terraintest.Bytes(geo.Point{}, terraintest.Coarse, level(void)), "is mostly void: only 0 of its 1442401 samples"},
		{"N49E011.hgt.zip", archive[:len(archive)/2], "is not a whole zip file"},
		{"N49E011.hgt.zip", []byte("<html>Log in</html>"), "login page"},
		{"N49E011.hgt.zip", zipped(t, "N50E011.hgt", data), `holds "N50E011.hgt", and not N49E011.hgt`},
		{"N49E011.hgt.zip", zipped(t, "N49E011.hgt", data[:1000]), "has 1000 bytes"},
		{"N49E011.hgt.zip", damaged, "is damaged: zip: checksum error"},
	} {
		dir := t.TempDir()
		terraintest.Write(t, dir, c.file, c.content)
		_, err := open(t, dir).HeightM(geo.Point{Lat: 49.5, Lon: 11.5})
		require.ErrorAs(t, err, new(*textfile.Error), c.want)
		assert.ErrorContains(t, err, c.want)
		assert.ErrorContains(t, err, "tile N49E011")
		assert.ErrorContains(t, err, "earthdata.nasa.gov")
	}
}

func TestAMissingFolderIsAnError(t *testing.T) {
	_, err := Open(filepath.Join(t.TempDir(), "hills"), nil)
	assert.ErrorContains(t, err, "hills: no such file or directory; name the folder")
}

func TestGroundIsSeaOnlyIfTheUserSaysSo(t *testing.T) {
	dir := writeTiles(t, level(7), map[string]geo.Point{"N53E006.hgt": {}})
	terraintest.Write(t, dir, "N53E7.hgt", nil)
	terraintest.Write(t, dir, "N53E008.hgt", []byte("short"))

	named := open(t, dir, " n54e006", "N53E006")
	assert.Equal(t, 0.0, heightAt(t, named, 54.5, 6.5))
	assert.Equal(t, 7.0, heightAt(t, named, 53.5, 6.5), "a tile that has a file is read")
	_, err := named.HeightM(geo.Point{Lat: -0.5, Lon: -6.5})
	assert.ErrorContains(t, err, "tile S01W007 is missing")

	all := open(t, dir, AllMissing)
	assert.Equal(t, 0.0, heightAt(t, all, -0.5, -6.5))
	_, err = all.HeightM(geo.Point{Lat: 53.5, Lon: 7.5})
	assert.ErrorContains(t, err, "N53E7.hgt", "a misnamed tile is not taken for sea")
	_, err = all.HeightM(geo.Point{Lat: 53.5, Lon: 8.5})
	assert.ErrorContains(t, err, "has 5 bytes", "a short tile is not taken for sea")

	for _, name := range []string{"", "N54", "N54E006.hgt", "N95E006"} {
		_, err := Open(dir, []string{name})
		assert.ErrorContains(t, err, "is not the name of a sea tile", name)
	}
}

func TestTheTileUnusedForLongestIsDropped(t *testing.T) {
	dir := writeTiles(t, level(7), map[string]geo.Point{"N00E000.hgt": {}, "N00E001.hgt": {}, "N00E002.hgt": {}})
	tiles := open(t, dir)
	tiles.maxBytes = 2 * bytesPerSample * sideAt3ArcSeconds * sideAt3ArcSeconds
	for _, lon := range []float64{0.5, 1.5, 0.5, 2.5} {
		heightAt(t, tiles, 0.5, lon)
	}
	// With the files gone, only the tiles in memory can answer.
	require.NoError(t, os.RemoveAll(dir))
	assert.Equal(t, 7.0, heightAt(t, tiles, 0.5, 0.5))
	assert.Equal(t, 7.0, heightAt(t, tiles, 0.5, 2.5))
	_, err := tiles.HeightM(geo.Point{Lat: 0.5, Lon: 1.5})
	assert.ErrorContains(t, err, "N00E001.hgt: no such file")
}

func TestAVoyageKeepsFewTiles(t *testing.T) {
	tiles := open(t, "", AllMissing)
	for lon := range 180 {
		heightAt(t, tiles, 0.5, float64(lon)+0.5)
	}
	assert.Len(t, tiles.loaded, 46)
}

func TestAVoidInASlopeIsFilledWithTheSlope(t *testing.T) {
	ground := slope(geo.Point{})
	for _, void := range []float64{-32768, -9999, 32767} {
		holed := func(p geo.Point) float64 {
			if math.Hypot(p.Lat-0.5, p.Lon-0.5) < 0.05 {
				return void
			}
			return ground(p)
		}
		tiles := open(t, writeTiles(t, holed, map[string]geo.Point{"N00E000.hgt": {}}))
		for lat := 0.44; lat < 0.56; lat += 0.007 {
			p := geo.Point{Lat: lat, Lon: 0.52}
			require.InDelta(t, ground(p), heightAt(t, tiles, p.Lat, p.Lon), 1e-6, "%v with voids of %v", p, void)
		}
	}
}

func TestVoidsAreFilledWithinTheHeightsAroundThem(t *testing.T) {
	const side = 12
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		ground := &tile{side: side, heights: slices.Repeat([]int16{math.MinInt16}, side*side)}
		// A few heights leave whole rows and columns empty.
		known := map[int]int16{}
		for range 1 + rng.IntN(30) {
			i := rng.IntN(side * side)
			known[i] = int16(200 + rng.IntN(100))
			ground.heights[i] = known[i]
		}
		ground.fillVoids()
		require.GreaterOrEqual(t, slices.Min(ground.heights), int16(200))
		require.Less(t, slices.Max(ground.heights), int16(300))
		for i, height := range known {
			require.Equal(t, height, ground.heights[i])
		}
	}
}

func TestOnlyGroundBesideAVoidIsMarkedAsFilled(t *testing.T) {
	const spacing = 1.0 / 1200
	tiles := open(t, terraintest.Holed(t, func(p geo.Point) bool { return math.Hypot(p.Lat-10.5, p.Lon-20.5) < spacing/2 }))
	for _, north := range []float64{-1.1, -0.9, 0.9, 1.1} {
		for _, east := range []float64{-1.1, -0.9, 0.9, 1.1} {
			sample, err := tiles.SampleAt(geo.Point{Lat: 10.5 + north*spacing, Lon: 20.5 + east*spacing})
			require.NoError(t, err)
			assert.Equal(t, max(math.Abs(north), math.Abs(east)) < 1, sample.Filled, "%v north, %v east", north, east)
		}
	}
	for _, draw := range []func(Profile, geo.Point, geo.Point) (Profile, error){tiles.Profile, tiles.FineProfile} {
		profile, err := draw(nil, geo.Point{Lat: 10.49, Lon: 20.5}, geo.Point{Lat: 10.51, Lon: 20.5})
		require.NoError(t, err)
		assert.InDelta(t, 2*spacing*geo.MetresPerDegree, profile.FilledM(), 47)
	}
}

func TestATileThatIsMostlyVoidIsRefused(t *testing.T) {
	p := geo.Point{Lat: 10.9, Lon: 20.5}
	_, err := open(t, terraintest.Holed(t, func(p geo.Point) bool { return p.Lat < 10.49 })).HeightM(p)
	require.NoError(t, err)
	_, err = open(t, terraintest.Holed(t, func(p geo.Point) bool { return p.Lat < 10.51 }), AllMissing).HeightM(p)
	assert.ErrorContains(t, err, "N10E020.hgt: is mostly void")
}
