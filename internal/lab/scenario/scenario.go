// Package scenario reads and checks the files that `rdrn sim` and `rdrn emulate` run.
package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"rdrn/drivers/ax25"
	"rdrn/drivers/rotator"
	"rdrn/internal/base/limit"
	"rdrn/internal/config"
	"rdrn/internal/config/tomlfile"
	"rdrn/internal/config/track"
	"rdrn/ncp"
)

// DefaultBeams is how many beams an array forms, unless a scenario says otherwise.
const DefaultBeams = 16

const (
	maxDuration = 366 * 24 * time.Hour
	maxNodes    = 10000
)

// Scenario is a checked scenario.
type Scenario struct {
	Duration   time.Duration
	Seed       uint64
	Orderwire  Orderwire
	Antenna    Antenna
	Calls      Calls
	Data       Data
	RSVP       RSVP
	Wired      Wired
	Flows      []Flow
	Generators []Generator
	Servers    []Server
	// External is nil if the scenario is not joined to the real world.
	External *External
	config.Protocol
	// Nodes lists the grid's nodes, then the switches, then the remotes.
	Nodes []Node
	// Events is in time order.
	Events []Event

	// Members and workloads are indexed by the name of a node.
	Members   map[string][]config.Member
	workloads map[string]config.Workload
}

// Orderwire is the [orderwire] section: the shared channel.
type Orderwire struct {
	Baud   int     `toml:"baud"`
	RangeM float64 `toml:"range_m"`
	Loss   float64 `toml:"loss"`
	// KeyUp, if set, replaces the usual key-up delay for the speed.
	KeyUp      *time.Duration  `toml:"key_up"`
	Digipeat   bool            `toml:"digipeat"`
	Encrypt    bool            `toml:"encrypt"`
	DutyCycle  float64         `toml:"duty_cycle"`
	LossByType ByType[float64] `toml:"loss_by_type"`
	// PacketTime is from keying up until the receiver has processed the packet.
	PacketTime ByType[time.Duration] `toml:"packet_time"`
	// SlotTime and CarrierDetect, if not zero, replace the radios' own. No file sets them.
	SlotTime, CarrierDetect time.Duration
}

// KeyUpTime returns the radios' key-up delay.
func (o Orderwire) KeyUpTime() time.Duration {
	if o.KeyUp != nil {
		return *o.KeyUp
	}
	return ax25.DefaultKeyUp(o.Baud)
}

// ByType has a value for each NCP packet.
type ByType[T float64 | time.Duration] struct {
	MyCall    T `toml:"mycall"`
	NewSwitch T `toml:"newswitch"`
	SwitchPos T `toml:"switchpos"`
	Topology  T `toml:"topology"`
	UserPos   T `toml:"user_pos"`
	Handoff   T `toml:"handoff"`
}

var packetTypes = []string{"MYCALL", "NEWSWITCH", "SWITCHPOS", "TOPOLOGY", "USER_POS", "HANDOFF"}

// Of returns the value for a packet, by its name, or zero for any other name.
func (b ByType[T]) Of(name string) T {
	i := slices.Index(packetTypes, name)
	if i < 0 {
		return 0
	}
	return [...]T{b.MyCall, b.NewSwitch, b.SwitchPos, b.Topology, b.UserPos, b.Handoff}[i]
}

// Calls is the [calls] section: the mean times of each remote's calls. With no
// Interarrival there are none.
type Calls struct {
	Interarrival time.Duration `toml:"interarrival"`
	Duration     time.Duration `toml:"duration"`
}

func (o Orderwire) check(c *config.Checker) {
	config.Within(c, "orderwire.baud", o.Baud, config.MinBaud, config.MaxBaud)
	config.Within(c, "orderwire.range_m", o.RangeM, 1, 40000e3)
	config.Within(c, "orderwire.loss", o.Loss, 0, 1)
	config.Within(c, "orderwire.key_up", o.KeyUpTime(), 10*time.Millisecond, 2550*time.Millisecond)
	config.Within(c, "orderwire.duty_cycle", o.DutyCycle, 0.01, 1)
	for _, name := range packetTypes {
		config.Within(c, "orderwire.loss_by_type."+strings.ToLower(name), o.LossByType.Of(name), 0, 1)
		config.Within(c, "orderwire.packet_time."+strings.ToLower(name), o.PacketTime.Of(name), 0, 3*time.Second)
	}
}

