package handoff

import (
	"maps"
	"math"
	"slices"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/wire"
)

// This file is for a remote that has been offered a channel, and has not yet
// arrived. It revises, repeats and withdraws the offer.

// revisable reports whether there is still time for the remote to hear of a change.
func (s *SwitchEnd) revisable(r *remote) bool {
	return s.StillToCome(r.lease.moveAt.Add(-s.Timers.Delivery()))
}

// takeoverIsNear reports whether the latest trajectory brings a remote here soon enough for an offer.
func (s *SwitchEnd) takeoverIsNear(r *remote) bool {
	return deadline.Reached(s.takeoverTime(r), s.Now.Add(s.offerNotice()))
}

// predictionFailed reports whether, by the latest trajectory, this switch will not
// be the better one at the time offered. Half of the hysteresis is enough for an
// offer to stand, so that small revisions of a trajectory cost no airtime.
func (s *SwitchEnd) predictionFailed(r *remote) bool {
	if !s.revisable(r) {
		return false
	}
	at := r.lease.moveAt
	position := r.report.Path.At(at)
	oursM := s.coverage.Distance(s.Settings.Callsign, position, at)
	oldM := s.coverage.For(r.report.UserPos).Distance(s.oldSwitch(r), position, at)
	return math.IsInf(oursM, 1) || oursM >= (1-s.Settings.Hysteresis/2)*oldM
}

func (s *SwitchEnd) neededAlready(r *remote) bool {
	return s.Due(s.takeoverTime(r)) && (s.neededSooner(r) || s.predictionFailed(r))
}

func (s *SwitchEnd) neededSooner(r *remote) bool {
	if !s.revisable(r) || !s.takeoverIsNear(r) {
		return false
	}
	return s.moveTime(r, s.takeoverTime(r)).Before(r.lease.moveAt.Add(-ncpparam.WorthRevising))
}

func (s *SwitchEnd) neededAtAnotherTime(r *remote) bool {
	return s.takeoverIsNear(r) && s.predictionFailed(r)
}

// reviseOffer sends a grant for a new time, which is also the anti-message of the old grant.
func (s *SwitchEnd) reviseOffer(r *remote) {
	s.rollbacks.AntiMessages++
	s.offer(r, s.takeoverTime(r))
}

func (s *SwitchEnd) withdraw(r *remote) {
	s.rollbacks.AntiMessages++
	s.Log(local.Event{Kind: local.EventRollback, Peer: r.callsign}, "withdraws the handoff of %s with an anti-message", r.callsign)
	s.Send(r.callsign, &wire.Handoff{Action: wire.Withdraw})
	s.endLeaseAndHold(r)
	r.noOfferBefore = s.Now.Add(s.Timers.Slack())
}

// offerIgnored reports whether the remote had not accepted the offer, though the
// time to move had come and the grant had had time to arrive.
func (s *SwitchEnd) offerIgnored(r *remote) bool {
	lastChance := deadline.Later(r.lease.moveAt, r.lease.granted.Add(s.Timers.Slack()))
	return r.report.Next != s.Settings.Callsign && r.report.sent.After(lastChance)
}

func (s *SwitchEnd) freeAndBackOff(r *remote) {
	s.logFreed(r, "has not taken it")
	s.endLeaseAndHold(r)
	r.noOfferBefore = s.Now.Add(r.ignoredOffers.Next(s.Now, s.Timers.Delivery(), s.Timers.KeepAlive()))
}

// offerMissed reports whether the remote held no offer when ours should have reached it.
func (s *SwitchEnd) offerMissed(r *remote) bool {
	if r.lease.repeated || s.Timers.Crowded() {
		return false
	}
	return r.report.Next == "" && r.report.sent.After(r.lease.granted.Add(s.Timers.Delivery()))
}

func (s *SwitchEnd) repeatGrant(r *remote) {
	r.lease.repeated = true
	s.sendGrant(r)
	s.aimAt(r)
}

// overdueTime returns when to ask a remote whether it has arrived, or zero for never.
// In a crowd its report is more likely late than lost, and asking would delay it further.
func (s *SwitchEnd) overdueTime(r *remote) time.Time {
	if r.state == serving || r.lease.asked || s.Timers.Crowded() {
		return time.Time{}
	}
	return deadline.Later(r.lease.moveAt, r.lease.granted).Add(s.Timers.OfferOverdue())
}

func (s *SwitchEnd) arrivalOverdue(r *remote) bool { return s.Due(s.overdueTime(r)) }

func (s *SwitchEnd) askIfArrived(r *remote) {
	r.lease.asked = true
	r.lease.granted = s.Now
	s.probe(r)
}

// ReplaceVCIs notes which of a remote's VCIs must change on its new link, and to
// what. The grant is sent after a short wait, so that close changes share it.
func (s *SwitchEnd) ReplaceVCIs(callsign string, vcis map[uint16]uint16) {
	r := s.remotes.Get(callsign)
	if r == nil || r.lease == nil {
		return
	}
	l := r.lease
	l.vcisDue = deadline.Sooner(l.vcisDue, s.Now.Add(s.Settings.PacketTime))
	l.vcis = nil
	for _, was := range slices.Sorted(maps.Keys(vcis)) {
		if len(l.vcis) < wire.MaxVCIs {
			l.vcis = append(l.vcis, wire.Replacement{Was: was, Is: vcis[was]})
		}
	}
}

// sendVCIs sends the grant again. It restarts no timer, since the offer itself is unchanged.
func (s *SwitchEnd) sendVCIs(r *remote) { s.Send(r.callsign, s.grant(r)) }
