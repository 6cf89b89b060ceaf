package config

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"rdrn/drivers/kiss"
	"rdrn/drivers/port"
	"rdrn/drivers/rotator"
	"rdrn/internal/base/geo"
	"rdrn/internal/config/track"
	"rdrn/ncp"
	"rdrn/ncp/beam"
)

// Simulated is the URL of a device that the daemon simulates itself.
const Simulated = "sim://"

// beamformerBaud is the speed of our beamformer protocol unless a URL says otherwise.
const beamformerBaud = 115200

// The URL schemes that each device allows, besides a bare path.
var (
	GPSSchemes     = []string{"serial", "tcp", "gpsd"}
	TNCSchemes     = []string{"serial", "tcp"}
	AntennaSchemes = []string{"serial", "tcp", "rotctld", "gs232"}
)

// GPS is the [gps] section. With no device, Motion drives a simulated receiver
// on the system's clock. With one, a position is a survey that overrides its fixes.
type GPS struct {
	Device           string        `toml:"device"`
	AcceptNoChecksum bool          `toml:"accept_no_checksum"`
	Holdover         time.Duration `toml:"holdover"`
	Motion

	Port     port.Spec  `toml:"-"`
	Path     track.Path `toml:"-"` // of the simulated receiver, if it is one
	Surveyed *geo.Point `toml:"-"`
}

// URL names the source, for people.
func (g GPS) URL() string { return cmp.Or(g.Device, g.Track, Simulated) }

// TNC is the [tnc] section. A parameter that is not set is not sent.
type TNC struct {
	Device      string         `toml:"device"`
	Entry       string         `toml:"entry"`
	KISSPort    int            `toml:"kiss_port"`
	TxDelay     *time.Duration `toml:"tx_delay"`
	SlotTime    *time.Duration `toml:"slot_time"`
	TxTail      *time.Duration `toml:"tx_tail"`
	Persistence *int           `toml:"persistence"`
	FullDuplex  *bool          `toml:"full_duplex"`

	Port port.Spec `toml:"-"`
}

// KISS returns the section as the driver takes it.
func (t TNC) KISS() (kiss.Config, error) {
	entry, err := kiss.ParseEntry(t.Entry)
	return kiss.Config{
		Entry: entry, Port: t.KISSPort, TxDelay: t.TxDelay, SlotTime: t.SlotTime, TxTail: t.TxTail,
		Persistence: t.Persistence, FullDuplex: t.FullDuplex,
	}, err
}

// Antenna is the [antenna] section.
type Antenna struct {
	Device        string `toml:"device"`
	FollowHeading *bool  `toml:"follow_heading"`
	Array
	// For a rotator:
	MinAzimuthDeg  float64 `toml:"min_azimuth_deg"`
	MaxAzimuthDeg  float64 `toml:"max_azimuth_deg"`
	NorthOffsetDeg float64 `toml:"north_offset_deg"`
	SlewDegS       float64 `toml:"slew_deg_s"`

	Port port.Spec `toml:"-"`
}

// Array is the geometry of a beamformer's elements.
type Array struct {
	Shape    string  `toml:"shape"`
	Elements int     `toml:"elements"`
	Spacing  float64 `toml:"spacing"`
	MountDeg float64 `toml:"mount_deg"`
}

// DefaultArray returns a ring whose beam is about 10° wide.
func DefaultArray() Array {
	a := ncp.DefaultConfig().Array
	return Array{Shape: "circular", Elements: a.Elements, Spacing: a.Spacing}
}

// Check checks the keys of an [antenna] section that describe an array.
func (a *Array) Check(c *Checker) {
	c.OneOf("antenna.shape", &a.Shape, "circular", "linear")
	if a.Elements != 0 {
		Within(c, "antenna.elements", a.Elements, 2, beam.MaxElements)
	}
	Within(c, "antenna.spacing", a.Spacing, 0.05, 10)
	Within(c, "antenna.mount_deg", a.MountDeg, -360, 360)
}

// Geometry returns the antenna's array. A rotator's has no elements.
func (a Antenna) Geometry() beam.Array {
	if _, isRotator := a.Rotator(); isRotator {
		return beam.Array{}
	}
	shapes := map[string]beam.Shape{"circular": beam.Circular, "linear": beam.Linear}
	return beam.Array{Shape: shapes[a.Shape], Elements: a.Elements, Spacing: a.Spacing, MountDeg: a.MountDeg}
}

// Rotator returns the settings of the rotator, if the antenna is on one.
func (a Antenna) Rotator() (rotator.Config, bool) {
	protocol, isRotator := map[string]rotator.Protocol{"rotctld": rotator.Rotctld, "gs232": rotator.GS232A}[a.Port.Scheme]
	return rotator.Config{
		Protocol: protocol, MinDeg: a.MinAzimuthDeg, MaxDeg: a.MaxAzimuthDeg, NorthOffsetDeg: a.NorthOffsetDeg, SlewDegS: a.SlewDegS,
	}, isRotator
}

// Follows reports whether the antenna turns with a vehicle. Unless the file
// says, a remote's array does; a switch's, or a rotator, stands on the ground,
// where a receiver's wander must not be taken for a heading.
func (a Antenna) Follows(role Role) bool {
	if a.FollowHeading != nil {
		return *a.FollowHeading
	}
	_, isRotator := a.Rotator()
	return role == Remote && !isRotator
}

