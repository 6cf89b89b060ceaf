package scenario

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"rdrn/internal/base/textfile"
	"rdrn/internal/config"
)

// RSVP is the [rsvp] section.
type RSVP struct {
	// Enabled, if false, makes every reserve key be ignored.
	Enabled bool          `toml:"enabled"`
	Refresh time.Duration `toml:"refresh"`
}

// Flow is a [[flow]] section. Its ID is its position in the file, from 1.
type Flow struct {
	From string `toml:"from"`
	config.Traffic
}

// Generator is one node's part of a [[generator]] section. Their IDs follow the flows'.
type Generator struct {
	From string
	config.Sessions
}

// Server is one node's part of a [[server]] section. Their IDs follow the generators'.
type Server struct {
	Node string
	config.Service
}

type serverTable struct {
	Nodes []string `toml:"nodes"`
	config.Service
}

type memberTable struct {
	Nodes []string `toml:"nodes"`
	config.Member
}

type generatorTable struct {
	Nodes []string `toml:"nodes"`
	// Groups adds this many multicast groups to the destinations, from 239.0.0.1.
	Groups int `toml:"groups"`
	config.Sessions
}

// endpoints knows every node that traffic can begin or end at.
type endpoints struct {
	*Scenario
	c      *config.Checker
	index  map[string]int
	styles map[netip.Addr]string
}

// find puts a node's name in canonical form, and reports whether it is on a wired network.
func (e endpoints) find(key string, name *string) (wired bool) {
	if i, known := e.Wired.index[fold(*name)]; known && !e.Wired.IsGateway(i) {
		*name = e.Wired.Nodes[i].Name
		return true
	}
	if address, err := config.OwnCallsign(*name); err == nil {
		if _, known := e.index[address.String()]; known {
			*name = address.String()
			return false
		}
	}
	if *name == "" {
		e.c.Fail(key, "name a node of this file", "is missing")
	} else {
		e.c.Fail(key, "name a [[switch]], [[remote]], [[host]] or [[router]] of this file", "there is no node %s", textfile.Quote(*name))
	}
	return false
}

// destination is like find, for a name that may also be an address or the real world.
// It reports whether the destination is out of the reach of an ATM circuit.
func (e endpoints) destination(key string, to *string) (noATM bool) {
	if _, isAddress := config.Prefix(*to); isAddress {
		e.c.Destination(key, *to)
		*to = strings.TrimSpace(*to)
		return true
	}
	if e.IsExternal(*to) {
		*to = e.External.Name
		return true
	}
	return e.find(key, to)
}

// each visits the nodes of a section. If joins is set, they use a group and so may not be routers.
func (e endpoints) each(key string, names []string, joins bool, visit func(name string)) {
	if len(names) == 0 {
		e.c.Fail(key+".nodes", `add them, such as nodes = ["H1"]`, "is missing")
	}
	for _, name := range names {
		e.find(key+".nodes", &name)
		if joins {
			e.notRouter(key+".nodes", name)
		}
		visit(name)
	}
}

func (e endpoints) notRouter(key, name string) {
	if i, wired := e.Wired.index[fold(name)]; wired && e.Wired.Nodes[i].Router {
		e.c.Fail(key, "name a host beside it", "%s is a router, and can neither join a group nor send to one", name)
	}
}

// agree checks that all who reserve for a group use one style, since RSVP cannot merge two.
func (e endpoints) agree(key, group, style string) {
	if a := config.Address(group); a.IsMulticast() && style != "" {
		e.styles[a] = cmp.Or(e.styles[a], style)
		if e.styles[a] != style {
			e.c.Fail(key+".reserve", "use one style for each group", "another section reserves for %v as %q", a, e.styles[a])
		}
	}
}

