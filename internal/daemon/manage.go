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

// reviewPeriod is how often the node's alarms are brought up to date.
const reviewPeriod = time.Second

// Snapshot returns the node's state, for SNMP. It may be up to snapshotLife old.
func (d *daemon) Snapshot() mib.Snapshot { return d.snapshot(snapshotLife) }

// status returns the node's state for the local socket. It is never an old one,
// because an emulation's summary must include the last moment of the run.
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
	defer d.noteChange()
	return d.node.Tune(d.advance(device.Now()), s)
}

// noteChange discards the cached snapshot and wakes the loop. Call it, with the
// lock held, after changing the node from outside the loop.
func (d *daemon) noteChange() {
	d.cachedAt = time.Time{}
	select {
	case d.changed <- struct{}{}:
	default: // The loop has been woken already.
	}
}

// review keeps the node's alarms, and sends its notifications, until the context ends.
func (d *daemon) review(ctx context.Context) {
	for tick := time.Tick(reviewPeriod); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		d.mu.Lock()
		events := d.node.Review(device.Now())
		d.mu.Unlock()
		for _, e := range events {
			// Most notifications repeat one of the node's own events, and so are logged only for debugging.
			level := slog.LevelDebug
			if e.Kind == mib.CoverageLossPredicted {
				level = slog.LevelWarn
			}
			eventlog.Notification(ctx, d.log, level, e)
			d.agent.Notify(e)
		}
	}
}
