package terrain

import (
	"math"
	"slices"

	"rdrn/internal/base/geo"
)

// FineProfile is like Profile, but has a sample wherever the path crosses a row or a
// column of a tile's samples. Sharp crests lie there, and Profile can miss their tops by
// a few metres. It takes several times as long, and is for judging links that will be built.
func (t *Tiles) FineProfile(reuse Profile, a, b geo.Point) (Profile, error) {
	first, err := t.SampleAt(a)
	if err != nil {
		return nil, err
	}
	profile := reuse[:0]
	profile = append(profile, first)
	var shares []float64
	for piece := range piecesOf(a, b) {
		// The middle is there so that even the shortest profile has three samples.
		shares = append(shares[:0], 0.5, 1)
		shares = appendCrossings(shares, piece.from.Lat, piece.northDeg)
		shares = appendCrossings(shares, piece.from.Lon, piece.eastDeg)
		slices.Sort(shares)
		for _, share := range shares {
			p, distanceM := piece.at(share)
			if math.Abs(p.Lon) > 180 {
				p.Lon = geo.Turn(0, p.Lon)
			}
			sample, err := t.SampleAt(p)
			if err != nil {
				return nil, err
			}
			sample.DistanceM = distanceM
			profile = append(profile, sample)
		}
	}
	return profile, nil
}

// appendCrossings adds the shares of a change in an angle at which it is a whole number of
// arc seconds. Tiles of both resolutions have their samples there. The two ends are left out.
func appendCrossings(shares []float64, fromDeg, changeDeg float64) []float64 {
	const (
		secondsPerDegree = 3600
		// An end that is within this many arc seconds of a crossing is taken to be on it.
		rounding = 1e-4
	)
	from := fromDeg * secondsPerDegree
	to := (fromDeg + changeDeg) * secondsPerDegree
	for second := math.Ceil(min(from, to) + rounding); second < max(from, to)-rounding; second++ {
		shares = append(shares, (second-from)/(to-from))
	}
	return shares
}
