package capture

import (
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func add(t *testing.T, path string, limit int64, frames ...string) {
	t.Helper()
	f, err := Continue(path, limit)
	require.NoError(t, err)
	for _, frame := range frames {
		f.Write(time.Unix(1e9, 0), []byte(frame))
	}
	require.NoError(t, f.Close())
}

func read(t *testing.T, path string) (frames []string) {
	t.Helper()
	f, err := os.Open(path)
	require.NoError(t, err)
	defer f.Close()
	r, err := pcapgo.NewReader(f)
	require.NoError(t, err)
	for {
		data, _, err := r.ReadPacketData()
		if err != nil {
			require.ErrorIs(t, err, io.EOF)
			return frames
		}
		frames = append(frames, string(data))
	}
}

func TestContinuesPastATornRecord(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.pcap")
	add(t, path, 0, "one", "a long second frame")
	require.NoError(t, os.Truncate(path, 24+19+30))
	add(t, path, 0, "three")
	assert.Equal(t, []string{"one", "three"}, read(t, path))
}

func TestRotates(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.pcap")
	add(t, path, 24+2*17, "1", "2", "3", "4", "5")
	assert.Equal(t, []string{"3", "4"}, read(t, path+".1"))
	assert.Equal(t, []string{"5"}, read(t, path))
}

func TestLeavesAnotherFileAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notes")
	require.NoError(t, os.WriteFile(path, []byte("mine"), 0o600))
	_, err := Continue(path, 0)
	require.ErrorContains(t, err, "some other file")
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "mine", string(text))
}
