package seam

import (
	"time"

	"rdrn/ncp"
	"rdrn/sim/stack"
)

// LinkSource tells a node how its data links are really doing, as opposed to
// how geometry says that they should be. `rdrn status` and the MIB show its
// measurements, as the state of the data plane's ports. NCP does not act on them.
//
// A source reports only what it has measured. It leaves out a link of which it
// knows nothing, and a reading that has grown stale.
type LinkSource interface {
	Driver
	// Output takes what must be written to the port, each element in one write.
	Output() [][]byte
	// Measurements returns the latest measurement of each link. It is given the
	// links that NCP has granted, because a radio may not know its peer's callsign.
	// It must not change the source's state.
	Measurements(now time.Time, granted []ncp.Grant) []Measurement
	// Condition says how the source is doing. The node asks only if the source has a port, and logs each change.
	Condition(now time.Time) Condition
}

// Measurement is what has been measured of the link with one peer.
type Measurement struct {
	Peer string
	// Up says that the link carries traffic.
	Up bool
	// Modulation is the one that the transmitter has adapted to, and LineBPS is the rate that it gives.
	Modulation string
	LineBPS    float64
}

// LinkSettings is what a link source is told of its node, and of the [links] section.
type LinkSettings struct {
	Endpoint Endpoint
	// DataPlane returns the state of the node's own data plane, or nil if it has none.
	DataPlane func() *stack.Status
}

// LinkModel describes one kind of link source to the registry.
type LinkModel struct {
	New func(LinkSettings) (LinkSource, error)
}
