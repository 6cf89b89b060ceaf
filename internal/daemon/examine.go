package daemon

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/daemon/device"
	"rdrn/internal/node"
	"rdrn/mib"
)

// leastListening gives a TNC, which cannot be asked, time to show garbage.
const leastListening = 3 * time.Second

// Examine opens a node's devices as a daemon would, but neither transmits nor
// steers. It returns their state once each has shown it, or the context ends.
func Examine(ctx context.Context, cfg *config.Node) (mib.Snapshot, error) {
	d := &daemon{cfg: cfg, log: slog.New(slog.DiscardHandler)}
	var err error
	d.node, err = node.New(cfg, config.Remote, 0, nil, device.Now())
	if err != nil {
		return mib.Snapshot{}, err
	}
	d.node.Passive()

	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	done := make(chan struct{})
	go func() {
		defer close(done)
		d.serve(serving, func() func() { return func() {} })
	}()
	defer func() {
		stop()
		<-done
	}()

	for poll := time.Tick(snapshotLife); ; <-poll {
		s := d.Snapshot()
		undecided := slices.ContainsFunc(s.Devices, func(d mib.Device) bool { return d.State == node.Starting })
		listening := s.Devices[node.TNC].State == node.Up && s.Uptime < leastListening
		if ctx.Err() != nil || (!undecided && !listening) {
			return s, nil
		}
	}
}
