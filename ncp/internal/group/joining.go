package group

import (
	"time"

	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/wire"
)

// joining is the state of a switch that has answered NEWSWITCH, and waits for TOPOLOGY.
type joining struct {
	follower
	retryAt  time.Time
	timeouts int
}

// answerInvitation takes NEWSWITCH, in any state. A switch follows the best
// master that invites it, and never one that it would beat itself.
func (g *Group) answerInvitation(p *peer) {
	p.follows = p.rank
	if g.rank.Beats(p.rank) || g.followsBetterThan(p) {
		// The beacon tells the sender why it gets no answer.
		g.BeaconSoon()
		return
	}
	masterRank, _ := g.state.following()
	if masterRank == p.rank {
		g.Send(p.Callsign(), g.switchPos())
		return
	}
	if masterRank == g.rank {
		// Our own members must learn that we have stepped down.
		g.BeaconSoon()
	}
	g.disband()
	g.Send(p.Callsign(), g.switchPos())
	next := &joining{
		follower: follower{Group: g, master: p.rank},
		retryAt:  g.Now.Add(g.Timers.FirstTopologyWait(p.watch.Digipeaters())),
	}
	g.enter(next, "I3", "answers NEWSWITCH from %s", p.Callsign())
}

// followsBetterThan reports whether our master beats a switch, and has not fallen silent.
func (g *Group) followsBetterThan(p *peer) bool {
	rank, _ := g.state.following()
	current := g.switches.Get(rank.Callsign)
	return current != nil && current != p && rank.Beats(p.rank) && !current.watch.InDoubt()
}

func (g *Group) switchPos() *wire.SwitchPos {
	return &wire.SwitchPos{
		Start:    g.rank.Start,
		MaxLinks: g.maxLinks(),
		Path:     g.Motion.Current.Trimmed(),
		Links:    g.farEnds(),
	}
}

func (*joining) String() string { return "joining" }

func (j *joining) tick() {
	p := j.watchMaster()
	if p == nil || !j.Due(j.retryAt) {
		return
	}
	j.TickAgain()
	j.timeouts++
	if j.timeouts == ncpparam.MaxInvitations {
		j.elect("I1", "calls again: no TOPOLOGY came from %s", p.Callsign())
		return
	}
	j.retryAt = j.Now.Add(j.Timers.TopologyWait(p.watch.Digipeaters()))
	j.LogStep("I3", p.Callsign(), "sends SWITCHPOS again: no TOPOLOGY came from %s", p.Callsign())
	j.Probe(p.Callsign(), j.switchPos())
}

func (j *joining) deadline() time.Time { return j.Earliest(j.masterDeadline(), j.retryAt) }
