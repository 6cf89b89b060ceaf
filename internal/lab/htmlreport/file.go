package htmlreport

import (
	"fmt"
	"io"

	"rdrn/internal/base/textfile"
)

// Save replaces a file with a report, whole or not at all.
func Save(path string, write func(io.Writer) error) error {
	if err := textfile.Save(path, write); err != nil {
		return fmt.Errorf("writing the report %s: %w", path, err)
	}
	return nil
}
