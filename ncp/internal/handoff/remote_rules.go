package handoff

// remoteState is where a remote stands with the switches.
type remoteState int

const (
	// searching means that the remote has no link and no offer, and calls for one.
	searching remoteState = iota
	// linking means that it has no link, and has accepted an offer.
	linking
	// linked means that it has a link, and no offer.
	linked
	// handingOff means that it has a link, and has accepted another switch's offer.
	handingOff
)

// remoteEvent is something that happens to a remote concerning one switch.
type remoteEvent int

const (
	// grantHeard follows a HANDOFF that grants a channel, predicted or not.
	grantHeard remoteEvent = iota
	// cancelHeard follows a HANDOFF that withdraws, releases or redirects.
	cancelHeard
	// redirectHeard follows cancelHeard, if the HANDOFF names another switch to ask.
	redirectHeard
	// probeHeard follows any HANDOFF that asks for an answer.
	probeHeard
	// moveDue means that the time has come to move to the accepted switch.
	moveDue
	// linkReviewed comes at every tick while the remote has a link.
	linkReviewed
	// switchRestarted follows a MYCALL from a switch that has restarted and has no topology yet.
	switchRestarted
	// switchIsNew follows a MYCALL from a switch that has restarted, or is heard with a topology for the first time.
	switchIsNew
	// switchSilent means that a switch has not spoken by the time that it promised.
	switchSilent
	// switchLost means that a switch is still silent after the time allowed for a probe.
	switchLost

	remoteEvents
)

type (
	remoteRule  = rule[remoteState, *RemoteEnd, news]
	remoteMoves = map[remoteState]remoteState
)

