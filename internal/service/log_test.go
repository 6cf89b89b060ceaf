package service

import (
	"bufio"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
)

func TestAStalledReaderHoldsUpNothingAndLearnsWhatItMissed(t *testing.T) {
	r, w := io.Pipe()
	l := newLog(w, config.Log{Level: "info", Format: "text"})
	for range 3 * logBacklog {
		l.Info("a record")
	}
	kept := 0
	lines := bufio.NewScanner(r)
	for lines.Scan() && strings.Contains(lines.Text(), "a record") {
		kept++
	}
	assert.InDelta(t, logBacklog, kept, 1)
	assert.Regexp(t, `level=WARN msg="has lost records.* records=409[56]$`, lines.Text())

	child := l.With("node", "ES1")
	l.configure(config.Log{Level: "warn", Format: "json"})
	child.Info("hidden")
	child.Warn("shown")
	require.True(t, lines.Scan())
	assert.Regexp(t, `^{"time":".*Z","level":"WARN","msg":"shown","node":"ES1"}$`, lines.Text())
	l.close()
}
