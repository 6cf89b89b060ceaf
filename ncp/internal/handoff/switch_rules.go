package handoff

// switchState is where one remote stands with a switch.
type switchState int

const (
	// unserved means that the switch has heard the remote, and has no channel for it.
	unserved switchState = iota
	// predicted means that the switch has offered a channel for a time to come, on
	// the strength of a trajectory. It may still revise or withdraw the offer.
	predicted
	// offered means that the switch has offered a channel that the remote needs already.
	offered
	// serving means that the remote has reported that it is on the channel.
	serving
	// lost means that the remote has stayed silent past its last deadline. It is forgotten when the tick ends.
	lost
)

// switchEvent is something that happens to a switch concerning one remote. A
// "claim" is a report that names this switch, from a remote that has no lease here.
type switchEvent int

const (
	// reportHeard follows each USER_POS that is not older than the last.
	reportHeard switchEvent = iota
	// linkConfirmed follows a USER_POS that names this switch, from a remote that has a channel here.
	linkConfirmed
	// askedOutright follows a USER_POS that was sent to this switch as a probe.
	askedOutright
	// claimUnanswered means that a remote's last report names this switch, which has no
	// channel for it and has not redirected it since.
	claimUnanswered
	// offerDue means that a remote should soon be this switch's, and that no timer holds the offer back.
	offerDue
	// leaseReviewed comes at every tick, for each remote that has a channel here.
	leaseReviewed
	// vcisChanged means that the data plane has changed the circuits that a grant lists.
	vcisChanged
	// remoteSilent means that the remote has not spoken by the time that it promised.
	remoteSilent
	// remoteUnanswering means that the remote is still silent after the time allowed for a probe.
	remoteUnanswering
	// beamsShort means that the antenna has too few beams, and that this remote came last.
	beamsShort

	switchEvents
)

type (
	switchRule  = rule[switchState, *SwitchEnd, *remote]
	switchMoves = map[switchState]switchState
)