// remoteRules lists, for each event, the rules that are tried in turn. The first
// that fits is applied. If none fits, nothing happens. The "serving" switch is
// that of the remote's link, and the "next" is that of the offer it has accepted.
var remoteRules = [remoteEvents][]remoteRule{
	grantHeard: {
		{
			name:  "change channel",
			moves: remoteMoves{linked: linked, handingOff: handingOff},
			when:  (*RemoteEnd).isNewChannel,
			do:    (*RemoteEnd).changeChannel,
			why:   "The serving switch has moved the link to another channel, and must hear that the remote has followed.",
		},
		{
			name:  "keep",
			moves: remoteMoves{linked: linked, handingOff: handingOff},
			when:  (*RemoteEnd).fromServing,
			do:    (*RemoteEnd).keepLink,
			why:   "The serving switch has sent its grant again, as a probe or as an answer. It is not a new offer.",
		},
		{
			name:  "update",
			moves: remoteMoves{linking: linking, handingOff: handingOff},
			when:  (*RemoteEnd).fromNext,
			do:    (*RemoteEnd).updateOffer,
			why:   "The next switch has revised its offer, and a new grant replaces the old.",
		},
		{
			name:  "accept",
			moves: remoteMoves{searching: linking, linked: handingOff},
			when:  (*RemoteEnd).beatsLink,
			do:    (*RemoteEnd).accept,
			why:   "The offer is from a closer switch than the serving one, or there is no serving switch to rely on.",
		},
		{
			name:  "replace",
			moves: remoteMoves{linking: linking, handingOff: handingOff},
			when:  (*RemoteEnd).beatsLinkAndOffer,
			do:    (*RemoteEnd).replaceOffer,
			why:   "The offer is better than the one accepted. The switch that loses learns so from the next report.",
		},
		{
			name:  "ignore",
			moves: remoteMoves{searching: searching, linking: linking, linked: linked, handingOff: handingOff},
			do:    (*RemoteEnd).countIgnored,
			why:   "The offer is of no use. Its switch learns so from the next report, which does not name it.",
		},
	},

	moveDue: {
		{
			name:  "move",
			moves: remoteMoves{linking: linked, handingOff: linked},
			when:  (*RemoteEnd).beamIsOnAir,
			do:    (*RemoteEnd).moveToNext,
			why:   "The antenna has confirmed the new beam. A report at once tells the new switch and the old.",
		},
	},

	cancelHeard: {
		{
			name:  "cancel",
			moves: remoteMoves{linking: searching, handingOff: linked},
			when:  (*RemoteEnd).fromNext,
			do:    (*RemoteEnd).cancelOffer,
			why:   "The next switch has taken its offer back in time.",
		},
		{
			name:  "late withdrawal",
			moves: remoteMoves{linked: linked, handingOff: handingOff},
			when:  (*RemoteEnd).isLateWithdrawal,
			do:    (*RemoteEnd).reportNow,
			why:   "The remote has moved already, and its old link is gone. A report makes the switch grant the channel again.",
		},
		{
			name:  "released",
			moves: remoteMoves{linked: searching, handingOff: linking},
			when:  (*RemoteEnd).fromServing,
			do:    endLinkBecause("it has released us"),
			why:   "The serving switch can no longer serve the remote.",
		},
	},

	redirectHeard: {
		{
			name:  "ask elsewhere",
			moves: remoteMoves{searching: searching},
			do:    (*RemoteEnd).askNamedSwitch,
			why:   "The switch that is named is not the closest, so it would otherwise wait before it offered.",
		},
	},

	probeHeard: {
		{
			name:  "answer probe",
			moves: remoteMoves{searching: searching, linking: linking, linked: linked, handingOff: handingOff},
			do:    (*RemoteEnd).answer,
			why:   "The switch has asked for a report, which goes to that switch alone.",
		},
	},

	linkReviewed: {
		{
			name:  "out of range",
			moves: remoteMoves{linked: searching, handingOff: linking},
			when:  (*RemoteEnd).isOutOfRange,
			do:    endLinkBecause("it is out of range"),
			why:   "The orderwire reaches further than a beam, so the switch can be heard after the link has failed.",
		},
		{
			name:  "serving in blind arc",
			moves: remoteMoves{linked: searching, handingOff: linking},
			when:  (*RemoteEnd).isInBlindArc,
			do:    endLinkBecause("the antenna cannot turn that far"),
			why:   "The serving switch is where the antenna cannot point.",
		},
	},

	switchRestarted: {
		{
			name:  "serving restarted",
			moves: remoteMoves{linked: searching, handingOff: linking},
			when:  (*RemoteEnd).fromServing,
			do:    endLinkBecause("it has restarted"),
			why:   "The switch has forgotten the link, and serves nobody until it has a topology.",
		},
	},

	switchIsNew: {
		{
			name:  "call nearest",
			moves: remoteMoves{searching: searching},
			when:  (*RemoteEnd).fromNearest,
			do:    (*RemoteEnd).callSoon,
			why:   "The nearest switch may not have heard the remote, whose calls have grown rare.",
		},
		{
			name:  "remind",
			moves: remoteMoves{linking: linking, linked: linked, handingOff: handingOff},
			when:  (*RemoteEnd).fromServingOrNext,
			do:    (*RemoteEnd).callSoon,
			why:   "A switch that the remote depends on may have forgotten it.",
		},
	},

	switchSilent: {
		{
			name:  "probe serving",
			moves: remoteMoves{linked: linked, handingOff: handingOff},
			when:  (*RemoteEnd).fromServing,
			do:    (*RemoteEnd).probe,
			why:   "The switch's beacon may only have been missed.",
		},
	},

	switchLost: {
		{
			name:  "lose serving",
			moves: remoteMoves{linked: searching, handingOff: linking},
			when:  (*RemoteEnd).fromServing,
			do:    (*RemoteEnd).giveUpServing,
			why:   "The serving switch has not answered its probe.",
		},
		{
			name:  "lose next",
			moves: remoteMoves{linking: searching, handingOff: linked},
			when:  (*RemoteEnd).fromNext,
			do:    (*RemoteEnd).giveUpNext,
			why:   "The next switch has fallen silent, so its beam will not be there.",
		},
	},
}
