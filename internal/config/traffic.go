package config

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"time"

	"rdrn/internal/base/textfile"
	"rdrn/sim/atm"
	"rdrn/sim/sctp"
	"rdrn/sim/traffic"
)

const (
	// MaxFlows bounds the flows of one file, and likewise its members, generators and servers.
	MaxFlows        = 10000
	maxDestinations = 1024
	// These are the default sizes of a message, in bytes.
	bulkSize  = 1400
	voiceSize = 160
	// maxRateBPS bounds any flow's rate, and minDerivedRateBPS one that follows from a think time.
	maxRateBPS        = 10e9
	minDerivedRateBPS = 1e-3
	year              = 366 * 24 * time.Hour
)

// Span is when something runs. A Stop of 0 is never.
type Span struct {
	Start time.Duration `toml:"start"`
	Stop  time.Duration `toml:"stop"`
}

func (s Span) check(c *Checker, key string) {
	Within(c, key+".start", s.Start, 0, year)
	if c.Has(key+".stop") && s.Stop <= s.Start {
		c.Fail(key+".stop", "give a later time, or remove it to run to the end", "is not after start")
	}
}

// Length returns how much of the span lies within a run of the given length.
func (s Span) Length(elapsed time.Duration) time.Duration {
	return max(0, min(cmp.Or(s.Stop, elapsed), elapsed)-s.Start)
}

// Messages holds the keys that flows and generators have in common.
type Messages struct {
	Size     int    `toml:"size"`
	Arrivals string `toml:"arrivals"`
}

func (m *Messages) check(c *Checker, key string, size int, isSCTP bool) {
	m.Arrivals = cmp.Or(m.Arrivals, "even")
	c.OneOf(key+".arrivals", &m.Arrivals, "even", "poisson")
	if !c.Has(key + ".size") {
		m.Size = size
	}
	if isSCTP {
		Within(c, key+".size", m.Size, traffic.MinSCTPMessage, sctp.MaxMessage)
	} else {
		Within(c, key+".size", m.Size, traffic.MinMessage, traffic.MaxMessage)
	}
}

// Traffic holds the keys of a flow that a node's file and a scenario have in common.
type Traffic struct {
	To       string  `toml:"to"`
	Kind     string  `toml:"kind"`
	RateBPS  float64 `toml:"rate_bps"`
	Priority int     `toml:"priority"`
	Reserve  bool    `toml:"reserve"`
	Messages
	Span
	Client
}

// OverIP reports whether the flow goes to an IP address, and not on a circuit of its own.
func (t *Traffic) OverIP() bool { return traffic.Kind(t.Kind).OverIP() }

// Check checks all but the destination, and fills in the defaults. noATM says that one end has no ATM, so that the flow cannot have a circuit.
func (t *Traffic) Check(c *Checker, key string, noATM bool) {
	t.Span.check(c, key)
	Within(c, key+".priority", t.Priority, 0, atm.Priorities-1)
	t.Kind = cmp.Or(t.Kind, string(traffic.CBR))
	if !c.OneOf(key+".kind", &t.Kind, "cbr", "vbr", "abr", "ubr", "udp", "tcp", "sctp") {
		return // What the other keys may be depends on the kind.
	}
	size := bulkSize
	needsUDP := t.Reserve || IsGroup(t.To)
	if t.Kind == string(traffic.CBR) {
		size = voiceSize
		if noATM || needsUDP {
			t.Kind = string(traffic.UDP)
		}
	}
	if needsUDP && t.Kind != string(traffic.UDP) {
		c.Fail(key+".kind", `use "udp"`, "%s cannot reserve, or go to a group", textfile.Quote(t.Kind))
	} else if noATM && !t.OverIP() {
		c.Fail(key+".kind", `use "udp", "tcp" or "sctp"`, "%s needs ATM at both ends", textfile.Quote(t.Kind))
	}
	isSCTP := t.Kind == string(traffic.SCTP)
	t.Messages.check(c, key, size, isSCTP)
	t.Client.check(c, key, isSCTP)
	if t.ThinkTime > 0 && t.RateBPS != 0 {
		c.Fail(key+".think_time", "remove one", "says the same as rate_bps")
	}
	if t.RateBPS != 0 {
		Within(c, key+".rate_bps", t.RateBPS, 1, maxRateBPS)
	} else if t.Kind != string(traffic.TCP) && !isSCTP {
		c.Fail(key+".rate_bps", "add one, such as rate_bps = 64000", "is missing")
	}
}

