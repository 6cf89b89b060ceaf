package scenario

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"

	"rdrn/internal/base/geo"
	"rdrn/internal/config"
	"rdrn/sim/wired"
)

// Data is the [data] section.
type Data struct {
	// Enabled defaults to true if there is any traffic, or a wired link.
	Enabled   bool `toml:"enabled"`
	BitErrors bool `toml:"bit_errors"`
	config.Policy
}

// assignAddresses gives an address to each node that lacks one. A switch gets a /24 of
// 10.0.0.0/8. A remote gets the next free address in the lower half of the subnet of
// its home switch, which by default is the nearest.
func (s *Scenario) assignAddresses(c *config.Checker, index map[string]int) {
	taken := map[netip.Addr]bool{}
	subnets := map[string]netip.Prefix{}
	var switches []int
	for i := range s.Nodes {
		n := &s.Nodes[i]
		if n.Role == config.Switch {
			switches = append(switches, i)
			n.Address = cmp.Or(n.Address, fmt.Sprintf("10.%d.%d.1/24", len(switches)/256, len(switches)%256))
			n.CheckRole(c, cmp.Or(n.table, "grid"), n.Role)
		}
		p, given := config.Prefix(n.Address)
		for _, other := range switches {
			name := s.Nodes[other].Callsign
			if n.Role == config.Switch && other != i && subnets[name].Overlaps(p) {
				c.Fail(cmp.Or(n.table, "grid")+".address", "give each switch a subnet of its own", "%v overlaps that of %s", p, name)
			}
		}
		if len(s.Wired.Links) > 0 && wired.Addresses().Overlaps(p) {
			c.Fail(n.table+".address", "give it another", "the wired links have %v", wired.Addresses())
		}
		if given && taken[p.Addr()] {
			c.Fail(n.table+".address", "give each node its own", "%v is used twice", p.Addr())
		}
		taken[p.Addr()] = true
		subnets[n.Callsign] = p
	}
	for i := range s.Nodes {
		if n := &s.Nodes[i]; n.Role == config.Remote && c.Err() == nil {
			n.Home = cmp.Or(n.Home, s.nearest(n, switches))
			key := cmp.Or(n.table, "grid")
			if home, known := index[n.Home]; !known || s.Nodes[home].Role != config.Switch {
				c.Fail(key+".home", "name a [[switch]] of this file", "a remote with data needs a home")
				continue
			}
			n.CheckRole(c, key, n.Role)
			n.takeAddress(c, key, subnets[n.Home], taken)
		}
	}
}

func (s *Scenario) nearest(n *Node, switches []int) (callsign string) {
	least := math.Inf(1)
	for _, i := range switches {
		if d := geo.Distance(n.Path.At(0), s.Nodes[i].Path.At(0)); d < least {
			callsign = s.Nodes[i].Callsign
			least = d
		}
	}
	return callsign
}

// takeAddress gives a remote an address in its home's subnet, or checks the one that it has.
func (n *Node) takeAddress(c *config.Checker, key string, subnet netip.Prefix, taken map[netip.Addr]bool) {
	lower := netip.PrefixFrom(subnet.Masked().Addr(), subnet.Bits()+1)
	a := lower.Addr().Next()
	for taken[a] {
		a = a.Next()
	}
	if p, given := config.Prefix(n.Address); given {
		a = p.Addr()
	}
	n.Address = a.String()
	taken[a] = true
	if !lower.Contains(a) {
		c.Fail(key+".address", "give it another home, or that switch a larger subnet", "%v is outside %v, which %s keeps for its own remotes", a, lower, n.Home)
	}
}

// data returns a node's [data] section, apart from its bearer.
func (s *Scenario) data(n Node) config.Data {
	d := config.Default().Data
	if !s.Data.Enabled {
		return d
	}
	d.Place = n.Place
	d.Policy = s.Data.Policy
	d.SCTP = n.SCTP
	d.Queue = cmp.Or(n.Queue, d.Queue)
	if n.Role == config.Remote {
		d.CallGap = s.Calls.Interarrival
		d.CallLength = s.Calls.Duration
	}
	d.Workload = s.workloads[n.Callsign]
	d.Wired = s.Wired.behind[n.Callsign]
	d.Refresh = s.RSVP.Refresh
	return d
}
