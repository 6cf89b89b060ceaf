package htmlreport

import (
	"fmt"
	"math"
	"slices"

	"rdrn/internal/lab/scenario"
	"rdrn/sim/wired"
)

// maxVertices bounds a wired network's diagram.
const maxVertices = 64

// graph is a wired network, or a part of one. A bus or a ring is a vertex of its own.
type graph struct {
	vertices []vertex
	edges    []edge
	// place holds the vertex of each node that is drawn.
	place map[int]int
}

type vertex struct{ name, shape, kind string }

type edge struct {
	a, b int
	link scenario.Link
	// count is that of the links with the same ends and rate.
	count   int
	dropped bool
}

func (g *graph) node(w *scenario.Wired, n int) (v int, fits bool) {
	if v, known := g.place[n]; known || len(g.vertices) >= maxVertices {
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
	a, b = min(a, b), max(a, b)
	if i := slices.IndexFunc(g.edges, func(e edge) bool { return e.a == a && e.b == b && e.link.RateBPS == l.RateBPS }); fitsA && fitsB && i >= 0 {
		g.edges[i].count, g.edges[i].dropped = g.edges[i].count+1, g.edges[i].dropped || dropped
	} else if fitsA && fitsB {
		g.edges = append(g.edges, edge{a, b, l, 1, dropped})
	}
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
	for i := range w.Links {
		for queue := []int{(worst + i) % len(w.Links)}; len(queue) > 0 && len(g.vertices) < maxVertices && len(g.edges) < 4*maxVertices; queue = queue[1:] {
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
	height := min(max(830/aspect, 40), 90+18*float64(len(spots)), 700)
	d := labeller{
		&drawing{Title: "The wired network", Class: "network", Height: int(height), Note: LeftOut(len(g.place), len(r.Scenario.Wired.Nodes), "nodes", "those nearest the link that dropped most")},
		placer{width: 830, height: height, spill: 44}, placer{width: 250, height: height, spill: 44},
	}
	if len(spots) > 5 { // it scrolls on a phone
		d.Class = "network large"
		d.phone.width = 660
	}
	for i, v := range g.vertices {
		ink := map[string]string{"dot": "c0", "box": "c2", "mast": "c1", "hub": "ink"}[v.shape]
		d.mark(v.shape, ink, v.name, spots[i])
		d.keepClear(spots[i], 15)
		d.explain(key{Text: v.kind, Shape: v.shape, Ink: ink})
	}
	for _, hubs := range []bool{false, true} {
		for i, v := range g.vertices {
			if hubs == (v.shape == "hub") {
				d.beside(v.name, map[bool]string{false: "strong", true: "small"}[hubs], spots[i])
			}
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
		d.explain(key{Text: "a link whose queue overflowed", Stroke: class})
	}
	if e.count > 1 {
		rate = fmt.Sprint(e.count, " × ", rate)
	}
	d.line(class, fmt.Sprintf("%s: %s, %v", e.link.Name, rate, e.link.Delay), a, b)
	offsets := [][2]float64{{0, 0}, {0, -10}, {0, 10}}
	if math.Abs(a.y-b.y)*d.desk.height < math.Abs(a.x-b.x)*d.desk.width/4 { // the line would strike it through
		offsets = offsets[1:]
	}
	for _, share := range []float64{0.5, 0.65, 0.35} {
		if e.link.Kind != wired.PointToPoint || d.first(rate, "small", spot{a.x + share*(b.x-a.x), a.y + share*(b.y-a.y)}, offsets) {
			return
		}
	}
}

// hops returns the fewest between each two vertices. Those that are not joined are put a little further apart than any that are.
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
