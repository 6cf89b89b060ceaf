// Package advise recommends the VNC settings for a recorded track and a channel.
// It replays the track through the predictor, strictly causally. It runs no
// network, so it sees no collisions, handoffs or terrain.
package advise

import (
	"errors"
	"fmt"
	"math"
	"time"

	"rdrn/internal/base/limit"
	"rdrn/internal/base/ncpparam"
	"rdrn/internal/config/track"
	"rdrn/internal/tool/score"
	"rdrn/ncp"
	"rdrn/vnc/predict"
)

// minTrack is the shortest recording from which a rate of reports can be measured.
const minTrack = time.Minute

// Setup describes the channel and the beam. All but the two times must be above zero.
type Setup struct {
	Baud, Remotes      int
	KeyUp, ComputeTime time.Duration
	WidthDeg           float64
	RangeM             float64 // from a remote to its switch
}

// timers returns the protocol's timers on this channel, with the default settings.
func (s Setup) timers() *ncpparam.Timers {
	settings := &ncpparam.Settings{
		PacketTime:  ncpparam.PacketTime(s.KeyUp, s.Baud),
		KeepAlive:   ncp.DefaultConfig().KeepAlive,
		ComputeTime: s.ComputeTime,
	}
	return &ncpparam.Timers{Settings: settings, Nodes: s.Remotes}
}

// acrossM is the distance that an angle covers at the remote.
func (s Setup) acrossM(deg float64) float64 { return s.RangeM * math.Tan(min(deg, 60)*math.Pi/180) }

// Advice is the recommended settings, and the measurements behind them.
type Advice struct {
	Settings   []Setting   `json:"settings"` // Λ, Θ and Δ
	Horizons   []Horizon   `json:"horizons"`
	Tolerances []Tolerance `json:"tolerances"`
	Warnings   []string    `json:"warnings"`
}

// Setting is one key of a node's [vnc] table.
type Setting struct {
	Key    string  `json:"key"`
	Symbol string  `json:"symbol"`
	Value  float64 `json:"value"`
	Unit   string  `json:"unit"` // "s" or "deg"
	Reason string  `json:"reason"`
}

// Horizon is how forecasts fared at one distance ahead.
type Horizon struct {
	AheadS float64 `json:"ahead_s"`
	MeanM  float64 `json:"mean_m"`
	P95M   float64 `json:"p95_m"`
	InBeam float64 `json:"in_beam"` // the share within half the beam's width
}

// Tolerance is what one value of Θ costs.
type Tolerance struct {
	Deg           float64 `json:"deg"`
	M             float64 `json:"m"`
	ReportsPerMin float64 `json:"reports_per_min"` // from each remote
	Load          float64 `json:"load"`            // the share of the channel, for all of them
}

// For returns the advice for remotes that move as a track does.
func For(points []track.Point, s Setup) (Advice, error) {
	covered, fastMPS := motion(points)
	if covered < minTrack {
		return Advice{}, errors.New("the track has under a minute of unbroken fixes: record a longer one")
	}
	a := Advice{Warnings: []string{}}
	lookahead := a.lookahead(points, s)
	deg := a.tolerance(points, s, lookahead, covered)
	a.step(s, lookahead, deg, fastMPS)
	return a, nil
}

// lookahead chooses Λ. It is as long as forecasts are good enough to compute a
// table for (thesis §5.7.3), and no shorter than a handoff needs.
func (a *Advice) lookahead(points []track.Point, s Setup) time.Duration {
	const most = 0.5 // the share of forecasts that must land in the beam
	var useful time.Duration
	halfM := s.acrossM(s.WidthDeg / 2)
	holds := true
	// Beyond a minute, the six legs of a trajectory grow too coarse.
	for _, ahead := range []time.Duration{10 * time.Second, 20 * time.Second, 30 * time.Second, 45 * time.Second, time.Minute} {
		r := score.Measure(points, score.Replay(points, predict.Combined, ahead, halfM), halfM)
		if r.Scored == 0 {
			break
		}
		a.Horizons = append(a.Horizons, Horizon{ahead.Seconds(), r.MeanM, r.P95M, r.Observed})
		holds = holds && r.Observed >= most
		if holds {
			useful = ahead
		}
	}
	// The switch needs its own table before it offers a handoff. The sum is rounded up to seconds.
	need := (s.ComputeTime + s.timers().OfferNotice(0) + time.Second - 1).Truncate(time.Second)
	chosen := min(max(need, useful), limit.MaxLookahead)
	reason := fmt.Sprintf("Most forecasts %g s ahead land in the beam, and a handoff needs only %g s.",
		useful.Seconds(), need.Seconds())
	if need > useful {
		reason = fmt.Sprintf("A handoff needs %g s: three tables and three late packets.", need.Seconds())
	}
	if need > limit.MaxLookahead {
		a.Warnings = append(a.Warnings, "A handoff needs more than the longest lookahead, so it will be late.")
	}
	for _, h := range a.Horizons {
		if h.InBeam < most && h.AheadS <= chosen.Seconds() {
			a.Warnings = append(a.Warnings, fmt.Sprintf("Most forecasts %g s ahead miss the beam. A wider beam or a farther switch would help.", h.AheadS))
			break
		}
	}
	a.Settings = append(a.Settings, Setting{"lookahead", "Λ", chosen.Seconds(), "s", reason})
	return chosen
}

