package world

import (
	"slices"

	"rdrn/drivers/kiss"
	"rdrn/sim/radio"
)

const maxGuests = 16

// Guest is a TNC on the channel for a program that is not in the scenario. Its
// radio stands beside the scenario's first node.
type Guest struct {
	tnc    *kiss.TNC
	radio  *radio.Radio
	toHost func([]byte) // nil while it is free
}

// Admit returns a guest's TNC, or nil if all are taken. The TNC gives toHost its
// KISS bytes, which are valid only during the call.
func (w *World) Admit(toHost func([]byte)) *Guest {
	i := slices.IndexFunc(w.guests, func(g *Guest) bool { return g.toHost == nil })
	if i < 0 && len(w.guests) == maxGuests {
		return nil
	}
	if i < 0 {
		g := &Guest{}
		g.tnc, g.radio = w.channel.AttachTNC(w.Sites[0].position, kiss.TNCConfig{ToHost: func(data []byte) {
			if g.toHost != nil {
				g.toHost(data)
			}
		}})
		i = len(w.guests)
		w.guests = append(w.guests, g)
	}
	w.guests[i].toHost = toHost
	return w.guests[i]
}

// Write takes KISS bytes from the guest.
func (g *Guest) Write(data []byte) { g.tnc.Input(data) }

// Leave frees the TNC. Like a real one, it still sends what it was given.
func (g *Guest) Leave() { g.toHost = nil }
