package ncp

import (
	"math"
	"slices"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/ncp/internal/wire"
)

// edgeShare is the part of the beam's range within which a link may begin. It
// ends only at the full range, so a remote at the edge does not flap.
const edgeShare = 0.98

// site is a switch and its path.
type site struct {
	callsign string
	path     wire.Path
}

// coverage decides which switch should serve a position. Every node applies
// the same rule to the same positions, so they agree without conferring. It is
// not changed once built.
type coverage struct {
	sites []site
	// fixed holds the position of each site, if none of them moves.
	fixed      []geo.Vector
	rangeM     float64
	hysteresis float64
	// unheard is a remote's switch that is not among the sites, and unheardM its distance.
	unheard  string
	unheardM float64
}

func newCoverage(cfg Config, sites []site) *coverage {
	v := &coverage{sites: sites, rangeM: cfg.BeamRangeM, hysteresis: cfg.Hysteresis}
	if !slices.ContainsFunc(sites, func(s site) bool { return s.path.Moves() }) {
		v.fixed = make([]geo.Vector, len(sites))
		for i, s := range sites {
			v.fixed[i] = geo.VectorOf(s.path.Origin)
		}
	}
	return v
}

// closest returns the place of the site nearest to p, or -1, and its distance.
func (v *coverage) closest(p geo.Point, t time.Time) (closest int, least float64) {
	const rounding = 1e-6
	here := geo.VectorOf(p)
	chord := math.Inf(1)
	for _, there := range v.fixed {
		if c := here.ChordSquared(there); c < chord {
			chord = c
		}
	}
	closest = -1
	least = math.Inf(1)
	chord = chord*(1+rounding) + rounding
	for i := range v.sites {
		if v.fixed != nil && here.ChordSquared(v.fixed[i]) > chord {
			continue
		}
		if d := geo.Distance(v.sites[i].path.At(t), p); d < least {
			closest = i
			least = d
		}
	}
	return closest, least
}

// reach returns the distance from a switch to p: infinite if the switch is
// unknown or out of range.
func (v *coverage) reach(callsign string, p geo.Point, t time.Time) float64 {
	for i := range v.sites {
		if s := &v.sites[i]; s.callsign == callsign {
			if d := geo.Distance(s.path.At(t), p); d <= v.rangeM {
				return d
			}
		}
	}
	if callsign != "" && callsign == v.unheard {
		return v.unheardM
	}
	return math.Inf(1)
}

// around returns the coverage by which to judge a remote's report: this one,
// unless the remote is held by a switch that is not in it.
func (v *coverage) around(r *wire.UserPos) *coverage {
	if r.Switch == "" || slices.ContainsFunc(v.sites, func(s site) bool { return s.callsign == r.Switch }) {
		return v
	}
	wider := *v
	wider.unheard = r.Switch
	wider.unheardM = 10 * float64(r.RangeDam)
	return &wider
}

// displaces reports whether a switch at one distance should take a remote from
// a switch at another.
func (v *coverage) displaces(challengerM, holderM float64) bool {
	return (challengerM <= edgeShare*v.rangeM && challengerM < (1-v.hysteresis)*holderM) ||
		(challengerM < holderM && holderM > edgeShare*v.rangeM && challengerM <= edgeShare*edgeShare*v.rangeM)
}

// choose returns the switch that should serve p, given the one that does.
func (v *coverage) choose(holder string, p geo.Point, t time.Time) string {
	closest, least := v.closest(p, t)
	if closest >= 0 && least <= v.rangeM && v.sites[closest].callsign == holder {
		return holder
	}
	held := v.reach(holder, p, t)
	switch {
	case v.displaces(least, held):
		return v.sites[closest].callsign
	case math.IsInf(held, 1):
		return ""
	}
	return holder
}

// next returns the first switch other than its holder that a path leads to
// within a time, and when; or no callsign.
func (v *coverage) next(holder string, path wire.Path, from time.Time, within time.Duration) (string, time.Time) {
	const looks = 15
	for i := range looks + 1 {
		t := from.Add(within * time.Duration(i) / looks)
		if s := v.choose(holder, path.At(t), t); s != holder && s != "" {
			return s, t
		}
	}
	return "", time.Time{}
}

// prospect is a link that some future calls for, though it has not been agreed.
type prospect struct {
	bearing float64
	until   time.Time
}

// prospectOf returns the prospect of a link that would begin at a time. It is
// held a little longer, since a trajectory is often late.
func (c *core) prospectOf(self, peer wire.Path, at time.Time) prospect {
	return prospect{geo.Bearing(self.At(at), peer.At(at)), at.Add(c.cfg.Lookahead / 2)}
}

// beyond returns the closest switch in range of p that is further than a distance.
func (v *coverage) beyond(p geo.Point, t time.Time, thanM float64) (callsign string) {
	least := edgeShare * v.rangeM
	for _, s := range v.sites {
		if d := geo.Distance(s.path.At(t), p); d > thanM && d <= least {
			callsign = s.callsign
			least = d
		}
	}
	return callsign
}

// closer counts the switches that are nearer to p than a distance.
func (v *coverage) closer(p geo.Point, t time.Time, thanM float64) (n int) {
	here := geo.VectorOf(p)
	for i := range v.sites {
		if v.fixed != nil && here.ChordSquared(v.fixed[i]) > (thanM+1)*(thanM+1) {
			continue
		}
		if geo.Distance(v.sites[i].path.At(t), p) < thanM {
			n++
		}
	}
	return n
}
