package htmlreport

import (
	"fmt"
	"math"
	"slices"

	"rdrn/internal/config"
	"rdrn/internal/lab/history"
)

const (
	// These are the most switches, and the most tracks of remotes, on a map.
	maxSwitches = 400
	maxTracks   = 100
	// With more than fewSwitches, each has a smaller mark.
	fewSwitches = 36
	// Tracks are drawn thick if together they are shorter than this many widths
	// of the map. Beyond that, thick lines would fill it.
	maxBoldLength = 40
)

// switchColours gives each switch the colour whose nearest use is furthest from it.
// The key of a switch is the State of having a link with it.
func (r Run) switchColours() map[history.State]string {
	const (
		choices  = 6   // Black is kept for a link that is down, and grey for no link yet.
		recalled = 128 // Only this many earlier switches are compared.
	)
	type coloured struct {
		history.Place
		colour int
	}
	var done []coloured
	chosen := map[history.State]string{}
	for i, n := range r.History.Nodes {
		if n.Role != config.Switch {
			continue
		}
		at := n.Track[0]
		nearest := slices.Repeat([]float64{math.Inf(1)}, choices)
		for _, other := range done[max(0, len(done)-recalled):] {
			nearest[other.colour] = min(nearest[other.colour], apart(at, other.Place))
		}
		best := slices.Index(nearest, slices.Max(nearest))
		done = append(done, coloured{at, best})
		chosen[history.State(i)] = colour(best)
	}
	return chosen
}

// fieldMap is the map that is being drawn. Its edges are in metres.
type fieldMap struct {
	labeller
	west, north, width, height float64
	colourFor                  map[history.State]string
}

func (g *fieldMap) at(p history.Place) spot {
	return spot{(float64(p.East) - g.west) / g.width, (g.north - float64(p.North)) / g.height}
}

func (g *fieldMap) end(n history.Node) spot { return g.at(n.Track[len(n.Track)-1]) }

// newFieldMap returns a map that holds the nodes' tracks, with the same scale both ways.
func newFieldMap(nodes []history.Node) *fieldMap {
	const (
		desktop = 690
		phone   = 340
		leastM  = 50
	)
	west := math.Inf(1)
	east := math.Inf(-1)
	south := math.Inf(1)
	north := math.Inf(-1)
	for _, n := range nodes {
		for _, p := range n.Track {
			west = min(west, float64(p.East))
			east = max(east, float64(p.East))
			south = min(south, float64(p.North))
			north = max(north, float64(p.North))
		}
	}
	// The map has a margin, and is from 1.1 to 2 times as wide as it is high.
	width := 1.2 * max(east-west, leastM)
	height := 1.3 * (north - south)
	width, height = max(width, 1.1*height), max(height, width/2)
	aspect := width / height
	return &fieldMap{
		labeller: labeller{
			&drawing{Title: "Where the nodes truly were", Class: "map", Aspect: fmt.Sprintf("%.4f", aspect)},
			placer{width: desktop, height: desktop / aspect}, placer{width: phone, height: phone / aspect},
		},
		west: (west + east - width) / 2, north: (south + north + 0.95*height) / 2, width: width, height: height,
	}
}

func (r Run) field() []Block {
	if len(r.History.Nodes) == 0 {
		return nil
	}
	allSwitches := r.nodes(config.Switch)
	allRemotes := r.nodes(config.Remote)
	switches := notableSwitches(allSwitches, maxSwitches)
	remotes := notableRemotes(allRemotes, maxTracks)
	g := newFieldMap(slices.Concat(switches, remotes))
	g.colourFor = r.switchColours()
	g.Note = sentences(LeftOut(len(switches), len(allSwitches), "switches", "the masters and the first"),
		LeftOut(len(remotes), len(allRemotes), "remotes", "those that were longest without a link or most handed off"))
	if ground := r.Scenario.World.Terrain; ground != nil {
		land, err := ground.Open()
		if err != nil {
			g.Note = sentences(fmt.Sprintf("The terrain could not be drawn: %v.", err), g.Note)
		} else {
			g.drawGround(land, r.History.Origin)
		}
	}
	switchSpots := map[string]spot{}
	for _, n := range switches {
		switchSpots[n.Callsign] = g.end(n)
	}
	var backbone pen
	for _, l := range r.Summary.Network.Links {
		a, hasA := switchSpots[l.A]
		b, hasB := switchSpots[l.B]
		if hasA && hasB {
			backbone.move(a).draw(b)
			g.addLegend(key{Text: "backbone link at the end", Stroke: "backbone heavy"})
		}
	}
	g.stroke("backbone heavy", "", &backbone)
	bold := g.length(remotes) < maxBoldLength
	for _, n := range remotes {
		g.track(n, bold)
	}
	for i, n := range r.History.Nodes {
		if _, shown := switchSpots[n.Callsign]; shown {
			g.drawSwitch(n, g.colourFor[history.State(i)], len(switches))
		}
	}
	g.compass()
	const maxNames = 32
	for _, n := range switches[:min(len(switches), 2*maxNames)] {
		g.beside(n.Callsign, "strong", g.end(n))
	}
	for _, n := range notableRemotes(remotes, maxNames/2) {
		g.beside(n.Callsign, "", g.end(n))
	}
	return []Block{g.block()}
}

