package handoff

import (
	"fmt"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/ncp/internal/coverage"
	"rdrn/ncp/internal/liveness"
	"rdrn/ncp/internal/local"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
)

// Group is the part of a switch that deals with other switches, as the handoff needs it.
type Group interface {
	// HasTopology reports whether the switch may serve remotes yet.
	HasTopology() bool
	// BackboneBeams returns how many of the antenna's beams the backbone takes.
	BackboneBeams() int
	// OtherSwitches returns how many other switches are known.
	OtherSwitches() int
	// PathOf returns another switch's path, or nil if the switch is unknown.
	PathOf(callsign string) *wire.Path
	// ShortenSilence is called when a remote begins to depend on the switch's beacons.
	ShortenSilence()
}

// SwitchEnd is a switch's end of its links to remotes. It runs one state machine
// for each remote that it hears.
type SwitchEnd struct {
	*local.Node
	group    Group
	rules    *[switchEvents][]switchRule
	coverage *coverage.Map
	remotes  remoteTable
	channels channelPool

	// nextOffer is the earliest time for an offer to another remote.
	nextOffer    time.Time
	lastEviction time.Time
	// antennaOutSince is when the antenna went out of service, or zero if it is in service.
	antennaOutSince time.Time
	// rollbacks counts those of the handoff processes, and the offers that were taken back.
	rollbacks steer.Rollbacks
}

// remote is what a switch keeps of a remote that it has heard.
type remote struct {
	callsign string
	state    switchState
	watch    liveness.Watch
	report   report
	// lease is set in the states predicted, offered and serving, and in no other.
	lease *lease
	// process predicts who should serve the remote. It is nil while this switch is not a candidate.
	process *handoffProcess
	// possible is a link that the remote's second most likely future calls for.
	possible possibleLink
	standIn  standIn

	// noOfferBefore holds back another offer after one that failed.
	noOfferBefore time.Time
	ignoredOffers local.BackOff
	redirected    time.Time
}

// report is a remote's latest USER_POS.
type report struct {
	*wire.UserPos
	// sent is the packet's own time, and heard is when it arrived.
	sent  time.Time
	heard time.Time
	// silence is how long the remote may now go without a broadcast.
	silence time.Duration
}

func (r *remote) Callsign() string { return r.callsign }

func (r *remote) Watch() *liveness.Watch { return &r.watch }

// NewSwitchEnd returns the end of a switch that has heard no remote. SetCoverage
// must be called before any other method.
func NewSwitchEnd(node *local.Node, group Group) *SwitchEnd {
	return &SwitchEnd{
		Node:     node,
		group:    group,
		rules:    &switchRules,
		remotes:  newRemoteTable(),
		channels: newChannelPool(node),
	}
}

func (s *SwitchEnd) fire(event switchEvent, r *remote) { applyFirst(s.rules[event], &r.state, s, r) }

// OnUserPos takes a remote's report.
func (s *SwitchEnd) OnUserPos(from string, packet wire.Packet, body *wire.UserPos) {
	r := s.remotes.findOrAdd(from)
	if r == nil {
		s.Drops["too many remotes"]++
		return
	}
	r.watch.Heard(s.Node, from, packet.Silence)
	// A probe that needed retries can be older than the last broadcast.
	if !packet.Sent.Before(r.report.sent) {
		s.takeReport(r, report{UserPos: body, sent: packet.Sent, heard: s.Now, silence: packet.Silence})
	}
	if packet.Probe {
		s.fire(askedOutright, r)
	}
	if r.process != nil && s.group.HasTopology() {
		s.LogStep("A1", from, "takes USER_POS from %s", from)
		s.considerOffer(r)
		if r.lease == nil || s.notJustGranted(r) {
			s.LogStep("R1", from, "needs to send %s no HANDOFF", from)
		}
	}
	s.remotes.noteChange(r, s.Now)
}

func (s *SwitchEnd) takeReport(r *remote, latest report) {
	if r.lease != nil {
		if offM := strayM(r.report.UserPos, latest.UserPos); offM > float64(latest.ToleranceM) {
			s.RollbackCause = fmt.Sprintf("%s is %.0f m from where it was predicted", r.callsign, offM)
		}
	}
	s.remotes.setReport(r, latest)
	s.fire(reportHeard, r)
	s.updateProcess(r)
	s.updateStandIn(r)
	s.updatePossibleLink(r)
}

// Tick fires the events that are due, and has the likely beams computed.
func (s *SwitchEnd) Tick() {
	if s.Antenna.Beams > 0 {
		s.antennaOutSince = time.Time{}
	} else {
		s.antennaOutSince = deadline.Sooner(s.antennaOutSince, s.Now)
	}
	likelyBearings := map[string]float64{}
	for _, r := range s.remotes.toTick(s.Now) {
		s.fireTimers(r)
		switch r.state {
		case unserved:
			s.considerOffer(r)
			s.addLikelyBearing(likelyBearings, r)
		case predicted, offered, serving:
			s.fire(leaseReviewed, r)
		case lost:
		}
	}
	if s.Due(s.evictionTime()) {
		s.evictNewest()
	}
	s.remotes.sweep(s.Now)
	s.Steering.Expect(likelyBearings)
}

func (s *SwitchEnd) fireTimers(r *remote) {
	if r.process != nil {
		r.process.tick(s.Now, s.Settings.HandoffLookahead())
	}
	if r.lease != nil && s.Due(r.lease.vcisDue) {
		r.lease.vcisDue = time.Time{}
		s.TickAgain()
		s.fire(vcisChanged, r)
	}
	switch r.watch.Tick(s.Node) {
	case liveness.Wait:
	case liveness.Silent:
		s.fire(remoteSilent, r)
	case liveness.Unanswered:
		s.fire(remoteUnanswering, r)
	}
}

// Deadline returns when Tick is next needed.
func (s *SwitchEnd) Deadline() time.Time {
	next := s.Earliest(s.remotes.Deadline(), s.evictionTime())
	for _, r := range s.remotes.active() {
		if r.process != nil {
			next = s.Earliest(next, r.process.due)
		}
		if r.lease == nil {
			next = s.Earliest(next, s.offerTime(r))
		} else {
			next = s.Earliest(next, r.lease.vcisDue, s.releaseTime(), s.overdueTime(r))
		}
	}
	return next
}

// SetCoverage follows a change in the switches that are known, or in their paths.
func (s *SwitchEnd) SetCoverage(m *coverage.Map) {
	s.coverage = m
	s.UpdatePredictions()
}

// UpdatePredictions works out again who should serve each remote, and when.
func (s *SwitchEnd) UpdatePredictions() {
	for _, r := range s.remotes.All() {
		s.updateProcess(r)
		s.remotes.noteChange(r, s.Now)
	}
}

// Aim points the beams again, after a change in this switch's own path.
func (s *SwitchEnd) Aim() {
	for r := range s.remotes.leased() {
		s.aimAt(r)
	}
}

// isNamedBy reports whether a remote says that this switch serves it.
func (s *SwitchEnd) isNamedBy(r *remote) bool { return r.report.Switch == s.Settings.Callsign }

// servedElsewhere reports whether a remote says that another switch serves it.
func (s *SwitchEnd) servedElsewhere(r *remote) bool { return r.report.Switch != "" && !s.isNamedBy(r) }
