package scenario

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"rdrn/internal/base/textfile"
	"rdrn/internal/config"
	"rdrn/sim/traffic"
	"rdrn/sim/wired"
)

// Wired is the scenario's hosts, routers and links, and its [wired] section.
type Wired struct {
	IGMPVersion int           `toml:"igmp_version"`
	Convergence time.Duration `toml:"convergence"`

	// Nodes lists the hosts, the routers, and then the switches that are on a link.
	Nodes []wired.Node `toml:"-"`
	Links []Link       `toml:"-"`

	index     map[string]int // by folded name
	addresses []netip.Addr
	gateways  int // the index in Nodes of the first gateway
	// behind holds the subnets that each switch leads to.
	behind map[string][]string
}

// Link is a wired link, and its names.
type Link struct {
	Name, KindName string
	wired.Link
}

type wiredNodeTable struct {
	Name        string      `toml:"name"`
	Names       []string    `toml:"names"`
	ServiceRate float64     `toml:"service_rate"`
	Queues      []int       `toml:"queues"`
	SCTP        config.SCTP `toml:"sctp"`
}

type linkTable struct {
	Name       string         `toml:"name"`
	Between    []string       `toml:"between"`
	Kind       string         `toml:"kind"`
	RateBPS    *float64       `toml:"rate_bps"`
	Delay      *time.Duration `toml:"delay"`
	Loss       float64        `toml:"loss"`
	Corruption float64        `toml:"corruption"`
	Queue      *int           `toml:"queue"`
	Reservable *float64       `toml:"reservable"`
	TTRT       *time.Duration `toml:"ttrt"`
}

const maxQueue = 100_000

