package sitecoverage

import (
	"context"
	"fmt"
	"math"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/textfile"
	"rdrn/internal/tool/siteplan"
)

// maxStretches bounds the pieces into which a route is cut.
const maxStretches = 1 << 18

// stretch is a piece of the route, no longer than a cell. Its middle stands for all of it.
type stretch struct {
	from, to geo.Point
	lengthM  float64
	// altM is the height of its middle above sea level, if the route has heights.
	altM float64
	// begins says that it does not follow on from the stretch before.
	begins bool
	served bool
	// filled says that the path from some site in range crosses filled voids.
	filled bool
}

// leap is a break in the recording, across which the position changed.
type leap struct{ from, to geo.Point }

func (s *Study) findBreaks() []leap {
	var breaks []leap
	for i, b := range s.Route[1:] {
		a := s.Route[i]
		if a.Segment != b.Segment && a.Position != b.Position {
			breaks = append(breaks, leap{a.Position, b.Position})
		}
	}
	return breaks
}

// cutRoute cuts the route into stretches. A break in the recording is left out.
func (s *Study) cutRoute() ([]stretch, error) {
	var stretches []stretch
	begins := true
	for i, b := range s.Route[1:] {
		a := s.Route[i]
		if a.Segment != b.Segment {
			begins = true
			continue
		}
		lengthM := geo.Distance(a.Position, b.Position)
		pieces := math.Ceil(lengthM / s.CellM)
		if float64(len(stretches))+pieces > maxStretches {
			return nil, &textfile.Error{Key: "--route", Problem: fmt.Sprintf("has more than %d stretches", maxStretches), Remedy: "give a shorter route, or a larger --cell-m"}
		}
		for piece := range int(pieces) {
			stretches = append(stretches, stretch{
				from:    geo.Between(a.Position, b.Position, float64(piece)/pieces),
				to:      geo.Between(a.Position, b.Position, float64(piece+1)/pieces),
				lengthM: lengthM / pieces,
				altM:    s.routeAltM(i, (float64(piece)+0.5)/pieces),
				begins:  begins,
			})
			begins = false
		}
	}
	if len(stretches) == 0 && len(s.findBreaks()) > 0 {
		return nil, &textfile.Error{Key: "--route", Problem: "moves only across breaks in the recording, which are left out", Remedy: "give a GPX track of one segment"}
	}
	if len(stretches) == 0 {
		return nil, &textfile.Error{Key: "--route", Problem: "never moves", Remedy: "give a track with at least two different positions"}
	}
	return stretches, nil
}

// routeAltM returns the height at a share of the way from a point of the route to the next.
func (s *Study) routeAltM(point int, share float64) float64 {
	if s.RouteAltM == nil {
		return 0
	}
	return s.RouteAltM[point] + share*(s.RouteAltM[point+1]-s.RouteAltM[point])
}

// servesStretch judges the link from a site to a remote in the middle of a stretch.
func (r *Report) servesStretch(site int, s stretch) (siteplan.Service, error) {
	paths := r.study.Paths
	from := r.study.Sites[site].Antenna()
	remote := siteplan.Antenna{Position: geo.Between(s.from, s.to, 0.5), MastM: r.study.RemoteMastM}
	if r.study.RouteAltM != nil {
		riseM := s.altM - r.Sites[site].GroundM - from.MastM
		if math.Hypot(geo.Distance(from.Position, remote.Position), riseM) > paths.RangeM {
			return siteplan.Service{}, nil
		}
		groundM, err := paths.Tiles.HeightM(remote.Position)
		if err != nil {
			return siteplan.Service{}, err
		}
		// A recorded height can be below the tile's ground, as on a runway.
		remote.MastM = max(remote.MastM, s.altM-groundM)
	}
	return paths.Serves(from, remote)
}

// rankForRoute puts the sites in the order in which to build them. Each is the one
// that serves the most of the route that those before it do not.
func (r *Report) rankForRoute(ctx context.Context) error {
	var err error
	r.stretches, err = r.study.cutRoute()
	if err != nil {
		return err
	}
	r.breaks = r.study.findBreaks()
	var waiting []*candidate
	for site := range r.study.Sites {
		c, err := r.judgeRoute(ctx, site)
		if err != nil {
			return err
		}
		waiting = append(waiting, c)
	}

	lengthM := 0.0
	for _, s := range r.stretches {
		lengthM += s.lengthM
	}
	togetherM := 0.0
	var ranked []SiteRow
	for len(waiting) > 0 {
		i, addsM := r.bestCandidate(waiting)
		best := waiting[i]
		waiting = slices.Delete(waiting, i, i+1)
		for _, s := range best.serves {
			r.stretches[s].served = true
		}
		togetherM += addsM
		row := r.Sites[best.site]
		row.Route = &RouteShares{
			Rank:     len(ranked) + 1,
			Alone:    share(best.aloneM, lengthM),
			Adds:     share(addsM, lengthM),
			Together: share(togetherM, lengthM),
		}
		ranked = append(ranked, row)
	}
	r.Sites = ranked
	r.Route = r.summariseRoute(lengthM)
	return nil
}

// candidate is a site, and the stretches that it serves.
type candidate struct {
	site   int
	serves []int32
	aloneM float64
}

func (r *Report) judgeRoute(ctx context.Context, site int) (*candidate, error) {
	c := &candidate{site: site}
	for i, s := range r.stretches {
		if ctx.Err() != nil {
			return nil, siteplan.ErrInterrupted
		}
		service, err := r.servesStretch(site, s)
		if err != nil {
			return nil, err
		}
		if service.Filled {
			r.stretches[i].filled = true
		}
		if service.Up {
			c.serves = append(c.serves, int32(i))
			c.aloneM += s.lengthM
		}
	}
	return c, nil
}

// bestCandidate returns the one that adds the most. Of equals it is the one that
// serves the most alone, and then the first in the list.
func (r *Report) bestCandidate(candidates []*candidate) (best int, bestAddsM float64) {
	for i, c := range candidates {
		addsM := 0.0
		for _, s := range c.serves {
			if !r.stretches[s].served {
				addsM += r.stretches[s].lengthM
			}
		}
		if addsM > bestAddsM || (addsM == bestAddsM && c.aloneM > candidates[best].aloneM) {
			best = i
			bestAddsM = addsM
		}
	}
	return best, bestAddsM
}

func (r *Report) summariseRoute(lengthM float64) *RouteSummary {
	var unservedM, gapM, longestM, filledM, leftOutM float64
	var gapStart, longestStart geo.Point
	for _, s := range r.stretches {
		if s.filled {
			filledM += s.lengthM
		}
		if s.served || s.begins {
			gapM = 0
		}
		if s.served {
			continue
		}
		if gapM == 0 {
			gapStart = s.from
		}
		gapM += s.lengthM
		unservedM += s.lengthM
		if gapM > longestM {
			longestM = gapM
			longestStart = gapStart
		}
	}
	for _, b := range r.breaks {
		leftOutM += geo.Distance(b.from, b.to)
	}
	// What is unserved is rounded up, so that a short gap is not shown as none.
	summary := &RouteSummary{
		LengthM:     math.Ceil(lengthM),
		UnservedM:   math.Ceil(unservedM),
		LongestGapM: math.Ceil(longestM),
		FilledM:     math.Ceil(filledM),
		Breaks:      len(r.breaks),
		LeftOutM:    math.Ceil(leftOutM),
	}
	if longestM > 0 {
		summary.LongestGapFrom = &geo.Point{Lat: roundDegrees(longestStart.Lat), Lon: roundDegrees(longestStart.Lon)}
	}
	return summary
}
