package terrain

import (
	"math"

	"rdrn/internal/base/geo"
)

const (
	// MinHillRadiusM is the radius of the narrowest hill that a profile shows well.
	MinHillRadiusM = 100
	// hillSpacingM is the distance between the samples of a profile over made-up hills.
	hillSpacingM = 20
	// maxHillSteps bounds a very long profile, at the cost of a wider spacing.
	maxHillSteps = 20000
	// plainSteps is enough to follow the earth's curve over a plain.
	plainSteps = 64
)

// Hill is a made-up hill. Its crest runs from one point to another, which is the same
// point if the hill is round. Its sides fall as a cosine, to nothing at RadiusM from the crest.
type Hill struct {
	From, To         geo.Point
	HeightM, RadiusM float64
}

// Landscape is ground with any number of made-up hills on it. Where hills overlap, the
// highest counts. The zero Landscape is a plain at sea level.
type Landscape struct {
	// Tiles is the ground under the hills. If it is nil, that is a plain at PlainM.
	Tiles  *Tiles
	PlainM float64
	Hills  []Hill
}

// planar is a place in metres east and north of a hill's From.
type planar struct{ east, north float64 }

func (h Hill) planar(p geo.Point) planar {
	east, north := geo.Offset(h.From, p)
	return planar{east, north}
}

// riseM returns the height of the hill at p. end is where its crest ends.
func (h Hill) riseM(end, p planar) float64 {
	share := 0.0
	if squared := end.east*end.east + end.north*end.north; squared > 0 {
		share = max(0, min(1, (p.east*end.east+p.north*end.north)/squared))
	}
	east := p.east - share*end.east
	north := p.north - share*end.north
	squared := east*east + north*north
	if squared >= h.RadiusM*h.RadiusM {
		return 0
	}
	return h.HeightM * (1 + math.Cos(math.Pi*math.Sqrt(squared)/h.RadiusM)) / 2
}

// HeightM returns the height of the ground above sea level.
func (l *Landscape) HeightM(p geo.Point) (float64, error) {
	riseM := 0.0
	for _, h := range l.Hills {
		riseM = max(riseM, h.riseM(h.planar(h.To), h.planar(p)))
	}
	if l.Tiles == nil {
		return l.PlainM + riseM, nil
	}
	groundM, err := l.Tiles.HeightM(p)
	return groundM + riseM, err
}

// Profile returns the ground between two points. It uses the memory of reuse, which may be nil.
func (l *Landscape) Profile(reuse Profile, a, b geo.Point) (Profile, error) {
	profile, err := l.bareProfile(reuse, a, b)
	if err != nil || len(l.Hills) == 0 {
		return profile, err
	}
	lengthM := max(profile[len(profile)-1].DistanceM, math.SmallestNonzeroFloat64)
	// seen holds the path and the end of the crest, as each hill sees them.
	seen := make([]struct{ from, to, end planar }, len(l.Hills))
	for i, h := range l.Hills {
		seen[i].from = h.planar(a)
		seen[i].to = h.planar(b)
		seen[i].end = h.planar(h.To)
	}
	for i := range profile {
		share := profile[i].DistanceM / lengthM
		riseM := 0.0
		for j := range seen {
			s := &seen[j]
			p := planar{s.from.east + share*(s.to.east-s.from.east), s.from.north + share*(s.to.north-s.from.north)}
			riseM = max(riseM, l.Hills[j].riseM(s.end, p))
		}
		profile[i].GroundM += riseM
	}
	return profile, nil
}

// bareProfile returns the ground under the hills.
func (l *Landscape) bareProfile(reuse Profile, a, b geo.Point) (Profile, error) {
	if l.Tiles != nil {
		return l.Tiles.Profile(reuse, a, b)
	}
	lengthM := geo.Distance(a, b)
	steps := float64(plainSteps)
	if len(l.Hills) > 0 {
		steps = max(plainSteps, min(maxHillSteps, math.Ceil(lengthM/hillSpacingM)))
	}
	profile := reuse[:0]
	for step := 0.0; step <= steps; step++ {
		profile = append(profile, Sample{DistanceM: lengthM * (step / steps), GroundM: l.PlainM})
	}
	return profile, nil
}
