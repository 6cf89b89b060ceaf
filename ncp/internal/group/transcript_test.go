package group_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"rdrn/ncp/internal/transcript"
)

func TestTranscripts(t *testing.T) {
	files, err := filepath.Glob("testdata/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) { transcript.NewRunner(transcript.Election).Check(t, file) })
	}
}
