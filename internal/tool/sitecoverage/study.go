// Package sitecoverage predicts where each of a list of sites can serve a remote
// over terrain, and ranks the sites for a route. It writes the result as a table,
// JSON, GeoJSON or SVG. It knows only the ground, and measures nothing.
package sitecoverage

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/internal/config/track"
	"rdrn/internal/tool/siteplan"
)

// Study is a question about coverage.
type Study struct {
	Sites       []siteplan.Site
	Paths       *siteplan.Paths
	RemoteMastM float64
	CellM       float64
	// Route is nil if there is none to rank the sites for.
	Route []track.Point
	// RouteAltM holds the height above sea level of each point of the route. It is nil
	// if the route follows the ground.
	RouteAltM []float64
}

// area is where one site serves.
type area struct {
	// runs lists the cells served, by row and then by column.
	runs      runs
	inRangeM2 float64
	servedM2  float64
	// filled lists the cells in range whose paths cross filled voids, served or not.
	filled         runs
	servedFilledM2 float64
}

// runs is a set of cells.
type runs []run

// run is some cells side by side in a row, from the column first up to, but not including, end.
type run struct{ row, first, end int }

// cell is what is known of one square of the grid.
type cell struct {
	// groundM is NaN where no site is in range and there is no tile.
	groundM float32
	// best is the index of the site with the strongest signal here, or else outOfRange or shadowed.
	best int16
	// filled says that the path from some site in range crosses filled voids.
	filled bool
	snrDB  float32
}

const (
	outOfRange = -1
	shadowed   = -2
)

// Run answers the question. An error is a *textfile.Error, unless the context has ended.
func (s *Study) Run(ctx context.Context) (*Report, error) {
	g, err := newGrid(s.Sites, s.Paths.RangeM, s.CellM)
	if err != nil {
		return nil, err
	}
	r := &Report{study: s, grid: g}
	if err := r.readGround(ctx); err != nil {
		return nil, err
	}
	for i := range s.Sites {
		a, err := r.survey(ctx, i)
		if err != nil {
			return nil, err
		}
		r.areas = append(r.areas, a)
	}
	if err := r.summarise(); err != nil {
		return nil, err
	}
	if s.Route != nil {
		if err := r.rankForRoute(ctx); err != nil {
			return nil, err
		}
	}
	r.Assumptions = append(s.Paths.Assumptions(s.Sites), fmt.Sprintf("A remote's antenna is %g m above the ground.", s.RemoteMastM))
	if s.RouteAltM != nil {
		r.Assumptions = append(r.Assumptions, "On the route it is at the track's own heights, wherever those are higher.")
	}
	r.Assumptions = append(r.Assumptions, r.caveats()...)
	return r, nil
}

// readGround fills the grid. It reports every tile that is needed and cannot be
// had, before any time is spent on paths.
func (r *Report) readGround(ctx context.Context) error {
	var faults siteplan.TileFaults
	r.cells = make([]cell, r.grid.rows*r.grid.columns)
	for row, column := range r.grid.whole().cells {
		if ctx.Err() != nil {
			return siteplan.ErrInterrupted
		}
		p := r.grid.centre(row, column)
		heightM, err := r.study.Paths.Tiles.HeightM(p)
		if err != nil {
			heightM = math.NaN()
		}
		if err != nil && r.study.anySiteReaches(p) {
			faults.Note(err)
		}
		*r.cellAt(row, column) = cell{groundM: float32(heightM), best: outOfRange}
	}
	return faults.Err()
}

func (r *Report) cellAt(row, column int) *cell { return &r.cells[row*r.grid.columns+column] }

func (s *Study) anySiteReaches(p geo.Point) bool {
	for _, site := range s.Sites {
		if geo.Distance(site.Position, p) <= s.Paths.RangeM {
			return true
		}
	}
	return false
}

// serves judges the link from a site to a remote at a place.
func (s *Study) serves(site int, p geo.Point) (siteplan.Service, error) {
	return s.Paths.Serves(s.Sites[site].Antenna(), siteplan.Antenna{Position: p, MastM: s.RemoteMastM})
}

// survey judges each cell that is in a site's range.
func (r *Report) survey(ctx context.Context, site int) (area, error) {
	var a area
	position := r.study.Sites[site].Position
	rangeM := r.study.Paths.RangeM
	for row, column := range r.grid.around(position, rangeM).cells {
		if ctx.Err() != nil {
			return area{}, siteplan.ErrInterrupted
		}
		p := r.grid.centre(row, column)
		if geo.Distance(position, p) > rangeM {
			continue
		}
		service, err := r.study.serves(site, p)
		if err != nil {
			return area{}, err
		}
		cellM2 := r.grid.cellM2(row)
		a.inRangeM2 += cellM2
		c := r.cellAt(row, column)
		if c.best == outOfRange {
			c.best = shadowed
		}
		if service.Filled {
			c.filled = true
			a.filled.add(row, column)
		}
		if !service.Up {
			continue
		}
		a.runs.add(row, column)
		a.servedM2 += cellM2
		if service.Filled {
			a.servedFilledM2 += cellM2
		}
		if c.best == shadowed || float32(service.SNRDB) > c.snrDB {
			c.best = int16(site)
			c.snrDB = float32(service.SNRDB)
		}
	}
	a.runs.sort()
	a.filled.sort()
	return a, nil
}

func (rs *runs) add(row, column int) {
	if len(*rs) > 0 {
		last := &(*rs)[len(*rs)-1]
		if last.row == row && last.end == column {
			last.end++
			return
		}
	}
	*rs = append(*rs, run{row: row, first: column, end: column + 1})
}

func (rs *runs) sort() {
	slices.SortFunc(*rs, func(p, q run) int { return cmp.Or(p.row-q.row, p.first-q.first) })
}
