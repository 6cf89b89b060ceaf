package vncd

import (
	"log/slog"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
	"rdrn/internal/service/agent"
)

func TestAReloadChangesTheContactAndLocation(t *testing.T) {
	d := &vncd{cfg: config.DefaultManager(), log: slog.New(slog.DiscardHandler)}
	defer d.startPolling(t.Context(), d.cfg)()
	var err error
	d.agent, err = agent.Start(d.cfg.SNMP, "", d, d.log)
	require.NoError(t, err)
	defer d.agent.Close()
	require.Empty(t, d.Snapshot().Contact)

	loaded := config.DefaultManager()
	loaded.SNMP.Contact = "the duty desk"
	loaded.SNMP.Location = "the van"
	waiting, err := d.reload(t.Context(), loaded)
	require.NoError(t, err)
	assert.Empty(t, waiting)
	assert.Equal(t, "the duty desk", d.Snapshot().Contact)
	assert.Equal(t, "the van", d.Snapshot().Location)
}
