package ncp

import (
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/geo"
	"rdrn/ncp/internal/steer"
	"rdrn/ncp/internal/wire"
	"rdrn/vnc"
)

// sample is a remote's position at one time, by one of its reports.
type sample struct {
	position geo.Point
	report   *wire.UserPos
	coverage *coverage
}

// tenure is the state of a handoff process: who should hold the remote.
type tenure struct {
	holder string
	report *wire.UserPos // that this was drawn from
}

// outlook is the handoff logical process of thesis Figure 3.5, for one remote.
// Its state queue says when each switch should take the remote over.
type outlook struct {
	feed      *steer.Feed[sample]
	lookahead time.Duration
	process   *vnc.Process[tenure, sample, struct{}]
	due       time.Time // the process's deadline
	// foreseen is the last answer of turn, which stands until the process next runs.
	foreseen struct {
		known  bool
		holder string
		at     time.Time
	}
}

// advance runs the process if anything is due, and returns its deadline.
func (o *outlook) advance(now time.Time) time.Time {
	if deadline.Reached(o.due, now) {
		o.run(now)
	}
	return o.due
}

func (o *outlook) run(now time.Time) {
	o.feed.Supply(now, o.lookahead)
	o.process.Advance(now)
	o.due = o.process.Deadline()
	o.foreseen.known = false
}

func newOutlook(remote string, lookahead time.Duration) *outlook {
	o := &outlook{
		lookahead: lookahead,
		process: vnc.NewProcess(vnc.Config[tenure, sample, struct{}]{
			Name:      remote,
			Lookahead: lookahead,
			Step: func(was tenure, m vnc.Message[sample], _ func(time.Time, struct{})) tenure {
				v := m.Value
				if m.Real {
					was.holder = v.report.Switch
				}
				return tenure{v.coverage.choose(was.holder, v.position, m.At), v.report}
			},
			Agrees: func(s tenure, m vnc.Message[sample]) bool {
				v := m.Value
				return s.report != nil && strayM(s.report, v.report) <= float64(v.report.ToleranceM) &&
					s.holder == v.coverage.choose(v.report.Switch, v.position, m.At)
			},
		}),
	}
	o.feed = steer.NewFeed(remote, func(a, b sample) bool {
		return a.coverage == b.coverage && geo.Distance(a.position, b.position) <= float64(b.report.ToleranceM)/8
	}, o.process.Receive)
	return o
}

// samples is the steer.Draft of a report.
type samples struct {
	report   *wire.UserPos
	coverage *coverage
	step     time.Duration
	last     time.Time
}

func (s *samples) Next(t time.Time) time.Time { return steer.NextStep(t, s.step, s.last) }

func (s *samples) At(t time.Time) sample { return sample{s.report.Path.At(t), s.report, s.coverage} }

// strayM returns how far a report's fix is from where an earlier report had it.
func strayM(earlier, report *wire.UserPos) float64 {
	return geo.Distance(earlier.Path.At(report.Path.Start), report.Path.Origin)
}

// foresee gives a remote's last report to its handoff process. Only a switch
// that serves the remote, or is first or second in line to, runs one.
func (s *edgeSwitch) foresee(c *client) {
	if !s.concerned(c) {
		c.outlook = nil
		return
	}
	if c.outlook == nil {
		c.outlook = newOutlook(c.callsign, s.cfg.Lookahead)
		s.attend(c)
	}
	o := c.outlook
	draft := &samples{report: c.report, coverage: s.coverage.around(c.report), step: s.cfg.Step}
	if s.cfg.VNC {
		draft.last = deadline.Sooner(c.report.Path.End(), s.now.Add(s.cfg.Lookahead+c.silence))
	}
	was := steer.Count(o.process.Stats())
	o.feed.Revise(s.now, draft)
	o.run(s.now)
	s.rollbacks = s.rollbacks.Plus(steer.Count(o.process.Stats())).Minus(was)
}

func (s *edgeSwitch) concerned(c *client) bool {
	if c.lease != nil || c.report.Switch == s.cfg.Callsign {
		return true
	}
	path := c.report.Path
	for leg := range len(path.Legs) + 1 {
		t := path.Start.Add(time.Duration(leg) * time.Duration(path.StepS) * time.Second)
		p := path.At(t)
		if d := s.coverage.reach(s.cfg.Callsign, p, t); d <= s.cfg.BeamRangeM && s.coverage.closer(p, t, d) < 2 {
			return true
		}
	}
	return false
}

// turn returns when a switch should take the remote from its present holder,
// or the zero time if that is not the next thing foreseen.
func (o *outlook) turn(now time.Time, callsign, holder string) time.Time {
	if o.process.State().holder == callsign {
		return now
	}
	f := &o.foreseen
	if f.known && f.holder == holder {
		return f.at
	}
	f.known = true
	f.holder = holder
	f.at = time.Time{}
	for at, s := range o.process.Future() {
		if s.holder == callsign {
			f.at = at
		}
		if s.holder == callsign || (s.holder != holder && s.holder != "") {
			break
		}
	}
	return f.at
}

// weighOther notes whether a remote's second future brings it here. If so its
// table is computed, but nothing is offered unless that future becomes the first.
func (s *edgeSwitch) weighOther(c *client) {
	c.prospect = prospect{}
	if r := c.report; r.OtherPercent > 0 && s.cfg.VNC {
		if callsign, at := s.coverage.around(r).next(r.Switch, r.Other, s.now, s.cfg.Lookahead); callsign == s.cfg.Callsign {
			c.prospect = s.prospectOf(s.self.current, r.Other, at)
			s.emit(Event{Kind: EventPrediction, Peer: c.callsign, Routine: true},
				"may get %s %s (p=%.2f), and prepares its beam", c.callsign, s.in(at), float64(r.OtherPercent)/100)
		}
	}
}
