package world

import (
	"math"
	"time"

	"rdrn/drivers/beamformer"
	"rdrn/internal/base/geo"
	"rdrn/internal/base/linkbudget"
	"rdrn/internal/config"
	"rdrn/sim/stack"
)

const (
	lightMPS = 299792458
	// sidelobeDB is a beam's gain well off its axis, relative to its gain on the axis.
	sidelobeDB = -25
	// interferenceLife is how long an estimate of a link's interference is reused.
	interferenceLife = 100 * time.Millisecond
)

// interference is the power that a receiver gets from other senders on one link, relative to its noise.
type interference struct {
	power       float64
	estimatedAt time.Time
}

// gainDB returns the gain of a beam toward a place. It is 3 dB down at the beam's edge.
func gainDB(b beamformer.Beam, from, to geo.Point) float64 {
	off := geo.Apart(b.AzimuthDeg, geo.Bearing(from, to)) / b.WidthDeg
	return max(sidelobeDB, -12*off*off)
}

// signalDB returns what one beam receives of another, relative to its noise.
func signalDB(out, in beamformer.Beam, from, to geo.Point, reachM float64) float64 {
	return linkbudget.OnAxisDB(geo.Distance(from, to), reachM) + gainDB(out, from, to) + gainDB(in, to, from)
}

// Radiate carries a datagram from the site's data radio to a peer. It arrives only if the
// beams that the two devices hold really join them, and with the bit errors that
// their range, pointing and interference call for. It may alter the datagram.
func (s *Site) Radiate(to string, datagram []byte) {
	w := s.world
	peer := w.byName[to]
	if peer == nil || !s.on {
		return
	}
	if w.taps.Data != nil {
		w.taps.Data(w.kernel.Now(), s.Callsign, to, datagram)
	}
	snrDB, joined := s.reaches(peer)
	if !joined {
		return
	}
	chance := s.noise
	if !w.scenario.Data.BitErrors {
		chance = nil
	}
	stack.Fade(datagram, snrDB, chance)
	flightS := geo.Distance(s.position(), peer.position()) / lightMPS
	peer.post(time.Duration(flightS*float64(time.Second)), 0, datagram, (*delivery).toBearer)
}

func (p *delivery) toBearer() { p.to.host.Bearer(p.data) }

// reaches reports whether a pair of beams joins the site to a peer, and gives
// the best pair's ratio of signal to noise and interference.
func (s *Site) reaches(peer *Site) (snrDB float64, joined bool) {
	here := s.position()
	there := peer.position()
	reachM := s.world.scenario.Beam.RangeM
	if s.Role == config.Switch && peer.Role == config.Switch {
		reachM = s.world.scenario.BackboneRangeM()
	}
	if geo.Distance(here, there) > reachM {
		return 0, false
	}
	snrDB = math.Inf(-1)
	var best [2]beamformer.Beam
	for _, out := range s.beams() {
		for _, in := range peer.beams() {
			if tuned(out, in) && covers(out, here, there) && covers(in, there, here) {
				if db := signalDB(out, in, here, there, reachM); db > snrDB {
					snrDB = db
					best = [2]beamformer.Beam{out, in}
					joined = true
				}
			}
		}
	}
	if !joined {
		return 0, false
	}
	return snrDB - 10*math.Log10(1+peer.interferenceOn(s, best, reachM)), true
}

// interferenceOn sums the power of the other nodes that send on a link's frequency and slot. A frequency
// pair keeps remotes and switches apart, so only those of the sender's role count.
func (s *Site) interferenceOn(sender *Site, link [2]beamformer.Beam, reachM float64) float64 {
	now := s.world.kernel.Now()
	i := s.interference[sender]
	if now.Sub(i.estimatedAt) < interferenceLife {
		return i.power
	}
	channel := link[1]
	here := s.position()
	channel.Slots &= link[0].Slots
	i = interference{estimatedAt: now}
	for _, other := range s.world.Sites {
		if other == s || other == sender || other.Role != sender.Role || channel.Frequency == anyFrequency {
			continue
		}
		for _, b := range other.beams() {
			if b.Frequency != anyFrequency && tuned(b, channel) {
				i.power += math.Pow(10, signalDB(b, channel, other.position(), here, reachM)/10)
			}
		}
	}
	s.interference[sender] = i
	return i.power
}
