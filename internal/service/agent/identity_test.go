package agent

import (
	"bytes"
	_ "embed"
	"log/slog"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/snmpv3"
)

//go:embed testdata/v1.engine
var released string

var pinned = []byte("pinned")

// card is the SD card of a machine that is never shut down cleanly.
type card struct {
	file string
	log  bytes.Buffer
}

func newCard(t *testing.T, text string) *card {
	t.Helper()
	c := &card{file: filepath.Join(t.TempDir(), "ES1.engine")}
	if text != "" {
		require.NoError(t, os.WriteFile(c.file, []byte(text), 0o600))
	}
	return c
}

func (c *card) boot(pinned []byte, digests ...string) identity {
	return boot(c.file, pinned, digests, slog.New(slog.NewTextHandler(&c.log, nil)))
}

func TestBootsRiseAndTheIDStays(t *testing.T) {
	c := newCard(t, "")
	first := c.boot(nil)
	for i, digests := range [][]string{{"eth"}, {"eth", "usb"}, nil, {"usb"}} {
		id := c.boot(nil, digests...)
		assert.Equal(t, []any{first.engine, uint32(i + 2)}, []any{id.engine, id.boots})
	}
	id := c.boot(pinned, "eth")
	assert.Equal(t, []any{pinned, uint32(6)}, []any{id.engine, id.boots})
	assert.Empty(t, c.log.String())
	assert.NotEqual(t, first.engine, newCard(t, "").boot(nil).engine)

	assert.Equal(t, uint32(42), newCard(t, released).boot(nil, "bb").boots)
}

func TestAClonedCardGetsItsOwnID(t *testing.T) {
	original := newCard(t, released)
	clone := newCard(t, released)
	id := clone.boot(nil, "cc")
	assert.NotEqual(t, original.boot(nil, "aa").engine, id.engine)
	assert.Contains(t, clone.log.String(), "other hardware")
	assert.Equal(t, id.engine, clone.boot(nil, "cc").engine)
}

func TestALostCountIsNeverUsedAgain(t *testing.T) {
	old := newCard(t, released).boot(nil)
	for i := range len(released) - 1 {
		for _, damaged := range []string{released[:i] + "\x00", released[:i] + string(released[i]^1) + released[i+1:]} {
			_, err := readIdentity(newCard(t, damaged).file)
			require.Error(t, err, "%q", damaged)
		}
	}
	c := newCard(t, "garbage")
	id := c.boot(nil)
	assert.Contains(t, c.log.String(), "level=WARN")
	assert.FileExists(t, c.file+".bad")
	assert.Equal(t, id.engine, c.boot(nil).engine)
	assert.NotEqual(t, newCard(t, "garbage").boot(pinned).boots, newCard(t, "garbage").boot(pinned).boots)

	id = newCard(t, string(identity{engine: old.engine, boots: snmpv3.MaxBoots}.text())).boot(nil)
	assert.NotEqual(t, old.engine, id.engine)

	// A file in place of the folder makes writing fail, even for root.
	c.file = filepath.Join(c.file, "ES1.engine")
	assert.NotEqual(t, c.boot(nil).engine, c.boot(nil).engine)
	assert.NotEqual(t, c.boot(pinned).boots, c.boot(pinned).boots)
	assert.Contains(t, c.log.String(), "make state.dir writable")
}
