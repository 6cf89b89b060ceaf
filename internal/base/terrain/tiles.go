// Package terrain gives the height of the ground from SRTM tiles, and the loss of
// a radio signal over it. Ground without a tile is an error, unless the user has said
// that it is sea, and a filled void is marked as one. docs/terrain.md gives the methods.
package terrain

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/textfile"
)

// maxLoadedBytes bounds the tiles in memory. It holds five at 1 arc second, which
// is more than meet at a corner, or 46 at 3 arc seconds.
const maxLoadedBytes = 128 << 20

// AllMissing stands for every tile that has no file, in a list of sea tiles.
const AllMissing = "all"

// whereFrom is part of the remedy for a tile that is missing or damaged.
const whereFrom = "NASA's SRTM tiles come from earthdata.nasa.gov (SRTMGL1 or SRTMGL3) and viewfinderpanoramas.org"

// Tiles is the ground described by a folder of tiles. It reads each tile when it
// is first needed. It is not safe for use by several goroutines.
type Tiles struct {
	// SeaSetting is the flag or key with which the user names sea tiles. If it is
	// set, the error for a missing tile mentions it.
	SeaSetting string

	folder *folder
	sea    map[corner]bool
	allSea bool
	// seaUsed holds the tiles that were needed, and were taken as sea.
	seaUsed map[corner]bool

	// loaded is in order of use, with the latest first.
	loaded   []*tile
	maxBytes int
	// faults holds why a tile could not be had, so that it is read only once.
	faults map[corner]error
}

// Open lists the tiles in a folder, or none if dir is empty. sea names the tiles
// that are open sea, and so have no file. Each error of Open and of the methods of
// Tiles is a *textfile.Error.
func Open(dir string, sea []string) (*Tiles, error) {
	t := &Tiles{
		sea:      map[corner]bool{},
		seaUsed:  map[corner]bool{},
		maxBytes: maxLoadedBytes,
		faults:   map[corner]error{},
	}
	for _, name := range sea {
		name = strings.TrimSpace(name)
		if strings.EqualFold(name, AllMissing) {
			t.allSea = true
			continue
		}
		c, rest, ok := parseCorner(name)
		if !ok || rest != "" {
			return nil, &textfile.Error{
				Problem: textfile.Quote(name) + " is not the name of a sea tile",
				Remedy:  fmt.Sprintf("write a name such as N54E006, or %q for every tile that is missing", AllMissing),
			}
		}
		t.sea[c] = true
	}
	var err error
	t.folder, err = openFolder(dir)
	return t, err
}

// plainError drops the path and the system call from an error of package os.
func plainError(err error) string {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err.Error()
	}
	return err.Error()
}

// HeightM returns the height of the ground above sea level, interpolated between
// the four samples around a point.
func (t *Tiles) HeightM(p geo.Point) (float64, error) {
	sample, err := t.SampleAt(p)
	return sample.GroundM, err
}

// SampleAt is like HeightM, but also says whether the height rests on a filled void.
func (t *Tiles) SampleAt(p geo.Point) (Sample, error) {
	tile, err := t.tileAt(p)
	if err != nil {
		return Sample{}, err
	}
	groundM, filled := tile.ground(p)
	return Sample{GroundM: groundM, Filled: filled}, nil
}

// TakenAsSea names, in order, the tiles so far for which sea level stood in for a file.
func (t *Tiles) TakenAsSea() []string {
	var names []string
	for c := range t.seaUsed {
		names = append(names, c.String())
	}
	slices.Sort(names)
	return names
}

func (t *Tiles) tileAt(p geo.Point) (*tile, error) {
	own := cornerOf(p)
	tile, err := t.get(own)
	if err == nil {
		return tile, nil
	}
	// Tiles share their edges, so a point on one is also in the tile beyond it.
	beyond := geo.Point{Lat: math.Ceil(p.Lat) - 1, Lon: geo.Turn(0, math.Ceil(p.Lon)-1)}
	for _, q := range [...]geo.Point{{Lat: beyond.Lat, Lon: p.Lon}, {Lat: p.Lat, Lon: beyond.Lon}, beyond} {
		if tile, fault := t.get(cornerOf(q)); fault == nil {
			return tile, nil
		}
	}
	return nil, err
}

func (t *Tiles) get(c corner) (*tile, error) {
	for i, tile := range t.loaded {
		if tile.corner == c {
			copy(t.loaded[1:i+1], t.loaded[:i])
			t.loaded[0] = tile
			return tile, nil
		}
	}
	if err := t.faults[c]; err != nil {
		return nil, err
	}
	tile, err := t.load(c)
	if err != nil {
		t.faults[c] = err
		return nil, err
	}
	t.keep(tile)
	return tile, nil
}

// keep adds a tile, and drops those unused for longest until the rest fit.
func (t *Tiles) keep(tile *tile) {
	t.loaded = slices.Insert(t.loaded, 0, tile)
	bytes := 0
	for i, held := range t.loaded {
		bytes += held.bytes()
		if i > 0 && bytes > t.maxBytes {
			t.loaded = slices.Delete(t.loaded, i, len(t.loaded))
			return
		}
	}
}

func (t *Tiles) load(c corner) (*tile, error) {
	if file, found := t.folder.find(c); found {
		return loadFile(file, c)
	}
	if !t.sea[c] {
		if err := t.whyNotSea(c); err != nil {
			return nil, err
		}
	}
	t.seaUsed[c] = true
	return seaTile(c), nil
}

func loadFile(file string, c corner) (*tile, error) {
	tile, err := readTile(file, c)
	if err == nil {
		return tile, nil
	}
	remedy := fmt.Sprintf("fetch tile %v again", c)
	if errors.Is(err, errMostlyVoid) {
		remedy = fmt.Sprintf("fetch an edition of tile %v that has its voids filled and its sea at 0 m", c)
	}
	return nil, &textfile.Error{File: file, Problem: plainError(err), Remedy: remedy + "; " + whereFrom}
}

// whyNotSea returns the fault of a tile that has no file, and that the user has not named
// as sea. It is nil if AllMissing was given, and there is no sign that the tile is land.
func (t *Tiles) whyNotSea(c corner) error {
	nameIt := "name it as sea"
	if t.SeaSetting != "" {
		nameIt = "name it in " + t.SeaSetting
	}
	problem := fmt.Sprintf("tile %v is missing", c)
	remedy := fmt.Sprintf("add %v.hgt or %v.hgt.zip, or %s if it is all sea", c, c, nameIt)
	f := t.folder
	switch {
	case f.lookalikes[c] != "":
		problem += ", though there is a file " + f.lookalikes[c]
		remedy = fmt.Sprintf("rename or unpack it to %v.hgt, or convert it with gdal_translate -of SRTMHGT", c)
	case f.unseen != "":
		problem += ", unless it is in " + f.unseen
	case f.dir != "" && len(f.files) == 0:
		problem += ", and the folder holds no tile at all"
	case t.allSea:
		return nil
	}
	return &textfile.Error{File: f.dir, Problem: problem, Remedy: remedy + "; " + whereFrom}
}
