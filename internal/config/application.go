package config

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"time"

	"rdrn/internal/base/textfile"
	"rdrn/sim/sctp"
	"rdrn/sim/traffic"
)

// Application holds the keys that an SCTP flow and a server have in common.
type Application struct {
	Port      int           `toml:"port"`
	Bind      []string      `toml:"bind"`
	Count     int           `toml:"count"`
	ThinkTime time.Duration `toml:"think_time"`
	Echo      bool          `toml:"echo"`
	EchoDelay time.Duration `toml:"echo_delay"`
}

func (c *Checker) unicast(key string, texts ...string) {
	for _, text := range texts {
		if !Address(text).IsGlobalUnicast() {
			c.Fail(key, `write it as "172.16.1.1"`, "%s is not a node's IPv4 address", textfile.Quote(text))
		}
	}
}

func addresses(texts []string) (list []netip.Addr) {
	for _, text := range texts {
		list = append(list, Address(text))
	}
	return list
}

func (a *Application) check(c *Checker, key string) {
	const discardPort = 9
	if !c.Has(key + ".port") {
		a.Port = discardPort
	}
	Within(c, key+".port", a.Port, 1, math.MaxUint16)
	c.unicast(key+".bind", a.Bind...)
	Within(c, key+".count", a.Count, 0, math.MaxInt32)
	Within(c, key+".think_time", a.ThinkTime, 0, year)
	Within(c, key+".echo_delay", a.EchoDelay, 0, year)
}

func (a *Application) load() traffic.Application {
	return traffic.Application{Port: uint16(a.Port), Bind: addresses(a.Bind), Count: uint64(a.Count), Echo: a.Echo, EchoDelay: a.EchoDelay}
}

// Client holds the keys that only an SCTP flow has.
type Client struct {
	Application
	LocalPort int           `toml:"local_port"`
	Primary   string        `toml:"primary"`
	Streams   int           `toml:"streams"`
	Unordered bool          `toml:"unordered"`
	Lifetime  time.Duration `toml:"lifetime"`
}

func (f *Client) check(c *Checker, key string, isSCTP bool) {
	for _, name := range [...]string{"port", "bind", "count", "think_time", "echo", "echo_delay", "local_port", "primary", "streams", "unordered", "lifetime"} {
		if !isSCTP && c.Has(key+"."+name) {
			c.Fail(key+"."+name, `remove it, or use kind = "sctp"`, "is only for SCTP")
		}
	}
	if !isSCTP {
		return
	}
	f.Application.check(c, key)
	if f.Primary != "" {
		c.unicast(key+".primary", f.Primary)
	}
	Within(c, key+".local_port", f.LocalPort, 0, math.MaxUint16)
	Within(c, key+".streams", cmp.Or(f.Streams, 1), 1, math.MaxUint16)
	Within(c, key+".lifetime", f.Lifetime, 0, year)
}

func (f *Client) load() traffic.Client {
	return traffic.Client{
		Application: f.Application.load(),
		LocalPort:   uint16(f.LocalPort),
		Primary:     Address(f.Primary),
		Streams:     f.Streams,
		Unordered:   f.Unordered,
		Lifetime:    f.Lifetime,
	}
}

// Service holds the keys of a server that a node's file and a scenario have in common.
type Service struct {
	Application
	Size      int           `toml:"size"`
	FirstRead time.Duration `toml:"delay_first_read"`
}

// Check checks every value, and fills in the defaults.
func (s *Service) Check(c *Checker, key string) {
	s.check(c, key)
	if !c.Has(key + ".size") {
		s.Size = bulkSize
	}
	Within(c, key+".size", s.Size, traffic.MinSCTPMessage, sctp.MaxMessage)
	Within(c, key+".delay_first_read", s.FirstRead, 0, year)
}

// Server is a [[data.server]] section.
type Server struct {
	ID int `toml:"id"`
	Service
}

// Ports is the set of ports that servers have taken, each written as "node:port".
type Ports map[string]bool

// Claim refuses a second server on one port of a node.
func (p Ports) Claim(c *Checker, key, node string, port int) {
	place := fmt.Sprint(node, ":", port)
	if p[place] {
		c.Fail(key+".port", "give each server its own", "%s has another server on port %d", node, port)
	}
	p[place] = true
}
