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

// voidFix is what a receiver says when it cannot see the sky.
const voidFix = "$GPRMC,,V,,,,,,,,,,N*53\r\n"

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
	antenna     antenna

	noFix           bool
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
	s := &Site{Node: n, world: w, place: n.Path.At(0), topSpeedMPS: track.TopSpeed(n.Path), antenna: newAntenna(w.scenario, n)}
	s.tnc, s.radio = w.channel.AttachTNC(s.position, kiss.TNCConfig{ToHost: func(data []byte) { s.reply(node.TNC, data) }})
	s.radio.SetPower(false)
	stream := uint64(len(w.Sites)) << 32
	// Each site has three random streams of its own.
	s.fading = rand.New(rand.NewPCG(w.scenario.Seed, stream|1<<20))
	s.calling = rand.New(rand.NewPCG(w.scenario.Seed, stream|2<<20))
	s.noise = rand.New(rand.NewPCG(w.scenario.Seed, stream|3<<20))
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

func (s *Site) beams() []beamformer.Beam {
	if !s.on {
		return nil
	}
	return s.antenna.Beams(s.world.kernel.Now())
}

func (s *Site) power(on bool) {
	if on == s.on {
		return
	}
	s.on = on
	s.cycles++
	s.steered++
	s.radio.SetPower(on)
	s.antenna.powerCycle(s.world.kernel.Now())
	s.host.Power(on)
}

// sendFix sends the GPS receiver's sentences for this second.
func (s *Site) sendFix() {
	w := s.world
	if s.on && s.noFix {
		s.reply(node.GPS, []byte(voidFix))
	} else if s.on {
		w.sentences = track.AppendEpoch(w.sentences[:0], s.Path, w.Elapsed(), w.kernel.Now())
		s.reply(node.GPS, w.sentences)
	}
}
