package world

import (
	"math"
	"slices"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/linkbudget"
)

// Cause is why a remote has no link.
type Cause uint8

// These are the causes. With the first four, not even perfect pointing would give a link.
const (
	NoSwitch   Cause = iota // No switch is on.
	OutOfRange              // No switch that is on is in range.
	Terrain                 // The ground, or the earth's curve, hides every switch in range.
	Shadowing               // A switch would serve, but for a loss that is on no map.

	RemoteOff    // The remote is switched off.
	NoOrderwire  // The remote can reach no switch on the orderwire, to ask for a beam.
	NoBeam       // The remote and a switch have no beams on the same frequency and slot.
	WrongSwitch  // Their beams are for a switch that cannot serve, while another could.
	Pointing     // Their beams lose too much.
	Interference // The signal would do, but for other beams on its frequency and slot.

	// Causes counts them.
	Causes
)

var causeNames = [Causes]string{
	"no_switch", "out_of_range", "terrain", "shadowing", "remote_off", "no_orderwire", "no_beam", "wrong_switch", "pointing", "interference",
}

// String returns the cause's name in a summary.
func (c Cause) String() string { return causeNames[c] }

// Avoidable reports whether some switch could have given a link.
func (c Cause) Avoidable() bool { return c >= RemoteOff }

// cause returns why a remote has no link now.
func (m *meter) cause(r *Site) Cause {
	if cause, covered := m.coverage(r); !covered {
		return cause
	}
	if !r.on {
		return RemoteOff
	}
	strongest, paired := m.strongestPair(r)
	switch {
	case (!paired || !r.Link.Established) && !m.onOrderwire(r):
		return NoOrderwire
	case !paired:
		return NoBeam
	case !strongest.path.usable():
		return WrongSwitch
	case m.world.scenario.World.Physical && strongest.signalDB() >= linkbudget.UsableDB:
		return Interference
	default:
		return Pointing
	}
}

// coverage reports whether some switch could give a remote a link, and if none could, why not.
func (m *meter) coverage(r *Site) (cause Cause, covered bool) {
	if last := r.Link.covering; last != nil && last.on && m.world.model.path(r, last).usable() {
		return 0, true
	}
	// The cause is that of the switch that comes nearest to serving.
	cause = NoSwitch
	for _, s := range m.switches {
		if !s.on {
			continue
		}
		p := m.world.model.path(r, s)
		switch {
		case p.usable():
			r.Link.covering = s
			return 0, true
		case !p.inRange:
			cause = max(cause, OutOfRange)
		case p.freeDB-p.terrainDB < linkbudget.UsableDB:
			cause = max(cause, Terrain)
		default:
			cause = Shadowing
		}
	}
	return cause, false
}

// onOrderwire reports whether a remote's frames can reach some switch that is on.
func (m *meter) onOrderwire(r *Site) bool {
	reaches := func(s *Site) bool {
		inRange := geo.Distance(r.position(), s.position()) <= m.world.scenario.Orderwire.RangeM
		return s.on && s.island == r.island && inRange && !m.world.model.blocksOrderwire(r, s)
	}
	return reaches(r.Link.covering) || slices.ContainsFunc(m.switches, reaches)
}

// attempt is a remote's pair of tuned beams with one switch.
type attempt struct {
	path           path
	pointingLossDB float64
}

// signalDB returns the signal over the noise, which is minus infinity out of range.
func (a attempt) signalDB() float64 {
	if !a.path.inRange {
		return math.Inf(-1)
	}
	return a.path.bestDB() - a.pointingLossDB
}

// strongestPair returns the pair of tuned beams that gives a remote the most signal, if it has any.
func (m *meter) strongestPair(r *Site) (best attempt, found bool) {
	if len(r.beams()) == 0 {
		return best, false
	}
	for _, s := range m.switches {
		lossDB, paired := m.world.model.pointingLossDB(r, s)
		if !paired {
			continue
		}
		a := attempt{m.world.model.path(r, s), lossDB}
		if !found || a.signalDB() > best.signalDB() {
			best = a
			found = true
		}
	}
	return best, found
}

// Signal returns a remote's signal now, and the best that any switch could give it with perfect
// pointing. Both are in dB over the noise, without interference. The signal is NaN if the remote has no pair
// of tuned beams with a switch in range, and the best is NaN if no switch that is on is in range.
func (w *World) Signal(r *Site) (signalDB, bestDB float64) {
	signalDB = math.NaN()
	bestDB = math.NaN()
	for _, s := range w.meter.switches {
		if !s.on {
			continue
		}
		if p := w.model.path(r, s); p.inRange && (math.IsNaN(bestDB) || p.bestDB() > bestDB) {
			bestDB = p.bestDB()
		}
	}
	a, paired := w.meter.strongestPair(r)
	if paired && a.path.inRange {
		signalDB = a.signalDB()
	}
	return signalDB, bestDB
}
