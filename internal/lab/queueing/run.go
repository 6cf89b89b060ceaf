package queueing

import (
	"errors"
	"math/rand/v2"
	"time"

	"rdrn/sim"
)

// Params is the thesis's triple (Λ, Θ, Υ).
type Params struct {
	Lookahead time.Duration
	Tolerance int // packets
	Period    time.Duration
}

// Result is what a run measured, over all three switches. Errors are in packets.
type Result struct {
	// Packets entered the real switches, and Queries read their counters.
	Packets, Queries int
	// Failed queries were out of tolerance, and each caused a verification rollback.
	Failed int
	// Causality counts the rollbacks for a straggler or an anti-message.
	Causality                     uint64
	VirtualMessages, AntiMessages uint64
	// Dropped counts messages that came too late or found no room. Each would
	// lose or double a packet of the model.
	Dropped uint64

	// MeanError and MaxError are what the queries found, and MaxLeft is what remained after them.
	MeanError         float64
	MaxError, MaxLeft int
	// MeanErrorAhead is the mean error of the counters predicted a lookahead before a query.
	MeanErrorAhead float64

	// MeanLead is the GVT's lead over real time, just before the queries.
	MeanLead time.Duration
	// Behind is the real time for which the lead was short of the lookahead,
	// and LongestBehind the longest such spell.
	Behind, LongestBehind time.Duration
}

var epoch = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

type run struct {
	Params
	Result
	kernel  *sim.Kernel
	network *network
	model   *model

	behind    time.Time // since when the lead has been short; zero if it is not
	lead      time.Duration
	errors    int
	predicted [switches]map[time.Time]int
	ahead     struct{ errors, n int }
}

// Run runs the network and its model side by side.
func Run(p Params, length time.Duration, seed uint64) (Result, error) {
	if p.Lookahead <= 0 || p.Tolerance < 0 || p.Period <= 0 || length < p.Period {
		return Result{}, errors.New("queueing: lookahead and period must be positive, tolerance not negative, and the run at least a period long")
	}
	r := newRun(p, seed)
	for t := p.Period; t <= length; t += p.Period {
		r.kernel.RunUntil(epoch.Add(t))
		r.query()
	}
	return r.result(), nil
}

func newRun(p Params, seed uint64) *run {
	r := &run{Params: p, kernel: sim.NewKernel(epoch)}
	seeds := rand.New(rand.NewPCG(seed, 0))
	r.network = newNetwork(r.kernel, seeds)
	r.model = newModel(r.kernel, p, seeds, r.watchLead)
	for i := range r.predicted {
		r.predicted[i] = map[time.Time]int{}
	}
	return r
}

func (r *run) watchLead() {
	now := r.kernel.Now()
	short := r.model.gvt().Sub(now) < r.Lookahead
	switch {
	case short && r.behind.IsZero():
		r.behind = now
	case !short:
		r.endSpell()
	}
}

func (r *run) endSpell() {
	if !r.behind.IsZero() {
		spell := r.kernel.Now().Sub(r.behind)
		r.Behind += spell
		r.LongestBehind = max(r.LongestBehind, spell)
		r.behind = time.Time{}
	}
}

func (r *run) query() {
	now := r.kernel.Now()
	r.lead += r.model.gvt().Sub(now)
	for i, lp := range r.model.processes {
		count := r.network.states[i].count
		if predicted, ok := r.predicted[i][now]; ok {
			r.ahead.errors += distance(predicted, count)
			r.ahead.n++
			delete(r.predicted[i], now)
		}
		far := now.Add(r.Lookahead - r.Lookahead%r.Period)
		if far.After(now) {
			r.predicted[i][far] = lp.StateAt(far).count
		}
		miss := distance(lp.StateAt(now).count, count)
		r.Queries++
		r.errors += miss
		r.MaxError = max(r.MaxError, miss)
		if miss > r.Tolerance {
			r.Failed++
		}
		r.model.verify(i, count)
		r.MaxLeft = max(r.MaxLeft, distance(lp.StateAt(now).count, count))
	}
}

func (r *run) result() Result {
	r.endSpell()
	for i, lp := range r.model.processes {
		s := lp.Stats()
		_, virtuals := lp.Received()
		r.Packets += r.network.states[i].count
		r.Causality += s.RollbacksOrder + s.RollbacksCancel
		r.VirtualMessages += virtuals
		r.AntiMessages += s.AntiMessages
		r.Dropped += s.DroppedLate + s.DroppedOverflow + s.DroppedOutput
	}
	r.MeanError = float64(r.errors) / float64(r.Queries)
	r.MeanErrorAhead = float64(r.ahead.errors) / float64(max(r.ahead.n, 1))
	r.MeanLead = r.lead / time.Duration(r.Queries/switches)
	return r.Result
}
