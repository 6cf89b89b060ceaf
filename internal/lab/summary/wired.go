package summary

import (
	"fmt"
	"io"
	"math"

	"rdrn/sim/wired"
)

// Wired is the scenario's wired network.
type Wired struct {
	Links []WiredLink `json:"links"`
	// InputDrops counts the packets that found a node's input queues full.
	InputDrops Classes `json:"input_drops"`
	Unroutable uint64  `json:"unroutable"`
}

// Classes has a count for each of a router's queues.
type Classes struct {
	Control    uint64 `json:"control"`
	Reserved   uint64 `json:"reserved"`
	BestEffort uint64 `json:"best_effort"`
}

func (c *Classes) add(n [3]uint64) {
	c.Control += n[0]
	c.Reserved += n[1]
	c.BestEffort += n[2]
}

func (c Classes) String() string {
	return fmt.Sprintf("%d / %d / %d", c.Control, c.Reserved, c.BestEffort)
}

// WiredLink describes one wired link, in both directions together.
type WiredLink struct {
	Name    string  `json:"name"`
	Kind    string  `json:"kind"`
	Frames  uint64  `json:"frames"`
	MeanBPS float64 `json:"mean_bps"`
	// Drops counts the packets that found an output queue full, and Lost those that went wrong on the link.
	Drops Classes `json:"drops"`
	Lost  uint64  `json:"lost"`
	// ReservedBPS is at the end of the run.
	ReservedBPS    float64 `json:"reserved_bps"`
	Collisions     uint64  `json:"collisions,omitempty"`
	WorstRotationS float64 `json:"worst_rotation_s,omitempty"`
}

func (r *Recorder) wired(st wired.Status) *Wired {
	if len(st.Links) == 0 {
		return nil
	}
	w := &Wired{}
	for _, n := range st.Nodes {
		w.InputDrops.add(n.Dropped)
		w.Unroutable += n.Unroutable
	}
	for i, l := range st.Links {
		planned := r.world.Scenario().Wired.Links[i]
		link := WiredLink{
			Name:           planned.Name,
			Kind:           planned.KindName,
			Frames:         l.Frames,
			MeanBPS:        math.Round(8 * float64(l.Bytes) / max(1, r.world.Elapsed().Seconds())),
			Lost:           l.Lost,
			ReservedBPS:    math.Round(l.ReservedBPS),
			Collisions:     l.Collisions,
			WorstRotationS: seconds(l.WorstRotation),
		}
		link.Drops.add(l.Dropped)
		w.Links = append(w.Links, link)
	}
	return w
}

func (w *Wired) write(to io.Writer) {
	if w == nil {
		return
	}
	fmt.Fprintf(to, "wired\tdropped at inputs: %v (control / reserved / best effort); %d with no route\n",
		w.InputDrops, w.Unroutable)
	fmt.Fprint(to, "\nLINK\tKIND\tFRAMES\tKBIT/S\tDROPPED\tLOST\n")
	for _, l := range w.Links {
		fmt.Fprintf(to, "%s\t%s\t%d\t%.1f\t%v\t%d\n", l.Name, l.Kind, l.Frames, l.MeanBPS/1000, l.Drops, l.Lost)
	}
}
