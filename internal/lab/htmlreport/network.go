package htmlreport

import (
	"fmt"
	"math"
	"slices"

	"rdrn/internal/lab/scenario"
	"rdrn/sim/wired"
)

// These bound a wired network's diagram.
const (
	maxVertices = 64
	maxEdges    = 4 * maxVertices
)

// graph is a wired network, or a part of one. A bus or a ring is a vertex of its own.
type graph struct {
	vertices []vertex
	edges    []edge
	// place holds the index of the vertex of each node that is drawn.
	place map[int]int
}

type vertex struct{ name, shape, kind string }

type edge struct {
	a, b int
	link scenario.Link
	// count is how many links have the same ends and rate.
	count   int
	dropped bool
}

// node returns the vertex of a wired node, and adds one if there is room.
func (g *graph) node(w *scenario.Wired, n int) (v int, fits bool) {
	v, known := g.place[n]
	if known || len(g.vertices) >= maxVertices {
		return v, known
	}
	add := vertex{w.Nodes[n].Name, "dot", "host"}
	if w.IsGateway(n) {
		add.shape = "mast"
		add.kind = "switch, or the real world"
	} else if w.Nodes[n].Router {
		add.shape = "box"
		add.kind = "router"
	}
	g.place[n] = len(g.vertices)
	g.vertices = append(g.vertices, add)
	return g.place[n], true
}

func (g *graph) add(w *scenario.Wired, l scenario.Link, dropped bool) {
	if l.Kind != wired.PointToPoint {
		hub := len(g.vertices)
		g.vertices = append(g.vertices, vertex{l.KindName + " " + measure(l.RateBPS, rates), "hub", "bus or ring"})
		for _, n := range l.Nodes {
			if v, fits := g.node(w, n); fits {
				g.edges = append(g.edges, edge{hub, v, l, 1, dropped})
			}
		}
		return
	}
	a, fitsA := g.node(w, l.Nodes[0])
	b, fitsB := g.node(w, l.Nodes[1])
	if !fitsA || !fitsB {
		return
	}
	a, b = min(a, b), max(a, b)
	i := slices.IndexFunc(g.edges, func(e edge) bool { return e.a == a && e.b == b && e.link.RateBPS == l.RateBPS })
	if i < 0 {
		g.edges = append(g.edges, edge{a, b, l, 1, dropped})
		return
	}
	g.edges[i].count++
	g.edges[i].dropped = g.edges[i].dropped || dropped
}

// graph takes the links outward from the one that dropped most, until there is no room.
func (r Run) graph() *graph {
	w := &r.Scenario.Wired
	g := &graph{place: map[int]int{}}
	worst := 0
	at := make([][]int, len(w.Nodes))
	for i, l := range w.Links {
		for _, n := range l.Nodes {
			at[n] = append(at[n], i)
		}
		if r.History.Links[i].Dropped.Sum() > r.History.Links[worst].Dropped.Sum() {
			worst = i
		}
	}
	taken := make([]bool, len(w.Links))
	hasRoom := func() bool { return len(g.vertices) < maxVertices && len(g.edges) < maxEdges }
	for i := range w.Links {
		first := (worst + i) % len(w.Links)
		for queue := []int{first}; len(queue) > 0 && hasRoom(); queue = queue[1:] {
			if l := queue[0]; !taken[l] {
				taken[l] = true
				g.add(w, w.Links[l], r.History.Links[l].Dropped != nil)
				for _, n := range w.Links[l].Nodes {
					queue = append(queue, at[n]...)
					at[n] = nil
				}
			}
		}
	}
	return g
}

func (r Run) network() []Block {
	if len(r.Scenario.Wired.Links) == 0 {
		return nil
	}
	g := r.graph()
	spots, aspect := g.arrange()
	// These are in pixels.
	const (
		desktop = 830
		phone   = 250
		spill   = 44
	)
	height := min(max(desktop/aspect, 40), 90+18*float64(len(spots)), 700)
	note := LeftOut(len(g.place), len(r.Scenario.Wired.Nodes), "nodes", "those nearest the link that dropped most")
	d := labeller{
		drawing: &drawing{Title: "The wired network", Class: "network", Height: int(height), Note: note},
		desktop: placer{width: desktop, height: height, spill: spill},
		phone:   placer{width: phone, height: height, spill: spill},
	}
	if len(spots) > 5 { // A large diagram scrolls on a phone.
		d.Class = "network large"
		d.phone.width = 660
	}
	for i, v := range g.vertices {
		colour := map[string]string{"dot": "c0", "box": "c2", "mast": "c1", "hub": "ink"}[v.shape]
		d.mark(v.shape, colour, v.name, spots[i])
		d.keepClear(spots[i], 15)
		d.addLegend(key{Text: v.kind, Shape: v.shape, Colour: colour})
	}
	// Nodes get room for their names before buses and rings do.
	for i, v := range g.vertices {
		if v.shape != "hub" {
			d.beside(v.name, "strong", spots[i])
		}
	}
	for i, v := range g.vertices {
		if v.shape == "hub" {
			d.beside(v.name, "small", spots[i])
		}
	}
	for _, e := range g.edges {
		e.draw(&d, spots[e.a], spots[e.b])
	}
	return []Block{d.block()}
}

func (e edge) draw(d *labeller, a, b spot) {
	class := "grey"
	rate := measure(e.link.RateBPS, rates)
	if e.dropped {
		class = "c5 heavy"
		d.addLegend(key{Text: "a link whose queue overflowed", Stroke: class})
	}
	if e.count > 1 {
		rate = fmt.Sprint(e.count, " × ", rate)
	}
	d.line(class, fmt.Sprintf("%s: %s, %v", e.link.Name, rate, e.link.Delay), a, b)
	offsets := [][2]float64{{0, 0}, {0, -10}, {0, 10}}
	nearlyLevel := math.Abs(a.y-b.y)*d.desktop.height < math.Abs(a.x-b.x)*d.desktop.width/4
	if nearlyLevel { // The line would strike through a label that is centred on it.
		offsets = offsets[1:]
	}
	if e.link.Kind != wired.PointToPoint {
		return // The name of a bus or ring gives its rate.
	}
	for _, share := range []float64{0.5, 0.65, 0.35} {
		along := spot{a.x + share*(b.x-a.x), a.y + share*(b.y-a.y)}
		if d.first(rate, "small", along, offsets) {
			return
		}
	}
}

// hops returns the fewest hops between each two vertices. Two that are not joined
// are put one hop further apart than any that are.
func (g *graph) hops() [][]float64 {
	hops := make([][]float64, len(g.vertices))
	for i := range hops {
		hops[i] = slices.Repeat([]float64{math.Inf(1)}, len(hops))
		hops[i][i] = 0
	}
	for _, e := range g.edges {
		hops[e.a][e.b] = 1
		hops[e.b][e.a] = 1
	}
	longest := 1.0
	for via := range hops {
		for _, row := range hops {
			for j := range row {
				row[j] = min(row[j], row[via]+hops[via][j])
			}
		}
	}
	for _, h := range slices.Concat(hops...) {
		if !math.IsInf(h, 1) {
			longest = max(longest, h)
		}
	}
	for _, row := range hops {
		for j := range row {
			row[j] = min(row[j], longest+1)
		}
	}
	return hops
}
