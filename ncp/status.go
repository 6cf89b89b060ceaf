package ncp

import (
	"maps"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/geo"
	"rdrn/ncp/internal/steer"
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

	// ToleranceDeg is Θ as it is in use.
	ToleranceDeg float64
	// Beams are those of the table last committed.
	Beams []BeamStatus
	// Changes holds the next change of switch that is foreseen for each remote.
	Changes []Change
}

// BeamStatus is a beam on the air.
type BeamStatus struct {
	AzimuthDeg, WidthDeg float64
	Frequency            int
	// GainDB is on its axis, over one element; nil without weights.
	GainDB *float64
	// Peers are those whose links it carries.
	Peers []string
}

// Change is a handoff, or with no To a loss of coverage, within the lookahead.
type Change struct {
	Subject, From, To string
	At                time.Time
	// Probability is that of the remote being within tolerance of its trajectory then.
	Probability float64
}

// Peer is a node that this one knows of.
type Peer struct {
	Callsign           string
	Remote             bool // else a switch
	Position           Position
	RangeM, BearingDeg float64
	Heard              time.Time
	Link               *Link // nil if there is none
	// Switch is the one that a remote says it uses.
	Switch string
	// SpeedMPS and CourseDeg are by its trajectory, if it is Predicted: if it has one.
	SpeedMPS, CourseDeg float64
	Predicted           bool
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
	// A process has a tolerance in one of these units, or in neither.
	ToleranceDeg, ToleranceM float64
	Speedup                  float64
	// Real and Virtual count the messages received.
	Real, Virtual uint64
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

// Status returns the node's state. It fires no timer. It brings the
// predictor's Memory up to date, which otherwise may lag by 64 fixes.
func (n *Node) Status(now time.Time) Status {
	c := n.c
	st := Status{State: "waiting", Counters: c.counters, Drops: maps.Clone(c.drops), ToleranceDeg: c.cfg.ToleranceDeg}
	if !c.started {
		return st
	}
	c.now = now // every other method sets it afresh
	c.self.learn()
	n.role.describe(&st)
	st.Beams = c.radiator.describe()
	if c.cfg.VNC {
		c.steering.Processes(func(name string, p steer.Process, deg float64) { c.describeProcess(&st, name, p, deg, 0) })
	}
	return st
}

func (c *core) utc(t time.Time) time.Time { return t.Add(c.offset).UTC() }

func (c *core) describeProcess(st *Status, name string, p steer.Process, toleranceDeg, toleranceM float64) {
	reals, virtuals := p.Received()
	st.Processes = append(st.Processes, Process{name, c.utc(deadline.Later(p.LVT(), c.now)), p.Stats(), toleranceDeg, toleranceM, p.Speedup(c.now), reals, virtuals})
}

func (c *core) describePeer(callsign string, path wire.Path, heard time.Time) Peer {
	here := c.self.at(c.now)
	there := path.At(c.now)
	soon := path.At(c.now.Add(time.Second))
	return Peer{
		SpeedMPS: geo.Distance(there, soon), CourseDeg: geo.Bearing(there, soon), Predicted: path.End().After(c.now),
		Callsign: callsign, Position: there, Heard: c.utc(heard),
		RangeM: geo.Distance(here, there), BearingDeg: geo.Bearing(here, there),
	}
}

func (c *core) describeLink(p Peer, ch wire.Channel, from time.Time, agreed bool) *Link {
	peer := p.Callsign
	azimuth, onAir := c.steering.OnAir(peer)
	if !onAir {
		azimuth, _ = c.steering.Planned(peer, deadline.Later(from, c.now))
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
	end := deadline.Sooner(c.now.Add(c.cfg.Lookahead), path.End())
	for t := c.utc(c.now).Truncate(step).Add(step - c.offset); !t.After(end); t = t.Add(step) {
		f := Forecast{Subject: subject, At: c.utc(t), Position: path.At(t), Probability: path.Probability(t)}
		var peer string
		f.Switch, peer = serving(t)
		f.AzimuthDeg, f.Aimed = c.steering.Planned(peer, t)
		st.Forecasts = append(st.Forecasts, f)
	}
}

// nextChange adds the first time within the lookahead at which a remote that has
// a switch will have another, or none.
func (c *core) nextChange(st *Status, subject, holder string, path wire.Path, serving func(time.Time) string) {
	if !c.cfg.VNC || holder == "" {
		return
	}
	end := deadline.Sooner(c.now.Add(c.cfg.Lookahead), path.End())
	for t := c.now; !t.After(end); t = t.Add(time.Second) {
		if to := serving(t); to != holder {
			st.Changes = append(st.Changes, Change{subject, holder, to, c.utc(t), path.Probability(t)})
			return
		}
	}
}
