package gps

import "time"

const (
	day = 24 * time.Hour

	// Rollover is the period of the week number that GPS satellites broadcast.
	// A receiver that has outlived its firmware is wrong by a multiple of it.
	Rollover = 1024 * 7 * day

	// statementReach is how far in time one sentence's date speaks for others.
	statementReach = time.Minute
	// midnightSlip is how long a receiver's date may lead or lag its time of day.
	midnightSlip = 5 * time.Second
)

// statement is a full date and time that some sentence gave.
type statement struct {
	at       time.Time
	repeated bool // the statement before it agreed
}

func (s statement) near(timeOfDay time.Duration) bool {
	return !s.at.IsZero() && nearestDay(timeOfDay, s.at).Sub(s.at).Abs() <= statementReach
}

// wrapDay reduces a difference between times of day to within half a day.
func wrapDay(d time.Duration) time.Duration { return d - d.Round(day) }

// nearestDay returns the instant with a time of day that is nearest to ref.
func nearestDay(timeOfDay time.Duration, ref time.Time) time.Time {
	const daySeconds = int64(day / time.Second)
	seconds := ref.Unix()
	t := time.Unix(seconds-(seconds%daySeconds+daySeconds)%daySeconds, int64(timeOfDay)).UTC()
	return t.Add(ref.Sub(t).Round(day))
}

// coldStart reports a date that a receiver counts from the start of GPS time,
// 6 January 1980, because it has not yet heard the real one.
func coldStart(t time.Time) bool {
	const (
		january1980  = 315532800
		february1980 = 318211200
	)
	return t.Unix() >= january1980 && t.Unix() < february1980
}

// reference is about when the next fix is expected.
type reference struct {
	at    time.Time
	dated bool // the day came from the source
}

// when gives an epoch its full time. Dates before floor are moved on by whole
// rollovers, and the number of those is returned.
func (e *epoch) when(ref reference, floor time.Time) (t time.Time, dated bool, rollovers int) {
	expected := nearestDay(e.timeOfDay, ref.at)
	switch {
	case !e.date.IsZero():
		t = e.date.Add(e.timeOfDay)
	case !e.nearby.at.IsZero() && (e.nearby.repeated || !ref.dated):
		t = nearestDay(e.timeOfDay, e.nearby.at)
	default:
		return expected, ref.dated, 0
	}
	for ; t.Before(floor); rollovers++ {
		t = t.Add(Rollover)
	}
	atMidnight := wrapDay(e.timeOfDay).Abs() <= midnightSlip
	if ref.dated && atMidnight && t.Sub(expected).Abs() == day && expected.Sub(ref.at).Abs() <= statementReach {
		t = expected
	}
	return t, true, rollovers
}
