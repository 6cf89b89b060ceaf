// Package deadline compares the deadlines of state machines, in which the zero time means never.
package deadline

import "time"

// Sooner returns the earlier of two deadlines.
func Sooner(a, b time.Time) time.Time {
	if a.IsZero() || (!b.IsZero() && b.Before(a)) {
		return b
	}
	return a
}

// Later returns the later of two times.
func Later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// Reached reports whether a deadline has come.
func Reached(deadline, now time.Time) bool { return !deadline.IsZero() && !deadline.After(now) }
