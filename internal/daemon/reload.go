package daemon

import (
	"context"
	"reflect"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/daemon/device"
)

// keyPoll is how often the key file is read again.
const keyPoll = 2 * time.Second

// reload implements service.Reload. It drops no link. It returns the keys whose new values must wait for a restart.
func (d *daemon) reload(loaded *config.Node) (waiting []string, err error) {
	if err := d.agent.Configure(loaded.SNMP); err != nil {
		return nil, err
	}
	var next *config.Node
	err = d.change(func(running *config.Node) *config.Node {
		next = running.Taking(loaded)
		return next
	})
	return next.Differences(loaded), err
}

// change gives the node a configuration that is made from the one it has.
func (d *daemon) change(revise func(running *config.Node) *config.Node) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	defer d.noteChange()
	return d.node.Reconfigure(d.advance(device.Now()), revise(d.node.Config()))
}

// running returns the node's present configuration.
func (d *daemon) running() *config.Node {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.node.Config()
}

// watchKeys gives the node its key file again whenever that changes, so that a
// new key needs no signal. A bad file leaves the old keys in use.
func (d *daemon) watchKeys(ctx context.Context) {
	failing := false
	for poll := time.Tick(keyPoll); ; {
		select {
		case <-ctx.Done():
			return
		case <-poll:
		}
		current := d.running().Orderwire
		keys, err := config.ReadKeys(current.KeyFile)
		if err == nil && !reflect.DeepEqual(keys, current.Keys) {
			err = d.change(func(running *config.Node) *config.Node {
				next := *running
				if next.Orderwire.KeyFile == current.KeyFile { // Otherwise a reload has named another file meanwhile.
					next.Orderwire.Keys = keys
				}
				return &next
			})
			d.log.Info("has read its key file again", "keys", len(keys))
		}
		if err != nil && !failing {
			d.log.Warn("keeps the keys that it has", "error", err)
		}
		failing = err != nil
	}
}
