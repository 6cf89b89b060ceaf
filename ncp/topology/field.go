package topology

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"rdrn/internal/base/geo"
)

const (
	// Sites nearer than samePlaceM have no direction from each other.
	samePlaceM = 0.001
	// edgeDeg keeps a site that is on the edge of a beam inside it, however the
	// bearings round.
	edgeDeg = 1e-9
)

// pair is two sites, by index, with a < b.
type pair struct{ a, b int }

func pairOf(a, b int) pair { return pair{min(a, b), max(a, b)} }

func (p pair) other(site int) int { return p.a + p.b - site }

func (p pair) compare(q pair) int { return cmp.Or(p.a-q.a, p.b-q.b) }

type link struct {
	pair
	frequency int
}

// sight is the distance and bearing from one site to another. The bearing is NaN if they are in the
// same place.
type sight struct{ metres, bearing float64 }

// field is the geometry of a problem, with the sites in order of callsign.
type field struct {
	Constraints
	n      int
	sites  []Site
	limit  []int   // the most links at each site
	sights []sight // n × n
	// blocked holds the pairs that are in range, but cannot be linked.
	blocked map[pair]bool
}

func newField(sites []Site, c Constraints) (*field, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	if len(sites) > MaxSites {
		return nil, fmt.Errorf("%d sites are more than the limit of %d", len(sites), MaxSites)
	}
	c.Effort = max(c.Effort, 1)
	f := &field{Constraints: c, n: len(sites), sites: slices.Clone(sites), limit: make([]int, len(sites))}
	slices.SortFunc(f.sites, func(a, b Site) int { return cmp.Compare(a.Callsign, b.Callsign) })
	for i, s := range f.sites {
		switch {
		case s.Callsign == "":
			return nil, errors.New("a site has no callsign")
		case i > 0 && s.Callsign == f.sites[i-1].Callsign:
			return nil, fmt.Errorf("two sites are called %q", s.Callsign)
		case !s.Position.Valid():
			return nil, fmt.Errorf("site %q: %v is not on the globe", s.Callsign, s.Position)
		}
		f.limit[i] = c.MaxLinks
		if s.MaxLinks > 0 {
			f.limit[i] = min(c.MaxLinks, s.MaxLinks)
		}
	}
	f.sights = make([]sight, f.n*f.n)
	for i := range f.sights {
		f.sights[i] = f.measure(i/f.n, i%f.n)
	}
	return f, nil
}

func (f *field) measure(from, to int) sight {
	metres := geo.Distance(f.sites[min(from, to)].Position, f.sites[max(from, to)].Position)
	if metres < samePlaceM {
		return sight{metres, math.NaN()}
	}
	return sight{metres, geo.Bearing(f.sites[from].Position, f.sites[to].Position)}
}

func (f *field) sight(from, to int) sight { return f.sights[from*f.n+to] }

func (f *field) metres(p pair) float64 { return f.sight(p.a, p.b).metres }

// resolve finds a link's sites, and reports whether it would work on its own.
func (f *field) resolve(l Link) (link, bool) {
	byCallsign := func(s Site, callsign string) int { return cmp.Compare(s.Callsign, callsign) }
	a, foundA := slices.BinarySearchFunc(f.sites, l.A, byCallsign)
	b, foundB := slices.BinarySearchFunc(f.sites, l.B, byCallsign)
	p := pairOf(a, b)
	twoSites := foundA && foundB && a != b
	validFrequency := l.Frequency >= 0 && l.Frequency < f.Frequencies
	return link{p, l.Frequency}, twoSites && validFrequency && f.linkable(p)
}

// linkable reports whether a link between two sites would work on its own.
func (f *field) linkable(p pair) bool { return f.metres(p) <= f.RangeM && !f.blocked[p] }

func (f *field) block(blocked func(a, b Site) bool) {
	f.blocked = map[pair]bool{}
	for a := range f.n {
		for b := a + 1; b < f.n; b++ {
			if p := (pair{a, b}); f.linkable(p) && blocked(f.sites[a], f.sites[b]) {
				f.blocked[p] = true
			}
		}
	}
}

// inBeam reports whether a bearing is inside a beam. If either direction is NaN, it
// assumes the worst, and returns true.
func inBeam(aim, bearing, widthDeg float64) bool {
	apart := math.Abs(aim - bearing)
	half := widthDeg/2 + edgeDeg
	return !(apart > half && 360-apart > half)
}

// reaches reports whether the transmission a→b falls on site d.
func (f *field) reaches(a, b, d int) bool {
	s := f.sight(a, d)
	return a != d && s.metres <= f.Interference*f.RangeM && inBeam(f.sight(a, b).bearing, s.bearing, f.TxWidthDeg)
}

// hears reports whether site d, listening to c, also listens toward a.
func (f *field) hears(d, c, a int) bool {
	return inBeam(f.sight(d, c).bearing, f.sight(d, a).bearing, f.RxWidthDeg)
}

// clash reports whether two different links cannot share a frequency pair.
func (f *field) clash(p, q pair) bool {
	for _, a := range [2]int{p.a, p.b} {
		for _, d := range [2]int{q.a, q.b} {
			b := p.other(a)
			c := q.other(d)
			if (f.reaches(a, b, d) && f.hears(d, c, a)) || (f.reaches(d, c, a) && f.hears(a, b, d)) {
				return true
			}
		}
	}
	return false
}