var (
	plainName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]{0,31}$`)
	linkKinds = []string{wired.PointToPoint: "p2p", wired.Ethernet: "ethernet", wired.FDDI: "fddi"}
)

func fold(name string) string { return strings.ToUpper(strings.TrimSpace(name)) }

func checkName(c *config.Checker, key, name string) {
	if !plainName.MatchString(name) {
		c.Fail(key, "give a letter, and up to 31 more letters, digits, - and _", "%s is not a name", textfile.Quote(name))
	}
}

// IsGateway reports whether a node is a switch, or the real world.
func (w *Wired) IsGateway(node int) bool { return node >= w.gateways }

func (s *Scenario) addWired(c *config.Checker, f file, radios map[string]int) {
	w := &s.Wired
	w.index = map[string]int{}
	w.behind = map[string][]string{}
	config.Within(c, "wired.igmp_version", w.IGMPVersion, 1, 2)
	config.Within(c, "wired.convergence", w.Convergence, time.Millisecond, time.Hour)
	hostKeys := w.addNodes(c, "host", f.Hosts, f.SCTP, radios)
	routerKeys := w.addNodes(c, "router", f.Routers, f.SCTP, radios)
	keys := slices.Concat(hostKeys, routerKeys)
	w.gateways = len(w.Nodes)
	if len(w.Nodes) > maxNodes || len(f.Links) > wired.MaxLinks {
		c.Fail("link", fmt.Sprintf("use at most %d nodes and %d links",
			maxNodes, wired.MaxLinks), "the wired network is too large")
		return
	}
	w.addresses = make([]netip.Addr, len(w.Nodes))
	named := map[string]bool{}
	for i, t := range f.Links {
		key := fmt.Sprint("link.", i)
		l := t.check(c, key)
		s.attach(c, key, &l, t.Between, radios)
		l.name(c, key, w, named)
		w.Links = append(w.Links, l)
	}
	for i, key := range keys {
		if !w.addresses[i].IsValid() && c.Err() == nil {
			c.Fail(key, "name it in the between of a [[link]]", "%s is on no link", w.Nodes[i].Name)
		}
	}
	if c.Err() == nil {
		w.findSubnets(c)
	}
	if s.External != nil {
		s.placeExternal(c, f.External.Server)
	}
}

// addNodes adds the hosts or the routers, and returns the key of each node that it adds.
func (w *Wired) addNodes(c *config.Checker, section string, tables []wiredNodeTable, sctp config.SCTP, radios map[string]int) (keys []string) {
	for i, t := range tables {
		key := fmt.Sprint(section, ".", i)
		n := wired.Node{Router: section == "router", ServiceRate: t.ServiceRate, SCTP: t.SCTP.Over(sctp).Params()}
		nameKey := key + ".names"
		t.SCTP.Over(sctp).Check(c, key+".sctp")
		if t.ServiceRate != 0 {
			config.Within(c, key+".service_rate", t.ServiceRate, 1, 1e9)
		}
		copy(n.Queues[:], t.Queues)
		if c.Has(key+".queues") && len(t.Queues) != len(n.Queues) {
			c.Fail(key+".queues", "give those for control, reserved and best effort, such as [100, 100, 100]", "has %d lengths", len(t.Queues))
		}
		for _, length := range t.Queues {
			config.Within(c, key+".queues", length, 1, maxQueue)
		}
		if t.Name != "" || len(t.Names) == 0 {
			t.Names = append([]string{t.Name}, t.Names...)
			nameKey = key + ".name"
		}
		for _, name := range t.Names {
			n.Name = strings.TrimSpace(name)
			checkName(c, nameKey, n.Name)
			_, isRadio := radios[fold(name)]
			if _, taken := w.index[fold(name)]; taken || isRadio {
				c.Fail(nameKey, "give each node its own", "%s is used twice", textfile.Quote(name))
			}
			w.index[fold(name)] = len(w.Nodes)
			w.Nodes = append(w.Nodes, n)
			keys = append(keys, nameKey)
		}
	}
	return keys
}

func (t linkTable) check(c *config.Checker, key string) Link {
	const slotBits = 256 // half of an Ethernet's slot time
	t.Kind = cmp.Or(t.Kind, linkKinds[wired.PointToPoint])
	c.OneOf(key+".kind", &t.Kind, linkKinds...)
	kind := wired.LinkKind(max(0, slices.Index(linkKinds, t.Kind)))
	if kind == wired.PointToPoint && t.RateBPS == nil {
		c.Fail(key+".rate_bps", "add one, such as rate_bps = 1544000", "is missing")
	}
	defaultRateBPS := []float64{wired.PointToPoint: 1e6, wired.Ethernet: 10e6, wired.FDDI: 100e6}[kind]
	l := Link{Name: strings.TrimSpace(t.Name), KindName: t.Kind, Link: wired.Link{
		Kind:       kind,
		RateBPS:    *cmp.Or(t.RateBPS, &defaultRateBPS),
		Loss:       t.Loss,
		Corruption: t.Corruption,
		Queue:      *cmp.Or(t.Queue, new(100)),
		Reservable: *cmp.Or(t.Reservable, new(0.75)),
	}}
	config.Within(c, key+".rate_bps", l.RateBPS, 300, 100e9)
	config.Within(c, key+".loss", l.Loss, 0, 1)
	config.Within(c, key+".corruption", l.Corruption, 0, 1)
	config.Within(c, key+".queue", l.Queue, 1, maxQueue)
	config.Within(c, key+".reservable", l.Reservable, 0.01, 1)
	// Half of a token's rotation is for FDDI's stations to reserve, and a quarter is
	// for the ring's delay. The longest frame must fit in the last quarter.
	const longestFrameBits = 8 * (traffic.MaxMessage + 100)
	shortestS := 4 * longestFrameBits / max(1, l.RateBPS)
	shortest := time.Duration(shortestS * float64(time.Second)).Round(time.Microsecond)
	l.Target = *cmp.Or(t.TTRT, new(max(shortest, 8*time.Millisecond)))
	if kind == wired.FDDI {
		config.Within(c, key+".ttrt", l.Target, shortest, time.Hour)
	} else if t.TTRT != nil {
		c.Fail(key+".ttrt", `remove it, or add kind = "fddi"`, "is only for a ring")
	}
	// A longer bus would miss collisions, and a longer ring would spend its time on the token.
	longest := []time.Duration{
		wired.PointToPoint: time.Minute,
		wired.Ethernet:     time.Duration(slotBits / max(1, l.RateBPS) * float64(time.Second)),
		wired.FDDI:         l.Target / 4,
	}[kind]
	l.Delay = *cmp.Or(t.Delay, new(min(10*time.Microsecond, longest)))
	config.Within(c, key+".delay", l.Delay, 0, longest)
	return l
}

// attach puts nodes on the link that is about to be added.
func (s *Scenario) attach(c *config.Checker, key string, l *Link, names []string, radios map[string]int) {
	w := &s.Wired
	key += ".between"
	if len(names) < 2 || len(names) > wired.MaxStations || (l.Kind == wired.PointToPoint && len(names) > 2) {
		c.Fail(key, fmt.Sprintf(`name two or, with kind = "ethernet" or "fddi", up to %d`, wired.MaxStations), "has %d nodes", len(names))
		return
	}
	for _, name := range names {
		i, known := w.index[fold(name)]
		radio, isRadio := radios[fold(name)]
		outside := s.IsExternal(name)
		switch {
		case outside && (known || isRadio):
			c.Fail(key, "give [external] a name of its own, and one link", "%s cannot be on this link", s.External.Name)
			continue
		case isRadio && (known || s.Nodes[radio].Role != config.Switch):
			c.Fail(key, "a switch can have one link, and a remote none", "%s cannot be on this link", fold(name))
			continue
		case isRadio || outside:
			gateway := wired.Node{Name: fold(name)}
			if outside {
				gateway = wired.Node{Name: s.External.Name, Address: s.External.Outside}
			}
			i = len(w.Nodes)
			w.index[fold(name)] = len(w.Nodes)
			w.Nodes = append(w.Nodes, gateway)
			w.addresses = append(w.addresses, gateway.Address)
		case !known:
			c.Fail(key, "name a [[host]], [[router]] or [[switch]] of this file", "there is no node %s", textfile.Quote(name))
			continue
		case slices.Contains(l.Nodes, i):
			c.Fail(key, "name it once", "%s is there twice", w.Nodes[i].Name)
		}
		w.addresses[i] = cmp.Or(w.addresses[i], wired.Address(len(w.Links), len(l.Nodes)))
		l.Nodes = append(l.Nodes, i)
	}
	hasGateway := slices.ContainsFunc(l.Nodes, w.IsGateway)
	hasRouter := slices.ContainsFunc(l.Nodes, func(i int) bool { return w.Nodes[i].Router })
	if hasGateway && c.Err() == nil && (l.Kind != wired.PointToPoint || !hasRouter) {
		c.Fail(key, "put a [[router]] between them", "the link of a switch, or of [external], must be point-to-point, to a router")
	}
}

// name checks a link's name, or makes one.
func (l *Link) name(c *config.Checker, key string, w *Wired, taken map[string]bool) {
	number := fmt.Sprint(len(w.Links) + 1)
	switch {
	case l.Name != "":
		checkName(c, key+".name", l.Name)
		if taken[fold(l.Name)] {
			c.Fail(key+".name", "give each link its own", "%s is used twice", textfile.Quote(l.Name))
		}
	case l.Kind == wired.PointToPoint && len(l.Nodes) == 2:
		l.Name = w.Nodes[l.Nodes[0]].Name + "-" + w.Nodes[l.Nodes[1]].Name
	default:
		l.Name = l.KindName + number
	}
	for taken[fold(l.Name)] {
		l.Name += "-" + number
	}
	taken[fold(l.Name)] = true
}

// findSubnets finds the subnets behind each switch.
func (w *Wired) findSubnets(c *config.Checker) {
	on := make([][]int, len(w.Nodes))
	seen := make([]bool, len(w.Links))
	for i, l := range w.Links {
		for _, n := range l.Nodes {
			on[n] = append(on[n], i)
		}
	}
	for g := w.gateways; g < len(w.Nodes); g++ {
		name := w.Nodes[g].Name
		key := fmt.Sprint("link.", on[g][0], ".between")
		if seen[on[g][0]] {
			c.Fail(key, "join each wired network to one switch, or else to [external]", "another switch already leads to where %s does", name)
		}
		for queue := slices.Clone(on[g]); len(queue) > 0; queue = queue[1:] {
			if l := queue[0]; !seen[l] {
				seen[l] = true
				w.behind[name] = append(w.behind[name], wired.Subnet(l).String())
				for _, n := range w.Links[l].Nodes {
					queue = append(queue, on[n]...)
				}
			}
		}
		if len(w.behind[name]) > config.MaxNetworks && !w.Nodes[g].Address.IsValid() {
			c.Fail(key, fmt.Sprintf("use at most %d", config.MaxNetworks), "%s leads to too many links", name)
		}
	}
}

// Network returns the wired network's settings. outside takes the packets for each switch, and for the real world.
func (s *Scenario) Network(outside func(callsign string, packet []byte)) wired.Config {
	w := &s.Wired
	cfg := wired.Config{
		Nodes:       slices.Clone(w.Nodes),
		Seed:        s.Seed,
		Convergence: w.Convergence,
		Refresh:     s.RSVP.Refresh,
		IGMPv1:      w.IGMPVersion == 1,
	}
	for _, l := range w.Links {
		cfg.Links = append(cfg.Links, l.Link)
	}
	for i, n := range w.Nodes[:w.gateways] {
		cfg.Nodes[i].Load = new(s.workloads[n.Name]).Load()
	}
	if e := s.External; e != nil {
		cfg.Salt = e.salt
		cfg.Nodes[w.index[fold(e.Name)]].Outside = func(packet []byte) { outside(e.Name, packet) }
	}
	for _, n := range s.Nodes {
		if i, attached := w.index[n.Callsign]; attached {
			p, _ := config.Prefix(n.Address)
			cfg.Nodes[i].Address = p.Addr()
			cfg.Nodes[i].Outside = func(packet []byte) { outside(n.Callsign, packet) }
		}
	}
	return cfg
}
