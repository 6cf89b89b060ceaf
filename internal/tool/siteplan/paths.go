package siteplan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/linkbudget"
	"rdrn/internal/base/terrain"
	"rdrn/ncp/topology"
)

// maxTileFaults is how many missing or damaged tiles are reported at once.
const maxTileFaults = 10

// ErrInterrupted is returned when work over terrain is stopped by its context.
var ErrInterrupted = errors.New("interrupted before all the paths were judged")

// Paths predicts the signal between two antennas that point at each other over terrain.
type Paths struct {
	Tiles        *terrain.Tiles
	FrequencyMHz float64
	// RangeM is the length of the longest link. In free space it has linkbudget.EdgeSNR.
	RangeM float64

	// profile is memory that each path uses again.
	profile terrain.Profile
	// blockedOverFilled counts the links that Blocked ruled out, and that cross filled voids.
	blockedOverFilled int
}

// Antenna is a place, and a height above the ground there.
type Antenna struct {
	Position geo.Point
	MastM    float64
}

// Antenna returns the site's antenna.
func (s Site) Antenna() Antenna { return Antenna{s.Position, s.MastM} }

func (p *Paths) snrDB(path *terrain.Path) float64 {
	radio := terrain.Radio{FrequencyMHz: p.FrequencyMHz, EarthRadiusM: terrain.StandardEarthRadiusM}
	return linkbudget.OnAxisDB(path.LengthM(), p.RangeM) - path.DiffractionDB(radio)
}

// Service is the prediction for a link to a remote.
type Service struct {
	SNRDB float64
	Up    bool
	// Filled says that the path crosses filled voids.
	Filled bool
}

// Serves judges the link between two antennas. One that is out of range is down, and no tile is read for it.
func (p *Paths) Serves(a, b Antenna) (Service, error) {
	if geo.Distance(a.Position, b.Position) > p.RangeM {
		return Service{}, nil
	}
	var err error
	p.profile, err = p.Tiles.Profile(p.profile, a.Position, b.Position)
	if err != nil {
		return Service{}, err
	}
	path := terrain.Path{Profile: p.profile, StartMastM: a.MastM, EndMastM: b.MastM}
	snrDB := p.snrDB(&path)
	return Service{SNRDB: snrDB, Up: snrDB >= linkbudget.UsableDB, Filled: p.profile.Filled()}, nil
}

// PathQuality is what the terrain does to a link between two sites.
type PathQuality struct {
	// ClearanceM is the least height of the line of sight above the ground. It is
	// negative if the line is blocked. ClearanceAtM is how far that is from the first site.
	ClearanceM   float64 `json:"clearance_m"`
	ClearanceAtM float64 `json:"clearance_at_m"`
	SNRDB        float64 `json:"predicted_snr_db"`
	// FilledM is the length of the path that lies over filled voids.
	FilledM float64 `json:"filled_m,omitempty"`
}

func (p *Paths) quality(a, b Site) (PathQuality, error) {
	var err error
	p.profile, err = p.Tiles.FineProfile(p.profile, a.Position, b.Position)
	if err != nil {
		return PathQuality{}, err
	}
	path := terrain.Path{Profile: p.profile, StartMastM: a.MastM, EndMastM: b.MastM}
	q := PathQuality{SNRDB: p.snrDB(&path), FilledM: p.profile.FilledM()}
	q.ClearanceM, q.ClearanceAtM = path.Clearance(terrain.StandardEarthRadiusM)
	return q, nil
}

// blocked reports whether a backbone may not have the link. A short link can have
// enough signal behind a hill, but the loss there is too uncertain to build on.
func (q *PathQuality) blocked() bool { return q.ClearanceM < 0 || q.SNRDB < linkbudget.UsableDB }

func (q *PathQuality) fault() string {
	if q.ClearanceM < 0 {
		return fmt.Sprintf("passes %.1f m below the ground after %.0f m", -q.ClearanceM, q.ClearanceAtM) + q.filledNote()
	}
	return fmt.Sprintf("clears the ground by only %.1f m after %.0f m, which leaves %.1f dB of the %d needed",
		q.ClearanceM, q.ClearanceAtM, q.SNRDB, linkbudget.UsableDB) + q.filledNote()
}

