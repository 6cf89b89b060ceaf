package textfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// CheckOutput returns an error if something, such as "the report", could not be
// saved at a path. Call it before a long run, so that the run is not wasted. The
// path must not be that of any of the other files, even one that does not exist yet.
func CheckOutput(what, path string, others ...string) error {
	info, err := os.Stat(path)
	switch {
	case err == nil && !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a plain file; name one for %s", path, what)
	case err != nil && (path == "" || !errors.Is(err, fs.ErrNotExist)):
		return fmt.Errorf("%w; name a file for %s", err, what)
	}
	for _, other := range others {
		samePlace := filepath.Base(path) == filepath.Base(other) && sameFile(filepath.Dir(path), filepath.Dir(other))
		if samePlace || sameFile(path, other) {
			return fmt.Errorf("%s would replace %s; name another file", what, other)
		}
	}
	f, err := draft(resolve(path), 0o600)
	if err != nil {
		return fmt.Errorf("%s cannot be written in %s: %w; make that folder, or name another", what, filepath.Dir(path), errors.Unwrap(err))
	}
	return errors.Join(f.Close(), os.Remove(f.Name()))
}

func sameFile(a, b string) bool {
	x, _ := os.Stat(a)
	y, _ := os.Stat(b)
	return os.SameFile(x, y) // It is false if either is missing.
}

// IsStream reports whether a path is a pipe or a device.
func IsStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// Save replaces a file that a user has named, whole or not at all, and keeps its mode. A stream is only written to.
func Save(path string, write func(io.Writer) error) error {
	if IsStream(path) {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(write(f), f.Close())
	}
	return replace(resolve(path), 0o666, func(f *os.File) error {
		if old, err := os.Stat(path); err == nil {
			_ = f.Chmod(old.Mode().Perm()) // Not every file system has modes.
		}
		return write(f)
	})
}

// resolve follows links, so that it is their target that is replaced.
func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}
