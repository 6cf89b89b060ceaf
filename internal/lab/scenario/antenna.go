package scenario

import (
	"rdrn/drivers/rotator"
	"rdrn/internal/base/limit"
	"rdrn/internal/config"
)

// DefaultBeams is how many beams an array forms, unless a scenario says otherwise.
const DefaultBeams = 16

// maxAntennas is the most that one node may have.
const maxAntennas = 4

// AntennaKind is a kind of antenna, as a file names it. The empty kind is an array.
type AntennaKind string

// These are the kinds of antenna.
const (
	Array   AntennaKind = "array"
	Rotator AntennaKind = "rotator" // a dish that turns in azimuth only
	AzEl    AntennaKind = "azel"    // a dish that turns in elevation too
	Omni    AntennaKind = "omni"
)

// IsDish reports whether the antenna is one beam that a motor turns.
func (k AntennaKind) IsDish() bool { return k == Rotator || k == AzEl }

// IsArray reports whether the antenna forms its beams from weights.
func (k AntennaKind) IsArray() bool { return !k.IsDish() && k != Omni }

func (k *AntennaKind) check(c *config.Checker, key string) {
	c.OneOf(key, (*string)(k), string(Array), string(Rotator), string(AzEl), string(Omni))
}

// Antenna is the [antenna] section: what the nodes steer, unless one says otherwise.
type Antenna struct {
	Kind     AntennaKind `toml:"kind"`
	SlewDegS float64     `toml:"slew_deg_s"`
	Beams    int         `toml:"beams"`
	config.Array
}

func defaultAntenna() Antenna {
	return Antenna{Kind: Array, SlewDegS: 6, Beams: DefaultBeams, Array: config.DefaultArray()}
}

func (a *Antenna) check(c *config.Checker) {
	a.Kind.check(c, "antenna.kind")
	config.Within(c, "antenna.slew_deg_s", a.SlewDegS, 0.1, 360)
	config.Within(c, "antenna.beams", a.Beams, 1, limit.Beams)
	a.Check(c)
}

// Rotator returns the simulated rotator: a GS-232A with 90° of overlap.
func (a Antenna) Rotator() rotator.Config {
	return rotator.Config{Protocol: rotator.GS232A, MaxDeg: 450, SlewDegS: a.SlewDegS}
}