// Antenna is the [antenna] section: what the nodes steer, unless one says otherwise.
type Antenna struct {
	Kind     string  `toml:"kind"`
	SlewDegS float64 `toml:"slew_deg_s"`
	Beams    int     `toml:"beams"`
	config.Array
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
	Rotator  bool // false for an array
	// Off says that it is not powered at the start: its first event is a start.
	Off bool
	// Place, Queue and SCTP are its own keys of the data plane.
	config.Place
	Queue string
	SCTP  config.SCTP
	// Protocol and Beams, if not zero, replace the scenario's. No file sets them.
	Protocol *config.Protocol
	Beams    int
}

type file struct {
	Duration  time.Duration `toml:"duration"`
	Seed      int64         `toml:"seed"`
	Orderwire Orderwire     `toml:"orderwire"`
	Antenna   Antenna       `toml:"antenna"`
	Calls     Calls         `toml:"calls"`
	Data      Data          `toml:"data"`
	Flows     []Flow        `toml:"flow"`
	Grid      gridTable     `toml:"grid"`
	config.Protocol
	Switches []nodeTable  `toml:"switch"`
	Remotes  []nodeTable  `toml:"remote"`
	Events   []eventTable `toml:"event"`

	RSVP       RSVP             `toml:"rsvp"`
	Wired      Wired            `toml:"wired"`
	Hosts      []wiredNodeTable `toml:"host"`
	Routers    []wiredNodeTable `toml:"router"`
	Links      []linkTable      `toml:"link"`
	Members    []memberTable    `toml:"member"`
	Generators []generatorTable `toml:"generator"`
	Servers    []serverTable    `toml:"server"`
	SCTP       config.SCTP      `toml:"sctp"`
	External   externalTable    `toml:"external"`
}

type nodeTable struct {
	Callsign string      `toml:"callsign"`
	Antenna  string      `toml:"antenna"`
	Queue    string      `toml:"queue"`
	SCTP     config.SCTP `toml:"sctp"`
	config.Motion
	config.Place
}

// Load reads a scenario, with overrides of the form KEY=VALUE.
func Load(path string, overrides ...string) (*Scenario, error) {
	f := file{
		Seed:      1,
		Orderwire: Orderwire{Baud: config.DefaultBaud, RangeM: 60000, DutyCycle: 1},
		Protocol:  config.DefaultProtocol(),
	}
	f.Antenna = Antenna{Kind: "array", SlewDegS: 6, Beams: DefaultBeams, Array: config.DefaultArray()}
	f.Grid.SpacingM = 5000
	f.Grid.Groups = 1
	f.Data = Data{BitErrors: true, Policy: config.DefaultPolicy()}
	f.Data.Guard = 500 * time.Microsecond // Simulated nodes keep exact time.
	f.RSVP = RSVP{Enabled: true, Refresh: 30 * time.Second}
	f.Wired = Wired{IGMPVersion: 2, Convergence: time.Second}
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
	f.Orderwire.check(c)
	c.OneOf("antenna.kind", &f.Antenna.Kind, "array", "rotator")
	config.Within(c, "antenna.slew_deg_s", f.Antenna.SlewDegS, 0.1, 360)
	config.Within(c, "antenna.beams", f.Antenna.Beams, 1, limit.Beams)
	f.Antenna.Check(c)
	if doc.Has("calls") {
		config.Within(c, "calls.interarrival", f.Calls.Interarrival, time.Second, maxDuration)
		config.Within(c, "calls.duration", f.Calls.Duration, time.Second, maxDuration)
	}
	if doc.Has("grid") {
		f.Grid.check(c)
	}
	f.Validate(c)
	f.Data.Check(c)
	f.SCTP.Check(c, "sctp")
	c.CheckRefresh("rsvp.refresh", f.RSVP.Refresh)

	s := &Scenario{
		Duration:  f.Duration,
		Seed:      uint64(f.Seed),
		Orderwire: f.Orderwire,
		Antenna:   f.Antenna,
		Calls:     f.Calls,
		Data:      f.Data,
		Protocol:  f.Protocol,
	}
	s.RSVP = f.RSVP
	s.Wired = f.Wired
	if doc.Has("external") {
		s.External = f.External.check(c)
	}
	n := len(f.Switches) + len(f.Remotes) + f.Grid.Switches + f.Grid.Remotes
	switch {
	case doc.Has("grid") && c.Err() != nil: // The grid's counts may be the fault, so no nodes are made.
	case n+len(f.Hosts)+len(f.Routers) == 0:
		c.Fail("switch", "add a [[switch]] with a callsign and a position", "the scenario has no nodes")
	case n > maxNodes:
		c.Fail("remote", fmt.Sprintf("use at most %d", maxNodes), "%d nodes are too many", n)
	default:
		index, keys := s.addNodes(c, f)
		s.addWired(c, f, index)
		s.addEvents(c, f.Events, index)
		s.addTraffic(c, f, index)
		if s.Data.Enabled && c.Err() == nil {
			s.assignAddresses(c, keys, index)
			s.assignWorkloads()
		} else if !s.Data.Enabled && len(f.Links) > 0 {
			c.Fail("data.enabled", "remove it, or the links", "must be true for a wired network")
		}
	}
	if c.Err() == nil {
		s.checkWork(c)
	}
	if err := c.Err(); err != nil {
		return nil, err
	}
	return s, nil
}

