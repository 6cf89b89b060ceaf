// Package terrain gives the height of the ground from SRTM tiles, and the loss of
// a radio signal over it. It never guesses: ground without a tile is an error,
// unless the user has said that it is sea. docs/terrain.md gives the methods.
package terrain

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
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

	dir string
	// files holds the name of each tile's file, and lookalikes that of a file whose
	// name mentions a tile but is not that of one.
	files      map[corner]string
	lookalikes map[corner]string
	sea        map[corner]bool
	allSea     bool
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
		dir:        dir,
		files:      map[corner]string{},
		lookalikes: map[corner]string{},
		sea:        map[corner]bool{},
		seaUsed:    map[corner]bool{},
		maxBytes:   maxLoadedBytes,
		faults:     map[corner]error{},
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
	if dir == "" {
		return t, nil
	}
	return t, t.list()
}

func (t *Tiles) list() error {
	entries, err := os.ReadDir(t.dir)
	if err != nil {
		return &textfile.Error{File: t.dir, Problem: plainError(err), Remedy: "name the folder that holds the .hgt or .hgt.zip tiles"}
	}
	for _, entry := range entries {
		name := entry.Name()
		if c, ok := cornerOfFile(name); ok {
			// The names are in order, so a plain tile comes before its zip, and is quicker to read.
			t.files[c] = cmp.Or(t.files[c], name)
		} else if c, ok := cornerMentioned(name); ok {
			t.lookalikes[c] = name
		}
	}
	return nil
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
	tile, err := t.tileAt(p)
	if err != nil {
		return 0, err
	}
	return tile.heightM(p), nil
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
	if name, found := t.files[c]; found {
		path := filepath.Join(t.dir, name)
		tile, err := readTile(path, c)
		if err != nil {
			return nil, &textfile.Error{File: path, Problem: plainError(err), Remedy: "fetch tile " + c.String() + " again; " + whereFrom}
		}
		return tile, nil
	}
	lookalike, misnamed := t.lookalikes[c]
	if t.sea[c] || (t.allSea && !misnamed) {
		t.seaUsed[c] = true
		return seaTile(c), nil
	}
	if misnamed {
		return nil, &textfile.Error{
			File:    t.dir,
			Problem: fmt.Sprintf("tile %v is missing, though there is a file %s", c, textfile.Quote(lookalike)),
			Remedy: fmt.Sprintf("rename or unpack it to %v.hgt, or convert it with gdal_translate -of SRTMHGT; %s",
				c, whereFrom),
		}
	}
	nameIt := "name it as sea"
	if t.SeaSetting != "" {
		nameIt = "name it in " + t.SeaSetting
	}
	return nil, &textfile.Error{
		File:    t.dir,
		Problem: fmt.Sprintf("tile %v is missing", c),
		Remedy:  fmt.Sprintf("add %v.hgt or %v.hgt.zip, or %s if it is all sea; %s", c, c, nameIt, whereFrom),
	}
}
