package ncp

import (
	"errors"
	"fmt"
	"time"

	"rdrn/internal/base/limit"
	"rdrn/ncp/beam"
	"rdrn/vnc/predict"
)

// Config holds a node's settings. Start from DefaultConfig.
type Config struct {
	// Callsign is in canonical form: upper case, and without a "-0".
	Callsign string
	// Keys authenticate every packet. Without one, nothing is authenticated.
	Keys []Key
	// Encrypt also hides what is sent. Amateur bands forbid it.
	Encrypt bool
	// Digipeat makes a switch repeat the MYCALLs that its neighbours would miss.
	Digipeat bool
	// Seed drives the jitter of timers and salts nonces. It should differ in each run.
	Seed uint64
	// PacketTime is how long one short packet holds the channel, key-up
	// included. Time-outs are scaled by it.
	PacketTime time.Duration
	// DutyCycle is the share of time for which the node is allowed to transmit.
	// It paces reports; enforcing it is the caller's job.
	DutyCycle float64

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
	// Interference is how far a transmitter disturbs, as a multiple of its range.
	Interference float64
	// Array is the antenna's geometry. With no elements, tables have no weights.
	Array    beam.Array
	Backbone Backbone

	// VNC turns prediction on.
	VNC bool
	// Lookahead (Λ) is how far ahead the node works.
	Lookahead time.Duration
	Predictor predict.Config
	// AddedErrorM spoils each of a remote's trajectories by a distance drawn from
	// an exponential distribution with this mean, for experiments (thesis §5.3).
	AddedErrorM float64
	// Step (Δ) is the time between the virtual messages drawn from a trajectory.
	Step time.Duration
	// ToleranceDeg (Θ) is how far a node may stray from its trajectory, as an
	// angle seen from the other end of its link. Zero means 15% of the beam width.
	ToleranceDeg float64
}

// Key is a network key. A node sends with the latest whose time has come. It
// accepts any that is still to come, and the one before for ten more minutes.
type Key struct {
	Secret []byte
	From   time.Time // UTC
}

// Backbone holds the constraints on links between switches.
type Backbone struct {
	// RangeM, TxWidthDeg and RxWidthDeg are, if zero, those of the beam.
	RangeM, TxWidthDeg, RxWidthDeg float64
	// Frequencies are the backbone's own, numbered after those for remotes.
	Frequencies int
	// MaxLinks is for each switch: at most 8, and 0 for no backbone.
	MaxLinks int
	// ComputeTime is added to the cost of each plan.
	ComputeTime time.Duration
}

// DefaultConfig returns the settings for a 19200-baud orderwire, with no
// callsign or key.
func DefaultConfig() Config {
	return Config{
		PacketTime:         150 * time.Millisecond,
		DutyCycle:          1,
		MyCallTimer:        20 * time.Second,
		UpdatePeriod:       5 * time.Second,
		KeepAlive:          45 * time.Second,
		Hysteresis:         0.1,
		PositionToleranceM: 100,
		BeamWidthDeg:       10,
		BeamRangeM:         10000,
		Frequencies:        4,
		Slots:              8,
		Interference:       1,
		Array:              beam.Array{Shape: beam.Circular, Elements: 24, Spacing: 0.5},
		Backbone:           Backbone{Frequencies: 3, MaxLinks: 4},
		VNC:                true,
		Step:               time.Second,
		Lookahead:          30 * time.Second,
	}
}

func (c Config) validate() error {
	switch {
	case c.Callsign == "":
		return errors.New("ncp: no callsign")
	case min(c.PacketTime, c.MyCallTimer, c.UpdatePeriod, c.KeepAlive, c.Lookahead, c.Step) <= 0 || c.ComputeTime < 0:
		return errors.New("ncp: a timer is not positive; start from DefaultConfig")
	case !(c.BeamWidthDeg > 0 && c.BeamRangeM > 0 && c.DutyCycle > 0 && c.PositionToleranceM > 0 && c.ToleranceDeg >= 0):
		return errors.New("ncp: a width, range or tolerance is not positive; start from DefaultConfig")
	case !(c.Hysteresis >= 0 && c.Hysteresis < 1):
		return errors.New("ncp: hysteresis must be at least 0 and below 1")
	case min(c.Frequencies, c.Slots) < 1 || c.Frequencies > limit.Frequencies || c.Slots > limit.Slots:
		return fmt.Errorf("ncp: there must be 1 to %d frequencies and 1 to %d slots", limit.Frequencies, limit.Slots)
	case c.Backbone.Frequencies < 1 || c.Backbone.Frequencies > limit.Frequencies || c.Backbone.MaxLinks < 0 || c.Backbone.MaxLinks > limit.BackboneLinks:
		return fmt.Errorf("ncp: the backbone must have 1 to %d frequencies, and 0 to %d links for a switch",
			limit.Frequencies, limit.BackboneLinks)
	case c.Encrypt && len(c.Keys) == 0:
		return errors.New("ncp: encryption needs a key")
	case c.Array.Elements != 0:
		return c.Array.Validate()
	}
	return nil
}
