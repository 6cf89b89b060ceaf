package node

import (
	"time"

	"rdrn/ncp"
)

// Processes returns the node's logical processes, and the present UTC with which to compare their times.
func (n *Node) Processes(now time.Time) (processes []ncp.Process, utc time.Time) {
	offset, _ := n.clock.Offset()
	return n.ncp.Status(now).Processes, now.Add(offset)
}

// ResetPeaks starts the peak figures of DataStatus again from zero.
func (n *Node) ResetPeaks() {
	if n.data != nil {
		n.data.stack.ResetPeaks()
	}
}
