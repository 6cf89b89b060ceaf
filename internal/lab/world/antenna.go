package world

import (
	"cmp"
	"time"

	"rdrn/drivers/beamformer"
	"rdrn/drivers/rotator"
	"rdrn/internal/lab/scenario"
)

// anyFrequency marks a rotator's beam: it is only pointed, and its radio is
// taken to be tuned.
const anyFrequency = -1

// antenna is a simulated antenna of either kind.
type antenna interface {
	Input(now time.Time, data []byte) (reply []byte)
	Beams(now time.Time) []beamformer.Beam
	powerCycle(now time.Time)
	// holds reports whether, with no more input, its beams will stay as they are until a time.
	holds(until time.Time) bool
}

func newAntenna(s *scenario.Scenario, n scenario.Node) antenna {
	if !n.Rotator {
		return array{beamformer.NewSimulator(beamformer.SimulatorConfig{Beams: cmp.Or(n.Beams, s.Antenna.Beams)})}
	}
	r, _ := rotator.NewSimulator(s.Antenna.Rotator()) // The scenario has checked its settings.
	return dish{r, s.Beam.WidthDeg}
}

type array struct{ *beamformer.Simulator }

func (a array) powerCycle(time.Time) { a.Reset() }

func (a array) holds(until time.Time) bool { return len(a.Beams(until)) > 0 }

type dish struct {
	*rotator.Simulator
	widthDeg float64
}

func (d dish) powerCycle(now time.Time) { d.Stop(now) }

func (dish) holds(time.Time) bool { return false }

func (d dish) Beams(now time.Time) []beamformer.Beam {
	return []beamformer.Beam{{AzimuthDeg: d.Bearing(now), WidthDeg: d.widthDeg, Frequency: anyFrequency}}
}
