// Package scenario reads and checks the files that `rdrn sim` and `rdrn emulate` run.
package scenario

import (
	"fmt"
	"time"

	"rdrn/internal/base/linkbudget"
	"rdrn/internal/base/terrain"
	"rdrn/internal/config"
	"rdrn/internal/config/tomlfile"
)

const (
	maxDuration = 366 * 24 * time.Hour
	maxNodes    = 10000
)

// Scenario is a checked scenario.
type Scenario struct {
	Duration   time.Duration
	Seed       uint64
	World      World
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
	// Warnings says what the scenario asks for and will not get.
	Warnings []error

	// Members and workloads are indexed by the name of a node.
	Members   map[string][]config.Member
	workloads map[string]config.Workload
}

// Calls is the [calls] section: the mean times of each remote's calls. With no
// Interarrival there are none.
type Calls struct {
	Interarrival time.Duration `toml:"interarrival"`
	Duration     time.Duration `toml:"duration"`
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

	World    worldTable      `toml:"world"`
	Terrain  terrainTable    `toml:"terrain"`
	NCP      config.NCP      `toml:"ncp"`
	Beam     beamTable       `toml:"beam"`
	VNC      config.VNC      `toml:"vnc"`
	Backbone config.Backbone `toml:"backbone"`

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

// beamTable is a node's [beam] section, and what only the world needs to know of the radios.
type beamTable struct {
	config.Beam
	FrequencyMHz float64 `toml:"frequency_mhz"`
}

func (f *file) protocol() config.Protocol {
	return config.Protocol{NCP: f.NCP, Beam: f.Beam.Beam, VNC: f.VNC, Backbone: f.Backbone}
}

// defaultFile returns the values that hold where a file is silent.
func defaultFile() file {
	p := config.DefaultProtocol()
	return file{
		Seed:      1,
		Orderwire: defaultOrderwire(),
		Antenna:   defaultAntenna(),
		World:     defaultWorldTable(),
		Terrain:   terrainTable{Known: true},
		NCP:       p.NCP,
		Beam:      beamTable{p.Beam, linkbudget.DefaultFrequencyMHz},
		VNC:       p.VNC,
		Backbone:  p.Backbone,
		Grid:      gridTable{SpacingM: 5000, Groups: 1},
		Data:      Data{BitErrors: true, Policy: config.DefaultPolicy()},
		RSVP:      RSVP{Enabled: true, Refresh: 30 * time.Second},
		Wired:     Wired{IGMPVersion: 2, Convergence: time.Second},
	}
}

// Load reads a scenario, with overrides of the form KEY=VALUE.
func Load(path string, overrides ...string) (*Scenario, error) {
	f := defaultFile()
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
	f.Antenna.check(c)
	world := f.checkWorld(c)
	if !world.Physical && !doc.Has("data.guard") {
		f.Data.Guard = 500 * time.Microsecond // Nodes in the ideal world keep exact time.
	}
	if doc.Has("calls") {
		config.Within(c, "calls.interarrival", f.Calls.Interarrival, time.Second, maxDuration)
		config.Within(c, "calls.duration", f.Calls.Duration, time.Second, maxDuration)
	}
	if doc.Has("grid") {
		f.Grid.check(c)
	}
	protocol := f.protocol()
	protocol.Validate(c)
	f.VNC = protocol.VNC // Checking puts its words in lower case.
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
		Protocol:  protocol,
		World:     world,
		RSVP:      f.RSVP,
		Wired:     f.Wired,
	}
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
		index := s.addNodes(c, f)
		s.addWired(c, f, index)
		s.addEvents(c, f.Events, index)
		s.addTraffic(c, f, index)
		if s.Data.Enabled && c.Err() == nil {
			s.assignAddresses(c, index)
			s.assignWorkloads()
		} else if !s.Data.Enabled && len(f.Links) > 0 {
			c.Fail("data.enabled", "remove it, or the links", "must be true for a wired network")
		}
	}
	if c.Err() == nil {
		s.checkWork(c)
	}
	var land *terrain.Landscape
	if c.Err() == nil {
		land = s.checkGround(c)
	}
	if err := c.Err(); err != nil {
		return nil, err
	}
	s.Warnings = s.findWarnings(c, land)
	return s, nil
}
