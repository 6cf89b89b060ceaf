package handoff

import (
	"math"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/ncp/internal/wire"
)

// call is the timing of a remote's next report while it searches. The time is
// worked out afresh as more nodes are heard, as for an RTCP report (RFC 3550
// §6.3.6), so that remotes switched on together do not swamp the orderwire.
type call struct {
	// The call falls at a share of a window that opens at from.
	from   time.Time
	window time.Duration
	share  float64
}

func (r *RemoteEnd) callTime() time.Time {
	window := max(r.call.window, r.Timers.CallWindow())
	return r.call.from.Add(time.Duration(r.call.share * float64(window)))
}

// restartCalls makes the remote call for a switch soon, and then ever less often.
func (r *RemoteEnd) restartCalls() {
	r.call = call{from: r.Now, window: r.Timers.FirstCallWindow(), share: r.Random.Float64()}
}

// callSoon reports to a switch that may not know of the remote. It waits a little
// first, since a switch that does know will send its offer unasked.
func (r *RemoteEnd) callSoon(news) {
	r.call = call{from: r.Now.Add(r.Timers.Delivery()), window: r.Timers.ReadyCallWindow(), share: r.Random.Float64()}
	r.nextReport = deadline.Sooner(r.nextReport, r.callTime())
}

func (r *RemoteEnd) reportNow(news) { r.nextReport = r.Now }

// Announce makes the remote report soon.
func (r *RemoteEnd) Announce() {
	r.restartCalls()
	r.nextReport = deadline.Sooner(r.nextReport, r.callTime())
}

// Tuned brings the next report forward, since the last was made with the old settings.
func (r *RemoteEnd) Tuned() {
	r.Moved()
	r.nextReport = deadline.Sooner(r.nextReport, r.Now.Add(r.Jitter(r.Timers.Slack())))
}

// correctionTime returns when the remote may correct a trajectory that has
// failed, or zero if there is none to correct. Without trajectories, and while the remote
// searches, the periodic reports are enough.
func (r *RemoteEnd) correctionTime() time.Time {
	if !r.Settings.UsesTrajectories() || r.state == searching {
		return time.Time{}
	}
	return r.NextCorrection()
}

func (r *RemoteEnd) tickReports() {
	if r.state == searching {
		r.nextReport = r.callTime()
	}
	if r.Due(r.correctionTime()) {
		r.nextReport = deadline.Sooner(r.nextReport, r.Now.Add(r.Jitter(r.Timers.CorrectionSpread())))
	}
	if r.Due(r.nextReport) {
		r.TickAgain()
		r.broadcastReport()
	}
}

// broadcastReport sends USER_POS to everyone: the last fix and, with VNC or reckoning, a fresh
// trajectory that replaces the one before.
func (r *RemoteEnd) broadcastReport() {
	u := r.userPos()
	r.scheduleReport()
	r.CountBroadcast()
	r.Motion.Predict()
	r.Motion.Announce()
	u.Path = r.Motion.Announced
	r.addSecondFuture(u)
	r.Broadcast(u)
	r.LogStep("A1", "", "sends USER_POS")
	if r.Settings.UsesTrajectories() {
		r.aim()
	}
}

// scheduleReport sets the time of the report that follows the one being sent.
// A remote that keeps to its trajectory is silent until its keep-alive.
func (r *RemoteEnd) scheduleReport() {
	period := r.Timers.KeepAlive()
	if !r.Settings.UsesTrajectories() {
		period = r.UpdatePeriod()
	}
	r.NextBroadcast = r.Now.Add(max(period, r.Timers.KeepAlive()))
	spread := r.Timers.ReportSpread(period)
	if r.state == searching {
		if r.switches.Len() == 0 {
			// No switch is in earshot, and the beacon of the next to come will prompt a call.
			period = r.Timers.IdleKeepAlive()
		}
		secondHalf := 0.5 + r.Random.Float64()/2
		r.call = call{from: r.Now, window: r.Timers.NextCallWindow(r.call.window, period), share: secondHalf}
		r.NextBroadcast = deadline.Later(r.NextBroadcast, r.callTime())
	}
	r.nextReport = r.Now.Add(period - spread/2 + r.Jitter(spread))
}

// userPos describes the remote as it is now.
func (r *RemoteEnd) userPos() *wire.UserPos {
	u := &wire.UserPos{
		ToleranceM: uint16(min(r.Motion.ToleranceM, math.MaxUint16)),
		Quality:    wire.NoQuality,
		Path:       r.Motion.Current,
	}
	if l := r.link; l != nil {
		u.Switch = l.to.callsign
		u.Channel = l.channel
		u.SetRangeM(r.RangeTo(&l.to.path, r.Now))
		if sir, known := r.Table.SIR(u.Switch, l.to.path.At(r.Now)); known {
			u.SetQuality(sir)
		}
	}
	if r.next != nil {
		u.Next = r.next.to.callsign
	}
	return u
}

// The reports below go to one switch. They move no timer, since the other
// switches still need the next broadcast.

func (r *RemoteEnd) answer(n news) { r.Send(n.from, r.userPos()) }

func (r *RemoteEnd) probe(n news) { r.Probe(n.from, r.userPos()) }

func (r *RemoteEnd) askNamedSwitch(n news) {
	r.LogStep("A2", n.handoff.To, "asks %s, as %s has no room", n.handoff.To, n.from)
	r.Probe(n.handoff.To, r.userPos())
}
