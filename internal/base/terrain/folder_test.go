package terrain

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain/terraintest"
)

func folderWith(t *testing.T, file string, content []byte) string {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.MkdirAll(filepath.Join(dir, filepath.Dir(file)), 0o700))
	terraintest.Write(t, dir, file, content)
	return dir
}

func TestTilesAreFoundInSubfoldersAndZips(t *testing.T) {
	data := terraintest.Bytes(geo.Point{}, terraintest.Coarse, level(7))
	for file, content := range map[string][]byte{
		"europe/M32/N49E011.hgt":  data,
		"N49E011.hgt/N49E011.hgt": data,
		"M32.zip":                 zipped(t, "M32/N49E011.hgt", data),
		"europe/M32.ZIP":          zipped(t, "N49E011.hgt", data),
	} {
		tiles := open(t, folderWith(t, file, content), AllMissing)
		assert.Equal(t, 7.0, heightAt(t, tiles, 49.5, 11.5), file)
		assert.Equal(t, 0.0, heightAt(t, tiles, 54.5, 6.5), file)
		assert.Equal(t, []string{"N54E006"}, tiles.TakenAsSea(), file)
	}
}

func TestLinksToFoldersAreFollowedOnce(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.Symlink(terraintest.Ridge(t), filepath.Join(dir, "ridge")))
	require.NoError(t, os.Symlink(dir, filepath.Join(dir, "loop")))
	tiles := open(t, dir, AllMissing)
	assert.Equal(t, 100.0, heightAt(t, tiles, 10.1, 20.1))
	assert.Equal(t, 0.0, heightAt(t, tiles, 54.5, 6.5))
}

func TestATileThatMayBePresentIsNotSea(t *testing.T) {
	for _, c := range []struct {
		file    string
		content []byte
		want    string
	}{
		{"notes.txt", nil, "the folder holds no tile at all"},
		{"M32.zip", []byte("cut short"), `unless it is in "M32.zip", which cannot be read`},
		{"M32.tar.gz", nil, `unless it is in "M32.tar.gz", which must be unpacked first`},
		{"all.zip", zipped(t, "M32.zip", nil), `unless it is in "M32.zip" in "all.zip"`},
		{"all.zip", zipped(t, "N49E011.hgt.zip", nil), `there is a file "N49E011.hgt.zip" in "all.zip"`},
		{"M32/N49E11.hgt", nil, `there is a file "M32/N49E11.hgt"`},
	} {
		dir := folderWith(t, c.file, c.content)
		_, err := open(t, dir, AllMissing).HeightM(geo.Point{Lat: 49.5, Lon: 11.5})
		assert.ErrorContains(t, err, c.want)
		assert.Equal(t, 0.0, heightAt(t, open(t, dir, "N49E011"), 49.5, 11.5), "a tile that is named as sea is sea")
	}
}
