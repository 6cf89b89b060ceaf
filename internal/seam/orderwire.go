package seam

import (
	"time"

	"rdrn/drivers/ax25"
	"rdrn/drivers/kiss"
	"rdrn/ncp"
)

// Orderwire carries NCP's packets between nodes, which it knows by their callsigns.
//
// A packet with no To is a broadcast to every node in range, and may be lost. A
// packet with a To must be delivered once and in order, and be sent again until
// it is acknowledged or abandoned. NCP authenticates its packets and finds dead
// peers by itself, so an orderwire need do neither.
type Orderwire interface {
	Driver
	// Receive returns the packets in the next frame that Input has completed, or
	// false if no frame is left. After each Input, the node calls it until it
	// returns false. The packets are valid until the next call of any method.
	// A passive node only listens: it gets no packets, and nothing may be
	// acknowledged or repeated on its behalf.
	Receive(now time.Time, passive bool) (packets []ncp.Datagram, ok bool)
	// Send queues a packet. If that fails, the node counts the packet as dropped.
	Send(now time.Time, packet ncp.Datagram) error
	// Abandon forgets whatever is still to be sent to a peer.
	Abandon(now time.Time, callsign string)
	// Reset forgets every peer, when the node is set down or up. The port stays open.
	Reset() error
	// Output takes what must be written to the port, each element in one write.
	Output(now time.Time) [][]byte
	// Farewell returns what to write to the port at shutdown, or nil.
	Farewell() []byte
	// Ready reports whether a packet sent now can go out. Each time that this
	// becomes true, the node announces itself again.
	Ready() bool
	// PacketTime returns how long a short packet takes to reach a peer. NCP's time-outs follow from it.
	PacketTime() time.Duration
	// Condition says how the device is doing.
	Condition(Checkup) Condition
}

// Checkup is what a node tells an orderwire when it asks for its Condition.
type Checkup struct {
	// WasWorking says that the node last found the device to be in service.
	WasWorking bool
	// Strict asks that any garbage at all count as a fault. `rdrn doctor` sets
	// it, because it listens for only a few seconds.
	Strict bool
}

// OrderwireRecorder is how an orderwire tells its node of the traffic, for the
// node's counters, log and capture. No method keeps the bytes that it is given.
type OrderwireRecorder interface {
	// Sent counts a frame that has been transmitted.
	Sent(size int, airtime time.Duration)
	// Dropped counts a frame or packet that was dropped, under a reason from a fixed set.
	Dropped(reason string)
	// Fault logs a text that completes a sentence which begins with the device's name.
	Fault(text string)
	// Capture adds an AX.25 frame, sent or heard, to the capture file if there is one.
	Capture(now time.Time, frame []byte)
}

// OrderwireSettings is what an orderwire is told of its node, and of the [tnc]
// and [orderwire] sections.
type OrderwireSettings struct {
	Endpoint Endpoint
	Callsign string
	// Seed must be the source of all its random choices.
	Seed     uint64
	Recorder OrderwireRecorder
	// Baud is the speed on the air, and DutyCycle the largest share of any minute
	// for which it may transmit.
	Baud      int
	DutyCycle float64

	// The remaining settings concern only packet radio.
	TNC      kiss.Config
	Via      []ax25.Address
	Digipeat bool
}

// OrderwireModel describes one kind of orderwire to the registry.
type OrderwireModel struct {
	New func(OrderwireSettings) (Orderwire, error)
	// KISS says that the device is a KISS TNC, and so that `rdrn monitor` and `rdrn call` can use it.
	KISS bool
}
