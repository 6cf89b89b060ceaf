package ncp

import (
	"math"
	"time"

	"rdrn/internal/geo"
	"rdrn/ncp/internal/wire"
	"rdrn/vnc/predict"
)

// legs is how many parts a trajectory has.
const legs = 6

// self is the node's own motion: the driving process of thesis §3.3.
type self struct {
	predictor  *predict.Predictor
	fix        Fix
	toleranceM float64
	// current is what the node steers by, and announced what its peers do. They
	// differ while a correction waits for the channel.
	current, announced wire.Path
}

func newSelf() self {
	return self{predictor: predict.New(predict.Config{}), toleranceM: minToleranceM}
}

func (s *self) observe(f Fix) {
	s.fix = f
	s.predictor.Observe(f.At, f.Position)
}

// strayM returns how far the last fix was from a path.
func (s *self) strayM(p wire.Path) float64 { return geo.Distance(p.At(s.fix.At), s.fix.Position) }

// follow revises the current path if the last fix calls for it.
func (c *core) follow() (revised bool) {
	s := &c.self
	if c.cfg.VNC && s.strayM(s.current) <= s.toleranceM || !c.cfg.VNC && s.fix.Position == s.current.Origin {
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
	for range legs {
		f := s.predictor.Predict(s.current.End().Add(time.Duration(s.current.StepS)*time.Second), s.toleranceM)
		s.current.Extend(f.Position, f.Probability)
	}
}

// freshPath returns the freshest path, and notes that peers now have it.
func (c *core) freshPath() wire.Path {
	c.refresh()
	c.self.announced = c.self.current
	return c.self.announced
}

// misleading reports whether peers are steering by a path that is out of tolerance.
func (s *self) misleading() bool { return s.strayM(s.announced) > s.toleranceM }

func (s *self) at(t time.Time) geo.Point { return s.current.At(t) }
