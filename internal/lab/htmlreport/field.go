package htmlreport

import (
	"fmt"
	"math"
	"slices"

	"rdrn/internal/config"
	"rdrn/internal/lab/history"
)

// The most switches, and remotes' tracks, on a map.
const (
	maxMasts  = 400
	maxTracks = 100
)

// switchInks gives each switch, by the state of having a link with it, the ink that is used furthest from it.
func (r Run) switchInks() map[history.State]string {
	const (
		choices  = 6
		recalled = 128
	) // black is for a link that is down, and grey for none yet
	type inked struct {
		history.Place
		ink int
	}
	var done []inked
	chosen := map[history.State]string{}
	for i, n := range r.History.Nodes {
		if n.Role != config.Switch {
			continue
		}
		at := n.Track[0]
		nearest := slices.Repeat([]float64{math.Inf(1)}, choices)
		for _, other := range done[max(0, len(done)-recalled):] {
			nearest[other.ink] = min(nearest[other.ink], apart(at, other.Place))
		}
		best := slices.Index(nearest, slices.Max(nearest))
		done = append(done, inked{at, best})
		chosen[history.State(i)] = ink(best)
	}
	return chosen
}

// ground is a map that is being drawn. Its edges are in metres.
type ground struct {
	labeller
	west, north, width, height float64
	inkFor                     map[history.State]string
}

func (g *ground) at(p history.Place) spot {
	return spot{(float64(p.East) - g.west) / g.width, (g.north - float64(p.North)) / g.height}
}

func (g *ground) end(n history.Node) spot { return g.at(n.Track[len(n.Track)-1]) }

// newGround returns a map that holds the nodes' tracks, with the same scale both ways.
func newGround(nodes []history.Node) *ground {
	const (
		desk   = 690
		phone  = 340
		leastM = 50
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
	width := 1.2 * max(east-west, leastM)
	height := 1.3 * (north - south)
	width, height = max(width, 1.1*height), max(height, width/2)
	aspect := width / height
	return &ground{
		labeller: labeller{
			&drawing{Title: "Where the nodes truly were", Class: "map", Aspect: fmt.Sprintf("%.4f", aspect)},
			placer{width: desk, height: desk / aspect}, placer{width: phone, height: phone / aspect},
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
	switches := tellingSwitches(allSwitches, maxMasts)
	remotes := tellingRemotes(allRemotes, maxTracks)
	g := newGround(slices.Concat(switches, remotes))
	g.inkFor = r.switchInks()
	g.Note = sentences(LeftOut(len(switches), len(allSwitches), "switches", "the masters and the first"),
		LeftOut(len(remotes), len(allRemotes), "remotes", "those that were longest without a link or most handed off"))
	masts := map[string]spot{}
	for _, n := range switches {
		masts[n.Callsign] = g.end(n)
	}
	var backbone pen
	for _, l := range r.Summary.Network.Links {
		a, hasA := masts[l.A]
		if b, hasB := masts[l.B]; hasA && hasB {
			backbone.move(a).draw(b)
			g.explain(key{Text: "backbone link at the end", Stroke: "pale heavy"})
		}
	}
	g.stroke("pale heavy", "", &backbone)
	bold := g.length(remotes) < 40 // beyond that, thick lines would fill the map
	for _, n := range remotes {
		g.track(n, bold)
	}
	for i, n := range r.History.Nodes {
		if _, shown := masts[n.Callsign]; shown {
			g.mast(n, g.inkFor[history.State(i)], len(switches))
		}
	}
	g.compass()
	const maxNames = 32
	for _, n := range switches[:min(len(switches), 2*maxNames)] {
		g.beside(n.Callsign, "strong", g.end(n))
	}
	for _, n := range tellingRemotes(remotes, maxNames/2) {
		g.beside(n.Callsign, "", g.end(n))
	}
	return []Block{g.block()}
}

func (g *ground) mast(n history.Node, ink string, of int) {
	shape := "mast"
	if of > 36 {
		shape = "triangle"
	}
	if g.at(n.Track[0]) != g.end(n) {
		p := new(pen).move(g.at(n.Track[0]))
		for _, place := range n.Track[1:] {
			p.draw(g.at(place))
		}
		g.stroke(ink+" thin dashed", n.Callsign, p)
		g.explain(key{Text: "a switch's track", Stroke: "grey thin dashed"})
	}
	g.mark(shape, ink, n.Callsign, g.end(n))
	g.keepClear(g.end(n), 16)
	g.explain(key{Text: "switch", Shape: "triangle", Ink: "grey"})
}

// length is that of the tracks, in widths of the map.
func (g *ground) length(nodes []history.Node) (sum float64) {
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

func (g *ground) track(n history.Node, bold bool) {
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
			g.explain(key{Text: "link down", Stroke: class})
		case state >= 0:
			class = g.inkFor[state] + up
			g.explain(key{Text: "track, in the colour of its switch", Stroke: "c0 thick"})
		default:
			g.explain(key{Text: "no link yet", Stroke: class})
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
	ink := "ink"
	if state := n.States[len(n.States)-1]; state >= 0 {
		ink = g.inkFor[state]
	}
	g.mark("dot", ink, n.Callsign, g.end(n))
	g.keepClear(g.end(n), 8)
	g.explain(key{Text: "remote at the end", Shape: "dot", Ink: "grey"})
}

func (g *ground) handoffs(n history.Node) {
	for _, p := range n.Handoffs {
		g.mark("diamond", "ink", "", g.at(p))
		g.explain(key{Text: "handoff", Shape: "diamond", Ink: "ink"})
	}
	if len(n.Handoffs) == history.MaxHandoffs {
		g.explain(key{Text: fmt.Sprintf("(a remote's first %d handoffs are marked)", history.MaxHandoffs)})
	}
}

// compass draws the scale bar, and an arrow to the north.
func (g *ground) compass() {
	length := roundUp(g.width / 10)
	aspect := g.width / g.height
	from := spot{0.02, 1 - 0.02*aspect}
	to := spot{from.x + length/g.width, from.y}
	serif := 0.01 * aspect
	g.stroke("ink", "", new(pen).move(spot{from.x, from.y - serif}).draw(from).draw(to).draw(spot{to.x, to.y - serif}))
	g.write(measure(length, metres), "halo", to, 6, 1)
	g.write("↑ N", "halo strong end", spot{1, 0}, -8, 18)
}
