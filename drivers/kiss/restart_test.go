package kiss_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/drivers/kiss"
)

func TestRestartedTNCIsPutBackIntoKISS(t *testing.T) {
	now := time.Unix(1e9, 0)
	host, err := kiss.NewHost(kiss.Config{Entry: kiss.TNC2})
	require.NoError(t, err)
	written := func() []byte {
		for !host.Deadline().IsZero() {
			now = host.Deadline()
			host.Tick(now)
		}
		return bytes.Join(host.Output(), nil)
	}
	host.Opened(now)
	entry := written()

	host.Input(now, []byte("\xc0\x00a frame that ends in cmd:"))
	host.Input(now, []byte("\xc0"))
	assert.Empty(t, written())

	host.Input(now, []byte("TAPR TNC-2\r\ncm"))
	host.Input(now, []byte("d:"))
	assert.Equal(t, entry, written())
}
