package config

import (
	"cmp"
	"time"

	"rdrn/sim/atm"
	"rdrn/sim/stack"
)

// Traffic holds the keys of a flow that a node's file and a scenario have in common.
type Traffic struct {
	To       string        `toml:"to"`
	Kind     string        `toml:"kind"`
	RateBPS  float64       `toml:"rate_bps"`
	Size     int           `toml:"size"`
	Priority int           `toml:"priority"`
	Arrivals string        `toml:"arrivals"`
	Start    time.Duration `toml:"start"`
	Stop     time.Duration `toml:"stop"`
}

// Flow is a [[data.flow]] section.
type Flow struct {
	ID int `toml:"id"`
	Traffic
}

// OverIP reports whether the flow goes to an IP address, and not on a circuit of its own.
func (t *Traffic) OverIP() bool { return t.Kind == string(stack.UDP) || t.Kind == string(stack.TCP) }

// Check checks all but the destination, and fills in the defaults.
func (t *Traffic) Check(c *Checker, key string) {
	const voice, bulk, year = 160, 1400, 366 * 24 * time.Hour
	t.Kind, t.Arrivals = cmp.Or(t.Kind, string(stack.CBR)), cmp.Or(t.Arrivals, "even")
	c.OneOf(key+".kind", &t.Kind, "cbr", "vbr", "abr", "ubr", "udp", "tcp")
	c.OneOf(key+".arrivals", &t.Arrivals, "even", "poisson")
	if !c.Has(key + ".size") {
		if t.Size = bulk; t.Kind == string(stack.CBR) {
			t.Size = voice
		}
	}
	Within(c, key+".size", t.Size, stack.MinMessage, stack.MaxMessage)
	Within(c, key+".priority", t.Priority, 0, atm.Priorities-1)
	if t.RateBPS != 0 {
		Within(c, key+".rate_bps", t.RateBPS, 1, 100e6)
	} else if t.Kind != string(stack.TCP) {
		c.Fail(key+".rate_bps", "add one, such as rate_bps = 64000", "is missing")
	}
	Within(c, key+".start", t.Start, 0, year)
	if c.Has(key+".stop") && t.Stop <= t.Start {
		c.Fail(key+".stop", "give a later time, or remove it to run to the end", "is not after start")
	}
}
