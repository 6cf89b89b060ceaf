// Package ncp is the Network Control Protocol. It lets radio nodes with narrow,
// steerable beams find each other, and keeps their beams on each other as they move.
//
// # The problem
//
// Two nodes cannot talk on narrow beams until each knows where to point. So every
// node also has a slow radio that reaches all around, the orderwire, and a GPS
// receiver. NCP is what the nodes say on the orderwire.
//
// A node is a switch or a remote. A switch has several beams. Some link it to
// other switches, which makes the backbone, and the rest serve remotes. A remote
// has one beam, and one link at a time. A link uses a channel, which is a
// frequency pair and a time slot. A handoff moves a remote's link to another switch.
//
// There are six packets:
//
//	MYCALL     switch to all      "I am here, and this is my master." It is also called a beacon.
//	NEWSWITCH  master to switch   "Join my group." It is also called an invitation.
//	SWITCHPOS  switch to master   "I join, and I am here."
//	TOPOLOGY   master to switch   "These are the switches, and their links."
//	USER_POS   remote to all      "I am here, going there, on this switch." It is also called a report.
//	HANDOFF    switch to remote   "Use this channel from this time", or the end of such a grant.
//
// # The election
//
// Switches in earshot form a group with one master, which plans the backbone. The
// best switch is the one that started first, and then the one with the lowest
// callsign. No switch serves a remote before it has had a topology.
//
//	               two rounds with no better switch, or five with no invitation
//	start ──▶ electing ─────────────────────────────────────────────────▶ master
//	           ▲  ▲ │                                                       │
//	           │  │ │ NEWSWITCH                                   NEWSWITCH │
//	           │  │ ▼                                                       │
//	           │  joining ◀─────────────────────────────────────────────────┤
//	           │    │                                                       │
//	           │    │ TOPOLOGY                                              │
//	           │    ▼                          NEWSWITCH                    │
//	           └─ member ───────────────────────────────────────────────────┘
//
// A switch heeds NEWSWITCH only from one that is better than itself and its master.
// It goes back to electing if its master falls silent, restarts or follows another,
// or if no TOPOLOGY comes. It keeps its links and remotes through an election.
//
// # Prediction
//
// Computing a table of beams can take seconds, and a rotator takes seconds to turn.
// Virtual Network Configuration (VNC) hides that time by working ahead of the
// clock. A remote's report carries a trajectory, and the remote then stays silent
// while it keeps within a tolerance of that trajectory, up to a keep-alive. Both
// ends of the link follow the trajectory into the future, and have each table ready
// before it is needed. A new trajectory rolls that work back, and sends an
// anti-message to cancel whatever was sent because of it. Only the real clock
// commits a table. So a wrong prediction that is corrected in time only wastes
// work, but one that is corrected too late moves a beam, or causes a needless handoff.
//
// Dead reckoning is the simpler design against which VNC is judged. A node that
// reckons sends and follows the same trajectories, but only up to the present. It
// offers a handoff once that is due, and spends idle time on the beams beside those in use.
//
// In the code a trajectory is a wire.Path, and so is a fix with no prediction.
//
// # A handoff
//
// Each switch that hears a report applies the same rule: the closest switch
// should serve a remote, but takes it from another only when it is clearly
// closer. Switches never confer. The remote alone chooses among their offers.
//
//	old switch                   remote                    new switch
//	    │◀─── USER_POS, on old ─────┤───── USER_POS, on old ──▶│ 1
//	    │                           │◀── HANDOFF, for time T ──┤ 2
//	    │                         3 │                          │ 4
//	    │                         5 │                          │
//	  6 │◀─── USER_POS, on new ─────┤───── USER_POS, on new ──▶│ 6
//
// The steps are these:
//
//  1. The new switch finds from the trajectory when it should take over.
//  2. Shortly before then it sets a channel aside, which is a lease, and sends a
//     grant. Until the remote has moved, the lease is called an offer. Without VNC
//     the switch makes one only once it is closer already.
//  3. The remote accepts, and prepares its beam. It sends no answer.
//  4. At least half a second before T, the new switch commits its beam.
//  5. At T the remote commits its own beam, and reports once its antenna confirms it.
//  6. That report tells the new switch that the remote has arrived, and the old
//     switch that it can free its channel.
//
// A switch runs this state machine for each remote that it hears. The arrows carry
// the names of rules in internal/handoff/switch_rules.go.
//
//	            predict
//	unserved ─────────────▶ predicted ──────────────┐
//	 │  │  ▲                    │                   │ arrive
//	 │  │  │                    │ needed now        │
//	 │  │  │                    ▼         arrive    ▼
//	 │  └──┼───── offer ────▶ offered ──────────▶ serving
//	 │     │                                        ▲ │
//	 └─────┼────────────── grant again ─────────────┘ │
//	       └────────────────── left ──────────────────┘
//
// An offer goes back to unserved if it is "not taken", and a predicted one also by
// "withdraw". Any lease does so when the antenna cannot serve it. From every state,
// a remote that stays silent goes to lost, and is forgotten.
//
// A remote runs this one, whose rules are in internal/handoff/remote_rules.go.
//
//	             accept              move            accept
//	searching ───────────▶ linking ───────▶ linked ───────────▶ handingOff
//	  ▲   ▲                 │   ▲            │  ▲                 │   │
//	  │   └──── cancel ─────┘   │            │  └─ move, cancel ──┘   │
//	  └────── the link ends ────┼────────────┘                        │
//	                            └──────────── the link ends ──────────┘
//
// A link ends when its switch releases the remote, restarts or falls silent, or
// is out of the beam's reach.
//
// # Lost packets
//
// Broadcasts are not acknowledged, and any packet may be lost. So a report or a
// grant gives its sender's whole state, not a change to it, and can safely be sent
// again. These rules recover from a loss:
//
//	a grant              "overdue", when no arrival is reported; or "repeat", if a report comes first
//	a report of arrival  "overdue" at the new switch, and "probe" at the old
//	a withdrawal         "grant again", when the remote arrives after all
//	a change of channel  "wrong channel", when a report names the old one
//	a keep-alive         "probe" at a switch, and "probe serving" at a remote
//
// "overdue" and "repeat" each apply once to an offer, and neither applies among 16
// or more nodes. Recovery then waits for the remote's next report, or for "probe".
//
// Every packet promises how long its sender may stay silent. A node probes a peer
// that breaks the promise, if it depends on that peer, and gives up any peer that
// stays silent.
//
// # Using a Node
//
// A [Node] is a state machine. It does no I/O, starts no goroutine and reads no
// clock. Give it each input with the time on a steady clock, through [Node.Fix],
// [Node.Receive] and [Node.Antenna]. After each call, do what [Node.Output] asks,
// and call [Node.Tick] at [Node.Deadline].
//
// # Where things are
//
//	internal/group       the election, the backbone and beacons
//	internal/handoff     both ends of the handoff; its testdata reads as stories
//	internal/liveness    noticing that a peer is silent
//	internal/coverage    which switch should serve a position
//	internal/motion      the node's own trajectory
//	internal/steer       from links to tables of beams, ahead of time
//	internal/wire        packets as bytes, and their authentication
//	internal/local       what those parts share: the time, the settings, the orderwire
//
// The protocol's timers and constants are in rdrn/internal/base/ncpparam, each with
// its reason. Package steer has the few that concern only a node's own beams.
// docs/ncp.md has the bytes and the threat model. "The thesis" is S. F. Bush's
// of 1997, on Virtual Network Configuration.
package ncp
