package daemon

import (
	"context"
	"log/slog"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"rdrn/internal/config"
	"rdrn/internal/daemon/device"
	"rdrn/internal/node"
)

func TestAStuckNodeStopsNotifyingTheWatchdog(t *testing.T) {
	var stuck atomic.Bool
	pulse := make(chan time.Time)
	fedWhileStuck := make(chan bool)
	d := &daemon{cfg: config.Default(), log: slog.New(slog.DiscardHandler), pulse: pulse, alive: func() { fedWhileStuck <- stuck.Load() }}
	d.cfg.Callsign = "RN1"
	var err error
	d.node, err = node.New(d.cfg, config.Remote, 1, nil, device.Now())
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go d.loop(ctx, nil, func() bool { return false })

	pulse <- time.Time{}
	<-fedWhileStuck
	d.mu.Lock()
	stuck.Store(true)
	go func() { pulse <- time.Time{} }()
	for range 10000 {
		runtime.Gosched()
	}
	stuck.Store(false)
	d.mu.Unlock()
	assert.False(t, <-fedWhileStuck)
}
