package node

import (
	"time"

	"rdrn/mib"
	"rdrn/ncp"
)

// totals holds the figures that NCP does not keep, or forgets when the node is set down.
type totals struct {
	counters mib.Counters
	// These times of the latest events are on the steady clock.
	topologyAt, planAt, beamAt time.Time
	planTook, beamWait         time.Duration
}

func (t *totals) noteSent(size int, airtime time.Duration) {
	t.counters.FramesOut++
	t.counters.OctetsOut += uint64(size)
	t.counters.Airtime += airtime
}

func (t *totals) noteEvent(now time.Time, e ncp.Event) {
	switch e.Kind {
	case ncp.EventTopology:
		t.topologyAt = now
		t.counters.Topologies++
	case ncp.EventPlan:
		t.planAt = now
		t.planTook = e.Wait
	case ncp.EventBeam:
		t.beamAt = now
		t.beamWait = e.Wait
		t.counters.BeamWait += e.Wait
	case ncp.EventBeamUnmet:
		t.counters.UnmetWait += e.Wait
	default:
	}
}

// plus returns the sum of the totals and the counters of the NCP that is running.
func (t *totals) plus(c ncp.Counters) mib.Counters {
	sum := t.counters
	sum.PacketsIn += c.PacketsIn
	sum.PacketsOut += c.PacketsOut
	sum.PacketsBad += c.PacketsBad
	sum.Handoffs += c.Handoffs
	sum.BeamUpdates += c.BeamUpdates
	sum.BeamsUnmet += c.BeamsUnmet
	sum.Hits += c.Hits
	sum.Misses += c.Misses
	sum.Tolerance += c.Rollbacks.Tolerance
	sum.Order += c.Rollbacks.Order
	sum.Cancel += c.Rollbacks.Cancel
	sum.AntiMessages += c.Rollbacks.AntiMessages
	return sum
}

// timing returns the times of the latest events in UTC, given the steady clock's offset from it.
func (t *totals) timing(offset time.Duration) mib.Timing {
	utc := func(at time.Time) time.Time {
		if at.IsZero() {
			return at
		}
		return at.Add(offset).UTC()
	}
	return mib.Timing{TopologyAt: utc(t.topologyAt), PlanAt: utc(t.planAt), PlanTook: t.planTook, BeamAt: utc(t.beamAt), BeamWait: t.beamWait}
}
