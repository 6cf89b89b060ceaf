package capture

import (
	"bufio"
	"errors"
	"fmt"
	"os"
)

// text is a buffered file.
type text struct {
	file *os.File
	w    *bufio.Writer
}

func createText(what, path string) (text, error) {
	file, err := os.Create(path)
	if err != nil {
		return text{}, fmt.Errorf("opening the %s: %w", what, err)
	}
	return text{file, bufio.NewWriter(file)}, nil
}

// Close ends the file, and returns the first error in writing it.
func (t text) Close() error { return errors.Join(t.w.Flush(), t.file.Close()) }
