package gps

import (
	"strconv"
	"time"
)

// State is how a live source is doing.
type State uint8

// The states.
const (
	Silent    State = iota // nothing is arriving, and there never was a fix
	Garbled                // bytes but no NMEA: the wrong baud rate, or a binary mode
	NoFix                  // NMEA without a new position
	Verifying              // fixes that are not yet trusted
	Fixed                  // the last trusted fix is current
	Expired                // there was a fix, and nothing is arriving
)

func (s State) String() string {
	names := [...]string{"silent", "garbled", "no fix", "verifying", "fixed", "expired"}
	if int(s) < len(names) {
		return names[s]
	}
	return "state " + strconv.Itoa(int(s))
}

// Status describes a live source at one moment.
type Status struct {
	State State
	// HasFix is whether there has ever been a trusted fix. Last is the latest,
	// expired or not, and Age is its age on the steady clock.
	HasFix bool
	Last   Reading
	Age    time.Duration
	Counters
}

// Status describes the source.
func (r *Receiver) Status(now time.Time) Status {
	s := Status{HasFix: !r.last.Arrived.IsZero(), Last: r.last, Counters: r.counters}
	if s.HasFix {
		s.Age = now.Sub(r.last.Arrived)
	}
	// The tail of the last good epoch is no sign that the source outlived it.
	lately := func(at time.Time) bool {
		return now.Sub(at) < expiry && at.Sub(r.last.Arrived) > expiry/2
	}
	l := &r.link
	switch {
	case r.current(now):
		s.State = Fixed
	case lately(l.validAt) || r.waiting():
		s.State = Verifying
	case lately(l.sentenceAt):
		s.State = NoFix
	case lately(l.noiseAt) && l.noiseAt.Sub(l.sentenceAt) > time.Second:
		s.State = Garbled
	case s.HasFix:
		s.State = Expired
	}
	return s
}

func (r *Receiver) current(now time.Time) bool {
	return !r.last.Arrived.IsZero() && now.Sub(r.last.Arrived) < expiry
}
