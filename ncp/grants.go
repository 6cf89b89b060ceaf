package ncp

import (
	"maps"
	"slices"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/geo"
	"rdrn/internal/base/linkbudget"
	"rdrn/ncp/internal/wire"
)

// Grant is a link that the node has or expects, for the layers above. Its times are on the steady clock.
type Grant struct {
	Peer            string
	Backbone        bool
	Frequency, Slot int
	// Active says that the antenna has been on it, and is meant to be still.
	Active bool
	// From is when it is to begin. Due is when it is needed: the same if that
	// was predicted, and otherwise when the switch found that it already was.
	From, Due time.Time
	// These are for the later of From and now. SNR, in dB, is by range alone.
	AzimuthDeg, RangeM, SNR float64
	// VCIs holds, on a remote, the circuits that must change their VCI on this link.
	VCIs map[uint16]uint16
}

// Grants appends the node's links. It fires no timer.
func (n *Node) Grants(now time.Time, to []Grant) []Grant {
	if !n.c.started {
		return to
	}
	n.c.now = now
	return n.role.grants(to)
}

func (c *core) grantTo(peer string, path wire.Path, ch wire.Channel, from time.Time, active bool) Grant {
	t := deadline.Later(from, c.now)
	here := c.self.at(t)
	there := path.At(t)
	g := Grant{
		Peer: peer, Backbone: ch.Slot == wire.AllSlots, Frequency: int(ch.Frequency), Slot: int(ch.Slot), Active: active,
		From: from, Due: from, AzimuthDeg: geo.Bearing(here, there), RangeM: geo.Distance(here, there),
	}
	reachM := c.cfg.BeamRangeM
	if g.Backbone {
		reachM = c.cfg.Backbone.RangeM
	}
	g.SNR = linkbudget.OnAxisDB(g.RangeM, reachM)
	return g
}

func (r *remote) grants(to []Grant) []Grant {
	for _, l := range [...]*uplink{r.link, r.next} {
		if l != nil {
			g := r.grantTo(l.callsign, l.path, l.channel, l.from, l == r.link)
			g.Due = l.due
			g.VCIs = l.vcis
			to = append(to, g)
		}
	}
	return to
}

func (s *edgeSwitch) grants(to []Grant) []Grant {
	for _, k := range s.trunks {
		if n := s.neighbours.get(k.peer); n != nil {
			_, onAir := s.steering.OnAir(k.peer)
			to = append(to, s.grantTo(k.peer, n.path, s.trunkChannel(k.frequency), k.from, onAir))
		}
	}
	for _, c := range s.clients.rows {
		if l := c.lease; l != nil {
			_, onAir := s.steering.OnAir(c.callsign)
			to = append(to, s.grantTo(c.callsign, c.report.Path, l.channel, l.at, l.taken || onAir))
		}
	}
	return to
}

// ReplaceVCIs has a switch tell a remote that is yet to arrive, by HANDOFF, which
// of its VCIs must change and to what (thesis §2.8.8). Changes that come close
// together share one packet.
func (n *Node) ReplaceVCIs(now time.Time, remote string, vcis map[uint16]uint16) {
	s, isSwitch := n.role.(*edgeSwitch)
	n.c.now = now
	if !isSwitch {
		return
	}
	if c := s.clients.get(remote); c != nil && c.lease != nil {
		l := c.lease
		l.vcis = nil
		l.retellAt = deadline.Sooner(l.retellAt, now.Add(s.cfg.PacketTime))
		for _, was := range slices.Sorted(maps.Keys(vcis))[:min(len(vcis), wire.MaxVCIs)] {
			l.vcis = append(l.vcis, wire.Replacement{Was: was, Is: vcis[was]})
		}
	}
	n.settle()
}

// retell sends a grant again for the sake of its VCIs, if it can still arrive in time.
func (s *edgeSwitch) retell(c *client) {
	if l := c.lease; l != nil && s.due(l.retellAt) {
		l.retellAt = time.Time{}
		if !l.taken && s.now.Add(s.delivery()).Before(l.at) {
			s.send(c.callsign, false, s.grant(c))
		}
	}
}

// DeriveKeys returns keys for another purpose, one from each network key that is
// accepted now. The first is from the one in force.
func (n *Node) DeriveKeys(now time.Time, purpose string) [][]byte {
	return n.c.endpoint.Derive(now, purpose)
}
