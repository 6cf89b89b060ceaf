package sitecoverage

import (
	"fmt"
	"math"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/textfile"
	"rdrn/internal/tool/siteplan"
)

const (
	// maxCells bounds the grid, and so the memory and the picture.
	maxCells = 4 << 20
	// maxLatitude is where cells that follow the meridians stop being nearly square.
	maxLatitude = 85
)

// grid is a set of cells along parallels and meridians. Row 0 is the northmost.
// Its longitudes keep rising across the date line, which falls between two columns.
type grid struct {
	north, west       float64
	rowDeg, columnDeg float64
	rows, columns     int
	// dateLine is the first column east of the date line. It may lie outside the grid.
	dateLine int
}

// box is some cells, up to but not including the row bottom and the column right.
type box struct{ top, bottom, left, right int }

// cells yields each row and column of the box, in small squares. Whole rows of a wide
// box would need more tiles than are kept in memory, and so read them again for every row.
func (b box) cells(yield func(row, column int) bool) {
	const side = 128
	for top := b.top; top < b.bottom; top += side {
		for left := b.left; left < b.right; left += side {
			for row := top; row < min(top+side, b.bottom); row++ {
				for column := left; column < min(left+side, b.right); column++ {
					if !yield(row, column) {
						return
					}
				}
			}
		}
	}
}

func cosDeg(deg float64) float64 { return math.Cos(deg * math.Pi / 180) }

// reachDeg returns how far a distance from a point can lead in latitude and in longitude.
func reachDeg(p geo.Point, metres float64) (lat, lon float64) {
	lat = metres / geo.MetresPerDegree
	return lat, lat / cosDeg(min(maxLatitude, math.Abs(p.Lat)+lat))
}

// newGrid returns a grid that covers all that is in range of some sites.
func newGrid(sites []siteplan.Site, rangeM, cellM float64) (*grid, error) {
	first := sites[0].Position
	north := first.Lat
	south := first.Lat
	west := first.Lon
	east := first.Lon
	for _, s := range sites {
		latDeg, lonDeg := reachDeg(s.Position, rangeM)
		lon := first.Lon + geo.Turn(first.Lon, s.Position.Lon)
		north = max(north, s.Position.Lat+latDeg)
		south = min(south, s.Position.Lat-latDeg)
		west = min(west, lon-lonDeg)
		east = max(east, lon+lonDeg)
	}
	if max(north, -south) > maxLatitude {
		return nil, &textfile.Error{Problem: fmt.Sprintf("the map would reach beyond %d° of latitude", maxLatitude), Remedy: "check the sites' positions"}
	}
	if east-west > 180 {
		return nil, &textfile.Error{Problem: "the map would reach more than half way round the earth", Remedy: "check the sites' positions"}
	}

	g := &grid{north: north, rowDeg: cellM / geo.MetresPerDegree}
	g.columnDeg = g.rowDeg / cosDeg((north+south)/2)
	dateLineDeg := math.Copysign(180, west+east)
	columnsToDateLine := math.Ceil((dateLineDeg - west) / g.columnDeg)
	g.west = dateLineDeg - columnsToDateLine*g.columnDeg
	rows := math.Ceil((north - south) / g.rowDeg)
	columns := math.Ceil((east - g.west) / g.columnDeg)
	if rows*columns > maxCells {
		const spare = 1.01 // Rounding up the rows and columns adds a few cells.
		return nil, &textfile.Error{
			Problem: fmt.Sprintf("the map would be %.0f by %.0f km, which is more than %d cells", columns*cellM/1000, rows*cellM/1000, maxCells),
			Remedy: fmt.Sprintf("check the sites' positions, or give --cell-m %.0f or more",
				math.Ceil(spare*cellM*math.Sqrt(rows*columns/maxCells))),
		}
	}
	g.rows = int(rows)
	g.columns = int(columns)
	g.dateLine = int(columnsToDateLine)
	return g, nil
}

func (g *grid) whole() box { return box{bottom: g.rows, right: g.columns} }

func (g *grid) centre(row, column int) geo.Point {
	return geo.Point{
		Lat: g.north - (float64(row)+0.5)*g.rowDeg,
		Lon: geo.Turn(0, g.west+(float64(column)+0.5)*g.columnDeg),
	}
}

// place returns where a point is, in cells from the north-west corner.
func (g *grid) place(p geo.Point) (x, y float64) {
	halfWidth := float64(g.columns) / 2
	middleLon := g.west + halfWidth*g.columnDeg
	return halfWidth + geo.Turn(middleLon, p.Lon)/g.columnDeg, (g.north - p.Lat) / g.rowDeg
}

// around returns a box that holds every cell within a distance of a point.
func (g *grid) around(p geo.Point, metres float64) box {
	x, y := g.place(p)
	latDeg, lonDeg := reachDeg(p, metres)
	return box{
		top:    max(0, int(y-latDeg/g.rowDeg)),
		bottom: min(g.rows, int(y+latDeg/g.rowDeg)+1),
		left:   max(0, int(x-lonDeg/g.columnDeg)),
		right:  min(g.columns, int(x+lonDeg/g.columnDeg)+1),
	}
}

// cellM2 returns the area of a cell in a row.
func (g *grid) cellM2(row int) float64 {
	return g.rowDeg * g.columnDeg * geo.MetresPerDegree * geo.MetresPerDegree * cosDeg(g.centre(row, 0).Lat)
}
