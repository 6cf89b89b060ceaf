package terrain

import (
	"iter"
	"math"

	"rdrn/internal/base/geo"
)

const (
	// samplesPerSpacing is how finely a profile is drawn. A tile's ridges lie on its
	// own samples, and a profile as coarse as the tile could step over their tops.
	samplesPerSpacing = 2
	// straightM is the length of the pieces in which a great circle is followed. Each
	// is straight in latitude and longitude, which is within 2 m up to 70° of latitude.
	straightM = 5000
)

// Sample is one point of a Profile.
type Sample struct {
	// DistanceM is from the start of the profile.
	DistanceM float64
	// GroundM is above sea level.
	GroundM float64
	// ClutterM is the height of trees or buildings above the ground. Tiles give
	// none, since SRTM's radar saw part of them as ground.
	ClutterM float64
	// Filled says that GroundM is an estimate, because the tile has a void here.
	Filled bool
}

// Profile is the ground along a path. It has at least three samples, in order of distance.
type Profile []Sample

// Filled reports whether any of the ground is a filled void.
func (p Profile) Filled() bool {
	for i := range p {
		if p[i].Filled {
			return true
		}
	}
	return false
}

// FilledM returns the length of the ground that is a filled void. A step with only one end there counts half.
func (p Profile) FilledM() float64 {
	lengthM := 0.0
	for i, s := range p {
		if s.Filled {
			lengthM += (p[min(i+1, len(p)-1)].DistanceM - p[max(i-1, 0)].DistanceM) / 2
		}
	}
	return lengthM
}

// piece is a part of a great circle, taken to be straight in latitude and longitude.
type piece struct {
	from, to          geo.Point
	northDeg, eastDeg float64
	// It has number pieces before it, and all are lengthM long.
	number, lengthM float64
}

// piecesOf yields the pieces of the great circle between two points, in order.
func piecesOf(a, b geo.Point) iter.Seq[piece] {
	return func(yield func(piece) bool) {
		lengthM := geo.Distance(a, b)
		count := max(1, math.Ceil(lengthM/straightM))
		from := a
		for number := 0.0; number < count; number++ {
			to := b
			if number+1 < count {
				to = geo.Between(a, b, (number+1)/count)
			}
			if !yield(piece{from, to, to.Lat - from.Lat, geo.Turn(from.Lon, to.Lon), number, lengthM / count}) {
				return
			}
			from = to
		}
	}
}

// at returns the point at a share of the piece's length, and its distance along the
// whole path. Its longitude may lie beyond the date line.
func (c *piece) at(share float64) (p geo.Point, distanceM float64) {
	distanceM = (c.number + share) * c.lengthM
	if share == 1 {
		// Rounding must not carry the end over the edge of its tile.
		return c.to, distanceM
	}
	return geo.Point{Lat: c.from.Lat + share*c.northDeg, Lon: c.from.Lon + share*c.eastDeg}, distanceM
}

// Profile returns the ground along the great circle between two points. It uses
// the memory of reuse, which may be nil.
func (t *Tiles) Profile(reuse Profile, a, b geo.Point) (Profile, error) {
	tile, err := t.tileAt(a)
	if err != nil {
		return nil, err
	}
	profile := reuse[:0]
	groundM, filled := tile.ground(a)
	profile = append(profile, Sample{GroundM: groundM, Filled: filled})
	for piece := range piecesOf(a, b) {
		steps := max(2, math.Ceil(samplesPerSpacing*piece.lengthM/tile.spacingM()))
		for step := 1.0; step <= steps; step++ {
			p, distanceM := piece.at(step / steps)
			if !tile.contains(p) {
				p.Lon = geo.Turn(0, p.Lon)
				tile, err = t.tileAt(p)
				if err != nil {
					return nil, err
				}
			}
			groundM, filled := tile.ground(p)
			profile = append(profile, Sample{DistanceM: distanceM, GroundM: groundM, Filled: filled})
		}
	}
	return profile, nil
}

// Path is a radio path: a profile, and an antenna above each end of it.
type Path struct {
	Profile Profile
	// StartMastM and EndMastM are the antennas' heights above the ground.
	StartMastM float64
	EndMastM   float64
}

// LengthM returns the distance over the ground from one end to the other.
func (p *Path) LengthM() float64 { return p.Profile[len(p.Profile)-1].DistanceM }

// between returns the samples that lie between the two ends.
func (p *Path) between() Profile { return p.Profile[1 : len(p.Profile)-1] }

// ray returns the straight line between the antennas.
func (p *Path) ray() ray {
	return ray{
		lengthM: p.LengthM(),
		startM:  p.Profile[0].GroundM + p.StartMastM,
		endM:    p.Profile[len(p.Profile)-1].GroundM + p.EndMastM,
	}
}

// ray is the line between two antennas, whose heights are above sea level.
type ray struct{ lengthM, startM, endM float64 }

func (r ray) heightM(distanceM float64) float64 {
	return r.startM + (r.endM-r.startM)*(distanceM/r.lengthM)
}

// bulgeM returns how far the earth's curve raises the ground at a distance.
func (r ray) bulgeM(distanceM, earthRadiusM float64) float64 {
	return distanceM * (r.lengthM - distanceM) / (2 * earthRadiusM)
}

// Clearance returns the least height of the line of sight above what lies between
// the antennas, and the distance at which that is. It is negative if the line is blocked.
// The ends count too, so it is never more than the shorter mast.
func (p *Path) Clearance(earthRadiusM float64) (clearanceM, atM float64) {
	r := p.ray()
	clearanceM = min(p.StartMastM, p.EndMastM)
	if p.EndMastM < p.StartMastM {
		atM = r.lengthM
	}
	if r.lengthM == 0 {
		return clearanceM, atM
	}
	for _, s := range p.between() {
		topM := s.GroundM + s.ClutterM + r.bulgeM(s.DistanceM, earthRadiusM)
		if gapM := r.heightM(s.DistanceM) - topM; gapM < clearanceM {
			clearanceM = gapM
			atM = s.DistanceM
		}
	}
	return clearanceM, atM
}
