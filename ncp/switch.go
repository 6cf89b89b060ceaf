package ncp

import (
	"time"

	"rdrn/ncp/internal/group"
	"rdrn/ncp/internal/handoff"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

// switchRole is the role of a switch. It passes each input to the part that deals with
// other switches, or to the part that serves remotes, and decides nothing itself.
type switchRole struct {
	*local.Node
	group   *group.Group
	handoff *handoff.SwitchEnd
	// links is room that moved reuses.
	links []local.Link
}

func newSwitchRole(node *local.Node) role {
	g := group.New(node)
	return &switchRole{Node: node, group: g, handoff: handoff.NewSwitchEnd(node, g)}
}

func (s *switchRole) start(firstFixUTC time.Time) {
	s.Motion.Announce()
	s.group.Start(firstFixUTC, s.handoff)
}

// moved predicts the switch's own path anew if it has strayed by more than its
// shortest link can bear.
func (s *switchRole) moved() {
	toleranceM := s.Settings.PositionToleranceM
	s.links = s.appendLinks(s.links[:0])
	for _, l := range s.links {
		toleranceM = min(toleranceM, s.Settings.ToleranceM(s.RangeTo(l.PeerPath, s.Now)))
	}
	s.Motion.ToleranceM = toleranceM
	s.Motion.Judge(nil)
	if s.Motion.Strayed() {
		s.Motion.Predict()
		s.group.AimAll()
	}
}

func (s *switchRole) announce() { s.group.BeaconSoon() }

func (s *switchRole) tuned() {
	s.moved()
	s.handoff.UpdatePredictions()
}

func (s *switchRole) receive(d local.Datagram, p wire.Packet) {
	switch body := p.Body.(type) {
	case *wire.MyCall:
		s.group.OnMyCall(d, p, body)
	case *wire.NewSwitch:
		s.group.OnNewSwitch(d.From, p, body)
	case *wire.SwitchPos:
		s.group.OnSwitchPos(d.From, p, body)
	case *wire.Topology:
		s.group.OnTopology(d.From, p, body)
	case *wire.UserPos:
		s.handoff.OnUserPos(d.From, p, body)
	default:
		s.Drops["not for a switch"]++
	}
}

func (s *switchRole) tick() {
	s.Timers.Nodes = 1 + s.group.OtherSwitches() + s.handoff.KnownRemotes()
	s.group.Tick()
	s.handoff.Tick()
	s.group.TickBeacon()
}

func (s *switchRole) deadline() time.Time {
	return s.Earliest(s.group.Deadline(), s.handoff.Deadline())
}

func (s *switchRole) appendLinks(links []local.Link) []local.Link {
	return s.handoff.AppendLinks(s.group.AppendLinks(links))
}

// active is true of a link as soon as its beam is on the air, since a remote may
// arrive and send before its report does.
func (s *switchRole) active(l *local.Link) bool {
	_, onAir := s.Steering.OnAir(l.Peer)
	return l.InUse || onAir
}

func (s *switchRole) appendInterferers(paths []*wire.Path, peer string, ch wire.Channel) []*wire.Path {
	if ch.Backbone() {
		return s.group.AppendInterferers(paths, peer, ch)
	}
	return s.handoff.AppendInterferers(paths, peer, ch)
}

func (s *switchRole) rollbacks() steer.Rollbacks {
	return s.handoff.Rollbacks().Plus(s.Steering.Totals())
}

func (s *switchRole) describe(b *statusBuilder) {
	b.status.State = s.group.State()
	b.status.Master = s.group.Master()
	for _, p := range s.group.Peers() {
		b.addPeer(p)
	}
	for _, r := range s.handoff.Remotes() {
		peer := b.addPeer(r.Peer)
		peer.Remote = true
		peer.Switch = r.Report.Switch
		if r.Link != nil && r.Link.InUse && r.Report.Quality != wire.NoQuality {
			peer.Link.PeerSIR = new(float64(r.Report.Quality))
		}
		if r.Process != nil && s.Settings.VNC {
			b.addProcess("handoff "+r.Callsign, r.Process).ToleranceM = float64(r.Report.ToleranceM)
			b.addForecasts(r.Callsign, r.Path, r.SwitchAt)
			b.addNextChange(r.Callsign, r.Path, r.Report.Switch, r.SwitchAt)
		}
	}
}
