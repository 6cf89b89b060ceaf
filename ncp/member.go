package ncp

import (
	"time"

	"rdrn/ncp/internal/wire"
)

// onNewSwitch answers an invitation, in any state: a switch follows the best
// master that asks, and never one that it would beat itself.
func (s *edgeSwitch) onNewSwitch(n *neighbour) {
	n.follows = n.rank
	master, _ := s.state.master()
	current := s.neighbours.get(master.Callsign)
	if s.rank.Beats(n.rank) || (current != nil && current != n && master.Beats(n.rank) && !current.watch.probing) {
		s.beaconSoon()
		return
	}
	if master == n.rank {
		s.sendPosition(n, false)
		return
	}
	if master == s.rank {
		s.beaconSoon() // so that its own members learn that it has stepped down
	}
	s.disband()
	s.sendPosition(n, false)
	// The inviter may have most of an election still to run.
	timer := s.now.Add(s.cfg.MyCallTimer + n.watch.patience(s.core) + s.cfg.Backbone.ComputeTime)
	s.enter(&joining{following: following{s: s, leader: n.rank}, timer: timer}, "I3", "answers NEWSWITCH from %s", n.name())
}

func (s *edgeSwitch) sendPosition(to *neighbour, probe bool) {
	s.send(to.name(), probe, &wire.SwitchPos{Start: s.rank.Start, MaxLinks: s.maxLinks(), Path: brief(s.self.current), Links: s.links()})
}

// following is what joining and member have in common.
type following struct {
	s      *edgeSwitch
	leader wire.Rank
	epoch  uint16
}

func (f *following) master() (wire.Rank, uint16) { return f.leader, f.epoch }

func (f *following) onSwitchPos(*neighbour, *wire.SwitchPos, bool) { f.s.beaconSoon() }

func (f *following) onMyCall(n *neighbour, _ *wire.MyCall) {
	s := f.s
	switch {
	case n.name() != f.leader.Callsign:
		if n.follows == n.rank && n.rank.Beats(f.leader) {
			s.beaconSoon() // so that the better master invites us
		}
	case n.rank != f.leader:
		s.elect("A3", "calls an election: master %s has restarted", n.name())
	case !n.standing():
		s.elect("A3", "calls an election: master %s now follows %s", n.name(), n.follows.Callsign)
	}
}

func (f *following) onTopology(n *neighbour, t *wire.Topology) {
	s := f.s
	if n.rank != f.leader || (f.epoch != 0 && int16(t.Epoch-f.epoch) < 0) {
		s.drops["stale topology"]++
		return
	}
	if t.Epoch == f.epoch {
		return
	}
	first := f.epoch == 0
	f.epoch = t.Epoch
	s.adopt(n.name(), t)
	if first {
		s.enter(&member{following: *f}, "I4", "joins master %s", n.name())
	} else {
		s.transition("A2", n.name(), "takes a new TOPOLOGY from %s", n.name())
	}
}

// watchLeader probes a silent master, and calls an election if it is lost.
func (f *following) watchLeader() (n *neighbour) {
	s := f.s
	n = s.neighbours.get(f.leader.Callsign)
	if n == nil || n.rank != f.leader {
		s.elect("A3", "calls an election: master %s has restarted", f.leader.Callsign)
		return nil
	}
	switch n.watch.check(s.core) {
	case probe:
		s.sendPosition(n, true)
	case lost:
		s.forget(n)
		s.elect("A3", "calls an election: master %s is silent", n.name())
		return nil
	case alive:
	}
	return n
}

// joining has answered NEWSWITCH, and waits for TOPOLOGY.
type joining struct {
	following
	timer time.Time
	tries int
}

func (*joining) String() string { return "joining" }

func (j *joining) tick() {
	s, n := j.s, j.watchLeader()
	if n == nil || !s.due(j.timer) {
		return
	}
	j.tries++
	if j.tries == maxInvitations {
		s.elect("I1", "calls again: no TOPOLOGY came from %s", n.name())
		return
	}
	j.timer = s.now.Add(n.watch.patience(s.core) + s.cfg.Backbone.ComputeTime)
	s.transition("I3", n.name(), "sends SWITCHPOS again: no TOPOLOGY came from %s", n.name())
	s.sendPosition(n, true)
}

// member is the Active state of a switch that is not master.
type member struct {
	following
}

func (*member) String() string { return "member" }

func (m *member) tick() { m.watchLeader() }