// Address reads an IPv4 address. It returns the zero Addr if the text is not one.
func Address(text string) netip.Addr {
	if p, ok := Prefix(text); ok && p.IsSingleIP() {
		return p.Addr()
	}
	return netip.Addr{}
}

// IsGroup reports whether a text is a multicast address.
func IsGroup(text string) bool { return Address(text).IsMulticast() }

func isRoutedGroup(a netip.Addr) bool { return a.IsMulticast() && !a.IsLinkLocalMulticast() }

// Destination checks an address that traffic can go to.
func (c *Checker) Destination(key, text string) {
	if a := Address(text); !a.IsGlobalUnicast() && !isRoutedGroup(a) {
		c.Fail(key, `give the far end's IP address, or a group from 224.0.1.0 up, such as "239.1.1.1"`, "%s is not an address that routers carry", textfile.Quote(text))
	}
}

func (c *Checker) style(key string, style *string) {
	if *style != "" {
		c.OneOf(key, style, string(traffic.FixedFilter), string(traffic.SharedExplicit), string(traffic.Wildcard))
	}
}

// Member is a node's membership of a multicast group, for a span of time.
type Member struct {
	Group   string `toml:"group"`
	Reserve string `toml:"reserve"`
	Span
}

// Check checks every value.
func (m *Member) Check(c *Checker, key string) {
	if !isRoutedGroup(Address(m.Group)) {
		c.Fail(key+".group", `give one from 224.0.1.0 up, such as group = "239.1.1.1"`, "%s is not a group that routers carry", textfile.Quote(m.Group))
	}
	c.style(key+".reserve", &m.Reserve)
	m.check(c, key)
}

// Sessions holds the keys of a generator that a node's file and a scenario have in common.
type Sessions struct {
	To         []string      `toml:"to"`
	SendShare  *float64      `toml:"send_share"`
	SessionGap time.Duration `toml:"session_interarrival"`
	SessionMin time.Duration `toml:"session_min"`
	SessionMax time.Duration `toml:"session_max"`
	DataGap    time.Duration `toml:"data_interarrival"`
	Reserve    string        `toml:"reserve"`
	Messages
}

// Check checks all but each destination, and fills in the defaults.
func (g *Sessions) Check(c *Checker, key string) {
	if len(g.To) == 0 || len(g.To) > maxDestinations {
		c.Fail(key+".to", fmt.Sprintf(`list from 1 to %d, such as to = ["239.1.1.1"]`, maxDestinations), "has %d destinations", len(g.To))
	}
	g.SendShare = cmp.Or(g.SendShare, new(1.0))
	g.SessionMax = cmp.Or(g.SessionMax, g.SessionMin)
	Within(c, key+".send_share", *g.SendShare, 0, 1)
	requireTime := func(name string, value, least time.Duration) {
		if c.Has(key + "." + name) {
			Within(c, key+"."+name, value, least, year)
		} else {
			c.Fail(key+"."+name, `add a time, such as "10s"`, "is missing")
		}
	}
	requireTime("session_interarrival", g.SessionGap, time.Millisecond)
	requireTime("session_min", g.SessionMin, time.Millisecond)
	requireTime("data_interarrival", g.DataGap, 10*time.Microsecond)
	Within(c, key+".session_max", g.SessionMax, g.SessionMin, year)
	c.style(key+".reserve", &g.Reserve)
	g.check(c, key, bulkSize, false)
}

// Flow is a [[data.flow]] section.
type Flow struct {
	ID int `toml:"id"`
	Traffic
}

// Generator is a [[data.generator]] section.
type Generator struct {
	ID int `toml:"id"`
	Sessions
}

