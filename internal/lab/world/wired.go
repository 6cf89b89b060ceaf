package world

import (
	"fmt"

	"rdrn/sim/wired"
)

func (w *World) startWired() (err error) {
	if len(w.scenario.Wired.Links) == 0 {
		return nil
	}
	cfg := w.scenario.Network(func(name string, packet []byte) {
		if site := w.byName[name]; site != nil {
			site.host.Wire(packet)
		} else if w.outside != nil {
			w.outside(packet)
		}
	})
	if w.taps.SCTP != nil {
		cfg.TraceSCTP = func(node int, sent bool, packet []byte) {
			w.taps.SCTP(w.Elapsed(), cfg.Nodes[node].Name, sent, packet)
		}
	}
	if w.taps.Wired != nil {
		cfg.Tap = func(link int, record []byte) { w.taps.Wired(w.kernel.Now(), w.scenario.Wired.Links[link], record) }
	}
	for i, n := range cfg.Nodes {
		if w.scenario.IsExternal(n.Name) {
			w.outsideIndex = i
		} else if n.Outside != nil {
			w.byName[n.Name].gateway = i
		}
	}
	w.wired, err = wired.New(w.kernel, cfg, w.start)
	if err != nil {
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

// Join connects the real world. It returns the function that takes the real world's packets.
func (w *World) Join(send func(packet []byte)) (input func(packet []byte)) {
	w.outside = send
	return func(packet []byte) { w.wired.Inject(w.outsideIndex, packet) }
}

// ResetPeaks begins the wired network's peaks afresh.
func (w *World) ResetPeaks() {
	if w.wired != nil {
		w.wired.ResetPeaks()
	}
}

// Wired returns the wired network's state, which is empty if there is none.
func (w *World) Wired() wired.Status {
	if w.wired == nil {
		return wired.Status{}
	}
	return w.wired.Status()
}
