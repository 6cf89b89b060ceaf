// Package ncpparam holds the numbers of the Network Control Protocol. settings.go
// has those that a user chooses. timers.go has its timers and constants, each with
// its reason. The package never reads a clock and keeps no protocol state. It is
// outside ncp because `rdrn analyze` works with the same numbers.
package ncpparam

import "time"

// Settings is the part of ncp.Config that the protocol reads as it runs, with
// the defaults filled in. ncp.Config says what each field means.
type Settings struct {
	Callsign   string
	Digipeat   bool
	PacketTime time.Duration
	DutyCycle  float64

	MyCallTimer        time.Duration
	UpdatePeriod       time.Duration
	KeepAlive          time.Duration
	Hysteresis         float64
	PositionToleranceM float64

	BeamWidthDeg float64
	BeamRangeM   float64
	ComputeTime  time.Duration
	Frequencies  int
	Slots        int
	Interference float64
	Backbone     Backbone

	// At most one of VNC and Reckoning is true.
	VNC          bool
	Reckoning    bool
	Lookahead    time.Duration
	AddedErrorM  float64
	Step         time.Duration
	ToleranceDeg float64
}

// UsesTrajectories reports whether the node tells its peers how it is moving,
// and not only where it is.
func (s *Settings) UsesTrajectories() bool { return s.VNC || s.Reckoning }

// Backbone holds the constraints on links between switches, as ncp.Backbone does.
type Backbone struct {
	RangeM      float64
	TxWidthDeg  float64
	RxWidthDeg  float64
	Frequencies int
	MaxLinks    int
	ComputeTime time.Duration
}
