package textfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// replace makes a file beside another, fills it, and gives it the other's name. After an error it leaves nothing.
func replace(path string, mode fs.FileMode, fill func(*os.File) error) error {
	f, err := draft(path, mode)
	if err != nil {
		return err
	}
	err = errors.Join(fill(f), f.Sync(), f.Close())
	if err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name())
	}
	return err
}

// draft makes a new file beside another. Unlike os.CreateTemp, it takes a mode.
func draft(beside string, mode fs.FileMode) (*os.File, error) {
	return os.OpenFile(filepath.Join(filepath.Dir(beside), draftPrefix(beside)+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

// draftPrefix returns how the names of a file's drafts begin. It shortens a long name, to leave room for the random part.
func draftPrefix(path string) string { return fmt.Sprintf(".%.50s.new-", filepath.Base(path)) }

// WriteState is WritePrivate for a daemon's state, whose folder may not be there yet.
func WriteState(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return WritePrivate(path, data)
}

// WritePrivate replaces a file, whole or not at all, with one that only its
// owner can read. When it returns, a power cut cannot undo that.
func WritePrivate(path string, data []byte) error {
	err := replace(path, 0o600, func(f *os.File) error {
		_, err := f.Write(data)
		return err
	})
	removeDrafts(path)
	if err != nil {
		return err
	}
	return syncDir(filepath.Dir(path))
}

// removeDrafts removes the drafts of a file that killed processes have left. In time they would fill a small disk.
func removeDrafts(path string) {
	dir := filepath.Dir(path)
	prefix := draftPrefix(path)
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), prefix) {
			_ = os.Remove(filepath.Join(dir, e.Name()))
		}
	}
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	err = dir.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil // Some file systems cannot sync a directory.
	}
	return err
}

// Create writes a new file that only its owner can read. It never replaces a file, and leaves none behind after an error.
func Create(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	err = errors.Join(err, f.Sync(), f.Close())
	if err != nil {
		_ = os.Remove(path)
		return err
	}
	return syncDir(filepath.Dir(path))
}
