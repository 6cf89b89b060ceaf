package scenario

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/config"
	"rdrn/internal/config/track"
	"rdrn/internal/lab/vehicle"
)

// gridTable is the [grid] section: the mobility inputs of thesis Table 2.6.
type gridTable struct {
	Switches int              `toml:"switches"`
	Remotes  int              `toml:"remotes"`
	SpacingM float64          `toml:"spacing_m"`
	Origin   *config.Position `toml:"origin"`
	Stagger  time.Duration    `toml:"stagger"`
	// Groups divides the nodes among this many grids, with GroupGapM between them.
	Groups    int      `toml:"groups"`
	GroupGapM *float64 `toml:"group_gap_m"`

	SwitchSpeedMPS   float64  `toml:"switch_speed_mps"`
	SwitchHeadingDeg float64  `toml:"switch_heading_deg"`
	SwitchMastM      *float64 `toml:"switch_mast_m"`
	RemoteMastM      *float64 `toml:"remote_mast_m"`
	MaxSpeedMPS      float64  `toml:"max_speed_mps"`
	RemoteSpeedMPS   *float64 `toml:"remote_speed_mps"`
	RemoteHeadingDeg *float64 `toml:"remote_heading_deg"`
}

// defaultOrigin is Lawrence, Kansas, where the thesis was written.
var defaultOrigin = geo.Point{Lat: 38.95, Lon: -95.26}

const (
	// maxSideM bounds the square of a grid's groups, which is laid on the globe as if that were flat.
	maxSideM    = 8000e3
	maxSpeedMPS = 500
)

// area is a grid's switches, in rows from its south-west corner.
type area struct {
	origin   geo.Point
	columns  int
	switches int
	spacingM float64
}

func (g gridTable) check(c *config.Checker) {
	config.Within(c, "grid.switches", g.Switches, 1, 1000)
	config.Within(c, "grid.remotes", g.Remotes, 0, 9000)
	config.Within(c, "grid.spacing_m", g.SpacingM, 1, 100e3)
	config.Within(c, "grid.groups", g.Groups, 1, max(1, g.Switches))
	if g.GroupGapM != nil {
		config.Within(c, "grid.group_gap_m", *g.GroupGapM, 0, maxSideM)
	}
	config.Within(c, "grid.stagger", g.Stagger, 0, time.Hour)
	config.Within(c, "grid.switch_speed_mps", g.SwitchSpeedMPS, 0, maxSpeedMPS)
	config.Within(c, "grid.max_speed_mps", g.MaxSpeedMPS, 0, maxSpeedMPS)
	checkMast(c, "grid.switch_mast_m", g.SwitchMastM)
	checkMast(c, "grid.remote_mast_m", g.RemoteMastM)
	if g.RemoteSpeedMPS != nil {
		config.Within(c, "grid.remote_speed_mps", *g.RemoteSpeedMPS, 0, maxSpeedMPS)
	}
}

// nodes returns the grid's switches and remotes, ES1… and RN1…, in the order in
// which they are switched on.
func (g gridTable) nodes(c *config.Checker, seed uint64, orderwireRangeM float64) (nodes []Node) {
	origin := defaultOrigin
	if g.Origin != nil {
		origin = c.Point("grid.origin", *g.Origin)
	}
	side := func(n int) int { return int(math.Ceil(math.Sqrt(float64(n)))) }
	mostSwitches := (g.Switches + g.Groups - 1) / g.Groups // in one group
	gapM := *cmp.Or(g.GroupGapM, new(2*orderwireRangeM))
	pitchM := float64(side(mostSwitches))*g.SpacingM + gapM
	if float64(side(g.Groups)-1)*pitchM > maxSideM {
		c.Fail("grid.groups", "use fewer, or a smaller grid.group_gap_m", "%d groups, %.0f km apart, do not fit on the globe", g.Groups, pitchM/1000)
	}
	areas := make([]area, g.Groups)
	for group := range areas {
		a := &areas[group]
		a.origin = geo.Shift(origin, float64(group%side(g.Groups))*pitchM, float64(group/side(g.Groups))*pitchM)
		a.switches = (g.Switches - group + g.Groups - 1) / g.Groups
		a.spacingM = g.SpacingM
		a.columns = side(a.switches)
		for i := range a.switches {
			at := geo.Shift(a.origin, float64(i%a.columns)*a.spacingM, float64(i/a.columns)*a.spacingM)
			nodes = append(nodes, Node{
				Callsign: fmt.Sprint("ES", len(nodes)+1),
				Role:     config.Switch,
				Path:     track.Line(at, g.SwitchSpeedMPS, g.SwitchHeadingDeg),
				Vehicle:  vehicle.Config{MastM: g.SwitchMastM},
			})
		}
	}
	for i := range g.Remotes {
		path := &randomWalk{grid: &g, area: &areas[i*g.Groups/g.Remotes], seed: [2]uint64{seed, uint64(i)}}
		nodes = append(nodes, Node{Callsign: fmt.Sprint("RN", i+1), Role: config.Remote, Path: path, Vehicle: vehicle.Config{MastM: g.RemoteMastM}})
	}
	return nodes
}

