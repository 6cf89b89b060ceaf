package terrain

import (
	"archive/zip"
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/textfile"
)

// A tile's file is a square of big-endian 16-bit heights in metres, with no
// header. Its first row is the north edge. Each edge repeats that of the next tile.
const (
	sideAt3ArcSeconds = 1201
	sideAt1ArcSecond  = 3601
	bytesPerSample    = 2

	// A sample outside these heights is not of the earth. A tile's own mark for a
	// void is −32768, and some tools write −9999 or 32767.
	lowestM  = -500
	highestM = 9000
)

// tile is the ground of one degree of latitude and longitude.
type tile struct {
	corner corner
	side   int
	// heights is nil in a tile of open sea.
	heights []int16
	// filled holds each square of four samples of which any was a void, by the
	// index of its north-west sample. It is nil if the tile had no void.
	filled bitSet
}

func seaTile(c corner) *tile { return &tile{corner: c, side: sideAt3ArcSeconds} }

// bytes returns the memory that a tile counts for. Sea counts as land does, so that
// the list of tiles stays short.
func (t *tile) bytes() int { return bytesPerSample * t.side * t.side }

// spacingM returns the distance from north to south between samples.
func (t *tile) spacingM() float64 { return geo.MetresPerDegree / float64(t.side-1) }

// contains reports whether a point is inside the tile, and not on its north or east edge.
func (t *tile) contains(p geo.Point) bool {
	north := p.Lat - float64(t.corner.lat)
	east := p.Lon - float64(t.corner.lon)
	return north >= 0 && north < 1 && east >= 0 && east < 1
}

// ground returns the height at a point, and whether it rests on a filled void.
func (t *tile) ground(p geo.Point) (heightM float64, filled bool) {
	if t.heights == nil {
		return 0, false
	}
	east := p.Lon - float64(t.corner.lon)
	if east < 0 || east > 1 {
		// The point is on the date line, which is both −180° and 180°.
		east = geo.Turn(float64(t.corner.lon), p.Lon)
	}
	last := t.side - 1
	x := east * float64(last)
	y := (float64(t.corner.lat+1) - p.Lat) * float64(last)
	column := min(int(x), last-1)
	row := min(int(y), last-1)
	x -= float64(column)
	y -= float64(row)

	i := row*t.side + column
	north := float64(t.heights[i])*(1-x) + float64(t.heights[i+1])*x
	south := float64(t.heights[i+t.side])*(1-x) + float64(t.heights[i+t.side+1])*x
	return north*(1-y) + south*y, t.filled.has(i)
}

func readTile(file string, c corner) (*tile, error) {
	if isZip(file) {
		return readZippedTile(file, c)
	}
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	return decodeTile(f, info.Size(), c)
}

func readZippedTile(file string, c corner) (*tile, error) {
	archive, err := zip.OpenReader(file)
	if errors.Is(err, zip.ErrFormat) {
		return nil, errors.New("is not a whole zip file, so its download may have been cut short or have saved a login page")
	} else if err != nil {
		return nil, err
	}
	defer archive.Close()
	i := slices.IndexFunc(archive.File, func(entry *zip.File) bool {
		named, ok := cornerOfEntry(entry)
		return ok && named == c
	})
	if i < 0 && len(archive.File) > 0 {
		return nil, fmt.Errorf("holds %s, and not %v.hgt", textfile.Quote(archive.File[0].Name), c)
	} else if i < 0 {
		return nil, errors.New("is an empty zip file")
	}
	entry, err := archive.File[i].Open()
	if err != nil {
		return nil, err
	}
	defer entry.Close()
	return decodeTile(entry, int64(archive.File[i].UncompressedSize64), c)
}

func decodeTile(source io.Reader, size int64, c corner) (*tile, error) {
	coarse := &tile{corner: c, side: sideAt3ArcSeconds}
	fine := &tile{corner: c, side: sideAt1ArcSecond}
	t := coarse
	if size == int64(fine.bytes()) {
		t = fine
	} else if size != int64(coarse.bytes()) {
		return nil, fmt.Errorf("has %d bytes, where a tile has %d or %d", size, coarse.bytes(), fine.bytes())
	}

	reader := bufio.NewReader(source)
	row := make([]byte, bytesPerSample*t.side)
	t.heights = make([]int16, 0, t.side*t.side)
	for range t.side {
		if _, err := io.ReadFull(reader, row); err != nil {
			return nil, fmt.Errorf("is damaged: %w", err)
		}
		for i := 0; i < len(row); i += bytesPerSample {
			t.heights = append(t.heights, int16(binary.BigEndian.Uint16(row[i:])))
		}
	}
	// A zip's checksum is tested only when its end is read.
	if _, err := reader.ReadByte(); !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("is damaged: %w", cmp.Or(err, errors.New("it is too long")))
	}
	if err := t.markVoids(); err != nil {
		return nil, err
	}
	if t.filled != nil {
		t.fillVoids()
	}
	return t, nil
}