func (s *Scenario) addTraffic(c *config.Checker, f file, index map[string]int) {
	e := endpoints{s, c, index, map[netip.Addr]string{}}
	members := 0
	s.Members = map[string][]config.Member{}
	if !c.Few("flow", len(f.Flows)) {
		return
	}
	for i, flow := range f.Flows {
		key := fmt.Sprint("flow.", i)
		fromWired := e.find(key+".from", &flow.From)
		toWired := e.destination(key+".to", &flow.To)
		flow.Check(c, key, fromWired || toWired)
		if flow.From == flow.To && flow.From != "" {
			c.Fail(key+".to", "name another node", "is the same as from")
		}
		if config.IsGroup(flow.To) {
			e.notRouter(key+".from", flow.From)
		}
		flow.Reserve = flow.Reserve && s.RSVP.Enabled
		s.Flows = append(s.Flows, flow)
	}
	for i, t := range f.Members {
		key := fmt.Sprint("member.", i)
		t.Check(c, key)
		if !s.RSVP.Enabled {
			t.Reserve = ""
		}
		e.agree(key, t.Group, t.Reserve)
		members += len(t.Nodes)
		if c.Few("member", members) {
			e.each(key, t.Nodes, true, func(name string) { s.Members[name] = append(s.Members[name], t.Member) })
		}
	}
	for i, t := range f.Generators {
		if c.Few("generator", len(s.Generators)+len(t.Nodes)) {
			e.addGenerator(fmt.Sprint("generator.", i), t)
		}
	}
	ports := config.Ports{}
	for i, t := range f.Servers {
		key := fmt.Sprint("server.", i)
		t.Check(c, key)
		if c.Few("server", len(s.Servers)+len(t.Nodes)) {
			e.each(key, t.Nodes, false, func(name string) {
				ports.Claim(c, key, name, t.Port)
				s.Servers = append(s.Servers, Server{name, t.Service})
			})
		}
	}
	needsData := len(s.Flows)+members+len(s.Generators)+len(s.Wired.Links) > 0
	if needsData && !c.Has("data.enabled") {
		s.Data.Enabled = true
	}
}

func (e endpoints) addGenerator(key string, t generatorTable) {
	const maxGroups = 254
	config.Within(e.c, key+".groups", t.Groups, 0, maxGroups)
	for group := range min(t.Groups, maxGroups) {
		t.To = append(t.To, fmt.Sprint("239.0.0.", group+1))
	}
	for i := range t.To {
		e.destination(key+".to", &t.To[i])
	}
	t.Check(e.c, key)
	if !e.RSVP.Enabled {
		t.Reserve = ""
	}
	for _, to := range t.To {
		e.agree(key, to, t.Reserve)
	}
	e.each(key, t.Nodes, slices.ContainsFunc(t.To, config.IsGroup), func(name string) {
		g := Generator{name, t.Sessions}
		g.To = slices.DeleteFunc(slices.Clone(g.To), func(to string) bool { return to == name })
		if len(g.To) == 0 && len(t.To) > 0 {
			e.c.Fail(key+".to", "name another node", "%s has only itself to send to", name)
		}
		e.Generators = append(e.Generators, g)
	})
}

// assignWorkloads gives each node its workload, once all have their addresses.
func (s *Scenario) assignWorkloads() {
	addresses := map[string]string{}
	for i, n := range s.Wired.Nodes {
		addresses[n.Name] = s.Wired.addresses[i].String()
	}
	for _, n := range s.Nodes {
		p, _ := config.Prefix(n.Address)
		addresses[n.Callsign] = p.Addr().String()
	}
	resolve := func(to string) string {
		if a, isNode := addresses[to]; isNode {
			return a
		}
		return to
	}
	s.workloads = map[string]config.Workload{}
	for name, list := range s.Members {
		s.workloads[name] = config.Workload{Members: list}
	}
	for i, f := range s.Flows {
		if f.OverIP() {
			f.To = resolve(f.To)
		}
		w := s.workloads[f.From]
		w.Flows = append(w.Flows, config.Flow{ID: i + 1, Traffic: f.Traffic})
		s.workloads[f.From] = w
	}
	for i, server := range s.Servers {
		w := s.workloads[server.Node]
		w.Servers = append(w.Servers, config.Server{ID: len(s.Flows) + len(s.Generators) + i + 1, Service: server.Service})
		s.workloads[server.Node] = w
	}
	for i, g := range s.Generators {
		g.To = slices.Clone(g.To)
		for j := range g.To {
			g.To[j] = resolve(g.To[j])
		}
		w := s.workloads[g.From]
		w.Generators = append(w.Generators, config.Generator{ID: len(s.Flows) + i + 1, Sessions: g.Sessions})
		s.workloads[g.From] = w
	}
}
