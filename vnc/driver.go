package vnc

import (
	"slices"
	"time"
)

// Prediction is a value expected from a time on.
type Prediction[V any] struct {
	At    time.Time
	Value V
}

// Driver is a driving process: it turns observations and forecasts into
// messages, and remembers the predictions that still stand.
type Driver[V any] struct {
	source
	same     func(a, b V) bool
	standing []Message[V] // the predictions that have not been cancelled, in time order
	store    []Message[V] // the memory behind standing
	now      time.Time    // the time of the last forecast
}

// NewDriver returns a driver whose name is unique among a process's senders.
// A prediction is left standing if same reports that its revision is no different.
// If same is nil, every revision replaces it.
func NewDriver[V any](name string, same func(a, b V) bool) *Driver[V] {
	return &Driver[V]{source: source{name: name}, same: same}
}

// Observe returns the real message for a value seen now.
func (d *Driver[V]) Observe(now time.Time, v V) Message[V] {
	return Message[V]{ID: d.next(), Sent: now, At: now, Real: true, Value: v}
}

// Predict replaces the last forecast with a new one, given in time order. It
// returns anti-messages for the predictions that no longer stand, then virtual
// messages for the new ones. Predictions for now or earlier are ignored.
func (d *Driver[V]) Predict(now time.Time, forecast []Prediction[V]) []Message[V] {
	var antis []Message[V]
	first := d.seq
	old := d.standing
	d.now = now
	d.store = make([]Message[V], len(forecast))
	d.standing = d.store[:0]
	retire := func() {
		if old[0].At.After(now) {
			antis = append(antis, old[0].anti())
		}
		old = old[1:]
	}
	for _, p := range forecast {
		if !p.At.After(now) {
			continue
		}
		for len(old) > 0 && old[0].At.Before(p.At) {
			retire()
		}
		if len(old) > 0 && old[0].At.Equal(p.At) && d.same != nil && d.same(old[0].Value, p.Value) {
			d.standing = append(d.standing, old[0])
			old = old[1:]
			continue
		}
		m := Message[V]{ID: d.next(), Sent: now, At: p.At, Value: p.Value}
		d.standing = append(d.standing, m)
	}
	for len(old) > 0 {
		retire()
	}
	all := slices.Grow(antis, int(d.seq-first))
	for i := range d.standing {
		if m := &d.standing[i]; m.ID.Seq > first {
			all = append(all, *m)
		}
	}
	return all
}

// Extend adds to the end of the last forecast, and returns the virtual message.
// This lets a caller give out a long forecast in parts, as the lookahead nears each.
// The prediction must be for a time after LVT.
func (d *Driver[V]) Extend(now time.Time, p Prediction[V]) Message[V] {
	m := Message[V]{ID: d.next(), Sent: now, At: p.At, Value: p.Value}
	unexpired := dropFirst(d.standing, upTo(d.standing, now))
	d.standing = append(makeRoom(unexpired, &d.store), m)
	return m
}

// LVT returns how far the driver has predicted: the time of its last standing
// prediction, or else of its last call to Predict.
func (d *Driver[V]) LVT() time.Time {
	if n := len(d.standing); n > 0 {
		return d.standing[n-1].At
	}
	return d.now
}