// tolerance chooses Θ. It is tighter than the default where that is nearly free, since a
// remote that strays is then caught sooner. It is wider only where the channel demands it.
func (a *Advice) tolerance(points []track.Point, s Setup, lookahead, covered time.Duration) float64 {
	const (
		stepPercent = 5
		mostPercent = 30
		usual       = int(100*ncpparam.DefaultTolerance)/stepPercent - 1 // the index of the default
		nearlyFree  = 1.1                                                // times the default's reports
	)
	timers := s.timers()
	silence := timers.KeepAlive()
	updatePeriod := ncp.DefaultConfig().UpdatePeriod
	var reporters []reporter
	for percent := stepPercent; percent <= mostPercent; percent += stepPercent {
		deg := min(60, math.Round(s.WidthDeg*float64(percent)*10)/1000)
		t := Tolerance{Deg: deg, M: max(ncpparam.MinToleranceM, s.acrossM(deg))}
		a.Tolerances = append(a.Tolerances, t)
		reporters = append(reporters, reporter{
			toleranceM:   t.M,
			leg:          (lookahead + silence) / ncpparam.Legs,
			updatePeriod: updatePeriod,
			keepAlive:    silence,
		})
	}
	replay(points, reporters)
	ts := a.Tolerances
	for i, r := range reporters {
		perS := max(float64(r.sent)/covered.Seconds(), 1/silence.Seconds())
		ts[i].ReportsPerMin = 60 * perS
		ts[i].Load = perS * float64(s.Remotes) * timers.Settings.PacketTime.Seconds()
	}

	tooTight := func(i int) bool {
		costly := i < usual && ts[i].ReportsPerMin > nearlyFree*ts[usual].ReportsPerMin
		return ts[i].Load > ncpparam.ReportShare || costly
	}
	i := 0
	for i < len(ts)-1 && tooTight(i) {
		i++
	}
	reason := "The tightest that adds at most a tenth to the default's reports"
	switch {
	case ts[i].Load > ncpparam.ReportShare:
		reason = "The widest that leaves room in the beam"
		a.Warnings = append(a.Warnings, "Reports would take over 30% of the channel, so corrections will be held back. Use a faster channel or fewer remotes.")
	case i > usual:
		reason = "The tightest that keeps reports within 30% of the channel"
	}
	if s.acrossM(s.WidthDeg/2) < ncpparam.MinToleranceM {
		a.Warnings = append(a.Warnings, "Half the beam is under 10 m at this range, which is the least tolerance. A remote can leave the beam unreported.")
	}
	a.Settings = append(a.Settings, Setting{"tolerance_deg", "Θ", ts[i].Deg, "deg",
		fmt.Sprintf("%s: %.1f a minute from each remote, against %g with VNC off.",
			reason, ts[i].ReportsPerMin, 60/updatePeriod.Seconds())})
	return ts[i].Deg
}

// step chooses Δ: the longest step in which the bearing turns by no more than the tolerance.
// Beams and handoffs are timed to a step, so one longer than the second between fixes
// risks link time, and saves only a little processing.
func (a *Advice) step(s Setup, lookahead time.Duration, toleranceDeg, fastMPS float64) {
	degPerS := fastMPS / s.RangeM * 180 / math.Pi
	// A node queues about a thousand steps, which must span the lookahead.
	steps := []float64{0.1, 0.2, 0.5, 1}
	for steps[0] < lookahead.Seconds()/1000 {
		steps = steps[1:]
	}
	chosen := steps[0]
	reason := fmt.Sprintf("At %.1f m/s the bearing turns by up to %.2f° a second", fastMPS, degPerS)
	verdict := ", so even the shortest step passes Θ."
	for _, seconds := range steps {
		if seconds*degPerS > toleranceDeg {
			break
		}
		chosen = seconds
		verdict = ", which stays within Θ for one step."
	}
	a.Settings = append(a.Settings, Setting{"step", "Δ", chosen, "s", reason + verdict})
}
