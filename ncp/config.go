package ncp

import (
	"errors"
	"time"
)

// Config holds a node's settings. Start from DefaultConfig.
type Config struct {
	// Callsign is in canonical form: upper case, and without a "-0".
	Callsign string
	// Key authenticates every packet. Without one, nothing is authenticated.
	Key []byte
	// Seed drives the jitter of timers.
	Seed uint64
	// PacketTime is how long one short packet holds the channel, key-up
	// included. Time-outs are scaled by it.
	PacketTime time.Duration

	// MyCallTimer (T) is the length of one round of an election.
	MyCallTimer time.Duration
	// UpdatePeriod is the time between a remote's reports without VNC, and the
	// shortest average time between them with it.
	UpdatePeriod time.Duration
	// KeepAlive is the longest silence of a node that others depend on.
	KeepAlive time.Duration
	// Hysteresis is the share by which another switch must be closer to take
	// over a remote.
	Hysteresis float64
	// PositionToleranceM is how far a switch may move before the topology is revised.
	PositionToleranceM float64

	BeamWidthDeg float64
	BeamRangeM   float64
	// ComputeTime is added to the cost of each beam table.
	ComputeTime time.Duration
	// Frequencies and Slots number a switch's channels.
	Frequencies, Slots int

	// VNC turns prediction on.
	VNC bool
	// Lookahead (Λ) is how far ahead the node works.
	Lookahead time.Duration
	// ToleranceDeg (Θ) is how far a node may stray from its trajectory, as an
	// angle seen from the other end of its link. Zero means 15% of the beam width.
	ToleranceDeg float64
}

// DefaultConfig returns the settings for a 19200-baud orderwire, with no
// callsign or key.
func DefaultConfig() Config {
	return Config{
		PacketTime:         150 * time.Millisecond,
		MyCallTimer:        20 * time.Second,
		UpdatePeriod:       5 * time.Second,
		KeepAlive:          30 * time.Second,
		Hysteresis:         0.1,
		PositionToleranceM: 100,
		BeamWidthDeg:       10,
		BeamRangeM:         10000,
		Frequencies:        4,
		Slots:              8,
		VNC:                true,
		Lookahead:          30 * time.Second,
	}
}

func (c Config) validate() error {
	switch {
	case c.Callsign == "":
		return errors.New("ncp: no callsign")
	case min(c.PacketTime, c.MyCallTimer, c.UpdatePeriod, c.KeepAlive, c.Lookahead) <= 0 || c.ComputeTime < 0:
		return errors.New("ncp: a timer is not positive; start from DefaultConfig")
	case !(c.BeamWidthDeg > 0 && c.BeamRangeM > 0 && c.PositionToleranceM > 0 && c.ToleranceDeg >= 0):
		return errors.New("ncp: a width, range or tolerance is not positive; start from DefaultConfig")
	case !(c.Hysteresis >= 0 && c.Hysteresis < 1):
		return errors.New("ncp: hysteresis must be at least 0 and below 1")
	case min(c.Frequencies, c.Slots) < 1 || max(c.Frequencies, c.Slots) > 256:
		return errors.New("ncp: frequencies and slots must each number 1 to 256")
	}
	return nil
}

// slack is how late a packet may be through queueing and retries before its
// absence means anything.
func (c Config) slack() time.Duration { return 2*time.Second + 10*c.PacketTime }

// patience is how long a peer has to answer in connected mode, on a bad channel.
func (c Config) patience() time.Duration { return 10*time.Second + 40*c.PacketTime }

// delivery is the usual time to connect to a peer and hand it one packet.
func (c Config) delivery() time.Duration { return 8 * c.PacketTime }