// cell returns the switch whose square holds a point, or -1.
func (a *area) cell(east, north float64) int {
	column := int(math.Round(east / a.spacingM))
	row := int(math.Round(north / a.spacingM))
	i := row*a.columns + column
	if column >= 0 && column < a.columns && row >= 0 && i < a.switches {
		return i
	}
	return -1
}

// leg is steady motion from a time, in metres east and north of the origin.
type leg struct {
	from        time.Duration
	east, north float64
	speed       float64 // m/s
	sin, cos    float64 // of the heading
}

func (l *leg) at(elapsed time.Duration) (east, north float64) {
	d := l.speed * (elapsed - l.from).Seconds()
	return l.east + d*l.sin, l.north + d*l.cos
}

// randomWalk is the thesis's random motion: a remote keeps its speed and direction
// until it crosses to another switch, and then draws new ones. It turns back at
// the edge of the grid. It keeps only its last two legs.
type randomWalk struct {
	grid *gridTable
	area *area
	seed [2]uint64

	rng               *rand.Rand
	previous, current leg
	checked           time.Duration // the current leg is known to last this long
}

func (w *randomWalk) At(elapsed time.Duration) geo.Point {
	if w.rng == nil || elapsed < w.previous.from {
		w.begin()
	}
	for ; w.checked < elapsed; w.checked += time.Second {
		w.advance()
	}
	l := &w.current
	if elapsed < l.from {
		l = &w.previous
	}
	east, north := l.at(max(elapsed, 0))
	return geo.Shift(w.area.origin, east, north)
}

func (w *randomWalk) TopSpeed() float64 {
	return max(w.grid.MaxSpeedMPS, *cmp.Or(w.grid.RemoteSpeedMPS, new(0.0)))
}

func (w *randomWalk) begin() {
	w.rng = rand.New(rand.NewPCG(w.seed[0], w.seed[1]))
	w.checked = 0
	a := w.area
	home := w.rng.IntN(w.area.switches)
	east := (float64(home%a.columns) + w.rng.Float64() - 0.5) * a.spacingM
	north := (float64(home/a.columns) + w.rng.Float64() - 0.5) * a.spacingM
	w.current = w.draw(0, east, north)
	if speed := w.grid.RemoteSpeedMPS; speed != nil {
		w.current.speed = *speed
	}
	if heading := w.grid.RemoteHeadingDeg; heading != nil {
		w.current.sin, w.current.cos = math.Sincos(*heading * math.Pi / 180)
	}
	w.previous = w.current
}

func (w *randomWalk) draw(from time.Duration, east, north float64) leg {
	l := leg{from: from, east: east, north: north, speed: w.rng.Float64() * w.grid.MaxSpeedMPS}
	l.sin, l.cos = math.Sincos(w.rng.Float64() * 2 * math.Pi)
	return l
}

// advance decides the motion in the second that begins at checked.
func (w *randomWalk) advance() {
	const maxTries = 100
	l := w.current
	east, north := l.at(w.checked)
	crossed := w.checked > l.from && w.area.cell(l.at(w.checked-time.Second)) != w.area.cell(east, north)
	for tries := 0; crossed || w.area.cell(l.at(w.checked+time.Second)) < 0; tries++ {
		crossed = false
		l = w.draw(w.checked, east, north)
		if tries > maxTries {
			l.speed = 0 // The grid is too small for such speeds.
		}
	}
	if l != w.current {
		w.previous = w.current
		w.current = l
	}
}
