package handoff

import (
	"fmt"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

// link is a channel that a switch has granted to this remote.
type link struct {
	to      *heardSwitch
	channel wire.Channel
	// moveAt is when the remote is to move to it.
	moveAt time.Time
	// due is when it was needed. Unless it was predicted, that is when the switch offered it.
	due       time.Time
	predicted bool
	// vcis maps each circuit's old VCI to its new one.
	vcis map[uint16]uint16
}

func newLink(to *heardSwitch, grant *wire.Handoff, sent time.Time) *link {
	l := &link{to: to, channel: grant.Channel, moveAt: grant.At, due: sent, vcis: map[uint16]uint16{}}
	if grant.Action == wire.Predicted {
		l.predicted = true
		l.due = grant.At
	}
	for _, vci := range grant.VCIs {
		l.vcis[vci.Was] = vci.Is
	}
	return l
}

func (r *RemoteEnd) fromServing(n news) bool { return r.link != nil && r.link.to.callsign == n.from }

func (r *RemoteEnd) fromNext(n news) bool { return r.next != nil && r.next.to.callsign == n.from }

func (r *RemoteEnd) fromServingOrNext(n news) bool { return r.fromServing(n) || r.fromNext(n) }

func (r *RemoteEnd) fromNearest(n news) bool {
	nearest, _ := r.nearestSwitch()
	return nearest == n.from
}

func (r *RemoteEnd) isNewChannel(n news) bool {
	return r.fromServing(n) && n.offer.channel != r.link.channel
}

func (r *RemoteEnd) isLateWithdrawal(n news) bool {
	return r.fromServing(n) && n.handoff.Action == wire.Withdraw
}

func (r *RemoteEnd) isOutOfRange(news) bool {
	return r.RangeTo(&r.link.to.path, r.Now) > r.Settings.BeamRangeM
}

func (r *RemoteEnd) isInBlindArc(news) bool { return r.BlindTo(&r.link.to.path) }

func (r *RemoteEnd) beatsLink(n news) bool { return r.beats(n.offer, r.link) }

func (r *RemoteEnd) beatsLinkAndOffer(n news) bool { return r.beatsLink(n) && r.beats(n.offer, r.next) }

// beats reports whether an offer can be used, and is better than a link at the
// offer's time. Any such offer beats no link, and a link whose switch is silent.
func (r *RemoteEnd) beats(offer, l *link) bool {
	at := deadline.Later(offer.moveAt, r.Now)
	rangeM := r.RangeTo(&offer.to.path, at)
	if rangeM > r.Settings.BeamRangeM || r.BlindTo(&offer.to.path) {
		return false
	}
	return l == nil || l.to.watch.InDoubt() || rangeM < r.RangeTo(&l.to.path, at)
}

// accept prepares the beam for an offer. The remote sends no answer now: its
// reports name the next switch, and it reports at once when it has moved.
func (r *RemoteEnd) accept(n news) {
	r.next = n.offer
	r.nextReport = deadline.Sooner(r.nextReport, r.NextBroadcast)
	r.Log(local.Event{Kind: local.EventOffer, Peer: n.from, Label: "A2", Routine: true},
		"accepts %v at %s %s", n.offer.channel, n.from, r.FromNow(n.offer.moveAt))
	r.aim()
}

func (r *RemoteEnd) replaceOffer(n news) {
	r.Steering.Drop(r.Now, r.next.to.callsign)
	r.accept(n)
}

func (r *RemoteEnd) updateOffer(n news) {
	if !n.offer.predicted {
		// A repeated grant must not hide how long the link has been needed.
		n.offer.due = deadline.Sooner(n.offer.due, r.next.due)
	}
	r.next = n.offer
	r.aim()
}

func (r *RemoteEnd) countIgnored(news) { r.Drops["offer no better"]++ }

func (r *RemoteEnd) keepLink(news) { r.aim() }

func (r *RemoteEnd) changeChannel(n news) {
	r.link.channel = n.offer.channel
	r.reportNow(n)
	r.aim()
}

func (r *RemoteEnd) cancelOffer(n news) {
	r.Log(local.Event{Kind: local.EventOffer, Peer: n.from, Routine: true}, "cancels its handoff to %s", n.from)
	r.giveUpNext(n)
}

func (r *RemoteEnd) giveUpNext(n news) {
	r.Steering.Drop(r.Now, n.from)
	r.next = nil
	r.aim()
}

func (r *RemoteEnd) giveUpServing(n news) {
	r.Abandon(n.from)
	r.endLink("it is silent")
}

// endLinkBecause returns an action that ends the link, with a reason for the log.
func endLinkBecause(why string) func(*RemoteEnd, news) {
	return func(r *RemoteEnd, _ news) { r.endLink(why) }
}

func (r *RemoteEnd) endLink(why string) {
	callsign := r.link.to.callsign
	r.Log(local.Event{Kind: local.EventDetached, Peer: callsign}, "has no link to %s: %s", callsign, why)
	r.Steering.Drop(r.Now, callsign)
	r.link = nil
	r.restartCalls()
	r.TickAgain()
}

// aim hands both links to the steering: the old until the handoff, and the new
// from it. The steering computes the new beam ahead, and commits it at that time.
func (r *RemoteEnd) aim() {
	if l := r.link; l != nil {
		old := steer.Link{Self: r.Motion.Current, Peer: l.to.path, Channel: l.channel}
		if r.next != nil {
			old.Until = r.next.moveAt
		}
		r.Steering.Track(r.Now, l.to.callsign, old)
	}
	if l := r.next; l != nil {
		r.Steering.Track(r.Now, l.to.callsign, steer.Link{Self: r.Motion.Current, Peer: l.to.path, Channel: l.channel, From: l.moveAt})
	}
}

func (r *RemoteEnd) beamIsOnAir(n news) bool {
	_, onAir := r.Steering.OnAir(n.from)
	return onAir
}

// moveToNext makes the accepted offer the remote's link.
func (r *RemoteEnd) moveToNext(n news) {
	if r.link != nil {
		r.Steering.Drop(r.Now, r.link.to.callsign)
	}
	r.link = r.next
	r.next = nil
	r.reportNow(n)

	where := fmt.Sprintf("%v, %.1f km", r.link.channel, r.RangeTo(&r.link.to.path, r.Now)/1000)
	old := r.lastSwitch
	r.lastSwitch = n.from
	if old == "" || old == n.from {
		r.Log(local.Event{Kind: local.EventAssociated, Peer: n.from, Label: "A2"}, "has a link to %s (%s)", n.from, where)
		return
	}
	r.Counters.Handoffs++
	how := ""
	if r.link.predicted {
		how = ", as predicted"
	}
	r.Log(local.Event{Kind: local.EventHandoff, Peer: n.from, Label: "A2"}, "hands off from %s to %s%s (%s)", old, n.from, how, where)
}
