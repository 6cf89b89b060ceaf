package terrain

import (
	"archive/zip"
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"rdrn/internal/base/textfile"
)

// maxSearched bounds the names read in a search. The whole earth has about 26,000 tiles of land.
const maxSearched = 200000

// closedArchive matches the archives that cannot be searched. A zip is one only inside another.
var closedArchive = regexp.MustCompile(`(?i)\.(zip|tar|tgz|7z|rar|tar\.\w+)$`)

// folder finds the files of tiles. It looks into subfolders and zips of many tiles
// only when a tile is not at the top. All its paths are relative to dir.
type folder struct {
	dir string
	// files holds the path of each tile's file, which may be a zip of many.
	files map[corner]string
	// lookalikes describes a file whose name mentions a tile but is not that of one.
	lookalikes map[corner]string
	// unseen describes the first place that could not be searched, and so may hold any tile.
	unseen string

	// These are still to be searched.
	subfolders []string
	zips       []string
	// listed holds the real path of each folder so far, since links can form a loop.
	listed   map[string]bool
	searched int
}

// openFolder lists the top of a folder. If dir is empty, there are no tiles.
func openFolder(dir string) (*folder, error) {
	f := &folder{dir: dir, files: map[corner]string{}, lookalikes: map[corner]string{}, listed: map[string]bool{}}
	if dir == "" {
		return f, nil
	}
	if err := f.list("."); err != nil {
		return nil, &textfile.Error{File: dir, Problem: plainError(err), Remedy: "name the folder that holds the .hgt or .hgt.zip tiles"}
	}
	return f, nil
}

// find returns the whole path of a tile's file. It searches no further than it must.
func (f *folder) find(c corner) (file string, found bool) {
	for f.files[c] == "" {
		var place string
		var err error
		switch {
		case len(f.zips)+len(f.subfolders) == 0:
			return "", false
		case f.searched > maxSearched:
			f.unseen = fmt.Sprintf("what lies beyond the first %d files, where the search ends", maxSearched)
			return "", false
		case len(f.zips) > 0:
			place = f.zips[0]
			f.zips = f.zips[1:]
			err = f.listZip(place)
		default:
			place = f.subfolders[0]
			f.subfolders = f.subfolders[1:]
			err = f.list(place)
		}
		if err != nil {
			f.unseen = cmp.Or(f.unseen, fmt.Sprintf("%s, which cannot be read (%s)", textfile.Quote(place), plainError(err)))
		}
	}
	return filepath.Join(f.dir, f.files[c]), true
}

func (f *folder) list(subfolder string) error {
	realPath, err := filepath.EvalSymlinks(filepath.Join(f.dir, subfolder))
	if err != nil || f.listed[realPath] {
		return err
	}
	f.listed[realPath] = true
	entries, err := os.ReadDir(realPath)
	f.searched += len(entries)
	for _, entry := range entries {
		file := filepath.Join(subfolder, entry.Name())
		c, isTile := cornerOfFile(entry.Name())
		switch {
		case isFolder(realPath, entry):
			f.subfolders = append(f.subfolders, file)
		case isTile:
			// The names are in order, so a plain tile comes before its zip, and is quicker to read.
			f.files[c] = cmp.Or(f.files[c], file)
		case isZip(file):
			f.zips = append(f.zips, file)
			f.noteLookalike(entry.Name(), textfile.Quote(file))
		default:
			f.noteOther(entry.Name(), textfile.Quote(file))
		}
	}
	return err
}

func (f *folder) listZip(file string) error {
	archive, err := zip.OpenReader(filepath.Join(f.dir, file))
	if err != nil {
		return err
	}
	defer archive.Close()
	f.searched += len(archive.File)
	for _, entry := range archive.File {
		if c, ok := cornerOfEntry(entry); ok {
			f.files[c] = cmp.Or(f.files[c], file)
		} else {
			f.noteOther(path.Base(entry.Name), textfile.Quote(entry.Name)+" in "+textfile.Quote(file))
		}
	}
	return nil
}

// noteOther remembers a file that cannot be read as a tile, if it may hold one.
func (f *folder) noteOther(name, description string) {
	f.noteLookalike(name, description)
	_, ofOneTile := cornerMentioned(name)
	if closedArchive.MatchString(name) && !ofOneTile {
		f.unseen = cmp.Or(f.unseen, description+", which must be unpacked first")
	}
}

func (f *folder) noteLookalike(name, description string) {
	if c, ok := cornerMentioned(name); ok {
		f.lookalikes[c] = description
	}
}

// cornerOfEntry reports whether an entry of a zip is a plain tile.
func cornerOfEntry(entry *zip.File) (corner, bool) {
	c, ok := cornerOfFile(path.Base(entry.Name))
	return c, ok && !isZip(entry.Name) && !entry.FileInfo().IsDir()
}

func isZip(name string) bool { return strings.EqualFold(filepath.Ext(name), ".zip") }

// isFolder reports whether an entry is a folder, or a link to one.
func isFolder(parent string, entry fs.DirEntry) bool {
	if entry.Type()&fs.ModeSymlink == 0 {
		return entry.IsDir()
	}
	info, err := os.Stat(filepath.Join(parent, entry.Name()))
	return err == nil && info.IsDir()
}