// TileFaults gathers the faults of tiles, so that a user learns of all that are missing at once.
type TileFaults struct{ faults []error }

// Note keeps a fault, unless it is nil or is known already.
func (f *TileFaults) Note(err error) {
	if err != nil && len(f.faults) < maxTileFaults && !slices.Contains(f.faults, err) {
		f.faults = append(f.faults, err)
	}
}

// Err returns the faults as one error, or nil.
func (f *TileFaults) Err() error { return errors.Join(f.faults...) }

// Blocked judges every link in range, and returns the test that topology.SolveAvoiding takes.
func (p *Paths) Blocked(ctx context.Context, sites []Site) (func(a, b topology.Site) bool, error) {
	var faults TileFaults
	blocked := map[[2]string]bool{}
	for _, a := range sites {
		for _, b := range sites {
			if a.Callsign >= b.Callsign || geo.Distance(a.Position, b.Position) > p.RangeM {
				continue
			}
			if ctx.Err() != nil {
				return nil, ErrInterrupted
			}
			q, err := p.quality(a, b)
			if err != nil {
				// A path ends at its first fault, and its far end may have another.
				_, farErr := p.Tiles.HeightM(b.Position)
				faults.Note(err)
				faults.Note(farErr)
			} else if q.blocked() {
				blocked[[2]string{a.Callsign, b.Callsign}] = true
				if q.FilledM > 0 {
					p.blockedOverFilled++
				}
			}
		}
	}
	return func(a, b topology.Site) bool { return blocked[[2]string{a.Callsign, b.Callsign}] }, faults.Err()
}

// AddTerrain adds the quality of each link, and of each blocked link that cuts a site off.
func (r *Report) AddTerrain(p *Paths, sites []Site) error {
	byCallsign := map[string]Site{}
	for _, s := range sites {
		byCallsign[s.Callsign] = s
	}
	var faults TileFaults
	rounded := func(a, b string) *PathQuality {
		q, err := p.quality(byCallsign[a], byCallsign[b])
		faults.Note(err)
		// Rounding down keeps a link that just fails from being shown as one that just works.
		return &PathQuality{
			ClearanceM:   math.Floor(q.ClearanceM*10) / 10,
			ClearanceAtM: math.Round(q.ClearanceAtM),
			SNRDB:        math.Floor(q.SNRDB*10) / 10,
			FilledM:      roundSome(q.FilledM),
		}
	}
	for i, l := range r.Links {
		r.Links[i].Terrain = rounded(l.A, l.B)
	}
	for i, u := range r.Unconnected {
		if u.Reason == topology.Blocked {
			r.Unconnected[i].Terrain = rounded(u.From, u.To)
		}
	}
	r.FilledSites = p.FilledSites(sites)
	r.Assumptions = append(p.Assumptions(sites), r.filledLinks(p.blockedOverFilled)...)
	return faults.Err()
}

// Assumptions says in sentences what the paths that were judged so far rest on.
func (p *Paths) Assumptions(sites []Site) []string {
	lines := []string{fmt.Sprintf("Predicted at %g MHz from the ground alone, with no trees or buildings.", p.FrequencyMHz)}
	assumed := slices.DeleteFunc(slices.Clone(sites), func(s Site) bool { return !s.MastAssumed })
	if len(assumed) > 0 {
		lines = append(lines, fmt.Sprintf("A mast of %g m is assumed at %s with no mast_m.", assumed[0].MastM, count(len(assumed), "site")))
	}
	if sea := p.Tiles.TakenAsSea(); len(sea) > 0 {
		lines = append(lines, "Taken as open sea: "+someOf(sea)+".")
	}
	if filled := p.FilledSites(sites); len(filled) > 0 {
		lines = append(lines, "Sites on filled voids, where the ground's height is a guess: "+someOf(filled)+".")
	}
	return lines
}

// someOf lists the first few names, and counts the rest.
func someOf(names []string) string {
	const mostNamed = 8
	if len(names) <= mostNamed {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s, and %d more", strings.Join(names[:mostNamed], ", "), len(names)-mostNamed)
}

// ForPlanner returns the sites without their masts.
func ForPlanner(sites []Site) []topology.Site {
	list := make([]topology.Site, len(sites))
	for i, s := range sites {
		list[i] = s.Site
	}
	return list
}
