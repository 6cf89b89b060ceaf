package ncp

import (
	"math"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/ncp/internal/wire"
	"rdrn/vnc/predict"
)

// legs is how many parts a trajectory has.
const legs = 6

// The lookahead follows measured error (thesis §5.7.4). A trajectory is cut to
// lifeFactor times the usual life of one, less futileS. If they fail as soon
// as they are made, only the fix is sent, as if VNC were off.
const (
	lifeFactor = 8
	futileS    = 1.5
	longLifeS  = 30
	lifeWeight = 0.2
)

// radialShare is how much an error toward or away from a switch counts. It moves
// no beam, and matters only to the time of a handoff.
const radialShare = 0.25

// self is the node's own motion: the driving process of thesis §3.3.
type self struct {
	predictor *predict.Predictor
	// unlearned holds the fixes that the predictor has yet to be given. Its
	// state is large, and costs far less to fetch once for many than for each.
	unlearned  []sighted
	fix        Fix
	toleranceM float64
	// current is what the node steers by, and announced what its peers do. They
	// differ while a correction waits for the channel.
	current, announced wire.Path
	// other is the next most likely future after current, if otherShare is not zero.
	other      wire.Path
	otherShare float64
	// trial is a whole trajectory that is being timed, and lifeS the recent mean
	// of how long such trajectories have stayed within tolerance.
	trial wire.Path
	lifeS float64
	// sights are the places from which the node's error is judged; if none, it counts in full.
	sights []geo.Point
	// strayedM is the last fix's distance from announced, if that has been judged.
	strayedM float64
	judged   bool
}

const maxUnlearned = 64

type sighted struct {
	at       time.Time
	position geo.Point
}

// learn returns the predictor, up to date.
func (s *self) learn() *predict.Predictor {
	for _, f := range s.unlearned {
		s.predictor.Observe(f.at, f.position)
	}
	s.unlearned = s.unlearned[:0]
	return s.predictor
}

func newSelf(cfg predict.Config) self {
	return self{predictor: predict.New(cfg), toleranceM: minToleranceM, lifeS: longLifeS}
}

func (s *self) observe(f Fix) {
	s.fix = f
	s.judged = false
	s.unlearned = append(s.unlearned, sighted{f.At, f.Position})
	if len(s.unlearned) == maxUnlearned {
		s.learn()
	}
	if age := f.At.Sub(s.trial.Start).Seconds(); s.trial.Legs != nil && (age >= longLifeS || s.strayM(&s.trial) > s.toleranceM) {
		s.trial = wire.Path{}
		s.lifeS += lifeWeight * (min(age, longLifeS) - s.lifeS)
	}
}

// strayM returns how far the last fix was from a path, as its peers would mind it.
func (s *self) strayM(p *wire.Path) (worst float64) {
	expected := p.At(s.fix.At)
	off := geo.Distance(expected, s.fix.Position)
	if len(s.sights) == 0 || off == 0 {
		return off
	}
	for _, sight := range s.sights {
		radial := geo.Distance(sight, s.fix.Position) - geo.Distance(sight, expected)
		worst = max(worst, math.Sqrt(max(0, off*off-radial*radial*(1-radialShare*radialShare))))
	}
	return worst
}

// follow revises the current path if the last fix calls for it.
func (c *core) follow() (revised bool) {
	s := &c.self
	if (c.cfg.VNC && s.strayM(&s.current) <= s.toleranceM) || (!c.cfg.VNC && s.fix.Position == s.current.Origin) {
		return false
	}
	c.refresh()
	return true
}

// refresh predicts anew. A trajectory outlasts the lookahead by a keep-alive,
// so that peers can still see Λ ahead just before the next one.
func (c *core) refresh() {
	s := &c.self
	s.current = wire.Path{Start: s.fix.At, Origin: s.fix.Position}
	if !c.cfg.VNC {
		return
	}
	s.current.StepS = uint8(min(math.MaxUint8, math.Ceil((c.cfg.Lookahead+c.keepAlive()).Seconds()/legs)))
	s.other = s.current
	s.otherShare = 0
	for i, future := range s.learn().Futures(time.Duration(s.current.StepS)*time.Second, legs, s.toleranceM) {
		path := &s.current
		way := 0.0
		errorM := 0.0
		if i > 0 {
			path = &s.other
			s.otherShare = future.Weight
		}
		if c.cfg.AddedErrorM > 0 {
			way = 360 * c.rng.Float64()
			errorM = c.cfg.AddedErrorM * c.rng.ExpFloat64()
		}
		for _, f := range future.Points {
			path.Extend(geo.Travel(f.Position, way, errorM), f.Probability)
		}
	}
	if s.trial.Legs == nil {
		s.trial = s.current
	}
	if s.lifeS < longLifeS/2 {
		n := max(0, int(math.Round(lifeFactor*(s.lifeS-futileS)/float64(s.current.StepS))))
		s.current.Legs, s.other.Legs = s.current.Legs[:min(n, len(s.current.Legs))], s.other.Legs[:min(n, len(s.other.Legs))]
	}
}

// freshPath returns the freshest path, and notes that peers now have it.
func (c *core) freshPath() wire.Path {
	c.refresh()
	c.self.announce()
	return c.self.announced
}

// misleading reports whether peers are steering by a path that is out of tolerance.
func (s *self) misleading() bool {
	if !s.judged {
		s.strayedM = s.strayM(&s.announced)
		s.judged = true
	}
	return s.strayedM > s.toleranceM
}

func (s *self) announce() {
	s.announced = s.current
	s.judged = false
}

func (s *self) at(t time.Time) geo.Point { return s.current.At(t) }
