package ncp

import (
	"slices"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

// trunk is one of this switch's backbone links.
type trunk struct {
	peer      string
	frequency uint8 // of the backbone's own, which are numbered after the remotes'
	from      time.Time
	until     time.Time // zero while the topology has it
	// retune, if not zero, is when the frequency becomes next.
	retune time.Time
	next   uint8
}

func (s *edgeSwitch) trunkChannel(frequency uint8) wire.Channel {
	return wire.Channel{Frequency: uint8(s.cfg.Frequencies) + frequency, Slot: wire.AllSlots}
}

// maxLinks is how many backbone links this switch can have. They get at most
// half its beams, so an antenna with one beam serves a remote.
func (s *edgeSwitch) maxLinks() uint8 { return uint8(min(s.cfg.Backbone.MaxLinks, s.capacity/2)) }

// rewire brings the trunks into line with a topology. One that the topology
// keeps is not touched, and the rest change at its time. A predicted topology
// needs no anti-message: the next one overrules whatever has not yet happened.
func (s *edgeSwitch) rewire(t *wire.Topology) {
	wanted := map[string]uint8{}
	for _, l := range t.Links {
		a := t.Sites[l.A].Callsign
		b := t.Sites[l.B].Callsign
		if a == s.cfg.Callsign {
			wanted[b] = l.Frequency
		} else if b == s.cfg.Callsign {
			wanted[a] = l.Frequency
		}
	}
	for _, k := range s.trunks {
		frequency, kept := wanted[k.peer]
		delete(wanted, k.peer)
		k.retune = time.Time{}
		switch {
		case kept && k.from.After(s.now):
			k.frequency = frequency
			k.from = t.At
			k.until = time.Time{}
		case kept:
			k.until = time.Time{}
			if frequency != k.frequency {
				k.retune = t.At
				k.next = frequency
			}
		case k.from.After(s.now):
			k.until = s.now
		case s.listed(k.peer):
			k.until = t.At
		default:
			// The peer may only be slow to join a new master.
			k.until = deadline.Sooner(k.until, s.now.Add(s.keepAlive()+2*s.patience()))
		}
	}
	for _, row := range t.Sites {
		if frequency, added := wanted[row.Callsign]; added && len(s.trunks) < 3*wire.MaxLinks {
			s.trunks = append(s.trunks, &trunk{peer: row.Callsign, frequency: frequency, from: t.At})
		}
	}
	s.tendTrunks()
	s.aimTrunks()
}

func (s *edgeSwitch) tendTrunks() {
	s.trunks = slices.DeleteFunc(s.trunks, func(k *trunk) bool {
		if s.due(k.until) || s.neighbours.get(k.peer) == nil {
			s.steering.Drop(s.now, k.peer)
			return true
		}
		if s.due(k.retune) {
			k.frequency = k.next
			k.retune = time.Time{}
			s.aimTrunk(k)
		}
		return false
	})
}

func (s *edgeSwitch) aimTrunk(k *trunk) {
	if n := s.neighbours.get(k.peer); n != nil {
		s.steering.Track(s.now, k.peer, steer.Link{Self: s.self.current, Peer: n.path, Channel: s.trunkChannel(k.frequency), From: k.from, Until: k.until})
	}
}

func (s *edgeSwitch) aimTrunks() {
	for _, k := range s.trunks {
		s.aimTrunk(k)
	}
}

func (s *edgeSwitch) trunkTo(peer string) *trunk {
	if i := slices.IndexFunc(s.trunks, func(k *trunk) bool { return k.peer == peer }); i >= 0 {
		return s.trunks[i]
	}
	return nil
}

// links lists the trunks in use, for a master to keep.
func (s *edgeSwitch) links() (links []wire.Neighbour) {
	for _, k := range s.trunks {
		if !k.from.After(s.now) && len(links) < wire.MaxLinks {
			links = append(links, wire.Neighbour{Callsign: k.peer, Frequency: k.frequency})
		}
	}
	return links
}

// interferers implements surroundings: for a trunk, the ends of other links on
// its frequency; for a remote, other switches' remotes on its channel.
func (s *edgeSwitch) interferers(peer string, ch wire.Channel) (found []mover) {
	if ch.Slot != wire.AllSlots {
		for _, c := range s.clients.rows {
			if c.report.Channel == ch && s.foreign(c) && c.callsign != peer {
				found = append(found, c)
			}
		}
		return found
	}
	for _, l := range s.topology.Links {
		for _, end := range [...]uint8{l.A, l.B} {
			if n := s.neighbours.get(s.topology.Sites[end].Callsign); s.trunkChannel(l.Frequency) == ch && n != nil && n.name() != peer {
				found = append(found, n)
			}
		}
	}
	return found
}

func (s *edgeSwitch) changes() uint64 { return s.clients.changes + s.neighbours.changes }

func (s *edgeSwitch) foreign(c *client) bool {
	return c.report.Switch != "" && c.report.Switch != s.cfg.Callsign
}
