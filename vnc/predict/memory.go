package predict

import (
	"math"
	"slices"

	"rdrn/internal/base/geo"
)

const (
	// The points of a trail are at least minStepM apart. A step longer than maxStepM is
	// cut up, so that a node on the same road is always near a point.
	minStepM = 6.0
	maxStepM = 30.0
	// maxStrideM is the longest move between two fixes that does not break a trail.
	maxStrideM = 1000.0
	// maxStepS is the longest wait that is remembered.
	maxStepS = 600.0

	// The ground is divided into square cells, cellM on a side. A cell keeps only its
	// latest visits and points, so that going over old ground takes no more memory.
	cellM      = 50.0
	cellVisits = 8
	cellPoints = 64
	// maxPoints bounds the whole memory. It holds 400 km of footpath or 2,000 km of highway.
	maxPoints = 1 << 16

	metresPerDeg = 111195.08
	// unitsPerDeg rounds positions to about a centimetre, as they are stored.
	unitsPerDeg = 1e7
)

// point is a point on a trail, which is a stretch that the node has travelled without a break.
type point struct {
	lat, lon int32
	// These describe the step that led here from the point before. millis is 0 at the
	// start of a trail.
	step      complex64
	lengthM   float32
	millis    uint32
	forgotten bool
}

func (c *point) position() Position {
	return Position{Lat: float64(c.lat) / unitsPerDeg, Lon: float64(c.lon) / unitsPerDeg}
}

func (c *point) seconds() float64 { return float64(c.millis) * 1e-3 }

type cell struct{ row, column int32 }

// row returns the row of cells that a latitude lies in, with a fraction.
func row(lat float64) float64 { return lat * metresPerDeg / cellM }

// column returns the column that a longitude lies in, with a fraction, in a row of cells.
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
	points    []point          // oldest first
	cells     map[cell][]int32 // indexes of points, oldest first
	forgotten int              // how many points are marked as forgotten, and not yet freed
	changes   uint64
}

// NewMemory returns a memory of no routes.
func NewMemory() *Memory { return &Memory{} }

// Changes returns a count that rises whenever the memory changes. While it
// stays the same there is nothing new to save.
func (m *Memory) Changes() uint64 { return m.changes }

// start begins a trail.
func (m *Memory) start(p Position) { m.add(pointAt(p, 0)) }

// extend continues the latest trail to a place that was reached in the given seconds.
func (m *Memory) extend(from, to Position, metres, seconds float64) {
	if metres > maxStrideM {
		m.start(to)
		return
	}
	parts := math.Ceil(metres / maxStepM)
	millis := uint32(max(min(seconds/parts, maxStepS)*1000, 1))
	for i := 1.0; i < parts; i++ {
		m.add(pointAt(geo.Between(from, to, i/parts), millis))
	}
	m.add(pointAt(to, millis))
}

func pointAt(p Position, millis uint32) point {
	return point{lat: int32(math.Round(p.Lat * unitsPerDeg)), lon: int32(math.Round(p.Lon * unitsPerDeg)), millis: millis}
}

func (m *Memory) add(c point) {
	if n := len(m.points); n == 0 || m.points[n-1].forgotten {
		c.millis = 0
	} else if c.millis > 0 {
		step := near(m.points[n-1].position(), c.position())
		c.step = complex64(step)
		c.lengthM = float32(norm(step))
		if c.lengthM == 0 {
			c.millis = 0
		}
	}
	m.changes++
	m.index(c)
	if len(m.points) > maxPoints {
		m.compact(maxPoints / 8)
	} else if m.forgotten > len(m.points)/2 {
		m.compact(0)
	}
}

// near returns where b lies from a, which is close by.
func near(a, b Position) vec {
	east := geo.Turn(a.Lon, b.Lon) * metresPerDeg * math.Cos(a.Lat*math.Pi/180)
	north := (b.Lat - a.Lat) * metresPerDeg
	return complex(east, north)
}

// index appends a point, and lists it in its cell. It forgets the cell's oldest points if there are too many.
func (m *Memory) index(c point) {
	if m.cells == nil {
		m.cells = map[cell][]int32{}
	}
	key := cellOf(c.position())
	list := m.cells[key]
	list = append(list, int32(len(m.points)))
	m.points = append(m.points, c)

	// keep becomes the place of the oldest point that the cell keeps. A run of consecutive points is one visit.
	keep := len(list) - 1
	visits := 1
	for ; keep > 0 && len(list)-keep < cellPoints; keep-- {
		if list[keep-1] != list[keep]-1 {
			visits++
			if visits > cellVisits {
				break
			}
		}
	}
	for _, i := range list[:keep] {
		m.points[i].forgotten = true
		m.points[i].millis = 0
		m.points[i+1].millis = 0
	}
	m.forgotten += keep
	m.cells[key] = slices.Delete(list, 0, keep)
}

// compact frees the forgotten points, and the given number of the oldest.
func (m *Memory) compact(oldest int) {
	old := m.points[oldest:]
	old[0].millis = 0
	m.points = make([]point, 0, len(old)-min(m.forgotten, len(old)))
	m.cells = nil
	m.forgotten = 0
	for _, c := range old {
		if !c.forgotten {
			m.index(c)
		}
	}
}