// switchRules lists, for each event, the rules that are tried in turn. The first
// that fits is applied. If none fits, nothing happens.
var switchRules = [switchEvents][]switchRule{
	offerDue: {
		{
			name:  "predict",
			moves: switchMoves{unserved: predicted},
			when:  (*SwitchEnd).canServeLater,
			do:    (*SwitchEnd).offerAtTakeover,
			why:   "The remote's trajectory leads here, so both ends can have their beams ready before it arrives.",
		},
		{
			name:  "offer",
			moves: switchMoves{unserved: offered},
			when:  (*SwitchEnd).canServeNow,
			do:    (*SwitchEnd).offerAtTakeover,
			why:   "This switch is the one that should serve the remote now.",
		},
		{
			name:  "stand in",
			moves: switchMoves{unserved: offered},
			when:  (*SwitchEnd).canStandIn,
			do:    (*SwitchEnd).offerNow,
			why:   "The closer switches have had their chance and have not taken the remote, so they may be dead or full.",
		},
		{
			name:  "redirect",
			moves: switchMoves{unserved: unserved},
			when:  (*SwitchEnd).awaitsAnswer,
			do:    (*SwitchEnd).redirectCaller,
			why:   "This switch cannot serve it, and a remote without a link must learn where else to ask.",
		},
		{
			name:  "try later",
			moves: switchMoves{unserved: unserved},
			do:    (*SwitchEnd).retryLater,
			why:   "This switch cannot serve it, and the remote can stay as it is until that changes.",
		},
	},

	reportHeard: {
		{
			name:  "arrive",
			moves: switchMoves{predicted: serving, offered: serving},
			when:  (*SwitchEnd).isNamedBy,
			do:    (*SwitchEnd).welcome,
			why:   "The remote names this switch, so it has moved to the channel that it was offered.",
		},
		{
			name:  "stay",
			moves: switchMoves{serving: serving},
			when:  (*SwitchEnd).isNamedBy,
			do:    (*SwitchEnd).confirmLink,
			why:   "The remote is still here, and the beam must follow its new trajectory.",
		},
		{
			name:  "left",
			moves: switchMoves{serving: unserved},
			do:    (*SwitchEnd).freeAfterLeaving,
			why:   "The remote no longer names this switch. This is how the old switch learns of a handoff.",
		},
		{
			name:  "not taken",
			moves: switchMoves{predicted: unserved, offered: unserved},
			when:  (*SwitchEnd).offerIgnored,
			do:    (*SwitchEnd).freeAndBackOff,
			why:   "The offer's time has passed and the remote has not accepted it. Offering again at once would only fill the orderwire.",
		},
		{
			name:  "repeat",
			moves: switchMoves{predicted: predicted, offered: offered},
			when:  (*SwitchEnd).offerMissed,
			do:    (*SwitchEnd).repeatGrant,
			why:   "The remote should have accepted by now. It may have missed the grant, or put it aside for an offer that has since been withdrawn.",
		},
		{
			name:  "follow",
			moves: switchMoves{predicted: predicted, offered: offered},
			do:    (*SwitchEnd).aimAt,
			why:   "The beam that is being prepared must follow the new trajectory. The event leaseReviewed then decides whether the offer stands.",
		},
		{
			name:  "grant again",
			moves: switchMoves{unserved: serving},
			when:  (*SwitchEnd).canHonourClaim,
			do:    (*SwitchEnd).offerNow,
			why:   "The remote is on a channel that this switch has given up, as when a withdrawal came too late. Granting it again ends the break sooner than a search would.",
		},
		{
			name:  "refuse claim",
			moves: switchMoves{unserved: unserved},
			when:  (*SwitchEnd).mustRefuseClaim,
			do:    (*SwitchEnd).redirectAsFull,
			why:   "The remote believes that it has a link here, and the switch cannot make that true.",
		},
	},

	linkConfirmed: {
		{
			name:  "wrong channel",
			moves: switchMoves{serving: serving},
			when:  (*SwitchEnd).onWrongChannel,
			do:    (*SwitchEnd).sendGrant,
			why:   "The remote is not on the channel that it was last granted, so it has missed that grant.",
		},
		{
			name:  "poor link",
			moves: switchMoves{serving: serving},
			when:  (*SwitchEnd).hasClearerChannel,
			do:    (*SwitchEnd).moveToClearerChannel,
			why:   "An interferer inside the beam spoils the link, and another channel has none.",
		},
	},

	askedOutright: {
		{
			name:  "grant on request",
			moves: switchMoves{unserved: offered},
			when:  (*SwitchEnd).canGrantRequest,
			do:    (*SwitchEnd).offerNow,
			why:   "A closer switch has redirected the remote here, so there is no reason to wait for that switch.",
		},
		{
			name:  "refuse request",
			moves: switchMoves{unserved: unserved},
			when:  (*SwitchEnd).mustRefuseRequest,
			do:    (*SwitchEnd).redirectAsFull,
			why:   "This switch cannot serve it either, and passes the remote on.",
		},
		{
			name:  "answer",
			moves: switchMoves{predicted: predicted, offered: offered, serving: serving},
			when:  (*SwitchEnd).notJustGranted,
			do:    (*SwitchEnd).sendGrant,
			why:   "The remote doubts that this switch is alive. The grant shows that it is, and that the channel stands.",
		},
	},

	claimUnanswered: {
		{
			name:  "grant waiting claim",
			moves: switchMoves{unserved: serving},
			when:  (*SwitchEnd).canServe,
			do:    (*SwitchEnd).offerNow,
			why:   "The remote named this switch when the switch could not answer, as after a restart. It need not wait until its next report.",
		},
		{
			name:  "refuse waiting claim",
			moves: switchMoves{unserved: unserved},
			do:    (*SwitchEnd).redirectAsFull,
			why:   "The remote still believes that it has a link here, and must learn where else to ask.",
		},
	},

	leaseReviewed: {
		{
			name:  "antenna out",
			moves: switchMoves{predicted: unserved, offered: unserved, serving: unserved},
			when:  (*SwitchEnd).antennaLongOut,
			do:    (*SwitchEnd).release,
			why:   "The switch can still be heard, so only a release tells the remote to look for another.",
		},
		{
			name:  "blind arc",
			moves: switchMoves{predicted: unserved, offered: unserved, serving: unserved},
			when:  (*SwitchEnd).cannotTurnTo,
			do:    (*SwitchEnd).redirectAsBlind,
			why:   "The remote is where the antenna cannot point.",
		},
		{
			name:  "needed now",
			moves: switchMoves{predicted: offered},
			when:  (*SwitchEnd).neededAlready,
			do:    (*SwitchEnd).reviseOffer,
			why:   "The remote has come early, and should not wait for the time that was predicted.",
		},
		{
			name:  "bring forward",
			moves: switchMoves{predicted: predicted},
			when:  (*SwitchEnd).neededSooner,
			do:    (*SwitchEnd).reviseOffer,
			why:   "A new trajectory brings the remote here enough sooner to be worth another grant.",
		},
		{
			name:  "postpone",
			moves: switchMoves{predicted: predicted},
			when:  (*SwitchEnd).neededAtAnotherTime,
			do:    (*SwitchEnd).reviseOffer,
			why:   "A new trajectory still leads here, but not at the time that was offered.",
		},
		{
			name:  "withdraw",
			moves: switchMoves{predicted: unserved},
			when:  (*SwitchEnd).predictionFailed,
			do:    (*SwitchEnd).withdraw,
			why:   "A new trajectory no longer leads here, and there is time for a withdrawal to reach the remote.",
		},
		{
			name:  "overdue",
			moves: switchMoves{predicted: predicted, offered: offered},
			when:  (*SwitchEnd).arrivalOverdue,
			do:    (*SwitchEnd).askIfArrived,
			why:   "The grant or the report of arrival may have been lost, which would otherwise be noticed only at the next keep-alive.",
		},
	},

	vcisChanged: {
		{
			name:  "resend VCIs",
			moves: switchMoves{predicted: predicted, offered: offered},
			when:  (*SwitchEnd).revisable,
			do:    (*SwitchEnd).sendVCIs,
			why:   "A remote that knows its new VCIs before it moves can send on them at once.",
		},
	},

	remoteSilent: {
		{
			name:  "probe",
			moves: switchMoves{predicted: predicted, offered: offered, serving: serving},
			do:    (*SwitchEnd).probe,
			why:   "A broadcast may only have been missed, and that may have been the report of the remote's arrival.",
		},
	},

	remoteUnanswering: {
		{
			name:  "probe again",
			moves: switchMoves{predicted: predicted, offered: offered, serving: serving},
			when:  (*SwitchEnd).hasProbeLeft,
			do:    (*SwitchEnd).probeAgain,
			why:   "Giving up a remote that is still there would break a good link, so a fresh connection is tried first.",
		},
		{
			name:  "lose",
			moves: switchMoves{predicted: lost, offered: lost, serving: lost},
			do:    (*SwitchEnd).freeAndForget,
			why:   "Silence means that the remote is lost, not that it is on course.",
		},
		{
			name:  "forget",
			moves: switchMoves{unserved: lost},
			do:    (*SwitchEnd).forget,
			why:   "A remote that has no channel here is not worth a probe, and the table is bounded.",
		},
	},

	beamsShort: {
		{
			name:  "evict",
			moves: switchMoves{predicted: unserved, offered: unserved, serving: unserved},
			do:    (*SwitchEnd).evict,
			why:   "Remotes that shared a beam have parted, and there is no other beam for them.",
		},
	},
}
