package group

import (
	"time"

	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/wire"
)

// membership is what a master, or a switch about to be one, keeps of another switch.
type membership struct {
	member bool

	// invitationDue is when NEWSWITCH is next to be sent. It is zero unless the
	// switch is being invited.
	invitationDue time.Time
	invitations   int
	// invitationLabel is the label, in thesis Table 2.3, of the step that invites it.
	invitationLabel string

	// topologyDue is when the switch is next to be sent the topology, or zero.
	topologyDue  time.Time
	topologySent time.Time
	// oldLinks are the backbone links that it had when it joined, which the next plan should keep.
	oldLinks []wire.FarEnd
}

func (m *membership) invited() bool { return !m.invitationDue.IsZero() }

// admit makes a switch a member, on its SWITCHPOS.
func (m *membership) admit(b *wire.SwitchPos) {
	m.member = true
	m.invitationDue = time.Time{}
	m.oldLinks = b.Links
}

// invite queues an invitation to a switch, if it should be in our group and is not.
func (g *Group) invite(p *peer, label string) {
	if p.member || p.invited() || p.rank.Beats(g.rank) || g.hasBetterMaster(p) {
		return
	}
	p.invitations = 0
	p.invitationLabel = label
	p.invitationDue = g.Now
}

// hasBetterMaster reports whether a switch follows a better master than we would be.
func (g *Group) hasBetterMaster(p *peer) bool { return !p.mayBeMaster() && p.follows.Beats(g.rank) }

// sendInvitations sends the invitations that are due, with a gap after each.
func (g *Group) sendInvitations() {
	for _, p := range g.switches.All() {
		switch {
		case !g.Due(p.invitationDue):
		case p.invitations == ncpparam.MaxInvitations || g.hasBetterMaster(p):
			p.invitationDue = time.Time{}
		case !g.StillToCome(g.nextInvitation):
			g.sendInvitation(p)
		}
	}
}

func (g *Group) sendInvitation(p *peer) {
	p.invitations++
	p.invitationDue = g.Now.Add(g.patienceFor(p))
	g.nextInvitation = g.Now.Add(g.Timers.InvitationGap())
	g.TickAgain()
	g.Send(p.Callsign(), &wire.NewSwitch{Start: g.rank.Start})

	why := "on its MYCALL"
	if p.invitations > 1 {
		why = "again: no SWITCHPOS came"
	}
	g.LogStep(p.invitationLabel, p.Callsign(), "sends %s NEWSWITCH %s", p.Callsign(), why)
}

// invitationDeadline returns when sendInvitations next has work.
func (g *Group) invitationDeadline() time.Time {
	var next time.Time
	for _, p := range g.switches.All() {
		if g.Due(p.invitationDue) {
			next = g.Earliest(next, g.nextInvitation)
		} else if p.invited() {
			next = g.Earliest(next, p.invitationDue)
		}
	}
	return next
}

// disband forgets whom this switch had invited or admitted.
func (g *Group) disband() {
	for _, p := range g.switches.All() {
		if p.invited() {
			g.Abandon(p.Callsign())
		}
		p.membership = membership{}
	}
}