// addNodes returns the index of each callsign, and the key of each node that has a table.
func (s *Scenario) addNodes(c *config.Checker, f file) (index map[string]int, keys map[int]string) {
	tracks := map[string]*track.Track{}
	load := func(path string) (t *track.Track, err error) {
		t = tracks[path]
		if t == nil {
			t, err = track.Load(path)
			tracks[path] = t
		}
		return t, err
	}
	index = map[string]int{}
	keys = map[int]string{}
	add := func(role config.Role, tables []nodeTable) {
		for i, t := range tables {
			key := fmt.Sprintf("%s.%d", role, i)
			c.Callsign(key+".callsign", &t.Callsign)
			if _, taken := index[t.Callsign]; taken && t.Callsign != "" {
				c.Fail(key+".callsign", "give each node its own", "%s is used twice", t.Callsign)
			}
			index[t.Callsign] = len(s.Nodes)
			keys[len(s.Nodes)] = key
			t.Check(c, key)
			if t.Queue != "" {
				c.CheckQueue(key+".queue", &t.Queue)
			}
			if t.Antenna != "" {
				c.OneOf(key+".antenna", &t.Antenna, "array", "rotator")
			}
			s.Nodes = append(s.Nodes, Node{
				Callsign: t.Callsign,
				Role:     role,
				Path:     c.Motion(key, t.Motion, load),
				Rotator:  cmp.Or(t.Antenna, f.Antenna.Kind) == "rotator",
				Place:    t.Place,
				Queue:    t.Queue,
				SCTP:     t.SCTP.Over(f.SCTP),
			})
			t.SCTP.Over(f.SCTP).Check(c, key+".sctp")
		}
	}
	if c.Has("grid") {
		s.Nodes = f.Grid.nodes(c, s.Seed, s.Orderwire.RangeM)
	}
	for i := range s.Nodes {
		index[s.Nodes[i].Callsign] = i
		s.Nodes[i].Rotator = f.Antenna.Kind == "rotator"
		s.Nodes[i].SCTP = f.SCTP
		if i > 0 && f.Grid.Stagger > 0 {
			s.Events = append(s.Events, Event{At: time.Duration(i) * f.Grid.Stagger, Action: Start, Nodes: []int{i}})
		}
	}
	add(config.Switch, f.Switches)
	add(config.Remote, f.Remotes)
	return index, keys
}

// Config returns the configuration that a node of the scenario runs with,
// apart from its devices and management.
func (s *Scenario) Config(n Node, keys []ncp.Key) *config.Node {
	c := config.Default()
	c.Callsign = n.Callsign
	c.Protocol = *cmp.Or(n.Protocol, &s.Protocol)
	c.Orderwire.Baud = s.Orderwire.Baud
	c.Orderwire.Keys = keys
	c.Orderwire.Encrypt = s.Orderwire.Encrypt
	c.Orderwire.DutyCycle = s.Orderwire.DutyCycle
	c.Orderwire.Digipeat = s.Orderwire.Digipeat && n.Role == config.Switch
	c.Antenna.Array = s.Antenna.Array
	c.Data = s.data(n)
	c.TNC.TxDelay = s.Orderwire.KeyUp
	c.Antenna.FollowHeading = new(!n.Rotator)
	r := s.Antenna.Rotator()
	if n.Rotator {
		c.Antenna.Port.Scheme = "gs232"
		c.Antenna.MaxAzimuthDeg = r.MaxDeg
		c.Antenna.SlewDegS = r.SlewDegS
	}
	return c
}
