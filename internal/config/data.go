package config

import (
	"fmt"
	"net/netip"
	"regexp"
	"strings"
	"time"

	"rdrn/internal/base/textfile"
	"rdrn/sim/atm"
	"rdrn/sim/stack"
)

const (
	// BearerPort is the usual UDP port of the bearer, which carries the data plane's frames.
	BearerPort = 7400
	// MaxNetworks bounds any list of networks.
	MaxNetworks = 256
	// These bound the prefix length of a switch's subnet, which needs room for the addresses that it leases.
	minSubnetBits = 8
	maxSubnetBits = 29
)

// Policy holds the keys of [data] that a node's file and a scenario have in common.
type Policy struct {
	Queue      string        `toml:"queue"`
	AgeingStep time.Duration `toml:"ageing_step"`
	QueueCells int           `toml:"queue_cells"`
	ABR        string        `toml:"abr"`
	Guard      time.Duration `toml:"guard"`
	Prepare    bool          `toml:"prepare"`
}

// DefaultPolicy returns the values that hold where a file is silent.
func DefaultPolicy() Policy {
	return Policy{Queue: "strict", AgeingStep: 20 * time.Millisecond, QueueCells: 1000, ABR: "erica", Guard: 10 * time.Millisecond, Prepare: true}
}

// CheckQueue checks the name of a queueing discipline.
func (c *Checker) CheckQueue(key string, name *string) {
	c.OneOf(key, name, "strict", "ageing", "fifo")
}

// Check checks every value.
func (p *Policy) Check(c *Checker) {
	c.CheckQueue("data.queue", &p.Queue)
	c.OneOf("data.abr", &p.ABR, "erica", "eprca")
	Within(c, "data.ageing_step", p.AgeingStep, time.Microsecond, time.Minute)
	Within(c, "data.queue_cells", p.QueueCells, 256, 100_000)
	Within(c, "data.guard", p.Guard, 100*time.Microsecond, time.Second)
}

// Place holds the keys that say where a node is in the data network.
type Place struct {
	Address   string   `toml:"address"`
	Home      string   `toml:"home"`
	PeerGroup string   `toml:"peer_group"`
	Serves    []string `toml:"serves"`
}

var peerGroup = regexp.MustCompile(`^([A-Za-z0-9]{1,8}(\.[A-Za-z0-9]{1,8}){0,7})?$`)

// Prefix reads an IPv4 address, with or without the length of its subnet.
func Prefix(text string) (netip.Prefix, bool) {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "/") {
		text += "/32"
	}
	p, err := netip.ParsePrefix(text)
	return p, err == nil && p.Addr().Is4()
}

// Prefixes returns the networks of a list that has been checked.
func Prefixes(texts []string) (list []netip.Prefix) {
	for _, text := range texts {
		p, _ := Prefix(text)
		list = append(list, p.Masked())
	}
	return list
}

func (c *Checker) networks(key string, texts []string) {
	if len(texts) > MaxNetworks {
		c.Fail(key, fmt.Sprintf("give at most %d", MaxNetworks), "%d networks are too many", len(texts))
	}
	for _, text := range texts {
		if _, ok := Prefix(text); !ok {
			c.Fail(key, `write each as "192.168.5.0/24"`, "%s is not an IPv4 network", textfile.Quote(text))
		}
	}
}

// Check checks the form of the keys that a table gives. CheckRole checks that they suit the node.
func (p *Place) Check(c *Checker, key string) {
	if p.Home != "" {
		c.Callsign(key+".home", &p.Home)
	}
	if address, ok := Prefix(p.Address); p.Address != "" && (!ok || !address.Addr().IsGlobalUnicast()) {
		c.Fail(key+".address", `write a switch's as "10.1.0.1/24", and a remote's as "10.1.0.2"`, "%s is not an IPv4 address", textfile.Quote(p.Address))
	}
	if !peerGroup.MatchString(p.PeerGroup) {
		c.Fail(key+".peer_group", `write it as "A" or "A.1": up to 8 parts, of up to 8 letters and digits`, "%s is not a peer group", textfile.Quote(p.PeerGroup))
	}
	c.networks(key+".serves", p.Serves)
}

// CheckRole checks that the keys suit a role.
func (p *Place) CheckRole(c *Checker, key string, role Role) {
	address, ok := Prefix(p.Address)
	switch {
	case role == Remote && p.Home == "":
		c.Fail(key+".home", `name the switch whose subnet holds its address, such as home = "ES1"`, "is missing")
	case role == Remote && (p.PeerGroup != "" || p.Serves != nil):
		c.Fail(key, "remove them", "peer_group and serves are only for a switch")
	case role == Switch && p.Home != "":
		c.Fail(key+".home", "remove it", "is only for a remote")
	case role == Switch && ok && (address.Bits() < minSubnetBits || address.Bits() > maxSubnetBits):
		c.Fail(key+".address", `give its subnet too, from /8 to /29, such as "10.1.0.1/24"`, "a switch needs addresses to lease")
	}
}

// Data is a node's [data] section. The data plane is off without an address.
type Data struct {
	Place
	Policy
	Listen    string       `toml:"listen"`
	Radio     string       `toml:"radio"`
	Peers     []BearerPeer `toml:"peer"`
	TUN       string       `toml:"tun"`
	TUNRoutes []string     `toml:"tun_routes"`
	// Wire is the UDP address of a router that has the subnets Wired, and takes bare IP packets.
	Wire    string        `toml:"wire"`
	Wired   []string      `toml:"wired"`
	Refresh time.Duration `toml:"rsvp_refresh"`
	SCTP    SCTP          `toml:"sctp"`
	// Epoch is the UTC from which flows count their times. If it is empty, they count from the first fix.
	Epoch string `toml:"epoch"`
	Workload
	CallGap    time.Duration `toml:"call_interarrival"`
	CallLength time.Duration `toml:"call_duration"`

	Trace     func(atm.Trace)                `toml:"-"`
	TraceSCTP func(sent bool, packet []byte) `toml:"-"`
}

