package world

import (
	"fmt"

	"rdrn/sim/wired"
)

func (w *World) startWired() (err error) {
	if len(w.scenario.Wired.Links) == 0 {
		return nil
	}
	cfg := w.scenario.Network(func(callsign string, packet []byte) { w.byName[callsign].host.Wire(packet) })
	if w.taps.Wired != nil {
		cfg.Tap = func(link int, record []byte) { w.taps.Wired(w.kernel.Now(), w.scenario.Wired.Links[link], record) }
	}
	for i, n := range cfg.Nodes {
		if n.Outside != nil {
			w.byName[n.Name].gateway = i
		}
	}
	if w.wired, err = wired.New(w.kernel, cfg, w.start); err != nil {
		return fmt.Errorf("building the wired network: %w", err)
	}
	return nil
}

// Wire carries an IP packet from a switch to its wired network.
func (s *Site) Wire(packet []byte) {
	if s.world.wired != nil && s.on {
		s.world.wired.Inject(s.gateway, packet)
	}
}

// Wired returns the wired network's state, which is empty if there is none.
func (w *World) Wired() wired.Status {
	if w.wired == nil {
		return wired.Status{}
	}
	return w.wired.Status()
}
