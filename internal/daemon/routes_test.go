package daemon

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/base/geo"
	"rdrn/internal/config"
	"rdrn/internal/node"
	"rdrn/vnc/predict"
)

func TestRoutesOutliveARestartAndADamagedFileIsSetAside(t *testing.T) {
	d := &daemon{cfg: config.Default(), log: slog.New(slog.DiscardHandler)}
	d.cfg.Callsign = "RN1"
	d.cfg.State.Dir = filepath.Join(t.TempDir(), "not yet made")
	stopped, stop := context.WithCancel(t.Context())
	stop()
	routes, writable := d.loadRoutes()
	require.True(t, writable)
	var err error
	d.node, err = node.New(d.cfg, config.Remote, 1, routes, time.Now())
	require.NoError(t, err)
	before := routes.Changes()
	d.keepRoutes(stopped, routes, before)
	assert.NoFileExists(t, d.cfg.RoutesFile(), "with nothing learned, nothing is written")

	p := predict.New(predict.Config{Memory: routes})
	for s := range 300 {
		p.Observe(time.Unix(1e9+int64(s), 0), geo.Travel(geo.Point{Lat: 39}, float64(s), 1000))
	}
	d.keepRoutes(stopped, routes, before)
	want, err := routes.MarshalBinary()
	require.NoError(t, err)
	again, _ := d.loadRoutes()
	got, err := again.MarshalBinary()
	require.NoError(t, err)
	assert.Equal(t, want, got)

	require.NoError(t, os.WriteFile(d.cfg.RoutesFile(), want[:len(want)/2], 0o600))
	_, writable = d.loadRoutes()
	assert.True(t, writable)
	kept, err := os.ReadFile(d.cfg.RoutesFile() + ".bad")
	require.NoError(t, err)
	assert.Equal(t, want[:len(want)/2], kept)
}