func (n *Node) checkDevices(c *Checker) {
	n.GPS.check(c)
	n.TNC.check(c)
	n.Antenna.check(c)

	owners := map[string]string{}
	for _, d := range []struct {
		key  string
		spec port.Spec
	}{{"gps.device", n.GPS.Port}, {"tnc.device", n.TNC.Port}, {"antenna.device", n.Antenna.Port}} {
		where := d.spec.Path + d.spec.Address
		if owner, taken := owners[where]; taken && where != "" {
			c.Fail(d.key, "give each device its own port", "%s is already %s", where, owner)
		}
		owners[where] = d.key
	}
}

// ParseDevice reads a device's URL, which must be a bare path or have one of some schemes.
func ParseDevice(url string, schemes []string) (port.Spec, error) {
	spec, err := port.Parse(url)
	if err == nil && spec.Scheme != "" && !slices.Contains(schemes, spec.Scheme) {
		err = fmt.Errorf("%s:// is for another kind of device; use a path or %s://", spec.Scheme, strings.Join(schemes, "://, "))
	}
	return spec, err
}

// IsRecording reports whether a device is in fact a file.
func IsRecording(spec port.Spec) bool {
	info, err := os.Stat(spec.Path)
	if err != nil { // a port may be absent, but then it has no such name
		return spec.Scheme == "" && slices.Contains([]string{".nmea", ".gpx", ".pcap", ".log", ".txt"}, strings.ToLower(filepath.Ext(spec.Path)))
	}
	return spec.Scheme == "" && info.Mode().IsRegular()
}

// device checks a device's URL. A simulated one has no port.
func (c *Checker) device(key, url string, schemes []string) port.Spec {
	if url == Simulated {
		return port.Spec{}
	}
	if url == "" {
		c.Fail(key, `add one, such as device = "serial:///dev/ttyUSB0?baud=9600" or "sim://"`, "is missing")
		return port.Spec{}
	}
	spec, err := ParseDevice(url, schemes)
	if err != nil {
		c.Fail(key, "", "%v", err)
	}
	if spec.Scheme == "" {
		spec.Path = c.Path(spec.Path)
	}
	if IsRecording(spec) && key != "gps.device" {
		c.Fail(key, "name a serial port, or use sim://", "%s is a file, and only a GPS can be played from one", url)
	}
	return spec
}

func (g *GPS) check(c *Checker) {
	Within(c, "gps.holdover", g.Holdover, 0, 24*time.Hour)
	if g.Device == Simulated || (g.Device == "" && g.Motion != (Motion{})) {
		g.Path = c.Motion("gps", g.Motion, track.Load)
		return
	}
	g.Port = c.device("gps.device", g.Device, GPSSchemes)
	switch {
	case g.Motion != (Motion{Position: g.Position}):
		c.Fail("gps.device", "remove it, or else track, speed_mps and heading_deg", "a real receiver cannot be told how to move")
	case g.Position != nil:
		g.Surveyed = new(c.Point("gps.position", *g.Position))
	}
	if IsRecording(g.Port) {
		g.Path = c.Motion("gps", Motion{Track: g.Device}, track.Load)
		g.Port = port.Spec{}
	}
}

func (t *TNC) check(c *Checker) {
	t.Port = c.device("tnc.device", t.Device, TNCSchemes)
	c.OneOf("tnc.entry", &t.Entry, "none", "tnc2", "kantronics", "kenwood")
	Within(c, "tnc.kiss_port", t.KISSPort, 0, 15)
	// KISS carries each time in one byte of 10 ms.
	for _, p := range []struct {
		key   string
		value *time.Duration
	}{{"tnc.tx_delay", t.TxDelay}, {"tnc.slot_time", t.SlotTime}, {"tnc.tx_tail", t.TxTail}} {
		if p.value != nil {
			Within(c, p.key, *p.value, 0, 2550*time.Millisecond)
		}
	}
	if t.Persistence != nil {
		Within(c, "tnc.persistence", *t.Persistence, 0, 255)
	}
}

func (a *Antenna) check(c *Checker) {
	a.Port = c.device("antenna.device", a.Device, AntennaSchemes)
	a.Check(c)
	if _, isRotator := a.Rotator(); !isRotator {
		if a.Port.Path != "" {
			a.Port.Baud = cmp.Or(a.Port.Baud, beamformerBaud)
		}
		for _, key := range []string{"min_azimuth_deg", "max_azimuth_deg", "north_offset_deg", "slew_deg_s"} {
			if c.Has("antenna." + key) {
				c.Fail("antenna."+key, "remove it, or use a rotctld:// or gs232:// device", "applies only to a rotator")
			}
		}
		return
	}
	if c.Has("antenna.min_azimuth_deg") && !c.Has("antenna.max_azimuth_deg") {
		a.MaxAzimuthDeg = 360
	}
	least := -360.0
	most := 720.0
	if a.Port.Scheme == "gs232" {
		least = 0
		most = 450
	}
	Within(c, "antenna.min_azimuth_deg", a.MinAzimuthDeg, least, most-1)
	if c.Has("antenna.max_azimuth_deg") || a.MaxAzimuthDeg != 0 {
		Within(c, "antenna.max_azimuth_deg", a.MaxAzimuthDeg, a.MinAzimuthDeg+1, most)
	}
	Within(c, "antenna.north_offset_deg", a.NorthOffsetDeg, -360, 360)
	if c.Has("antenna.slew_deg_s") {
		Within(c, "antenna.slew_deg_s", a.SlewDegS, 0.1, 360)
	}
}
