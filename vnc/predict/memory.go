package predict

import (
	"math"
	"slices"

	"rdrn/internal/base/geo"
)

const (
	// Crumbs are dropped at least minStepM apart. A longer step than maxStepM is
	// cut up, so that a node on the same road is always near a crumb.
	minStepM = 6.0
	maxStepM = 30.0
	// maxStrideM is the farthest move between two fixes that is still a trail.
	maxStrideM = 1000.0
	// maxStepS is the longest wait that is remembered.
	maxStepS = 600.0

	cellM = 50.0
	// A cell keeps its latest visits, so that going over old ground adds nothing.
	cellVisits = 8
	cellCrumbs = 64
	// maxCrumbs bounds the whole: 400 km of footpath or 2,000 km of highway.
	maxCrumbs = 1 << 16

	metresPerDeg = 111195.08
	// unitsPerDeg rounds positions to about a centimetre, as they are stored.
	unitsPerDeg = 1e7
)

// crumb is a place on a trail.
type crumb struct {
	lat, lon int32
	// The step that led here from the crumb before. millis is 0 at the head of a
	// trail.
	step      complex64
	lengthM   float32
	millis    uint32
	forgotten bool
}

func (c *crumb) position() Position {
	return Position{Lat: float64(c.lat) / unitsPerDeg, Lon: float64(c.lon) / unitsPerDeg}
}

func (c *crumb) seconds() float64 { return float64(c.millis) * 1e-3 }

type cell struct{ row, column int32 }

// row returns the row of a latitude, and column the column of a longitude in
// a row, both in cells and fractions of one.
func row(lat float64) float64 { return lat * metresPerDeg / cellM }

func column(lon float64, row int32) float64 {
	return lon * metresPerDeg / cellM * math.Cos(float64(row)*cellM/metresPerDeg*math.Pi/180)
}

func cellOf(p Position) cell {
	r := int32(math.Floor(row(p.Lat)))
	return cell{r, int32(math.Floor(column(p.Lon, r)))}
}

// Memory holds the routes that a node has travelled: the movement tracks and
// circles of thesis §5.2. It grows with the ground covered, to a bound, and then
// forgets the oldest. It serves one Predictor at a time, and is not safe for
// concurrent use. The zero value is empty.
type Memory struct {
	crumbs    []crumb          // oldest first
	cells     map[cell][]int32 // indexes of crumbs, oldest first
	forgotten int
	changes   uint64
}

// NewMemory returns a memory of no routes.
func NewMemory() *Memory { return &Memory{} }

// Changes returns a count that rises whenever the memory changes. While it
// stays the same there is nothing new to save.
func (m *Memory) Changes() uint64 { return m.changes }

// start begins a trail.
func (m *Memory) start(p Position) { m.add(crumbAt(p, 0)) }

// extend continues the latest trail to a place reached in so many seconds.
func (m *Memory) extend(from, to Position, metres, seconds float64) {
	if metres > maxStrideM {
		m.start(to)
		return
	}
	parts := math.Ceil(metres / maxStepM)
	millis := uint32(max(min(seconds/parts, maxStepS)*1000, 1))
	for i := 1.0; i < parts; i++ {
		m.add(crumbAt(geo.Between(from, to, i/parts), millis))
	}
	m.add(crumbAt(to, millis))
}

func crumbAt(p Position, millis uint32) crumb {
	return crumb{lat: int32(math.Round(p.Lat * unitsPerDeg)), lon: int32(math.Round(p.Lon * unitsPerDeg)), millis: millis}
}

func (m *Memory) add(c crumb) {
	if n := len(m.crumbs); n == 0 || m.crumbs[n-1].forgotten {
		c.millis = 0
	} else if c.millis > 0 {
		step := near(m.crumbs[n-1].position(), c.position())
		c.step = complex64(step)
		c.lengthM = float32(norm(step))
		if c.lengthM == 0 {
			c.millis = 0
		}
	}
	m.changes++
	m.index(c)
	if len(m.crumbs) > maxCrumbs {
		m.compact(maxCrumbs / 8)
	} else if m.forgotten > len(m.crumbs)/2 {
		m.compact(0)
	}
}

// near returns where b lies from a, which is close by.
func near(a, b Position) vec {
	return complex(geo.Turn(a.Lon, b.Lon)*metresPerDeg*math.Cos(a.Lat*math.Pi/180), (b.Lat-a.Lat)*metresPerDeg)
}

// index appends a crumb, and makes room for it in its cell.
func (m *Memory) index(c crumb) {
	if m.cells == nil {
		m.cells = map[cell][]int32{}
	}
	key := cellOf(c.position())
	list := m.cells[key]
	list = append(list, int32(len(m.crumbs)))
	m.crumbs = append(m.crumbs, c)

	keep := len(list) - 1
	visits := 1
	for ; keep > 0 && len(list)-keep < cellCrumbs; keep-- {
		if list[keep-1] != list[keep]-1 {
			visits++
			if visits > cellVisits {
				break
			}
		}
	}
	for _, i := range list[:keep] {
		m.crumbs[i].forgotten = true
		m.crumbs[i].millis = 0
		m.crumbs[i+1].millis = 0
	}
	m.forgotten += keep
	m.cells[key] = slices.Delete(list, 0, keep)
}

// compact frees the forgotten crumbs, and so many of the oldest.
func (m *Memory) compact(oldest int) {
	old := m.crumbs[oldest:]
	old[0].millis = 0
	m.crumbs = make([]crumb, 0, len(old)-min(m.forgotten, len(old)))
	m.cells = nil
	m.forgotten = 0
	for _, c := range old {
		if !c.forgotten {
			m.index(c)
		}
	}
}
