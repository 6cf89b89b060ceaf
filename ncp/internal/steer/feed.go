package steer

import (
	"slices"
	"time"

	"rdrn/vnc"
)

const (
	// batch is how many predictions are drawn at a time, beyond the lookahead.
	batch = 8
	// maxDrafts bounds the revisions of a trajectory that are remembered.
	maxDrafts = 64
)

// Draft is a forecast whose predictions are drawn from it one at a time, as they are needed.
type Draft[V any] interface {
	// Next returns the time of its first prediction after t, or the zero time.
	Next(t time.Time) time.Time
	// At returns its prediction for a time.
	At(t time.Time) V
}

// Feed is a driving process that draws predictions from a trajectory only as
// the lookahead nears them. A trajectory lasts minutes, so on a switch with many
// remotes, drawing each one whole would take most of the memory.
type Feed[V any] struct {
	driver  *vnc.Driver[V]
	same    func(a, b V) bool
	receive func(vnc.Message[V])
	// drafts holds the present trajectory last. Before it are the earlier ones that still reach past drawn.
	drafts []Draft[V]
	drawn  time.Time // how far predictions have been drawn, or zero once all have been
}

// NewFeed returns a feed that gives its messages to receive. same is as for vnc.NewDriver.
func NewFeed[V any](name string, same func(a, b V) bool, receive func(vnc.Message[V])) *Feed[V] {
	return &Feed[V]{driver: vnc.NewDriver(name, same), same: same, receive: receive}
}

// Revise gives the present as a real message, and replaces the forecast.
func (f *Feed[V]) Revise(now time.Time, d Draft[V]) {
	f.receive(f.driver.Observe(now, d.At(now)))
	// What has been drawn is revised now, and the rest as it comes to be drawn.
	drawn := f.drawn
	if drawn.IsZero() {
		drawn = f.driver.LVT()
	}
	var forecast []vnc.Prediction[V]
	for t := d.Next(now); !t.IsZero() && !t.After(drawn); t = d.Next(t) {
		forecast = append(forecast, vnc.Prediction[V]{At: t, Value: d.At(t)})
	}
	for _, m := range f.driver.Predict(now, forecast) {
		f.receive(m)
	}
	if len(f.drafts) == maxDrafts {
		f.drafts = slices.Delete(f.drafts, 0, 1)
	}
	f.drafts = append(f.drafts, d)
	f.drawn = drawn
	if drawn.Before(now) {
		f.drawn = now
	}
}

// Supply must be called before each Advance of the process. It draws predictions until the
// process has one beyond its lookahead, if there is any, so that its deadline is right.
func (f *Feed[V]) Supply(now time.Time, lookahead time.Duration) {
	horizon := now.Add(lookahead)
	if f.drawn.IsZero() || f.driver.LVT().After(horizon) {
		return
	}
	for beyond := 0; beyond < batch; {
		f.drawn = f.drafts[len(f.drafts)-1].Next(f.drawn)
		if f.drawn.IsZero() {
			f.drafts = slices.Delete(f.drafts, 0, len(f.drafts))
			return
		}
		if f.drawn.After(horizon) {
			beyond++
		}
		f.receive(f.driver.Extend(now, vnc.Prediction[V]{At: f.drawn, Value: f.draw(f.drawn)}))
	}
}

// draw returns the prediction that would stand if each draft had been drawn whole.
// An earlier prediction stays for as long as its revisions are no different.
func (f *Feed[V]) draw(t time.Time) V {
	first := len(f.drafts) - 1
	for ; first > 0; first-- {
		next := f.drafts[first-1].Next(t.Add(-time.Nanosecond))
		if next.IsZero() {
			f.drafts = slices.Delete(f.drafts, 0, first)
			first = 0
		}
		if !next.Equal(t) {
			break
		}
	}
	v := f.drafts[first].At(t)
	for _, d := range f.drafts[first+1:] {
		if revised := d.At(t); !f.same(v, revised) {
			v = revised
		}
	}
	return v
}

// NextStep returns the first multiple of a step after t, or the zero time if that is after the last.
func NextStep(t time.Time, step time.Duration, last time.Time) time.Time {
	t = t.Truncate(step).Add(step)
	if t.After(last) {
		return time.Time{}
	}
	return t
}