// Workload is one node's test traffic. Over IP, its destinations are addresses.
type Workload struct {
	Flows      []Flow      `toml:"flow"`
	Members    []Member    `toml:"member"`
	Generators []Generator `toml:"generator"`
	Servers    []Server    `toml:"server"`
}

// Few reports whether a list of n sections is short enough to check. If it is not, Few notes that as a problem.
func (c *Checker) Few(key string, n int) bool {
	if n > MaxFlows {
		c.Fail(key, fmt.Sprintf("give at most %d", MaxFlows), "%d are too many", n)
	}
	return n <= MaxFlows
}

func (l *Workload) check(c *Checker) {
	if !c.Few("data.flow", len(l.Flows)) || !c.Few("data.member", len(l.Members)) || !c.Few("data.generator", len(l.Generators)) || !c.Few("data.server", len(l.Servers)) {
		return
	}
	used := map[int]bool{}
	number := func(key string, id *int) {
		*id = cmp.Or(*id, len(used)+1)
		Within(c, key+".id", *id, 1, math.MaxUint16)
		if used[*id] {
			c.Fail(key+".id", "give each flow, generator and server its own", "%d is used twice", *id)
		}
		used[*id] = true
	}
	for i := range l.Flows {
		f := &l.Flows[i]
		key := fmt.Sprint("data.flow.", i)
		number(key, &f.ID)
		f.Check(c, key, false)
		if f.OverIP() {
			c.Destination(key+".to", f.To)
		} else {
			c.Callsign(key+".to", &f.To)
		}
	}
	ports := Ports{}
	for i := range l.Servers {
		s := &l.Servers[i]
		key := fmt.Sprint("data.server.", i)
		number(key, &s.ID)
		s.Check(c, key)
		ports.Claim(c, key, "the node", s.Port)
	}
	for i := range l.Members {
		l.Members[i].Check(c, fmt.Sprint("data.member.", i))
	}
	for i := range l.Generators {
		g := &l.Generators[i]
		key := fmt.Sprint("data.generator.", i)
		number(key, &g.ID)
		g.Check(c, key)
		for _, to := range g.To {
			c.Destination(key+".to", to)
		}
	}
}

// Load converts a workload to the form that the data plane takes. The workload must have been checked.
func (l *Workload) Load() (load traffic.Load) {
	for _, f := range l.Flows {
		if f.ThinkTime > 0 {
			rate := 8 * float64(f.Size) / f.ThinkTime.Seconds()
			f.RateBPS = max(minDerivedRateBPS, min(rate, maxRateBPS))
		}
		load.Flows = append(load.Flows, traffic.Flow{
			Client:   f.load(),
			ID:       uint16(f.ID),
			Kind:     traffic.Kind(f.Kind),
			To:       f.To,
			Address:  Address(f.To),
			RateBPS:  f.RateBPS,
			Size:     f.Size,
			Priority: uint8(f.Priority),
			Poisson:  f.Arrivals == "poisson",
			Reserve:  f.Reserve,
			Start:    f.Start,
			Stop:     f.Stop,
		})
	}
	for _, s := range l.Servers {
		load.Servers = append(load.Servers, traffic.Server{ID: uint16(s.ID), Application: s.load(), FirstRead: s.FirstRead, Think: s.ThinkTime, Size: s.Size})
	}
	for _, m := range l.Members {
		load.Members = append(load.Members, traffic.Member{Group: Address(m.Group), Style: traffic.Style(m.Reserve), Start: m.Start, Stop: m.Stop})
	}
	for _, g := range l.Generators {
		load.Generators = append(load.Generators, traffic.Generator{
			ID:         uint16(g.ID),
			Targets:    addresses(g.To),
			SendShare:  *g.SendShare,
			SessionGap: g.SessionGap,
			SessionMin: g.SessionMin,
			SessionMax: g.SessionMax,
			DataGap:    g.DataGap,
			Poisson:    g.Arrivals == "poisson",
			Size:       g.Size,
			Style:      traffic.Style(g.Reserve),
		})
	}
	return load
}