func (g *fieldMap) drawSwitch(n history.Node, colour string, switches int) {
	shape := "mast"
	if switches > fewSwitches {
		shape = "triangle"
	}
	if g.at(n.Track[0]) != g.end(n) {
		p := new(pen).move(g.at(n.Track[0]))
		for _, place := range n.Track[1:] {
			p.draw(g.at(place))
		}
		g.stroke(colour+" thin dashed", n.Callsign, p)
		g.addLegend(key{Text: "a switch's track", Stroke: "grey thin dashed"})
	}
	g.mark(shape, colour, n.Callsign, g.end(n))
	g.keepClear(g.end(n), 16)
	g.addLegend(key{Text: "switch", Shape: "triangle", Colour: "grey"})
}

// length returns the length of the tracks, in widths of the map.
func (g *fieldMap) length(nodes []history.Node) (sum float64) {
	for _, n := range nodes {
		for i, to := range n.Track[1:] {
			sum += apart(n.Track[i], to) / g.width
		}
	}
	return sum
}

func apart(a, b history.Place) float64 {
	return math.Hypot(float64(a.East-b.East), float64(a.North-b.North))
}

func (g *fieldMap) track(n history.Node, bold bool) {
	up := " faint"
	down := "ink thin"
	if bold {
		up = " thick round"
		down = "ink heavy round"
	}
	var classes []string
	pens := map[string]*pen{}
	last := ""
	for bin, state := range n.States {
		class := "grey dotted"
		switch {
		case state == history.Down || n.DownS.At(bin) > 0:
			class = down
			g.addLegend(key{Text: "link down", Stroke: class})
		case state >= 0:
			class = g.colourFor[state] + up
			g.addLegend(key{Text: "track, in the colour of its switch", Stroke: "c0 thick"})
		default:
			g.addLegend(key{Text: "no link yet", Stroke: class})
		}
		if pens[class] == nil {
			pens[class] = &pen{}
			classes = append(classes, class)
		}
		if class != last {
			pens[class].move(g.at(n.Track[bin]))
		}
		pens[class].draw(g.at(n.Track[bin+1]))
		last = class
	}
	// Black sorts last, so nothing covers it.
	for _, class := range slices.Sorted(slices.Values(classes)) {
		g.stroke(class, n.Callsign, pens[class])
	}
	g.handoffs(n)
	colour := "ink"
	if state := n.States[len(n.States)-1]; state >= 0 {
		colour = g.colourFor[state]
	}
	g.mark("dot", colour, n.Callsign, g.end(n))
	g.keepClear(g.end(n), 8)
	g.addLegend(key{Text: "remote at the end", Shape: "dot", Colour: "grey"})
}

func (g *fieldMap) handoffs(n history.Node) {
	for _, p := range n.Handoffs {
		g.mark("diamond", "ink", "", g.at(p))
		g.addLegend(key{Text: "handoff", Shape: "diamond", Colour: "ink"})
	}
	if len(n.Handoffs) == history.MaxHandoffs {
		g.addLegend(key{Text: fmt.Sprintf("(a remote's first %d handoffs are marked)", history.MaxHandoffs)})
	}
}

// compass draws the scale bar, and an arrow to the north.
func (g *fieldMap) compass() {
	length := roundUp(g.width / 10)
	aspect := g.width / g.height
	from := spot{0.02, 1 - 0.02*aspect}
	to := spot{from.x + length/g.width, from.y}
	serif := 0.01 * aspect
	g.stroke("ink", "", new(pen).move(spot{from.x, from.y - serif}).draw(from).draw(to).draw(spot{to.x, to.y - serif}))
	g.write(measure(length, metres), "halo", to, 6, 1)
	g.write("↑ N", "halo strong end", spot{1, 0}, -8, 18)
}
