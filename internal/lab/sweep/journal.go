package sweep

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"syscall"
)

var journalName = regexp.MustCompile(`^shard-\d+-of-\d+.*\.jsonl$`)

// IsJournal reports whether a path has the name of a journal.
func IsJournal(path string) bool { return journalName.MatchString(filepath.Base(path)) }

func journalPath(dir string, s Shard) string {
	return filepath.Join(dir, fmt.Sprintf("shard-%d-of-%d.jsonl", s.Index, s.Count))
}

// journalsIn lists the journals in a folder by name. A folder that is not there has none.
func journalsIn(dir string) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, refuse(dir, "name a folder", "%v", errors.Unwrap(err))
	}
	for _, e := range entries {
		if IsJournal(e.Name()) && !e.IsDir() {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths, nil
}

// journal is the file that one shard appends to. Nothing in it is ever rewritten.
type journal struct {
	file *os.File
	// kept is false for a file with no name, which goes with the process.
	kept bool
}

// scratchJournal returns a journal with no name, so that a sweep with no folder need not hold its runs in memory.
func scratchJournal() (*journal, error) {
	file, err := os.CreateTemp("", "rdrn-sweep-")
	if err != nil {
		return nil, fmt.Errorf("making a temporary file: %w; name a folder with --dir", err)
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &journal{file: file}, nil
}

// openJournal locks a shard's journal until it is closed, or the process dies.
func openJournal(dir string, s Shard, note func(string)) (*journal, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("making the folder for results: %w", err)
	}
	file, err := os.OpenFile(journalPath(dir, s), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, fmt.Errorf("opening the journal: %w", err)
	}
	err = syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	switch {
	case errors.Is(err, syscall.EWOULDBLOCK):
		return nil, errors.Join(fmt.Errorf("another rdrn sweep is writing %s; let it finish, or stop it", file.Name()), file.Close())
	case err != nil: // Some clusters' file systems have no locks.
		note(fmt.Sprintf("%s cannot be locked (%v), so take care not to run this shard twice at once.", file.Name(), err))
	}
	// The new name must outlive a power cut too. Not every file system can promise that.
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
	return &journal{file: file, kept: true}, nil
}

// mend ends a last line that was left open.
func (j *journal) mend(d damage) (err error) {
	switch {
	case d.torn:
		_, err = j.file.WriteString(tornMark + "\n")
	case d.open:
		_, err = j.file.WriteString("\n")
	}
	return err
}

func (j *journal) append(r record) error {
	line, err := r.line()
	if err == nil {
		_, err = j.file.Write(line)
	}
	return err
}

func (j *journal) sync() error {
	if !j.kept {
		return nil
	}
	return j.file.Sync()
}
