package config

import (
	"cmp"
	"time"

	"rdrn/internal/base/limit"
	"rdrn/ncp"
	"rdrn/vnc/predict"
)

// These limit a Protocol. vncd holds what nodes report within them too.
const (
	MaxHysteresis         = 0.9
	MinPositionToleranceM = 0.1
	MinBeamWidthDeg       = 0.5
	MaxRangeM             = 1000e3
)

// Protocol holds the sections that a node's file and a scenario have in common.
type Protocol struct {
	NCP      NCP      `toml:"ncp"`
	Beam     Beam     `toml:"beam"`
	VNC      VNC      `toml:"vnc"`
	Backbone Backbone `toml:"backbone"`
}

// NCP is the [ncp] section.
type NCP struct {
	MyCallTimer        time.Duration `toml:"mycall_timer"`
	UpdatePeriod       time.Duration `toml:"update_period"`
	KeepAlive          time.Duration `toml:"keep_alive"`
	Hysteresis         float64       `toml:"hysteresis"`
	PositionToleranceM float64       `toml:"position_tolerance_m"`
	Reckoning          bool          `toml:"reckoning"`
}

// Beam is the [beam] section.
type Beam struct {
	WidthDeg     float64       `toml:"width_deg"`
	RangeM       float64       `toml:"range_m"`
	ComputeTime  time.Duration `toml:"compute_time"`
	Frequencies  int           `toml:"frequencies"`
	Slots        int           `toml:"slots"`
	Interference float64       `toml:"interference"`
}

// maxToleranceDeg is the most that vnc.tolerance_deg may be. A larger error would put a peer outside the beam.
func (b Beam) maxToleranceDeg() float64 { return min(b.WidthDeg/2, 60) }

// Backbone is the [backbone] section.
type Backbone struct {
	RangeM      float64       `toml:"range_m"`
	TxWidthDeg  float64       `toml:"tx_width_deg"`
	RxWidthDeg  float64       `toml:"rx_width_deg"`
	Frequencies int           `toml:"frequencies"`
	MaxLinks    int           `toml:"max_links"`
	ComputeTime time.Duration `toml:"compute_time"`
}

// BackboneRangeM is the length of the longest link between switches.
func (p Protocol) BackboneRangeM() float64 { return cmp.Or(p.Backbone.RangeM, p.Beam.RangeM) }

// VNC is the [vnc] section.
type VNC struct {
	Enabled      bool          `toml:"enabled"`
	Lookahead    time.Duration `toml:"lookahead"`
	ToleranceDeg float64       `toml:"tolerance_deg"`
	Step         time.Duration `toml:"step"`
	Predictor    string        `toml:"predictor"`
	AddedErrorM  float64       `toml:"added_error_m"`
}

// DefaultProtocol returns the values that hold where a file is silent.
func DefaultProtocol() Protocol {
	d := ncp.DefaultConfig()
	return Protocol{
		NCP:      NCP{d.MyCallTimer, d.UpdatePeriod, d.KeepAlive, d.Hysteresis, d.PositionToleranceM, d.Reckoning},
		Beam:     Beam{d.BeamWidthDeg, d.BeamRangeM, d.ComputeTime, d.Frequencies, d.Slots, d.Interference},
		Backbone: Backbone(d.Backbone),
		VNC:      VNC{d.VNC, d.Lookahead, d.ToleranceDeg, d.Step, string(predict.Combined), 0},
	}
}

// Validate checks every value.
func (p *Protocol) Validate(c *Checker) {
	Within(c, "ncp.mycall_timer", p.NCP.MyCallTimer, 100*time.Millisecond, time.Hour)
	Within(c, "ncp.update_period", p.NCP.UpdatePeriod, limit.MinUpdatePeriod, limit.MaxUpdatePeriod)
	Within(c, "ncp.keep_alive", p.NCP.KeepAlive, time.Second, 10*time.Minute)
	Within(c, "ncp.hysteresis", p.NCP.Hysteresis, 0, MaxHysteresis)
	Within(c, "ncp.position_tolerance_m", p.NCP.PositionToleranceM, MinPositionToleranceM, 100e3)
	Within(c, "beam.width_deg", p.Beam.WidthDeg, MinBeamWidthDeg, 360)
	Within(c, "beam.range_m", p.Beam.RangeM, 1, MaxRangeM)
	Within(c, "beam.compute_time", p.Beam.ComputeTime, 0, 5*time.Minute)
	Within(c, "beam.frequencies", p.Beam.Frequencies, 1, limit.Frequencies)
	Within(c, "beam.slots", p.Beam.Slots, 1, limit.Slots)
	Within(c, "beam.interference", p.Beam.Interference, 0, 100)
	Within(c, "backbone.range_m", p.Backbone.RangeM, 0, MaxRangeM)
	Within(c, "backbone.tx_width_deg", p.Backbone.TxWidthDeg, 0, 360)
	Within(c, "backbone.rx_width_deg", p.Backbone.RxWidthDeg, 0, 360)
	Within(c, "backbone.frequencies", p.Backbone.Frequencies, 1, limit.Frequencies)
	Within(c, "backbone.max_links", p.Backbone.MaxLinks, 0, limit.BackboneLinks)
	Within(c, "backbone.compute_time", p.Backbone.ComputeTime, 0, 5*time.Minute)
	Within(c, "vnc.lookahead", p.VNC.Lookahead, limit.MinLookahead, limit.MaxLookahead)
	c.OneOf("vnc.predictor", &p.VNC.Predictor, "combined", "linear", "filter", "route")
	Within(c, "vnc.added_error_m", p.VNC.AddedErrorM, 0, 10e3)
	Within(c, "vnc.step", p.VNC.Step, 100*time.Millisecond, 10*time.Second)
	Within(c, "vnc.tolerance_deg", p.VNC.ToleranceDeg, 0, p.Beam.maxToleranceDeg())
}

// NCPConfig returns the settings as the protocol takes them.
func (p Protocol) NCPConfig() ncp.Config {
	c := ncp.DefaultConfig()
	c.MyCallTimer = p.NCP.MyCallTimer
	c.UpdatePeriod = p.NCP.UpdatePeriod
	c.KeepAlive = p.NCP.KeepAlive
	c.Hysteresis = p.NCP.Hysteresis
	c.PositionToleranceM = p.NCP.PositionToleranceM
	c.Reckoning = p.NCP.Reckoning
	c.BeamWidthDeg = p.Beam.WidthDeg
	c.BeamRangeM = p.Beam.RangeM
	c.ComputeTime = p.Beam.ComputeTime
	c.Frequencies = p.Beam.Frequencies
	c.Slots = p.Beam.Slots
	c.VNC = p.VNC.Enabled
	c.Lookahead = p.VNC.Lookahead
	c.ToleranceDeg = p.VNC.ToleranceDeg
	c.Step = p.VNC.Step
	c.Interference = p.Beam.Interference
	c.Backbone = ncp.Backbone(p.Backbone)
	c.Predictor.Model = predict.Model(p.VNC.Predictor)
	c.AddedErrorM = p.VNC.AddedErrorM
	return c
}
