// Package world is everything outside the nodes of a scenario: where they
// truly are, their simulated devices, the radio channel between them, and any
// wired network. The simulator runs it in virtual time, and the emulator paces it
// by the real clock. It sees a node only as bytes on three serial lines, and as
// the datagrams of its data radio and its wire.
//
// Whether a link is up is decided by one of two models, in ideal.go and physical.go.
// docs/world.md describes both.
package world

import (
	"time"

	"rdrn/internal/lab/propagation"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/node"
	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/sim/radio"
	"rdrn/sim/wired"
)

// Host is the computer at a site.
type Host interface {
	// Power switches it on or off.
	Power(on bool)
	// Receive takes bytes from one of its devices. Here and below they are valid only during the call.
	Receive(d node.Device, data []byte)
	// Bearer takes a datagram from its data radio.
	Bearer(datagram []byte)
	// Wire takes an IP packet from its wired network.
	Wire(packet []byte)
}

// Tap sees a frame as it ends on the air.
type Tap = func(at time.Time, frame []byte)

// Taps see what a run carries. Any may be nil.
type Taps struct {
	Orderwire Tap
	// Data sees each datagram as it leaves a data radio, before any bit error.
	Data func(at time.Time, from, to string, datagram []byte)
	// Wired sees each frame on each wired link.
	Wired func(at time.Time, link scenario.Link, record []byte)
	// SCTP sees each SCTP packet that a node sends or takes.
	SCTP func(elapsed time.Duration, node string, sent bool, packet []byte)
	// Cells sees each cell at each port of each node. Only a simulation calls it.
	Cells func(elapsed time.Duration, node string, t atm.Trace)
}

// World is the physical side of a scenario.
type World struct {
	Sites []*Site

	taps           Taps
	byName         map[string]*Site
	kernel         *sim.Kernel
	scenario       *scenario.Scenario
	channel        *radio.Channel
	model          model
	ground         *propagation.Ground // nil in the ideal world
	elements       elements
	start          time.Time // zero until Start
	partitions     int       // numbers each partition
	meter          meter
	guests         []*Guest
	freeDeliveries *delivery // a list of those that are free for reuse
	sentences      []byte
	// startsAt is start on the kernel's own clock.
	startsAt time.Duration
	wired    *wired.Network // nil if there is none
	// outside takes the packets for the real world, whose index among the wired nodes is outsideIndex.
	outside      func(packet []byte)
	outsideIndex int
}

// New builds the world on a kernel. host supplies the computer for each site.
func New(k *sim.Kernel, s *scenario.Scenario, taps Taps, host func(*Site) Host) *World {
	w := &World{kernel: k, scenario: s, taps: taps, byName: map[string]*Site{}}
	w.channel = radio.NewChannel(k, radio.Config{
		Baud: s.Orderwire.Baud, RangeM: s.Orderwire.RangeM, Loss: s.Orderwire.Loss, Seed: s.Seed, Tap: taps.Orderwire,
		SlotTime: s.Orderwire.SlotTime, CarrierDetect: s.Orderwire.CarrierDetect,
	})
	w.elements = newElements(s)
	w.model = ideal{w}
	if s.World.Physical {
		w.ground = propagation.NewGround(s.World.Terrain)
		w.model = &physical{World: w, shadowing: propagation.NewShadowing(s.World.ShadowingDB, s.Seed)}
		w.channel.Obstruct(func(sender, receiver int) bool {
			return w.model.blocksOrderwire(w.siteOfRadio(sender), w.siteOfRadio(receiver))
		})
	}
	topSpeedMPS := 0.0
	for _, n := range s.Nodes {
		site := newSite(w, n)
		topSpeedMPS = max(topSpeedMPS, site.topSpeedMPS)
		site.host = host(site)
		w.Sites = append(w.Sites, site)
		w.byName[n.Callsign] = site
	}
	w.channel.LimitSpeed(topSpeedMPS)
	return w
}

// siteOfRadio returns where a radio stands, by its number on the channel. A guest's is beside the first site.
func (w *World) siteOfRadio(number int) *Site {
	if number >= len(w.Sites) {
		return w.Sites[0]
	}
	return w.Sites[number]
}

// PowerUp switches on the sites that are on from the start.
func (w *World) PowerUp() {
	for _, site := range w.Sites {
		site.power(!site.Off)
	}
}

// Start sets the scenario going at a whole second of UTC: from then the sites
// move, their receivers have a fix, and events happen.
func (w *World) Start(at time.Time) error {
	w.start = at
	w.startsAt = w.kernel.Elapsed() + at.Sub(w.kernel.Now())
	for _, e := range w.scenario.Events {
		w.kernel.At(at.Add(e.At), func() { w.apply(e) })
	}
	w.meter = newMeter(w)
	if len(w.Sites) > 0 {
		w.startSensors()
		w.every(MeterPeriod, w.meter.sample)
		w.every(backbonePeriod, w.meter.sampleBackbone)
	}
	for _, r := range w.meter.remotes {
		if w.scenario.Calls.Interarrival > 0 {
			r.call()
		}
	}
	return w.startWired()
}

func (w *World) every(period time.Duration, fn func()) {
	var timer *sim.Timer
	timer = w.kernel.NewTimer(func() {
		timer.After(period)
		fn()
	})
	timer.Set(w.start)
}

// Err says why the run cannot go on: the ground between some nodes is not known.
func (w *World) Err() error {
	if w.ground == nil {
		return nil
	}
	return w.ground.Err()
}

// Scenario returns what the world was built from.
func (w *World) Scenario() *scenario.Scenario { return w.scenario }

// Started returns the time of Start.
func (w *World) Started() time.Time { return w.start }

// Elapsed returns how far the scenario has run.
func (w *World) Elapsed() time.Duration {
	if w.start.IsZero() {
		return 0
	}
	return max(0, w.kernel.Elapsed()-w.startsAt)
}

// Orderwire returns what has been on the air.
func (w *World) Orderwire() radio.Stats { return w.channel.Stats() }
