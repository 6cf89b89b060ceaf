package steer

import (
	"math"
	"time"

	"rdrn/internal/geo"
	"rdrn/ncp/internal/wire"
	"rdrn/vnc"
)

// Step (Δ) is the time between the virtual messages drawn from a trajectory.
const Step = time.Second

// retargetShare is how far toward the edge of its beam a peer may be before the
// beam moves. It exceeds the half at which the next direction on the grid is
// nearer, so a peer on the boundary does not make the beam flap.
const retargetShare = 0.6

// grid is the set of directions in which a beam may point, half a beam width
// apart. Because directions are discrete, a revised prediction usually asks for
// the same tables as before, at other times, and finds them in the cache.
type grid struct {
	cells       int
	retargetDeg float64
}

func newGrid(widthDeg float64) grid {
	return grid{cells: int(math.Ceil(360 / (widthDeg / 2))), retargetDeg: retargetShare * widthDeg / 2}
}

func (g grid) azimuth(cell int) float64 { return float64(cell) * 360 / float64(g.cells) }

func (g grid) nearest(bearing float64) int {
	return int(math.Round(geo.Compass(bearing)*float64(g.cells)/360)) % g.cells
}

func (g grid) holds(cell int, bearing float64) bool {
	return geo.Apart(g.azimuth(cell), bearing) <= g.retargetDeg
}

// sighting is where a peer is, from one time until the next sighting.
type sighting struct {
	wanted  bool // false outside the link's lifetime
	channel wire.Channel
	bearing float64
	rate    float64 // degrees a second
}

// aimed is the state of an aim process.
type aimed struct {
	sighting
	at   time.Time
	cell int
}

// change is an aim process's output: one beam is set or removed.
type change struct {
	aim
	on bool
}

// aimer follows one peer: a driver, and the logical process that turns its
// sightings into changes of beam.
type aimer struct {
	peer    string
	driver  *vnc.Driver[sighting]
	process *vnc.Process[aimed, sighting, change]
}

// newAimer returns an aimer with no link. A link begins on the cell first, if that is not negative and will do.
func newAimer(peer, name string, first int, cfg Config, g grid) *aimer {
	near := func(a, b sighting, deg float64) bool {
		return a.wanted == b.wanted && (!a.wanted || a.channel == b.channel && geo.Apart(a.bearing, b.bearing) <= deg)
	}
	// A beam is chosen for the middle of the step that it must cover.
	middle := func(s sighting) float64 { return s.bearing + s.rate*Step.Seconds()/2 }
	return &aimer{
		peer:   peer,
		driver: vnc.NewDriver(name, func(a, b sighting) bool { return near(a, b, cfg.ToleranceDeg/8) }),
		process: vnc.NewProcess(vnc.Config[aimed, sighting, change]{
			Name:      name,
			Initial:   aimed{cell: first},
			Lookahead: cfg.Lookahead,
			MaxQueue:  maxSightings,
			Step: func(was aimed, m vnc.Message[sighting], send func(time.Time, change)) aimed {
				is := aimed{sighting: m.Value, at: m.At, cell: was.cell}
				fits := was.cell >= 0 && geo.Apart(g.azimuth(was.cell), m.Value.bearing) < cfg.WidthDeg/2
				if is.wanted && (!was.wanted && !fits || was.wanted && !g.holds(was.cell, middle(m.Value))) {
					is.cell = g.nearest(middle(m.Value))
				}
				if is.wanted != was.wanted || is.wanted && (is.cell != was.cell || is.channel != was.channel) {
					send(m.At, change{aim{peer, is.cell, is.channel}, is.wanted})
				}
				return is
			},
			Agrees: func(s aimed, m vnc.Message[sighting]) bool {
				expected := s.sighting
				expected.bearing += s.rate * min(m.At.Sub(s.at), Step).Seconds()
				if !near(expected, m.Value, cfg.ToleranceDeg) {
					return false
				}
				// A prediction that has come true needs no second look before
				// its next step; anything else must still be inside its beam.
				return !s.wanted || g.holds(s.cell, m.Value.bearing) || s.rate != 0 && near(expected, m.Value, cfg.ToleranceDeg/4)
			},
			Same: func(a, b change) bool { return a == b },
		}),
	}
}

// drive gives the process what is known of a link: the present as a real
// message, and the future as virtual ones.
func (a *aimer) drive(now time.Time, l Link) {
	horizon := l.Peer.End()
	if l.Self.End().After(horizon) {
		horizon = l.Self.End()
	}
	var forecast []vnc.Prediction[sighting]
	add := func(t time.Time) {
		forecast = append(forecast, vnc.Prediction[sighting]{At: t, Value: l.sight(t)})
	}
	from := now
	if l.From.After(now) {
		from = l.From
		add(from)
	}
	for t := from.Truncate(Step).Add(Step); !t.After(horizon) && l.covers(t) && len(forecast) < maxSightings-1; t = t.Add(Step) {
		add(t)
	}
	if l.Until.After(from) {
		add(l.Until)
	}
	a.process.Receive(a.driver.Observe(now, l.sight(now)))
	for _, m := range a.driver.Predict(now, forecast) {
		a.process.Receive(m)
	}
}

// Link is a beam wanted toward a peer for a time.
type Link struct {
	Self, Peer wire.Path
	Channel    wire.Channel
	// From and Until bound the link's life. A zero Until means no end.
	From, Until time.Time
}

func (l Link) covers(t time.Time) bool {
	return !t.Before(l.From) && (l.Until.IsZero() || t.Before(l.Until))
}

func (l Link) bearing(t time.Time) float64 { return geo.Bearing(l.Self.At(t), l.Peer.At(t)) }

func (l Link) sight(t time.Time) sighting {
	if !l.covers(t) {
		return sighting{}
	}
	bearing := l.bearing(t)
	return sighting{wanted: true, channel: l.Channel, bearing: bearing, rate: geo.Turn(bearing, l.bearing(t.Add(Step))) / Step.Seconds()}
}
