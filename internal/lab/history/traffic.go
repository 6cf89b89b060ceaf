package history

import (
	"rdrn/internal/lab/summary"
	"rdrn/sim/stack"
	"rdrn/sim/traffic"
	"rdrn/sim/wired"
)

// maxForeign bounds the flows that real programs can add.
const maxForeign = 64

// counts holds one node's totals. Its lists of sources and sinks only grow, so a place in one always means the same.
type counts struct {
	sent     []traffic.Sent
	received []traffic.Received
	dropped  uint64
}

// reception is a flow at one of its receivers.
type reception struct {
	flow int
	node string
}

func (s *Sampler) readStack(i int, st *stack.Status) {
	if st == nil {
		return
	}
	n := &s.h.Nodes[i]
	last := &s.radios[i].counts
	dropped := uint64(0)
	for _, count := range st.Drops {
		dropped += count
	}
	s.readQueue(&n.Cells, st.PeakQueue, dropped, &last.dropped)
	s.readTraffic(n.Callsign, last, st.Sent, st.Received)
}

func (s *Sampler) readWired(st wired.Status) {
	sum := func(n [3]uint64) uint64 { return n[0] + n[1] + n[2] }
	for i, n := range st.Nodes {
		s.readQueue(&s.h.WiredNodes[i], n.PeakQueue, sum(n.Dropped), &s.wiredNodes[i].dropped)
		s.readTraffic(s.h.WiredNodes[i].Name, &s.wiredNodes[i], n.Sent, n.Received)
	}
	for i, l := range st.Links {
		s.readQueue(&s.h.Links[i], l.PeakQueue, sum(l.Dropped), &s.linkDrops[i])
	}
}

func (s *Sampler) readQueue(q *Queue, peak int, dropped uint64, last *uint64) {
	q.Peak.raise(s.bin(), float64(peak))
	q.Dropped.add(s.bin(), float64(dropped-*last))
	*last = dropped
}

// earlier returns an entry as it was last read, or a zero one if it is new.
func earlier[T traffic.Sent | traffic.Received](list []T, i int) (was T) {
	if i < len(list) {
		return list[i]
	}
	return was
}

func (s *Sampler) readTraffic(node string, last *counts, sent []traffic.Sent, received []traffic.Received) {
	bin := s.bin()
	for i, is := range sent {
		if is.ID == 0 || int(is.ID) > s.planned {
			continue
		}
		f := &s.h.Flows[is.ID-1]
		was := earlier(last.sent, i)
		f.Sent += is.Messages - was.Messages
		if f.OutsideSize > 0 {
			acknowledged := float64(is.Acknowledged) - float64(was.Acknowledged)
			f.Messages.add(bin, acknowledged)
			f.Bytes.add(bin, acknowledged*float64(f.OutsideSize))
		}
	}
	for i, is := range received {
		place, known := s.flow(node, is)
		if !known {
			continue
		}
		f := &s.h.Flows[place]
		was := earlier(last.received, i)
		if at := (reception{place, node}); !s.heard[at] {
			s.heard[at] = true
			f.Receivers++
		}
		f.Messages.add(bin, float64(is.Messages-was.Messages))
		f.Bytes.add(bin, float64(is.Bytes-was.Bytes))
		if place < s.planned { // A real program's messages carry no time.
			f.DelayS.add(bin, (is.Delay - was.Delay).Seconds())
			f.WorstDelayS.raise(bin, is.PeakDelay.Seconds())
		}
		f.WorstGapS.raise(bin, is.PeakGap.Seconds())
	}
	last.sent = sent
	last.received = received
}

// flow returns the index in Flows of the flow that a sink counts.
func (s *Sampler) flow(node string, got traffic.Received) (place int, known bool) {
	if got.ID != 0 {
		return int(got.ID) - 1, int(got.ID) <= s.planned
	}
	ends := [2]string{got.From, node}
	place, known = s.foreign[ends]
	if !known && len(s.foreign) < maxForeign {
		place = len(s.h.Flows)
		known = true
		s.foreign[ends] = place
		s.h.Flows = append(s.h.Flows, Flow{Source: summary.Source{From: got.From, To: node, Kind: string(traffic.SCTP)}})
	}
	return place, known
}
