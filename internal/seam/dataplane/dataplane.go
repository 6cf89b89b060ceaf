// Package dataplane is the link source that every node has by default: it
// reports what the node's own data plane knows of each link. It has no port, and
// measures nothing on a node that has no data plane.
package dataplane

import (
	"time"

	"rdrn/internal/seam"
	"rdrn/ncp"
	"rdrn/sim/stack"
)

// Model describes this link source to the registry.
var Model = seam.LinkModel{New: newSource}

type source struct {
	status func() *stack.Status
}

func newSource(s seam.LinkSettings) (seam.LinkSource, error) {
	return source{status: s.DataPlane}, nil
}

// Measurements gives the state of Adaptive HDLC on each of the data plane's ports.
func (s source) Measurements(time.Time, []ncp.Grant) []seam.Measurement {
	status := s.status()
	if status == nil {
		return nil
	}
	measurements := make([]seam.Measurement, len(status.Ports))
	for i, p := range status.Ports {
		measurements[i] = seam.Measurement{Peer: p.Peer, Up: p.Up, Modulation: p.Modulation, LineBPS: p.LineBPS}
	}
	return measurements
}

func (source) Condition(time.Time) seam.Condition {
	return seam.Condition{Working: true, Detail: "is the node's own data plane"}
}

// With no port and no timer, the source has nothing to do in the remaining methods.

func (source) Opened(time.Time)        {}
func (source) Closed(time.Time)        {}
func (source) Input(time.Time, []byte) {}
func (source) Tick(time.Time)          {}
func (source) Deadline() time.Time     { return time.Time{} }
func (source) Output() [][]byte        { return nil }
