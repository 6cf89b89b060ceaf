package world

import (
	"math/rand/v2"
	"time"

	"rdrn/drivers/beamformer"
	"rdrn/drivers/kiss"
	"rdrn/internal/base/geo"
	"rdrn/internal/config/track"
	"rdrn/internal/lab/scenario"
	"rdrn/internal/node"
	"rdrn/sim/radio"
)

// Site is the physical side of one node, whether switch or remote: where it truly is, and its devices.
type Site struct {
	scenario.Node
	// Link is measured only for a remote.
	Link Link

	world       *World
	host        Host
	on          bool
	gateway     int // a switch's index among the wired nodes
	cycles      int // counts the changes of power; bytes on a line do not outlive one
	steered     int // counts the changes of its antenna's beams
	topSpeedMPS float64
	tnc         *kiss.TNC
	radio       *radio.Radio
	antennas    []antenna
	allBeams    []beamformer.Beam // It is reused by beams.
	body        *body             // nil in the ideal world

	noFix           bool
	island          int // On the orderwire, it reaches only the sites that have the same number.
	fading, calling *rand.Rand
	noise           *rand.Rand
	interference    map[*Site]interference // by sender
	processed       time.Time              // when it has dealt with the frames heard so far
	busyUntil       time.Time              // when its calls end

	toDevice, toHost [node.Devices]time.Duration // when each line is next free

	located time.Duration // when place was worked out
	place   geo.Point
}

func newSite(w *World, n scenario.Node) *Site {
	s := &Site{Node: n, world: w, place: n.Path.At(0), topSpeedMPS: track.TopSpeed(n.Path), antennas: w.newAntennas(n)}
	s.tnc, s.radio = w.channel.AttachTNC(s.position, kiss.TNCConfig{ToHost: func(data []byte) { s.reply(node.TNC, data) }})
	s.radio.SetPower(false)
	// Each site has random streams of its own.
	stream := func(number uint64) *rand.Rand {
		return rand.New(rand.NewPCG(w.scenario.Seed, uint64(len(w.Sites))<<32|number<<20))
	}
	s.fading = stream(1)
	s.calling = stream(2)
	s.noise = stream(3)
	if w.scenario.World.Physical {
		s.body = newBody(s, w.ground, stream(4), stream(5))
	}
	s.interference = map[*Site]interference{}
	o := w.scenario.Orderwire
	if o.LossByType != (scenario.ByType[float64]{}) || o.PacketTime != (scenario.ByType[time.Duration]{}) {
		s.radio.Intercept(s.hear)
	}
	return s
}

func (s *Site) position() geo.Point {
	if elapsed := s.world.Elapsed(); elapsed != s.located {
		s.located = elapsed
		s.place = s.Path.At(elapsed)
	}
	return s.place
}

// beams returns what all the site's antennas radiate. The result is valid until the next call.
func (s *Site) beams() []beamformer.Beam {
	if !s.on {
		return nil
	}
	now := s.world.kernel.Now()
	if len(s.antennas) == 1 {
		return s.antennas[0].Beams(now)
	}
	s.allBeams = s.allBeams[:0]
	for _, a := range s.antennas {
		s.allBeams = append(s.allBeams, a.Beams(now)...)
	}
	return s.allBeams
}

// holds reports whether the site is sure to keep its beams until a time, unless it is steered.
func (s *Site) holds(until time.Time) bool {
	return len(s.antennas) == 1 && s.antennas[0].holds(until)
}

func (s *Site) setIsland(number int) {
	s.island = number
	s.radio.SetIsland(number)
}

func (s *Site) power(on bool) {
	if on == s.on {
		return
	}
	s.on = on
	s.cycles++
	s.steered++
	s.radio.SetPower(on)
	for _, a := range s.antennas {
		a.powerCycle(s.world.kernel.Now())
	}
	s.host.Power(on)
}
