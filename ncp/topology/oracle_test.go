package topology_test

import (
	"math"
	"slices"

	"rdrn/ncp/topology"
)

// This file restates the rules with vectors and exhaustive search. It shares
// no code with the planner or with package geo.

type vector [3]float64

func unit(p topology.Position) vector {
	lat := p.Lat * math.Pi / 180
	lon := p.Lon * math.Pi / 180
	return vector{math.Cos(lat) * math.Cos(lon), math.Cos(lat) * math.Sin(lon), math.Sin(lat)}
}

func (u vector) cross(v vector) vector {
	return vector{u[1]*v[2] - u[2]*v[1], u[2]*v[0] - u[0]*v[2], u[0]*v[1] - u[1]*v[0]}
}

func (u vector) dot(v vector) float64 { return u[0]*v[0] + u[1]*v[1] + u[2]*v[2] }

func (u vector) angle(v vector) float64 {
	w := u.cross(v)
	return math.Atan2(math.Sqrt(w.dot(w)), u.dot(v))
}

type hop struct{ a, b, frequency int }

type oracle struct {
	topology.Constraints
	sites []topology.Site
	at    []vector
	// blocked holds the callsigns of each pair that cannot be linked, with the lower first.
	blocked map[[2]string]bool
}

func newOracle(sites []topology.Site, c topology.Constraints) *oracle {
	o := &oracle{Constraints: c, sites: sites}
	for _, s := range sites {
		o.at = append(o.at, unit(s.Position))
	}
	return o
}

func (o *oracle) index(callsign string) int {
	return slices.IndexFunc(o.sites, func(s topology.Site) bool { return s.Callsign == callsign })
}

func (o *oracle) hops(links []topology.Link) (hops []hop) {
	for _, l := range links {
		a := o.index(l.A)
		b := o.index(l.B)
		hops = append(hops, hop{min(a, b), max(a, b), l.Frequency})
	}
	return hops
}

func (o *oracle) metres(a, b int) float64 { return 6371008.8 * o.at[a].angle(o.at[b]) }

func (o *oracle) linkable(a, b int) bool {
	first := min(o.sites[a].Callsign, o.sites[b].Callsign)
	second := max(o.sites[a].Callsign, o.sites[b].Callsign)
	return o.metres(a, b) <= o.RangeM && !o.blocked[[2]string{first, second}]
}

func (o *oracle) within(from, aim, target int, widthDeg float64) bool {
	if o.metres(from, aim) < 0.001 || o.metres(from, target) < 0.001 {
		return true
	}
	return o.at[from].cross(o.at[aim]).angle(o.at[from].cross(o.at[target]))*180/math.Pi <= widthDeg/2
}

func (o *oracle) disturbs(a, b, c, d int) bool {
	return a != d && o.metres(a, d) <= o.Interference*o.RangeM && o.within(a, b, d, o.TxWidthDeg) && o.within(d, c, a, o.RxWidthDeg)
}

func (o *oracle) clash(p, q hop) bool {
	oneWay := func(p, q hop) bool {
		return o.disturbs(p.a, p.b, q.a, q.b) || o.disturbs(p.a, p.b, q.b, q.a) || o.disturbs(p.b, p.a, q.a, q.b) || o.disturbs(p.b, p.a, q.b, q.a)
	}
	return oneWay(p, q) || oneWay(q, p)
}

func (o *oracle) hasRoom(hops []hop, site int) bool {
	links := 0
	for _, h := range hops {
		if h.a == site || h.b == site {
			links++
		}
	}
	own := o.sites[site].MaxLinks
	return links < o.MaxLinks && (own <= 0 || links < own)
}

func (o *oracle) legal(hops []hop) bool {
	for i, h := range hops {
		if h.a == h.b || !o.linkable(h.a, h.b) || h.frequency < 0 || h.frequency >= o.Frequencies || !o.hasRoom(hops[:i], h.a) || !o.hasRoom(hops[:i], h.b) {
			return false
		}
		for _, g := range hops[:i] {
			if (g.a == h.a && g.b == h.b) || (g.frequency == h.frequency && o.clash(g, h)) {
				return false
			}
		}
	}
	return true
}

// labels names each site's component, with one hop left out.
func (o *oracle) labels(hops []hop, skip int) (label []int, components int) {
	label = make([]int, len(o.sites))
	components = len(o.sites)
	for i := range label {
		label[i] = i
	}
	for i, h := range hops {
		from := label[h.a]
		to := label[h.b]
		if i != skip && from != to {
			components--
			for j := range label {
				if label[j] == from {
					label[j] = to
				}
			}
		}
	}
	return label, components
}

type merit struct {
	components, kept, bridges int
	metres                    float64
}

func (m merit) shape() []int { return []int{m.components, -m.kept, m.bridges} }

func (m merit) beats(n merit) bool {
	order := slices.Compare(m.shape(), n.shape())
	return order < 0 || (order == 0 && m.metres < n.metres-0.001)
}

func (o *oracle) merit(hops, keep []hop) (m merit) {
	_, m.components = o.labels(hops, -1)
	for i, h := range hops {
		m.metres += o.metres(h.a, h.b)
		if _, without := o.labels(hops, i); without > m.components {
			m.bridges++
		}
		if slices.Contains(keep, h) {
			m.kept++
		}
	}
	return m
}

func (o *oracle) possible() (hops []hop) {
	for b := range o.sites {
		for a := range b {
			if o.linkable(a, b) {
				hops = append(hops, hop{a: a, b: b})
			}
		}
	}
	return hops
}

// bruteForce tries every set of links, and for each that could win, every
// choice of frequencies.
func (o *oracle) bruteForce(keep []hop) merit {
	all := o.possible()
	clashes := make([][]bool, len(all))
	for i, p := range all {
		for _, q := range all {
			clashes[i] = append(clashes[i], o.clash(p, q))
		}
	}
	best := o.merit(nil, nil)
	var ids []int
	var hops []hop
	var tune func(i int, m merit)
	tune = func(i int, m merit) {
		hope := m
		hope.kept += min(len(hops)-i, len(keep)-m.kept)
		if !hope.beats(best) {
			return
		}
		if i == len(hops) {
			best = m
			return
		}
		for f := range o.Frequencies {
			hops[i].frequency = f
			quiet := true
			next := m
			for j := range i {
				quiet = quiet && (hops[j].frequency != f || !clashes[ids[i]][ids[j]])
			}
			if slices.Contains(keep, hops[i]) {
				next.kept++
			}
			if quiet {
				tune(i+1, next)
			}
		}
	}
	var grow func(from int)
	grow = func(from int) {
		if len(o.sites)-len(hops) <= best.components {
			tune(0, o.merit(hops, nil))
		}
		for i := from; i < len(all); i++ {
			if o.hasRoom(hops, all[i].a) && o.hasRoom(hops, all[i].b) {
				ids = append(ids, i)
				hops = append(hops, all[i])
				grow(i + 1)
				ids = ids[:len(ids)-1]
				hops = hops[:len(hops)-1]
			}
		}
	}
	grow(0)
	return best
}
