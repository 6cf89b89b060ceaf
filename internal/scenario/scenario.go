// Package scenario reads and checks the files that `rdrn sim` and `rdrn emulate` run.
package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"rdrn/drivers/rotator"
	"rdrn/internal/config"
	"rdrn/internal/tomlfile"
	"rdrn/internal/track"
)

const (
	maxDuration = 366 * 24 * time.Hour
	maxNodes    = 10000
)

// Scenario is a checked scenario.
type Scenario struct {
	Duration  time.Duration
	Seed      uint64
	Orderwire Orderwire
	Antenna   Antenna
	config.Protocol
	// Nodes lists the switches and then the remotes, as the file orders them.
	Nodes []Node
	// Events is in time order.
	Events []Event
}

// Orderwire is the [orderwire] section: the shared channel.
type Orderwire struct {
	Baud   int     `toml:"baud"`
	RangeM float64 `toml:"range_m"`
	Loss   float64 `toml:"loss"`
	// KeyUp, if set, replaces the usual key-up delay for the speed.
	KeyUp *time.Duration `toml:"key_up"`
}

// Antenna is the [antenna] section: what the nodes steer, unless one says otherwise.
type Antenna struct {
	Kind     string  `toml:"kind"`
	SlewDegS float64 `toml:"slew_deg_s"`
}

// Rotator returns the simulated rotator: a GS-232A with 90° of overlap.
func (a Antenna) Rotator() rotator.Config {
	return rotator.Config{Protocol: rotator.GS232A, MaxDeg: 450, SlewDegS: a.SlewDegS}
}

// Node is a switch or a remote.
type Node struct {
	Callsign string
	Role     config.Role
	Path     track.Path
	Rotator  bool // else an array
	// Off says that it is not powered at the start: its first event is a start.
	Off bool
}

// Event powers a node on or off.
type Event struct {
	At   time.Duration
	Node int // an index of Nodes
	On   bool
}

type file struct {
	Duration  time.Duration `toml:"duration"`
	Seed      int64         `toml:"seed"`
	Orderwire Orderwire     `toml:"orderwire"`
	Antenna   Antenna       `toml:"antenna"`
	config.Protocol
	Switches []nodeTable  `toml:"switch"`
	Remotes  []nodeTable  `toml:"remote"`
	Events   []eventTable `toml:"event"`
}

type nodeTable struct {
	Callsign string `toml:"callsign"`
	Antenna  string `toml:"antenna"`
	config.Motion
}

type eventTable struct {
	At    *time.Duration `toml:"at"`
	Start string         `toml:"start"`
	Stop  string         `toml:"stop"`
}

// Load reads a scenario, with overrides of the form KEY=VALUE.
func Load(path string, overrides ...string) (*Scenario, error) {
	f := file{Seed: 1, Orderwire: Orderwire{Baud: config.DefaultBaud, RangeM: 60000}, Protocol: config.DefaultProtocol()}
	f.Antenna = Antenna{Kind: "array", SlewDegS: 6}
	doc, err := tomlfile.Load(path, &f, overrides...)
	if err != nil {
		return nil, err
	}
	c := &config.Checker{Doc: doc}
	if doc.Has("duration") {
		config.Within(c, "duration", f.Duration, time.Second, maxDuration)
	} else {
		c.Fail("duration", `add duration = "10m" above the first section`, "is missing")
	}
	config.Within(c, "orderwire.baud", f.Orderwire.Baud, config.MinBaud, config.MaxBaud)
	config.Within(c, "orderwire.range_m", f.Orderwire.RangeM, 1, 40000e3)
	config.Within(c, "orderwire.loss", f.Orderwire.Loss, 0, 1)
	if f.Orderwire.KeyUp != nil {
		config.Within(c, "orderwire.key_up", *f.Orderwire.KeyUp, 10*time.Millisecond, 2550*time.Millisecond)
	}
	c.OneOf("antenna.kind", &f.Antenna.Kind, "array", "rotator")
	config.Within(c, "antenna.slew_deg_s", f.Antenna.SlewDegS, 0.1, 360)
	f.Validate(c)

	s := &Scenario{Duration: f.Duration, Seed: uint64(f.Seed), Orderwire: f.Orderwire, Antenna: f.Antenna, Protocol: f.Protocol}
	switch n := len(f.Switches) + len(f.Remotes); {
	case n == 0:
		c.Fail("switch", "add a [[switch]] with a callsign and a position", "the scenario has no nodes")
	case n > maxNodes:
		c.Fail("remote", fmt.Sprintf("use at most %d", maxNodes), "%d nodes are too many", n)
	default:
		s.addEvents(c, f.Events, s.addNodes(c, f))
	}
	if err := c.Err(); err != nil {
		return nil, err
	}
	return s, nil
}

