package vnc

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"time"
)

// These are the faults that check mode reports.
var (
	ErrMutated          = errors.New("a saved value was altered, so a rollback cannot restore it")
	ErrNotDeterministic = errors.New("a replay gave another result")
)

// checkedStep runs an event twice from one saved state, and keeps the second run.
func (p *Process[S, In, Out]) checkedStep(from *saved[S, Out], m Message[In]) (S, uint64) {
	fail := func(err error, advice string) {
		p.cfg.Check(fmt.Errorf("vnc: process %q, message %s/%d for %s: %w: %s",
			p.cfg.Name, m.ID.Source, m.ID.Seq, m.At.Format(time.RFC3339Nano), err, advice))
	}
	state := digest(from.state)
	input := digest(m.Value)
	if state != from.digest {
		fail(ErrMutated, "the state has changed since it was saved; share no memory with it that is written to")
	}
	run := func(send func(time.Time, Out)) (after S, sum, outputs uint64) {
		after = p.cfg.Step(from.state, m, func(at time.Time, v Out) {
			outputs = mix(outputs, uint64(later(m.At, at).UnixNano()))
			outputs = mix(outputs, digest(v))
			send(at, v)
		})
		return after, digest(after), outputs
	}
	_, first, firstOutputs := run(func(time.Time, Out) {})
	// Looking after each run catches a change that a second run reverses.
	alteredState := digest(from.state) != state
	alteredInput := digest(m.Value) != input
	after, second, secondOutputs := run(p.sender)
	from.digest = digest(from.state)
	switch {
	case alteredState || from.digest != state:
		fail(ErrMutated, "Step must copy the state before it writes to it")
	case alteredInput || digest(m.Value) != input:
		fail(ErrMutated, "Step must copy the message's value before it writes to it")
	case first != second:
		fail(ErrNotDeterministic, "the state must depend on Step's arguments alone")
	case firstOutputs != secondOutputs:
		fail(ErrNotDeterministic, "the outputs must depend on Step's arguments alone")
	}
	return after, second
}

// digest hashes all that can be reached from v, by value and not by address.
// It cannot see into functions and channels.
func digest[T any](v T) uint64 { return visiting{}.hash(reflect.ValueOf(&v).Elem()) }

// visiting holds the references that are being followed, so that hashing a cycle ends.
type visiting map[reference]bool

type reference struct {
	address uintptr
	length  int
	of      reflect.Type
}

func (t visiting) hash(v reflect.Value) uint64 {
	// A time zone is left out, because it fills itself in on first use.
	if !v.IsValid() || v.Type() == reflect.TypeFor[*time.Location]() {
		return 0
	}
	if k := v.Kind(); k == reflect.Pointer || k == reflect.Map || k == reflect.Slice {
		r := reference{address: v.Pointer(), of: v.Type()}
		if k == reflect.Slice {
			r.length = v.Len()
		}
		if t[r] {
			return 1
		}
		t[r] = true
		defer delete(t, r)
	}
	var h uint64
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if !v.IsNil() {
			h = mix(t.hash(reflect.ValueOf(v.Elem().Type().String())), t.hash(v.Elem()))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			h = mix(h, t.hash(v.Field(i)))
		}
	case reflect.Slice, reflect.Array, reflect.String:
		for i := range v.Len() {
			h = mix(h, t.hash(v.Index(i)))
		}
	case reflect.Map:
		for entry := v.MapRange(); entry.Next(); {
			h += mix(mix(0, t.hash(entry.Key())), t.hash(entry.Value())) // a sum, because order must not matter
		}
	default:
		h = scalar(v)
	}
	return h
}

func scalar(v reflect.Value) uint64 {
	switch {
	case v.CanInt():
		return uint64(v.Int())
	case v.CanUint():
		return v.Uint()
	case v.CanFloat():
		return math.Float64bits(v.Float())
	case v.CanComplex():
		return mix(mix(0, math.Float64bits(real(v.Complex()))), math.Float64bits(imag(v.Complex())))
	case v.IsZero():
		return 0
	}
	return 1
}

// mix folds a value into a hash.
func mix(h, x uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15
	h = (h*odd + x + 1) * odd
	return h ^ (h >> 29)
}
