// Package vncd gives the manager its clock, its SNMP sockets, its simulator and
// its web server, and keeps it running until it is told to stop. It makes no
// prediction itself.
package vncd

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"rdrn/internal/config"
	"rdrn/internal/daemon/device"
	"rdrn/internal/manager"
	"rdrn/internal/manager/forecast"
	"rdrn/internal/manager/netstate"
	"rdrn/internal/service"
	"rdrn/internal/service/agent"
	"rdrn/internal/service/alarm"
	"rdrn/internal/service/eventlog"
	"rdrn/mib"
)

const (
	// dispatchPeriod is the resolution of polling times.
	dispatchPeriod = 20 * time.Millisecond
	// A state or snapshot is reused for cacheLife, and for cacheLifeEach longer with
	// each target, so that readers cannot crowd out polling.
	cacheLife     = 250 * time.Millisecond
	cacheLifeEach = time.Millisecond
	// After a run, the simulator rests restFactor times as long as the run took, and at least minRest.
	restFactor = 2
	minRest    = 500 * time.Millisecond
)

// Command returns vncd's command line.
func Command() *cobra.Command {
	return service.Daemon[*config.Manager]{
		Program: "vncd", Short: "Run the predictive manager: it polls nodes, warns of faults to come, and serves the map",
		Load: config.LoadManager, Run: run,
		About: func(cfg *config.Manager) service.About {
			purpose := fmt.Sprintf("manager %s (nodes: %d, other agents: %d)", cfg.Name, len(cfg.Nodes), len(cfg.Agents))
			return service.About{Name: cfg.Name, Purpose: purpose, Log: cfg.Log}
		},
	}.Command()
}

type vncd struct {
	log   *slog.Logger
	agent *agent.Keeper
	// These have no lock: run uses them as it starts and ends, and in between only reload does.
	cfg         *config.Manager
	stopHTTP    func()
	stopPolling func()

	mu       sync.Mutex
	manager  *manager.Manager
	pollers  []*poller // none while they are being replaced
	state    cached[netstate.State]
	snapshot cached[mib.Snapshot]
}

// cached is a value made from the manager's state, kept for a while.
type cached[T any] struct {
	value T
	made  time.Time
	life  time.Duration
}

func (v *cached[T]) get(now time.Time, build func(time.Time) T) T {
	if now.Sub(v.made) > v.life {
		v.value = build(now)
		v.made = device.Now()
	}
	return v.value
}

// with runs a call on the manager. The time is read under the lock, so that it never goes back.
func (d *vncd) with(call func(m *manager.Manager, now time.Time)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	call(d.manager, device.Now())
}

// run runs the manager until the context ends.
func run(ctx context.Context, cfg *config.Manager, life *service.Life[*config.Manager]) (err error) {
	d := &vncd{cfg: cfg, log: life.Log}
	d.stopPolling = d.startPolling(ctx, cfg)
	defer func() { d.stopPolling() }()
	var address string
	address, d.stopHTTP, err = d.serveHTTP(cfg.HTTP.Listen)
	if err != nil {
		return err
	}
	defer func() { d.stopHTTP() }()
	// As in a node, a start that fails leaves the engine file alone.
	d.agent, err = agent.Start(cfg.SNMP, cfg.EngineFile(), d, d.log)
	if err != nil {
		return err
	}
	defer d.agent.Close()
	reload := func(loaded *config.Manager) ([]string, error) { return d.reload(ctx, loaded) }
	stopping := life.Ready(ctx, "is running; its map is at "+address, reload)
	defer stopping()
	d.loop(ctx, life)
	return nil
}

// startPolling makes a manager that knows nothing, and the workers that feed it.
func (d *vncd) startPolling(ctx context.Context, cfg *config.Manager) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	pollers := d.newPollers(cfg)
	life := cacheLife + time.Duration(len(pollers))*cacheLifeEach
	d.mu.Lock()
	d.manager = manager.New(cfg, device.Now())
	d.pollers = pollers
	d.state = cached[netstate.State]{life: life}
	d.snapshot = cached[mib.Snapshot]{life: life}
	d.mu.Unlock()

	var workers sync.WaitGroup
	for _, p := range pollers {
		workers.Go(func() { p.run(ctx) })
	}
	workers.Go(func() { d.simulate(ctx) })
	return func() {
		d.with(func(*manager.Manager, time.Time) { d.pollers = nil })
		cancel()
		workers.Wait()
	}
}

// loop starts the polls that are due, and reviews the alarms once a second.
func (d *vncd) loop(ctx context.Context, life *service.Life[*config.Manager]) {
	dispatch := time.Tick(dispatchPeriod)
	review := time.Tick(time.Second)
	for {
		var events []mib.Event
		select {
		case <-ctx.Done():
			return
		case <-dispatch:
			d.with(func(m *manager.Manager, now time.Time) {
				if d.pollers == nil {
					return
				}
				for _, i := range m.Due(now) {
					d.pollers[i].due <- struct{}{} // This never blocks: the poller has finished its last poll.
				}
			})
		case <-life.Pulse:
			d.with(func(*manager.Manager, time.Time) {}) // If the lock is stuck, the watchdog is not fed.
			life.Alive()
		case <-review:
			d.with(func(m *manager.Manager, now time.Time) { events = m.Review(now, time.Now()) })
		}
		for _, e := range events {
			level := slog.LevelInfo
			if alarm.Grave(e.Kind) {
				level = slog.LevelWarn
			}
			eventlog.Notification(ctx, d.log, level, e)
			d.agent.Notify(e)
		}
	}
}

// simulate runs the simulator whenever its last run no longer fits the live state.
func (d *vncd) simulate(ctx context.Context) {
	failing := false
	rest := minRest
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(rest):
		}
		var input manager.SimulationInput
		var needed bool
		d.with(func(m *manager.Manager, now time.Time) { input, needed = m.NextSimulation(now) })
		rest = minRest
		if !needed {
			continue
		}
		began := time.Now()
		outlook, err := forecast.Run(ctx, input.Nodes, input.Horizon)
		took := time.Since(began)
		if err != nil && !failing && ctx.Err() == nil {
			d.log.Warn("forecasts no handoffs, loss of coverage or full switches", "error", err)
		}
		d.with(func(m *manager.Manager, _ time.Time) { m.Simulated(input, outlook, took) })
		failing = err != nil
		rest = max(minRest, restFactor*took)
	}
}

// Snapshot implements agent.Subject.
func (d *vncd) Snapshot() (s mib.Snapshot) {
	d.with(func(m *manager.Manager, now time.Time) { s = d.snapshot.get(now, m.Snapshot) })
	return s
}

// Tune implements agent.Subject.
func (d *vncd) Tune(s mib.Settings) (err error) {
	d.with(func(m *manager.Manager, now time.Time) {
		err = m.Tune(now, s)
		d.snapshot.made = time.Time{}
	})
	return err
}
