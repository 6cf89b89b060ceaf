package node

import (
	"time"

	"rdrn/mib"
	"rdrn/ncp"
)

// tally holds the totals that NCP does not keep, or forgets when the node is set down.
type tally struct {
	total                      mib.Counters
	badFrames                  uint64
	topologyAt, planAt, beamAt time.Time // on the steady clock
	planTook, beamWait         time.Duration
}

func (t *tally) sent(frame []byte, airtime time.Duration) {
	t.total.FramesOut++
	t.total.OctetsOut += uint64(len(frame))
	t.total.Airtime += airtime
}

func (t *tally) note(now time.Time, e ncp.Event) {
	switch e.Kind {
	case ncp.EventTopology:
		t.topologyAt = now
		t.total.Topologies++
	case ncp.EventPlan:
		t.planAt = now
		t.planTook = e.Wait
	case ncp.EventBeam:
		t.beamAt = now
		t.beamWait = e.Wait
		t.total.BeamWait += e.Wait
	default:
	}
}

// counters returns the totals with those of the NCP that is running.
func (t *tally) counters(c ncp.Counters) mib.Counters {
	sum := t.total
	sum.PacketsIn += c.PacketsIn
	sum.PacketsOut += c.PacketsOut
	sum.PacketsBad += c.PacketsBad
	sum.Handoffs += c.Handoffs
	sum.BeamUpdates += c.BeamUpdates
	sum.Hits += c.Hits
	sum.Misses += c.Misses
	sum.Tolerance += c.Rollbacks.Tolerance
	sum.Order += c.Rollbacks.Order
	sum.Cancel += c.Rollbacks.Cancel
	sum.AntiMessages += c.Rollbacks.AntiMessages
	return sum
}

func (t *tally) timing(offset time.Duration) mib.Timing {
	utc := func(at time.Time) time.Time {
		if at.IsZero() {
			return at
		}
		return at.Add(offset).UTC()
	}
	return mib.Timing{TopologyAt: utc(t.topologyAt), PlanAt: utc(t.planAt), PlanTook: t.planTook, BeamAt: utc(t.beamAt), BeamWait: t.beamWait}
}
