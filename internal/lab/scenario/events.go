package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"rdrn/internal/base/textfile"
	"rdrn/internal/config"
)

// Action is what an event does.
type Action int

// These are the actions.
const (
	Start Action = iota
	Stop
	GPSOff
	GPSOn
	// Partition cuts its nodes off from all the others, on the orderwire.
	Partition
	// Heal ends every partition.
	Heal
	// Cut and Mend are for a wired link.
	Cut
	Mend
)

// Event is a fault, or the end of one.
type Event struct {
	At     time.Duration
	Action Action
	Nodes  []int // indices in Scenario.Nodes
	Link   int   // for Cut and Mend, an index in Wired.Links
}

type eventTable struct {
	At        *time.Duration `toml:"at"`
	Start     string         `toml:"start"`
	Stop      string         `toml:"stop"`
	GPSOff    string         `toml:"gps_off"`
	GPSOn     string         `toml:"gps_on"`
	Partition []string       `toml:"partition"`
	Heal      bool           `toml:"heal"`
	Cut       string         `toml:"cut"`
	Mend      string         `toml:"mend"`
}

func (s *Scenario) addEvents(c *config.Checker, tables []eventTable, index map[string]int) {
	for i, t := range tables {
		key := fmt.Sprintf("event.%d", i)
		if t.At == nil {
			c.Fail(key+".at", `add at = "2m"`, "is missing")
			continue
		}
		// An event after the end is allowed, so that --set duration can cut a run short.
		config.Within(c, key+".at", *t.At, 0, maxDuration)
		var given []Event
		actions := [...]struct {
			key   string
			names []string
		}{
			Start:     {"start", []string{t.Start}},
			Stop:      {"stop", []string{t.Stop}},
			GPSOff:    {"gps_off", []string{t.GPSOff}},
			GPSOn:     {"gps_on", []string{t.GPSOn}},
			Partition: {"partition", t.Partition},
			Heal:      {"heal", nil},
			Cut:       {"cut", nil},
			Mend:      {"mend", nil},
		}
		for action, a := range actions {
			if c.Has(key+"."+a.key) && (Action(action) != Heal || t.Heal) {
				e := Event{At: *t.At, Action: Action(action), Nodes: lookUp(c, key+"."+a.key, a.names, index)}
				if e.Action == Cut || e.Action == Mend {
					e.Link = s.link(c, key+"."+a.key, cmp.Or(t.Cut, t.Mend))
				}
				given = append(given, e)
			}
		}
		if len(given) != 1 {
			c.Fail(key, `give one of stop = "ES1", start, gps_off, gps_on, partition = ["ES1"], heal = true, cut and mend`, "an event does one thing")
		}
		s.Events = append(s.Events, given...)
	}
	slices.SortStableFunc(s.Events, func(a, b Event) int { return cmp.Compare(a.At, b.At) })
	// A node begins switched off if the first of its starts and stops is a start.
	for _, e := range slices.Backward(s.Events) {
		for _, n := range e.Nodes {
			if e.Action == Start || e.Action == Stop {
				s.Nodes[n].Off = e.Action == Start
			}
		}
	}
}

func (s *Scenario) link(c *config.Checker, key, name string) int {
	i := slices.IndexFunc(s.Wired.Links, func(l Link) bool { return fold(l.Name) == fold(name) })
	if i < 0 {
		c.Fail(key, `give a [[link]]'s name, or for one without, its ends in order, such as "R1-R2"`, "there is no link %s", textfile.Quote(name))
	}
	return i
}

func lookUp(c *config.Checker, key string, names []string, index map[string]int) (nodes []int) {
	for _, name := range names {
		c.Callsign(key, &name)
		if node, known := index[name]; known {
			nodes = append(nodes, node)
		} else {
			c.Fail(key, "name a [[switch]] or [[remote]] of this file", "there is no node %s", name)
		}
	}
	return nodes
}
