package ncp

import (
	"maps"
	"time"

	"rdrn/internal/geo"
	"rdrn/ncp/internal/wire"
	"rdrn/vnc"
)

// Status is a node's state at one moment. Its times are UTC.
type Status struct {
	// State is "waiting" until the first fix; then "electing", "joining",
	// "member" or "master" for a switch, "searching" or "associated" for a remote.
	State string
	// Master is a switch's master, and Switch a remote's switch.
	Master, Switch string
	Peers          []Peer
	Processes      []Process
	Forecasts      []Forecast
	Counters       Counters
	// Drops counts the packets that were not used, by reason.
	Drops map[string]uint64
}

// Peer is a node that this one knows of.
type Peer struct {
	Callsign           string
	Remote             bool // else a switch
	Position           Position
	RangeM, BearingDeg float64
	Heard              time.Time
	Link               *Link // nil if there is none
}

// Link is a channel between this node and a peer.
type Link struct {
	Active          bool // else only prepared
	Frequency, Slot int
	AzimuthDeg      float64
	// Backbone says that it joins two switches, and so has every slot.
	Backbone bool
	// SIR is this end's estimate in dB, and PeerSIR a remote's report; nil if unknown.
	SIR, PeerSIR *float64
}

// Process is one of the node's logical processes.
type Process struct {
	Name  string
	LVT   time.Time
	Stats vnc.Stats
}

// Forecast is what the node expects of a remote at a time.
type Forecast struct {
	Subject  string
	At       time.Time
	Position Position
	// Switch is the one that will serve it, if any.
	Switch string
	// AzimuthDeg is where this node's beam will point, if Aimed.
	AzimuthDeg float64
	Aimed      bool
	// Probability is that of the remote being within tolerance of Position.
	Probability float64
}

// Status returns the node's state. It fires no timer.
func (n *Node) Status(now time.Time) Status {
	c := n.c
	st := Status{State: "waiting", Counters: c.counters, Drops: maps.Clone(c.drops)}
	if !c.started {
		return st
	}
	c.now = now // every other method sets it afresh
	n.role.describe(&st)
	if c.cfg.VNC {
		c.steering.Processes(func(name string, lvt time.Time, stats vnc.Stats) { c.describeProcess(&st, name, lvt, stats) })
	}
	return st
}

func (c *core) utc(t time.Time) time.Time { return t.Add(c.offset).UTC() }

func (c *core) describeProcess(st *Status, name string, lvt time.Time, stats vnc.Stats) {
	st.Processes = append(st.Processes, Process{name, c.utc(later(lvt, c.now)), stats})
}

func (c *core) describePeer(callsign string, path wire.Path, heard time.Time) Peer {
	here, there := c.self.at(c.now), path.At(c.now)
	return Peer{
		Callsign: callsign, Position: there, Heard: c.utc(heard),
		RangeM: geo.Distance(here, there), BearingDeg: geo.Bearing(here, there),
	}
}

func (c *core) describeLink(p Peer, ch wire.Channel, from time.Time, agreed bool) *Link {
	peer := p.Callsign
	azimuth, onAir := c.steering.OnAir(peer)
	if !onAir {
		azimuth, _ = c.steering.Planned(peer, later(from, c.now))
	}
	l := &Link{Active: agreed && onAir, Frequency: int(ch.Frequency), Slot: int(ch.Slot), AzimuthDeg: azimuth, Backbone: ch.Slot == wire.AllSlots}
	if sir, known := c.radiator.quality(peer, p.Position); known {
		l.SIR = &sir
	}
	return l
}

// forecast adds a remote's trajectory, at round times so that the rows of a
// table keep their index from one request to the next. serving gives its switch
// at a time, and the peer at which this node would aim.
func (c *core) forecast(st *Status, subject string, path wire.Path, serving func(time.Time) (callsign, peer string)) {
	const rows = 6
	if !c.cfg.VNC {
		return
	}
	step := max(time.Second, (c.cfg.Lookahead / rows).Truncate(time.Second))
	end := sooner(c.now.Add(c.cfg.Lookahead), path.End())
	for t := c.utc(c.now).Truncate(step).Add(step - c.offset); !t.After(end); t = t.Add(step) {
		f := Forecast{Subject: subject, At: c.utc(t), Position: path.At(t), Probability: path.Probability(t)}
		var peer string
		f.Switch, peer = serving(t)
		f.AzimuthDeg, f.Aimed = c.steering.Planned(peer, t)
		st.Forecasts = append(st.Forecasts, f)
	}
}
