package config

import (
	"errors"

	"rdrn/internal/base/textfile"
	"rdrn/internal/config/track"
)

// Motion says where a simulated receiver goes: along a recorded track, or from
// a position at a steady speed and heading.
type Motion struct {
	Position   *Position `toml:"position"`
	Track      string    `toml:"track"`
	SpeedMPS   float64   `toml:"speed_mps"`
	HeadingDeg float64   `toml:"heading_deg"`
}

// Motion checks the motion given in a table, and returns its path. load reads
// a track file.
func (c *Checker) Motion(table string, m Motion, load func(string) (*track.Track, error)) track.Path {
	switch {
	case m.Track != "" && (m.Position != nil || m.SpeedMPS != 0 || m.HeadingDeg != 0):
		c.Fail(table+".track", "remove track, or else position, speed_mps and heading_deg", "a track already says where the node is and how it moves")
	case m.Track != "":
		t, err := load(c.Path(m.Track))
		if err == nil {
			return t
		}
		// A fault on a line of the track is reported there. Any other is reported at the key that names the track.
		if inside, ok := errors.AsType[*textfile.Error](err); ok && inside.Line > 0 {
			c.Add(err)
		} else {
			c.Fail(table+".track", "", "%v", err)
		}
	case m.Position != nil:
		Within(c, table+".speed_mps", m.SpeedMPS, 0, 500)
		Within(c, table+".heading_deg", m.HeadingDeg, -360, 360)
		return track.Line(c.Point(table+".position", *m.Position), m.SpeedMPS, m.HeadingDeg)
	default:
		c.Fail(table+".position", `add position = { lat = 38.95, lon = -95.26 } or track = "drive.nmea"`, "is missing")
	}
	return nil
}
