package daemon

import (
	"context"
	"log/slog"
	"time"

	"rdrn/internal/daemon/device"
	"rdrn/internal/service/eventlog"
	"rdrn/mib"
)

// snapshotLife is how long one snapshot answers requests, so that a flood of
// them cannot keep the node from its devices.
const snapshotLife = 200 * time.Millisecond

// Snapshot returns the node's state, for SNMP.
func (d *daemon) Snapshot() mib.Snapshot { return d.snapshot(snapshotLife) }

// status is the same for the local socket, where an emulation's summary needs the last moment too.
func (d *daemon) status() mib.Snapshot { return d.snapshot(0) }

func (d *daemon) snapshot(life time.Duration) mib.Snapshot {
	d.mu.Lock()
	defer d.mu.Unlock()
	if now := device.Now(); now.Sub(d.cachedAt) > life {
		d.cached = d.node.Snapshot(now)
		d.cachedAt = now
	}
	return d.cached
}

// Tune carries out a Set. What the node then asks for is left to the loop.
func (d *daemon) Tune(s mib.Settings) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	defer d.stir()
	return d.node.Tune(d.advance(device.Now()), s)
}

// stir follows a change to the node from outside the loop, under the lock.
func (d *daemon) stir() {
	d.cachedAt = time.Time{}
	select {
	case d.stirred <- struct{}{}:
	default: // it is already due to look
	}
}

// review keeps the node's alarms, and sends its notifications, until the context ends.
func (d *daemon) review(ctx context.Context) {
	for tick := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		d.mu.Lock()
		events := d.node.Review(device.Now())
		d.mu.Unlock()
		for _, e := range events {
			// The node's own events have mostly said the same.
			level := slog.LevelDebug
			if e.Kind == mib.CoverageLossPredicted {
				level = slog.LevelWarn
			}
			eventlog.Notification(ctx, d.log, level, e)
			d.agent.Notify(e)
		}
	}
}
