package sweep

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/internal/lab/scenario"
)

// ground identifies the tiles that a point's runs use, by their heights in the area of its nodes.
// A folder may hold tiles for the whole world, zipped or not, so the files themselves are not read.
// The zero ground is that of a scenario without tiles.
type ground struct {
	area   area
	digest [sha256.Size]byte
}

// area is a box whose edges are in whole arc seconds. Its east and west may lie beyond the date line.
type area struct{ south, north, west, east int }

const arcSecondsPerDeg = 3600

// areaOf returns a box that holds the paths of a scenario's nodes, with a margin.
func areaOf(s *scenario.Scenario) area {
	const (
		steps            = 200
		marginArcSeconds = 30
	)
	first := s.Nodes[0].Path.At(0)
	a := area{south: math.MaxInt, north: math.MinInt, west: math.MaxInt, east: math.MinInt}
	for _, n := range s.Nodes {
		for _, p := range s.PlacesOf(n, steps) {
			lat := int(p.Lat * arcSecondsPerDeg)
			lon := int((first.Lon + geo.Turn(first.Lon, p.Lon)) * arcSecondsPerDeg)
			a.south = min(a.south, lat-marginArcSeconds)
			a.north = max(a.north, lat+marginArcSeconds)
			a.west = min(a.west, lon-marginArcSeconds)
			a.east = max(a.east, lon+marginArcSeconds)
		}
	}
	return a
}

// groundOf identifies the tiles of a point. The seed places a grid's nodes, and a sweep
// can be given more seeds, so the area is always that of seed 1.
func (p *Plan) groundOf(point int, s *scenario.Scenario) (ground, error) {
	if s.World.Terrain == nil || len(s.Nodes) == 0 {
		return ground{}, nil
	}
	if s.Seed != 1 {
		if first, err := p.load(point, 1); err == nil {
			s = first
		}
	}
	return groundIn(areaOf(s), s)
}

func groundIn(a area, s *scenario.Scenario) (ground, error) {
	// A height in the middle of four samples depends on them all. So steps of
	// two arc seconds miss no sample of the finest tiles, in a box up to 2,000 arc seconds wide.
	const (
		leastStep = 2
		mostSteps = 1000
		// These heights are whole 36ths of a metre, so no processor rounds them differently.
		unitsPerM = 36
		// unknown stands for the height of ground that has no tile.
		unknown = math.MinInt32
	)
	land, err := s.World.Terrain.Open()
	if err != nil || land.Tiles == nil {
		return ground{}, err
	}
	step := max(leastStep, (a.north-a.south)/mostSteps, (a.east-a.west)/mostSteps)
	sum := sha256.New()
	var column []byte
	// The box is read in bands, so that only a few tiles are in use at a time.
	for south := a.south; south <= a.north; south += arcSecondsPerDeg {
		for lon := a.west; lon <= a.east; lon += step {
			column = column[:0]
			for lat := south; lat <= min(a.north, south+arcSecondsPerDeg-1); lat += step {
				heightM, err := land.Tiles.HeightM(cellMiddle(lat, lon))
				height := int32(math.Round(unitsPerM * heightM))
				if err != nil {
					height = unknown
				}
				column = binary.BigEndian.AppendUint32(column, uint32(height))
			}
			sum.Write(column)
		}
	}
	return ground{a, [sha256.Size]byte(sum.Sum(nil))}, nil
}

// cellMiddle returns the middle of the square of one arc second that has this south-west corner.
func cellMiddle(lat, lon int) geo.Point {
	return geo.Point{
		Lat: max(-90, min(90, (float64(lat)+0.5)/arcSecondsPerDeg)),
		Lon: geo.Turn(0, (float64(lon)+0.5)/arcSecondsPerDeg),
	}
}

// groundsDigest sums the grounds of all the points. It is empty if none has tiles.
func groundsDigest(grounds []ground) string {
	if !slices.ContainsFunc(grounds, func(g ground) bool { return g != ground{} }) {
		return ""
	}
	sum := sha256.New()
	for _, g := range grounds {
		sum.Write(g.digest[:])
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// changedIn reports whether a scenario's tiles now give other heights.
func (g ground) changedIn(s *scenario.Scenario) bool {
	if g == (ground{}) {
		return false
	}
	now, err := groundIn(g.area, s)
	return err != nil || now != g
}
