package scenario

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"time"

	"rdrn/internal/config"
	"rdrn/internal/geo"
)

// Data is the [data] section.
type Data struct {
	// Enabled is set by itself if there is a flow.
	Enabled   bool `toml:"enabled"`
	BitErrors bool `toml:"bit_errors"`
	config.Policy
}

// Flow is a [[flow]] section. Its ID is its place in the file, from 1.
type Flow struct {
	From string `toml:"from"`
	config.Traffic
}

// Span returns how long the flow runs within a time.
func (f Flow) Span(elapsed time.Duration) time.Duration {
	return max(0, min(cmp.Or(f.Stop, elapsed), elapsed)-f.Start)
}

func (s *Scenario) addFlows(c *config.Checker, flows []Flow, index map[string]int) {
	if len(flows) > config.MaxFlows {
		c.Fail("flow", fmt.Sprintf("use at most %d", config.MaxFlows), "%d flows are too many", len(flows))
		return
	}
	for i := range flows {
		f, key := &flows[i], fmt.Sprint("flow.", i)
		f.Check(c, key)
		canonical := func(key string, name *string) {
			for _, n := range lookUp(c, key, []string{*name}, index) {
				*name = s.Nodes[n].Callsign
			}
		}
		canonical(key+".from", &f.From)
		if _, isAddress := config.Prefix(f.To); !isAddress || !f.OverIP() {
			canonical(key+".to", &f.To)
		}
		if f.From == f.To && f.From != "" {
			c.Fail(key+".to", "name another node", "is the same as from")
		}
	}
	s.Flows, s.Data.Enabled = flows, s.Data.Enabled || len(flows) > 0 && !c.Has("data.enabled")
}

// place gives each node that lacks one an address: a switch a /24 of 10.0.0.0/8,
// and a remote the next in the lower half of its home, by default the nearest switch.
func (s *Scenario) place(c *config.Checker, keys map[int]string, index map[string]int) {
	taken, subnets := map[netip.Addr]bool{}, map[string]netip.Prefix{}
	var switches []int
	for i := range s.Nodes {
		n := &s.Nodes[i]
		if n.Role == config.Switch {
			switches = append(switches, i)
			n.Address = cmp.Or(n.Address, fmt.Sprintf("10.%d.%d.1/24", len(switches)/256, len(switches)%256))
			n.CheckRole(c, cmp.Or(keys[i], "grid"), n.Role)
		}
		p, given := config.Prefix(n.Address)
		for _, other := range switches {
			if name := s.Nodes[other].Callsign; n.Role == config.Switch && other != i && subnets[name].Overlaps(p) {
				c.Fail(cmp.Or(keys[i], "grid")+".address", "give each switch a subnet of its own", "%v overlaps that of %s", p, name)
			}
		}
		if given && taken[p.Addr()] {
			c.Fail(keys[i]+".address", "give each node its own", "%v is used twice", p.Addr())
		}
		taken[p.Addr()], subnets[n.Callsign] = true, p
	}
	for i := range s.Nodes {
		if n := &s.Nodes[i]; n.Role == config.Remote && c.Err() == nil {
			n.Home = cmp.Or(n.Home, s.nearest(n, switches))
			key := cmp.Or(keys[i], "grid")
			if home, known := index[n.Home]; !known || s.Nodes[home].Role != config.Switch {
				c.Fail(key+".home", "name a [[switch]] of this file", "a remote with data needs a home")
				continue
			}
			n.CheckRole(c, key, n.Role)
			n.settle(c, key, subnets[n.Home], taken)
		}
	}
}

func (s *Scenario) nearest(n *Node, switches []int) (callsign string) {
	least := math.Inf(1)
	for _, i := range switches {
		if d := geo.Distance(n.Path.At(0), s.Nodes[i].Path.At(0)); d < least {
			callsign, least = s.Nodes[i].Callsign, d
		}
	}
	return callsign
}

func (n *Node) settle(c *config.Checker, key string, subnet netip.Prefix, taken map[netip.Addr]bool) {
	lower := netip.PrefixFrom(subnet.Masked().Addr(), subnet.Bits()+1)
	a := lower.Addr().Next()
	for taken[a] {
		a = a.Next()
	}
	if p, given := config.Prefix(n.Address); given {
		a = p.Addr()
	}
	if n.Address, taken[a] = a.String(), true; !lower.Contains(a) {
		c.Fail(key+".address", "give it another home, or that switch a larger subnet", "%v is outside %v, which %s keeps for its own remotes", a, lower, n.Home)
	}
}

// data returns a node's [data] section, apart from its bearer.
func (s *Scenario) data(n Node) config.Data {
	d := config.Default().Data
	if !s.Data.Enabled {
		return d
	}
	d.Place, d.Policy = n.Place, s.Data.Policy
	if d.Queue = cmp.Or(n.Queue, d.Queue); n.Role == config.Remote {
		d.CallGap, d.CallLength = s.Calls.Interarrival, s.Calls.Duration
	}
	for i, f := range s.Flows {
		if f.From != n.Callsign {
			continue
		}
		for _, far := range s.Nodes {
			if p, _ := config.Prefix(far.Address); f.OverIP() && far.Callsign == f.To {
				f.To = p.Addr().String()
			}
		}
		d.Flows = append(d.Flows, config.Flow{ID: i + 1, Traffic: f.Traffic})
	}
	return d
}
