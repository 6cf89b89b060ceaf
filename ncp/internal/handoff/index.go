package handoff

import (
	"iter"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/ncpparam"
	"rdrn/ncp/internal/liveness"
	"rdrn/ncp/internal/roster"
	"rdrn/ncp/internal/wire"
)

// This file is only for speed. In a crowd a node hears hundreds of remotes and
// has business with a few, so these indexes spare it a look at all of them on
// every packet. No rule of the protocol is here.

// remoteTable holds the remotes that a switch has heard.
type remoteTable struct {
	*liveness.Table[*remote]
	// notIdle holds every remote that is not idle, and may hold some that are.
	notIdle   roster.Roster[*remote]
	byChannel channelIndex[*remote]
	toRemove  []*remote
}

func newRemoteTable() remoteTable {
	return remoteTable{Table: liveness.NewTable[*remote](ncpparam.MaxRemotes), byChannel: channelIndex[*remote]{}}
}

// idle reports whether a tick would do nothing for a remote until its watch runs out.
func (r *remote) idle(now time.Time) bool {
	hasTimer := now.Before(r.possible.until) || now.Before(r.noOfferBefore)
	return r.lease == nil && r.process == nil && !r.standIn.due && !hasTimer
}

// findOrAdd returns a remote. It returns nil if the remote is new and the table is full.
func (t *remoteTable) findOrAdd(callsign string) *remote {
	if r := t.Get(callsign); r != nil {
		return r
	}
	r := &remote{callsign: callsign, report: report{UserPos: &wire.UserPos{}}}
	if !t.Add(r) {
		return nil
	}
	return r
}

func (t *remoteTable) setReport(r *remote, latest report) {
	t.byChannel.move(r, channelUseOf(r.report.UserPos), channelUseOf(latest.UserPos))
	r.report = latest
}

// noteChange must follow whatever may have ended a remote's idleness, outside a tick.
func (t *remoteTable) noteChange(r *remote, now time.Time) {
	if !r.idle(now) {
		t.notIdle.Add(r)
	}
}

// active returns, in order, the remotes that may have a lease, a process or a timer.
func (t *remoteTable) active() []*remote { return t.notIdle.All() }

// toTick returns, in order, the remotes for which a tick may have work.
func (t *remoteTable) toTick(now time.Time) []*remote {
	if t.Deadline().After(now) {
		return t.active()
	}
	return t.All()
}

// leased yields, in order, the remotes that have a lease.
func (t *remoteTable) leased() iter.Seq[*remote] {
	return func(yield func(*remote) bool) {
		for _, r := range t.active() {
			if r.lease != nil && !yield(r) {
				return
			}
		}
	}
}

// onChannel returns, in order, the remotes that say that some switch serves them on a channel.
func (t *remoteTable) onChannel(ch wire.Channel) []*remote { return t.byChannel.users(ch) }

// removeAtSweep removes a remote once the tick has finished with the table.
func (t *remoteTable) removeAtSweep(r *remote) { t.toRemove = append(t.toRemove, r) }

// sweep tidies the table at the end of a tick.
func (t *remoteTable) sweep(now time.Time) {
	for _, r := range t.toRemove {
		t.byChannel.move(r, channelUseOf(r.report.UserPos), channelUse{})
		t.notIdle.Remove(r)
		t.Remove(r)
	}
	t.toRemove = nil
	t.notIdle.RemoveFunc(func(r *remote) bool { return r.idle(now) })
}

// otherRemotes holds the remotes that a remote has heard lately.
type otherRemotes struct {
	roster.Roster[*otherRemote]
	byChannel channelIndex[*otherRemote]
	// None of them expires before firstExpiry, which is zero only if there are none.
	firstExpiry time.Time
}

// note adds or updates a remote. If the table is full, a new one is left out.
func (t *otherRemotes) note(callsign string, uses channelUse, until time.Time) {
	o := t.Get(callsign)
	if o == nil {
		if t.Len() == ncpparam.MaxRemotes {
			return
		}
		o = &otherRemote{callsign: callsign}
		t.Add(o)
	}
	t.byChannel.move(o, o.uses, uses)
	o.uses = uses
	o.until = until
	t.firstExpiry = deadline.Sooner(t.firstExpiry, until)
}

// expire removes the remotes whose time has passed.
func (t *otherRemotes) expire(now time.Time) {
	if !now.After(t.firstExpiry) {
		return
	}
	t.firstExpiry = time.Time{}
	t.RemoveFunc(func(o *otherRemote) bool {
		if now.After(o.until) {
			t.byChannel.move(o, o.uses, channelUse{})
			return true
		}
		t.firstExpiry = deadline.Sooner(t.firstExpiry, o.until)
		return false
	})
}

// channelUse is a channel at a switch. With no switch, no channel is in use.
type channelUse struct {
	switchCallsign string
	channel        wire.Channel
}

func channelUseOf(u *wire.UserPos) channelUse { return channelUse{u.Switch, u.Channel} }

// channelIndex finds remotes by the channel that they use.
type channelIndex[Remote roster.Peer] map[wire.Channel]*roster.Roster[Remote]

func (x channelIndex[Remote]) move(r Remote, from, to channelUse) {
	if from == to {
		return
	}
	if from.switchCallsign != "" {
		x[from.channel].Remove(r)
		if x[from.channel].Len() == 0 {
			delete(x, from.channel)
		}
	}
	if to.switchCallsign != "" {
		if x[to.channel] == nil {
			x[to.channel] = &roster.Roster[Remote]{}
		}
		x[to.channel].Add(r)
	}
}

func (x channelIndex[Remote]) users(ch wire.Channel) []Remote {
	if users := x[ch]; users != nil {
		return users.All()
	}
	return nil
}