// BearerPeer is where another node's bearer is.
type BearerPeer struct {
	Callsign string `toml:"callsign"`
	Address  string `toml:"address"`
}

// On reports whether there is a data plane.
func (d *Data) On() bool { return d.Address != "" }

var interfaceName = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9_.-]{0,14})?$`)

// InterfaceName checks the name of a network interface, which may be empty.
func (c *Checker) InterfaceName(key, name string) {
	if !interfaceName.MatchString(name) {
		c.Fail(key, `give up to 15 letters and digits, such as "rdrn0"`, "%s cannot name an interface", textfile.Quote(name))
	}
}

func (d *Data) check(c *Checker, role Role) {
	if !d.On() {
		if c.Has("data") {
			c.Fail("data.address", `add the node's, such as "10.1.0.1/24", or remove [data]`, "is missing")
		}
		return
	}
	d.Place.Check(c, "data")
	if role != "" {
		d.CheckRole(c, "data", role)
	}
	d.Policy.Check(c)
	d.checkBearer(c)
	c.InterfaceName("data.tun", d.TUN)
	c.networks("data.tun_routes", d.TUNRoutes)
	if _, err := time.Parse(time.RFC3339, d.Epoch); d.Epoch != "" && err != nil {
		c.Fail("data.epoch", `write it as "2026-01-01T12:00:00Z"`, "%s is not a time", textfile.Quote(d.Epoch))
	}
	if d.CallGap != 0 || d.CallLength != 0 {
		Within(c, "data.call_interarrival", d.CallGap, time.Second, year)
		Within(c, "data.call_duration", d.CallLength, time.Second, year)
	}
	if d.Refresh != 0 {
		c.CheckRefresh("data.rsvp_refresh", d.Refresh)
	}
	c.networks("data.wired", d.Wired)
	hasWire := d.Wire != ""
	hasWired := len(d.Wired) > 0
	if hasWire != hasWired || (hasWire && role == Remote) {
		c.Fail("data.wire", "on a switch, give both or neither", "goes with data.wired")
	}
	d.SCTP.Check(c, "data.sctp")
	d.Workload.check(c)
}

// CheckRefresh checks RSVP's period.
func (c *Checker) CheckRefresh(key string, period time.Duration) {
	Within(c, key, period, 100*time.Millisecond, time.Hour)
}

func (d *Data) checkBearer(c *Checker) {
	if !isListenAddress(d.Listen) {
		c.Fail("data.listen", `write it as "192.0.2.1:7400"`, "%s is not an address and port", textfile.Quote(d.Listen))
	}
	address := func(key string, text *string) {
		a, err := netip.ParseAddrPort(strings.TrimSpace(*text))
		if bare, noPort := netip.ParseAddr(strings.TrimSpace(*text)); noPort == nil {
			a = netip.AddrPortFrom(bare, BearerPort)
			err = nil
		}
		if err != nil || a.Port() == 0 {
			c.Fail(key, `give an IP address, such as "192.0.2.2:7400"; a mast may have no DNS`, "%s is not one", textfile.Quote(*text))
		}
		*text = a.String()
	}
	if d.Wire != "" {
		address("data.wire", &d.Wire)
	}
	if d.Radio != "" {
		address("data.radio", &d.Radio)
	} else if len(d.Peers) == 0 {
		c.Fail("data.peer", "add a [[data.peer]] with the callsign and address of each other node, or one radio address for all", "there is nowhere to send to")
	}
	seen := map[string]bool{}
	for i := range d.Peers {
		p := &d.Peers[i]
		key := fmt.Sprint("data.peer.", i)
		c.Callsign(key+".callsign", &p.Callsign)
		if seen[p.Callsign] {
			c.Fail(key+".callsign", "list it once", "%s is listed twice", p.Callsign)
		}
		seen[p.Callsign] = true
		address(key+".address", &p.Address)
	}
}

// Stack returns the settings as the stack takes them, apart from its name and callbacks.
func (d *Data) Stack() stack.Config {
	address, _ := Prefix(d.Address)
	cfg := stack.Config{
		Address:    address,
		Home:       d.Home,
		PeerGroup:  d.PeerGroup,
		Serves:     Prefixes(d.Serves),
		QueueCells: d.QueueCells,
		Guard:      d.Guard,
		Unprepared: !d.Prepare,
		CallGap:    d.CallGap,
		CallLength: d.CallLength,
		Trace:      d.Trace,
		Load:       d.Load(),
		Wired:      Prefixes(d.Wired),
		Refresh:    d.Refresh,
		SCTP:       d.SCTP.Params(),
		TraceSCTP:  d.TraceSCTP,
	}
	// The stack's own defaults are strict priority and ERICA.
	switch d.Queue {
	case "fifo":
		cfg.Discipline = atm.FIFO{}
	case "ageing":
		cfg.Discipline = atm.Ageing{Step: d.AgeingStep}
	}
	if d.ABR == "eprca" {
		cfg.RateControl = func() atm.RateControl { return &atm.EPRCA{} }
	}
	return cfg
}
