package group

import (
	"slices"
	"time"

	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/wire"
)

// electing is the Initialization state of thesis Table 2.3. A switch calls at
// the start of each round. After one round the best switch invites the others,
// and after two it is master.
type electing struct {
	*Group
	began       time.Time
	roundLength time.Duration
	roundsDone  int
	roundEnd    time.Time
}

// elect begins an election. Elections that keep failing have ever longer rounds,
// so that they cannot go on for ever.
func (g *Group) elect(label, format string, args ...any) {
	g.disband()
	_, wasMember := g.state.(*member)
	if wasMember && g.Now.Sub(g.entered) > g.Timers.KeepAlive() {
		// The last election's result lasted, so that election did not fail.
		g.round = local.BackOff{}
	}
	length := g.round.Next(g.Now, g.Settings.MyCallTimer, g.Timers.LongestRound())
	g.enter(&electing{Group: g, began: g.Now, roundLength: length, roundEnd: g.Now.Add(length)}, label, format, args...)
	g.BeaconSoon()
}

func (*electing) String() string { return "electing" }

func (*electing) following() (wire.Rank, uint16) { return wire.Rank{}, 0 }

func (e *electing) onMyCall(p *peer, _ *wire.MyCall) {
	if e.timeToInvite() && !e.outranked() {
		e.invite(p, "I2")
	}
}

func (e *electing) onSwitchPos(p *peer, b *wire.SwitchPos, _ bool) {
	switch {
	case p.invited():
		p.admit(b)
	case !p.member:
		// The sender takes us for its master, and the beacon tells it that we are not.
		e.BeaconSoon()
	}
}

func (e *electing) onTopology(*peer, *wire.Topology) { e.dropTopology() }

func (e *electing) tick() {
	if e.Due(e.roundEnd) {
		e.endRound()
	}
	e.sendInvitations()
}

func (e *electing) deadline() time.Time { return e.Earliest(e.roundEnd, e.invitationDeadline()) }

func (e *electing) endRound() {
	e.TickAgain()
	e.roundsDone++
	e.roundEnd = e.Now.Add(e.roundLength)
	winning := !e.outranked() || e.roundsDone >= ncpparam.MaxElectionRounds
	if winning && e.timeToInvite() {
		// The invited switches allow for one plain round, however long ours have grown.
		e.roundEnd = e.Now.Add(e.Settings.MyCallTimer)
		for _, p := range e.switches.All() {
			if e.takesPart(p) {
				e.invite(p, "I2")
			}
		}
	}
	if winning && e.roundsDone >= ncpparam.ElectionRounds {
		e.becomeMaster()
		return
	}
	e.LogStep("I1", "", "calls MYCALL again: round %d of the election has ended", e.roundsDone)
	e.BeaconSoon()
}

// timeToInvite reports whether the best switch may begin to invite. Among many it
// may well have missed a better one in the first round, so it waits for the second.
func (e *electing) timeToInvite() bool {
	return e.roundsDone > 1 || (e.roundsDone == 1 && e.Timers.Nodes < ncpparam.ManySwitches)
}

// awaitsInvitation reports whether a better switch should be inviting us in this round.
func (e *electing) awaitsInvitation() bool {
	return e.roundsDone == 1 && e.timeToInvite() && e.outranked()
}

// takesPart reports whether a switch has been heard lately enough to count in this election.
func (e *electing) takesPart(p *peer) bool {
	return !p.heard.Before(e.began.Add(-e.roundLength)) && e.StillToCome(p.watch.Deadline())
}

// outranked reports whether a better switch may become master. One that follows
// another master does not count, since that master may be out of our range.
func (e *electing) outranked() bool {
	return slices.ContainsFunc(e.switches.All(), func(p *peer) bool {
		return p.rank.Beats(e.rank) && e.takesPart(p) && p.mayBeMaster()
	})
}
