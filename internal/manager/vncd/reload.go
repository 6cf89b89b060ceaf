package vncd

import (
	"context"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/manager"
)

// reload applies a configuration that has been read again. It returns the keys that need a restart.
func (d *vncd) reload(ctx context.Context, loaded *config.Manager) (waiting []string, err error) {
	was := d.cfg
	next := d.cfg.Taking(loaded)
	if err := d.agent.Configure(next.SNMP); err != nil {
		return nil, err
	}
	if next.HTTP != was.HTTP {
		if err := d.moveHTTP(next.HTTP.Listen); err != nil {
			_ = d.agent.Configure(was.SNMP) // It logs a failure that leaves no agent.
			return nil, err
		}
	}
	d.cfg = next
	if next.SamePolling(was) {
		d.with(func(m *manager.Manager, _ time.Time) {
			m.Configure(next)
			d.snapshot.made = time.Time{}
		})
	} else {
		d.stopPolling()
		d.stopPolling = d.startPolling(ctx, next)
		d.log.Info("begins its polling and predictions afresh")
	}
	return next.Differences(loaded), nil
}

// moveHTTP moves the web server to another address, or back to the old one if that
// fails. It stops the server first, since the new address may overlap the old.
func (d *vncd) moveHTTP(to string) error {
	d.stopHTTP()
	url, stop, err := d.serveHTTP(to)
	if err != nil {
		var again error
		url, stop, again = d.serveHTTP(d.cfg.HTTP.Listen)
		if again != nil {
			d.log.Error("has no map until http.listen is changed, or it is restarted", "error", again)
			return err
		}
	}
	d.stopHTTP = stop
	d.log.Info("has its map at " + url)
	return err
}
