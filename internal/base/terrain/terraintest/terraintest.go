// Package terraintest writes made-up tiles. Only tests import it.
package terraintest

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
)

// These are the samples along a side of a tile, at 3 arc seconds and at 1.
const (
	Coarse = 1201
	Fine   = 3601
)

// Bytes returns the content of the tile whose south-west corner is given.
func Bytes(southWest geo.Point, side int, heightM func(geo.Point) float64) []byte {
	data := make([]byte, 0, 2*side*side)
	last := float64(side - 1)
	for row := range side {
		for column := range side {
			p := geo.Point{Lat: southWest.Lat + 1 - float64(row)/last, Lon: southWest.Lon + float64(column)/last}
			data = binary.BigEndian.AppendUint16(data, uint16(int16(math.Round(heightM(p)))))
		}
	}
	return data
}

// Write puts a file in a folder.
func Write(tb testing.TB, dir, name string, data []byte) {
	tb.Helper()
	require.NoError(tb, os.WriteFile(filepath.Join(dir, name), data, 0o600))
}

// Ridge returns a folder with tile N10E020: a plain 100 m high, with a ridge
// 60 m higher along the meridian 20.5°.
func Ridge(tb testing.TB) string {
	tb.Helper()
	dir := tb.TempDir()
	Write(tb, dir, "N10E020.hgt", Bytes(geo.Point{Lat: 10, Lon: 20}, Coarse, func(p geo.Point) float64 {
		const halfWidthDeg = 0.005
		return 100 + 60*max(0, 1-math.Abs(p.Lon-20.5)/halfWidthDeg)
	}))
	return dir
}

// Holed returns a folder with tile N10E020: a plain 100 m high, with voids where isVoid says.
func Holed(tb testing.TB, isVoid func(geo.Point) bool) string {
	tb.Helper()
	dir := tb.TempDir()
	Write(tb, dir, "N10E020.hgt", Bytes(geo.Point{Lat: 10, Lon: 20}, Coarse, func(p geo.Point) float64 {
		if isVoid(p) {
			return math.MinInt16
		}
		return 100
	}))
	return dir
}

// Trench is like Holed, with voids between the meridians 20.495° and 20.505°.
func Trench(tb testing.TB) string {
	tb.Helper()
	return Holed(tb, func(p geo.Point) bool { return math.Abs(p.Lon-20.5) < 0.0049 })
}
