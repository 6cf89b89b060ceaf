package ncp

import (
	"math"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/ncp/internal/wire"
)

// call is a remote's next USER_POS while it has no switch. Its time is worked
// out afresh as the crowd is counted, like an RTCP report (RFC 3550 §6.3.6), so
// that remotes switched on together do not swamp the channel.
type call struct {
	from  time.Time
	retry time.Duration
	share float64 // of the window
}

// search starts calling for a switch: soon, and then ever less often.
func (r *remote) search() { r.call = call{r.now, r.delivery() / 2, r.rng.Float64()} }

func (r *remote) searching() bool { return r.link == nil && r.next == nil }

func (r *remote) callAt() time.Time {
	return r.call.from.Add(time.Duration(r.call.share * float64(max(r.call.retry, r.callWindow()))))
}

func (r *remote) announce() {
	r.search()
	r.reportAt = deadline.Sooner(r.reportAt, r.callAt())
}

// tuned brings the next report forward, since the last was made to the old measure.
func (r *remote) tuned() {
	r.moved()
	r.reportAt = deadline.Sooner(r.reportAt, r.now.Add(r.jitter(r.slack())))
}

// onMyCall calls a switch that has just begun to serve, or has restarted: it
// may not know of us.
func (r *remote) onMyCall(s *station, b *wire.MyCall) {
	news := (b.Epoch != 0 && !s.serving) || (s.start != 0 && s.start != b.Start)
	if r.link != nil && r.link.station == s && b.Epoch == 0 && s.start != 0 && s.start != b.Start {
		r.detach("it has restarted") // and serves nobody until it has a topology
	}
	s.serving = b.Epoch != 0
	s.start = b.Start
	if nearest, _ := r.nearest(); news && (r.uses(s) || (r.searching() && s == nearest)) {
		// If it has heard us, its offer will come first.
		r.call = call{r.now.Add(r.delivery()), r.slack() / 2, r.rng.Float64()}
		r.reportAt = deadline.Sooner(r.reportAt, r.callAt())
	}
}

// report sends USER_POS: the last fix and, with VNC, a trajectory that replaces
// the one before. Only a broadcast counts as having told the switches.
func (r *remote) report(to string, probe bool) {
	u := &wire.UserPos{ToleranceM: uint16(min(r.self.toleranceM, math.MaxUint16)), Quality: wire.NoQuality, Path: r.self.current}
	if r.link != nil {
		u.Switch = r.link.callsign
		u.Channel = r.link.channel
		u.RangeDam = uint16(min(math.MaxUint16, math.Round(r.rangeTo(r.link.station, r.now)/10)))
		if sir, known := r.radiator.quality(u.Switch, r.link.path.At(r.now)); known {
			u.Quality = int8(max(-100, min(100, math.Round(sir))))
		}
	}
	if r.next != nil {
		u.Next = r.next.callsign
	}
	if to != "" {
		r.send(to, probe, u)
		return
	}

	period := r.keepAlive()
	if !r.cfg.VNC {
		period = r.updatePeriod()
	}
	r.promise = r.now.Add(max(period, r.keepAlive()))
	// Jitter on both sides leaves the mean at the period; slack covers the excess.
	spread := min(period/5, r.slack()/2)
	if r.searching() {
		// With no switch in earshot, it is left to the next one's beacon to wake us.
		if len(r.stations.rows) == 0 {
			period = idleBeacons * r.keepAlive()
		}
		r.call = call{r.now, min(period, 3*max(r.call.retry, r.slack()/4)), 0.5 + r.rng.Float64()/2}
		r.promise = deadline.Later(r.promise, r.callAt())
	}
	r.reportAt = r.now.Add(period - spread/2 + r.jitter(spread))
	r.corrections.spend(r.core)
	u.Path = r.freshPath()
	r.weighOther(u)
	r.send("", false, u)
	r.transition("A1", "", "sends USER_POS")
	if r.cfg.VNC {
		r.aim()
	}
}

// weighOther adds the second future to a report if it ends at another switch,
// so that both candidates of a handoff have their tables ready (thesis §3.2.1).
func (r *remote) weighOther(u *wire.UserPos) {
	r.prospect = prospect{}
	percent := uint8(math.Round(100 * r.self.otherShare))
	if percent == 0 || r.link == nil {
		return
	}
	v := r.coverage()
	first, _ := v.next(u.Switch, u.Path, r.now, r.cfg.Lookahead)
	second, at := v.next(u.Switch, r.self.other, r.now, r.cfg.Lookahead)
	if second != "" && second != first {
		u.Other = r.self.other
		u.OtherPercent = percent
		r.prospect = r.prospectOf(u.Other, r.stations.get(second).path, at)
		r.rival = second
	}
}