// addNodes returns the index of each callsign.
func (s *Scenario) addNodes(c *config.Checker, f file) map[string]int {
	tracks := map[string]*track.Track{}
	load := func(path string) (t *track.Track, err error) {
		if t = tracks[path]; t == nil {
			t, err = track.Load(path)
			tracks[path] = t
		}
		return t, err
	}
	index := map[string]int{}
	add := func(role config.Role, tables []nodeTable) {
		for i, t := range tables {
			key := fmt.Sprintf("%s.%d", role, i)
			c.Callsign(key+".callsign", &t.Callsign)
			if _, taken := index[t.Callsign]; taken && t.Callsign != "" {
				c.Fail(key+".callsign", "give each node its own", "%s is used twice", t.Callsign)
			}
			index[t.Callsign] = len(s.Nodes)
			if t.Antenna != "" {
				c.OneOf(key+".antenna", &t.Antenna, "array", "rotator")
			}
			s.Nodes = append(s.Nodes, Node{
				Callsign: t.Callsign, Role: role, Path: c.Motion(key, t.Motion, load), Rotator: cmp.Or(t.Antenna, f.Antenna.Kind) == "rotator",
			})
		}
	}
	add(config.Switch, f.Switches)
	add(config.Remote, f.Remotes)
	return index
}

func (s *Scenario) addEvents(c *config.Checker, tables []eventTable, index map[string]int) {
	for i, t := range tables {
		key := fmt.Sprintf("event.%d", i)
		if t.At == nil {
			c.Fail(key+".at", `add at = "2m"`, "is missing")
			continue
		}
		// One after the end is allowed, so that --set duration can cut a run short.
		config.Within(c, key+".at", *t.At, 0, maxDuration)
		if (t.Start == "") == (t.Stop == "") {
			c.Fail(key, `give either stop = "ES1" or start = "ES1"`, "an event does one thing")
			continue
		}
		name, action := t.Start, ".start"
		if t.Stop != "" {
			name, action = t.Stop, ".stop"
		}
		c.Callsign(key+action, &name)
		node, known := index[name]
		if !known {
			c.Fail(key+action, "name a [[switch]] or [[remote]] of this file", "there is no node %s", name)
			continue
		}
		s.Events = append(s.Events, Event{At: *t.At, Node: node, On: t.Start != ""})
	}
	slices.SortStableFunc(s.Events, func(a, b Event) int { return cmp.Compare(a.At, b.At) })
	for _, e := range slices.Backward(s.Events) {
		s.Nodes[e.Node].Off = e.On
	}
}

// Config returns the configuration that a node of the scenario runs with,
// apart from its devices and management.
func (s *Scenario) Config(n Node, key []byte) *config.Node {
	c := config.Default()
	c.Callsign, c.Protocol = n.Callsign, s.Protocol
	c.Orderwire.Baud, c.Orderwire.Key = s.Orderwire.Baud, key
	c.TNC.TxDelay = s.Orderwire.KeyUp
	c.Antenna.FollowHeading = new(!n.Rotator)
	if r := s.Antenna.Rotator(); n.Rotator {
		c.Antenna.Port.Scheme, c.Antenna.MaxAzimuthDeg, c.Antenna.SlewDegS = "gs232", r.MaxDeg, r.SlewDegS
	}
	return c
}
