package world

import (
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/lab/propagation"
	"rdrn/sim/stack"
)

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
	snrDB, joined := w.model.reaches(s, peer)
	if !joined {
		return
	}
	chance := s.noise
	if !w.scenario.Data.BitErrors {
		chance = nil
	}
	stack.Fade(datagram, snrDB, chance)
	flightS := geo.Distance(s.position(), peer.position()) / propagation.LightMPS
	peer.post(time.Duration(flightS*float64(time.Second)), 0, datagram, (*delivery).toBearer)
}

func (p *delivery) toBearer() { p.to.host.Bearer(p.data) }
