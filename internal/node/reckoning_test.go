package node

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
	"rdrn/mib"
)

func TestReckoningOutlastsBeingSetDownAndUp(t *testing.T) {
	f, es, rn := linked(t, func(c *config.Node) {
		c.VNC.Enabled = false
		c.NCP.Reckoning = true
	})
	for _, down := range []bool{true, false} {
		settings := mib.Settings{Lookahead: time.Minute, UpdatePeriod: 5 * time.Second, AdminDown: down}
		rn.do(func(now time.Time) { require.NoError(t, rn.Tune(now, settings)) })
		f.run(20)
	}
	before := rn.snapshot()
	assert.Equal(t, "ES1", before.Switch)
	assert.True(t, before.Reckoning)
	assert.False(t, before.VNC)
	assert.Empty(t, es.snapshot().Predictions)

	f.run(40)
	assert.LessOrEqual(t, rn.snapshot().Counters.PacketsOut-before.Counters.PacketsOut, uint64(1), "it sends only a keep-alive")
}

func TestNodeWithVNCDoesNotSayThatItReckons(t *testing.T) {
	_, es, _ := linked(t, func(c *config.Node) { c.NCP.Reckoning = true })
	assert.False(t, es.snapshot().Reckoning)
}
