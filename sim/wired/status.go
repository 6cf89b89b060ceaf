package wired

import (
	"time"

	"rdrn/sim/internal/lan"
	"rdrn/sim/sctp"
	"rdrn/sim/traffic"
)

// Status is a network's state at one moment, in the order of its Config.
type Status struct {
	Nodes []NodeStatus
	Links []LinkStatus
	// Groups counts the multicast groups that routers know to have members.
	Groups int
}

// NodeStatus is the state of one node. That of a gateway is empty.
type NodeStatus struct {
	Sent     []traffic.Sent
	Received []traffic.Received
	RSVP     traffic.RSVP
	SCTP     sctp.Stats
	// Dropped counts the packets that found its input queues full: control, reserved and best effort.
	Dropped [3]uint64
	// Unroutable counts the packets that had no route, or no time to live.
	Unroutable             uint64
	TCPResent, TCPTimeouts uint64
	// PeakQueue is the most packets that one of its input queues has held since ResetPeaks.
	PeakQueue int
}

// LinkStatus is the state of one link.
type LinkStatus struct {
	Frames, Bytes uint64
	// Dropped counts, by class, the packets that found an output queue full. Lost counts those that were lost in other ways.
	Dropped [3]uint64
	Lost    uint64
	// ReservedBPS is the most that any one port has reserved now or, on a bus, all together.
	ReservedBPS float64
	// Collisions counts those of an Ethernet. WorstRotation is the longest that a ring's token has been away.
	Collisions    uint64
	WorstRotation time.Duration
	// PeakQueue is the most packets that one class has held at one port since ResetPeaks.
	PeakQueue int
}

// Status returns the network's state.
func (w *Network) Status() Status {
	s := Status{Nodes: make([]NodeStatus, len(w.nodes)), Groups: len(w.members)}
	for i, n := range w.nodes {
		if n.Outside == nil {
			s.Nodes[i] = NodeStatus{
				SCTP:        n.sctp.Stats(),
				RSVP:        n.rsvp.Stats(),
				Dropped:     n.input.Dropped,
				Unroutable:  n.ip.NoRoute + n.ip.Expired,
				TCPResent:   n.tcp.Retransmitted,
				TCPTimeouts: n.tcp.Timeouts,
				PeakQueue:   n.input.Peak,
			}
			s.Nodes[i].Sent, s.Nodes[i].Received = n.apps.Status()
		}
	}
	for _, l := range w.links {
		st := LinkStatus{
			Frames:        l.Frames,
			Bytes:         l.Bytes,
			Lost:          l.Lost + l.Unresolved + l.Abandoned,
			Collisions:    l.Collisions,
			WorstRotation: l.WorstRotation,
		}
		for _, p := range l.ports {
			if l.cfg.Kind == Ethernet {
				st.ReservedBPS += p.reserved
			}
			st.ReservedBPS = max(st.ReservedBPS, p.reserved)
			st.PeakQueue = max(st.PeakQueue, p.Peak)
			for class := range lan.Classes {
				st.Dropped[class] += p.Dropped[class]
			}
		}
		s.Links = append(s.Links, st)
	}
	return s
}

// ResetPeaks restarts the Peak figures of Status. A caller that does this at each sample misses no peak.
func (w *Network) ResetPeaks() {
	for _, n := range w.nodes {
		n.input.ResetPeak()
		if n.Outside == nil {
			n.apps.ResetPeaks()
		}
		for _, p := range n.ports {
			p.ResetPeak()
		}
	}
}
