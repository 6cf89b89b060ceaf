package manager

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/config"
	"rdrn/internal/manager/netstate"
	"rdrn/mib"
)

const (
	maxTracks = 4096
	// forgetAfter is how long a node that is not polled stays on the map with no news.
	forgetAfter = 2 * time.Minute
)

func (m *Manager) find(callsign string) (int, bool) {
	return slices.BinarySearchFunc(m.tracks, callsign, func(t *track, callsign string) int { return cmp.Compare(t.callsign, callsign) })
}

// track finds or adds a node; nil if there is no room.
func (m *Manager) track(callsign, role string) *track {
	i, found := m.find(callsign)
	if !found {
		if len(m.tracks) >= maxTracks {
			return nil
		}
		m.tracks = slices.Insert(m.tracks, i, newTrack(callsign, m.settings.Lookahead, m.cfg.VNC.ToleranceM))
	}
	m.tracks[i].role = config.Role(role)
	return m.tracks[i]
}

func (m *Manager) forget(now time.Time) {
	m.tracks = slices.DeleteFunc(m.tracks, func(t *track) bool { return t.direct == nil && !m.current(t) && now.Sub(t.told) > forgetAfter })
}

// NodeAnswered reports the poll of a node: what it said at a time, and the bits that it cost.
func (m *Manager) NodeAnswered(now time.Time, i int, s mib.Snapshot, bits int) {
	t := m.answered(now, i, bits)
	was := t.node
	if was != nil && was.Callsign != s.Callsign {
		// Another node has taken over the address.
		if old, found := m.find(was.Callsign); found && m.tracks[old].direct == t {
			m.tracks[old].direct = nil
		}
		t.node = nil
		was = nil
	}
	self := m.track(s.Callsign, s.Role)
	if self == nil {
		t.problem = fmt.Sprintf("there are more than %d nodes", maxTracks)
		return
	}
	if other := self.direct; other != nil && other != t && m.live(other) {
		t.node = nil
		t.problem = fmt.Sprintf("it is %s, and so is %s", s.Callsign, other.address)
		t.pace.Observe(now, 0)
		return
	}
	self.direct = t
	t.node = &s
	t.name = s.Callsign
	t.measure(was, m.utc(now))

	worst := m.tell(now, t, self, s.Fix, s.Switch)
	for _, p := range s.Peers {
		if peer := m.track(p.Callsign, p.Role); peer != nil && m.hearsay(t, peer, p) {
			fix := &mib.Fix{Position: p.Position, SpeedMPS: p.SpeedMPS, CourseDeg: p.CourseDeg}
			worst = max(worst, m.tell(now, t, peer, fix, servingOf(s, p)))
		}
	}
	// A switch that has given up a remote says no more of it.
	for _, peer := range m.tracks {
		if peer.source == t && peer.told.Before(now) && peer.serving == s.Callsign {
			peer.serving = ""
		}
	}
	// No track foresees a change of state or of beams, so one counts as an error.
	if was != nil && !alike(*was, s) {
		worst = max(worst, 2)
	}
	t.pace.Observe(now, worst)
}

// servingOf returns a remote's switch, as another node knows it.
func servingOf(s mib.Snapshot, p mib.Peer) string {
	if p.Role == string(config.Remote) && p.Link != nil && p.Link.Active {
		return s.Callsign
	}
	return p.Switch
}

// hearsay reports whether to take a node's word about a peer: only if the peer
// cannot be asked, and then from one source, its own switch by preference.
func (m *Manager) hearsay(from *target, peer *track, p mib.Peer) bool {
	if d := peer.direct; d != nil && m.live(d) {
		return false
	}
	return peer.source == nil || peer.source == from || servingOf(*from.node, p) == from.node.Callsign || !m.current(peer)
}

// current reports whether a track's source is live, and told of it in its last answer.
func (m *Manager) current(t *track) bool {
	return t.source != nil && m.live(t.source) && !t.told.Before(t.source.heard)
}

// foreseen reports whether a track has a forecast that still holds.
func (m *Manager) foreseen(now time.Time, t *track) bool {
	return t.fix != nil && !t.blind && m.current(t) && now.Before(t.ahead.end())
}

// unable reports whether a node has said that it can take no part in a link.
func (m *Manager) unable(callsign string) bool {
	i, found := m.find(callsign)
	return found && m.tracks[i].direct != nil && m.live(m.tracks[i].direct) && !able(m.tracks[i].direct.node)
}

// serving returns a remote's switch. It has none if that is out of service, though it may not know so yet.
func (m *Manager) serving(t *track) string {
	if m.unable(t.serving) {
		return ""
	}
	return t.serving
}

// tell gives a track the news from a target, and returns its error ratio.
func (m *Manager) tell(now time.Time, from *target, t *track, fix *mib.Fix, serving string) float64 {
	t.source = from
	t.told = now
	t.serving = serving
	t.blind = fix == nil
	if t.blind {
		return 0
	}
	_, most := m.bounds(from)
	reach := m.horizon() + m.outlookLife() + max(most, from.period)
	return t.verify(now, *fix, from.node.Predictions, from.node.Time.Sub(now), m.settings.Lookahead, reach)
}

func alike(a, b mib.Snapshot) bool {
	sameBeam := func(x, y mib.Beam) bool { return geo.Apart(x.AzimuthDeg, y.AzimuthDeg) < 0.1 }
	return a.State == b.State && a.Master == b.Master && a.Switch == b.Switch && slices.EqualFunc(a.Beams, b.Beams, sameBeam)
}

// measure notes a node's share of the orderwire, and how far ahead it has worked.
func (t *target) measure(was *mib.Snapshot, utc time.Time) {
	s := t.node
	t.airShare = 0
	if was != nil && s.Uptime > was.Uptime && s.Counters.Airtime >= was.Counters.Airtime {
		t.airShare = float64(s.Counters.Airtime-was.Counters.Airtime) / float64(s.Uptime-was.Uptime)
	}
	var lead time.Duration
	for _, p := range s.Processes {
		if !s.Time.IsZero() {
			lead = max(lead, p.LVT.Sub(s.Time))
		}
	}
	// A rollback is redone in an instant, so no poll sees it. It is drawn just before the one that counts it.
	if was != nil && s.Counters.Tolerance > was.Counters.Tolerance {
		t.lead = keep(t.lead, netstate.Sample{Time: utc.Add(-time.Second / 20)}, maxSamples)
	}
	t.lead = keep(t.lead, netstate.Sample{Time: utc, Value: lead.Round(time.Second / 10).Seconds()}, maxSamples)
}
