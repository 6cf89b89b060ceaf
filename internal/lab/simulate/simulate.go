// Package simulate runs a scenario's nodes in virtual time, with their serial
// lines in memory. The same scenario and seed give the same run.
package simulate

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"rdrn/internal/lab/scenario"
	"rdrn/internal/lab/summary"
	"rdrn/internal/lab/world"
	"rdrn/internal/node"
	"rdrn/mib"
	"rdrn/ncp"
	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/vnc/predict"
)

// Epoch is the UTC at which every simulation starts.
var Epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// Simulation is a run in progress.
type Simulation struct {
	scenario *scenario.Scenario
	kernel   *sim.Kernel
	world    *world.World
	recorder *summary.Recorder
	hosts    map[string]*host
	key      [sha256.Size]byte
	boots    uint64
	taps     world.Taps
	err      error
}

// New sets up a run at its time zero. The tap may be nil.
func New(s *scenario.Scenario, narration summary.Narration, tap world.Tap) *Simulation {
	return NewTapped(s, narration, world.Taps{Orderwire: tap})
}

// NewTapped is like New, but takes every kind of tap.
func NewTapped(s *scenario.Scenario, narration summary.Narration, taps world.Taps) *Simulation {
	r := &Simulation{scenario: s, taps: taps, kernel: sim.NewKernel(Epoch), hosts: map[string]*host{}}
	r.key = sha256.Sum256(binary.BigEndian.AppendUint64(nil, s.Seed))
	r.world = world.New(r.kernel, s, taps, func(site *world.Site) world.Host {
		h := &host{run: r, site: site, routes: predict.NewMemory()}
		h.timer = r.kernel.NewTimer(h.tick)
		r.hosts[site.Callsign] = h
		return h
	})
	r.recorder = summary.NewRecorder(r.world, narration)
	r.world.PowerUp()
	r.err = errors.Join(r.err, r.world.Start(Epoch))
	return r
}

// Run runs to the scenario's end, or until the context is cancelled.
func (r *Simulation) Run(ctx context.Context) (*summary.Summary, error) {
	for at := time.Duration(0); at < r.scenario.Duration && r.Err() == nil; {
		if err := ctx.Err(); err != nil {
			return nil, fmt.Errorf("interrupted at %v: %w", at, err)
		}
		at = min(at+time.Second, r.scenario.Duration)
		r.RunTo(at)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return new(r.Summary()), nil
}

// RunTo runs until a time after the start.
func (r *Simulation) RunTo(elapsed time.Duration) { r.kernel.RunUntil(Epoch.Add(elapsed)) }

// Summary returns the result so far.
func (r *Simulation) Summary() summary.Summary {
	for callsign, h := range r.hosts {
		if h.node != nil {
			r.recorder.RecordData(callsign, h.node.DataStatus())
		}
	}
	return r.recorder.Summary()
}

// Node returns a node, or nil while it is off.
func (r *Simulation) Node(callsign string) *node.Node { return r.hosts[callsign].node }

// Tune carries out a Set on a node that is on.
func (r *Simulation) Tune(callsign string, s mib.Settings) error {
	h := r.hosts[callsign]
	defer h.flush()
	return h.node.Tune(r.kernel.Now(), s)
}

// Serving returns the switch that a remote believes it has, if any.
func (r *Simulation) Serving(callsign string) string { return r.recorder.Peer(callsign) }

// Now returns the virtual time.
func (r *Simulation) Now() time.Time { return r.kernel.Now() }

// Err says why a node could not be started, or why the world cannot go on.
func (r *Simulation) Err() error { return errors.Join(r.err, r.world.Err()) }

// host runs a site's node, when it is powered.
type host struct {
	run    *Simulation
	site   *world.Site
	node   *node.Node
	timer  *sim.Timer
	routes *predict.Memory // It outlives a restart, as its file would.
}

func (h *host) Power(on bool) {
	r := h.run
	if !on {
		r.recorder.RecordData(h.site.Callsign, h.node.DataStatus())
		h.node.RecordRoutes(r.kernel.Now())
		h.node = nil
		h.timer.Stop()
		r.recorder.Running(h.site.Callsign, false, "is switched off")
		return
	}
	r.boots++
	now := r.kernel.Now()
	cfg := r.scenario.Config(h.site.Node, []ncp.Key{{Secret: r.key[:]}})
	cfg.Data.Epoch = Epoch.Format(time.RFC3339)
	if r.taps.Cells != nil {
		cfg.Data.Trace = func(t atm.Trace) { r.taps.Cells(r.kernel.Elapsed(), h.site.Callsign, t) }
	}
	if r.taps.SCTP != nil {
		cfg.Data.TraceSCTP = func(sent bool, packet []byte) { r.taps.SCTP(r.kernel.Elapsed(), h.site.Callsign, sent, packet) }
	}
	seed := r.scenario.Seed<<20 + r.boots // Each start of each node has a seed of its own.
	n, err := node.New(cfg, h.site.Role, seed, h.routes, now)
	if err != nil {
		r.err = fmt.Errorf("starting %s: %w", h.site.Callsign, err)
		return
	}
	h.node = n
	r.recorder.Running(h.site.Callsign, true, "is switched on")
	for d := range node.Devices {
		n.Opened(now, d)
	}
	h.flush()
}

func (h *host) Receive(d node.Device, data []byte) {
	if h.node != nil {
		h.node.Input(h.run.kernel.Now(), d, data)
		h.flush()
	}
}

func (h *host) Bearer(datagram []byte) {
	if h.node != nil {
		h.node.Bearer(h.run.kernel.Now(), datagram)
		h.flush()
	}
}

func (h *host) Wire(packet []byte) {
	if h.node != nil {
		h.node.Wire(h.run.kernel.Now(), packet)
		h.flush()
	}
}

func (h *host) tick() {
	h.node.Tick(h.run.kernel.Now())
	h.flush()
}

func (h *host) flush() {
	out := h.node.Output()
	for _, w := range out.Writes {
		h.site.Write(w.Device, w.Data)
	}
	for _, d := range out.Datagrams {
		h.site.Radiate(d.Peer, d.Data)
	}
	for _, packet := range out.Wired {
		h.site.Wire(packet)
	}
	for _, e := range out.Events {
		h.run.recorder.Event(h.site.Callsign, e)
	}
	h.node.Recycle(out)
	h.timer.Set(h.node.Deadline())
}
