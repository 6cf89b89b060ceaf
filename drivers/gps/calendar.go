package gps

import "time"

const (
	day = 24 * time.Hour

	// weeksPerRollover is how many weeks the ten bits of a satellite's week number can count.
	weeksPerRollover = 1024

	// Rollover is the period of the week number that GPS satellites broadcast.
	// A receiver that has outlived its firmware is wrong by a multiple of it.
	Rollover = weeksPerRollover * 7 * day

	// dateReach is how close in time a sentence must be to borrow another's date.
	dateReach = time.Minute
	// midnightSlip is how long a receiver's date may lead or lag its time of day.
	midnightSlip = 5 * time.Second
)

// timestamp is a full date and time that some sentence gave.
type timestamp struct {
	at        time.Time
	confirmed bool // The timestamp before it agreed with it.
}

// near reports whether a sentence with this time of day may borrow the timestamp's date.
func (s timestamp) near(timeOfDay time.Duration) bool {
	return !s.at.IsZero() && nearestDay(timeOfDay, s.at).Sub(s.at).Abs() <= dateReach
}

// wrapDay reduces a difference between times of day to within half a day.
func wrapDay(d time.Duration) time.Duration { return d - d.Round(day) }

// nearestDay returns the instant that has the given time of day and is nearest to ref.
func nearestDay(timeOfDay time.Duration, ref time.Time) time.Time {
	const daySeconds = int64(day / time.Second)
	seconds := ref.Unix()
	sinceMidnight := (seconds%daySeconds + daySeconds) % daySeconds // It is not negative even before 1970.
	t := time.Unix(seconds-sinceMidnight, int64(timeOfDay)).UTC()
	return t.Add(ref.Sub(t).Round(day))
}

// isColdStartDate reports whether a date is in January 1980. A receiver that has
// not yet heard the real date counts from the start of GPS time, on 6 January 1980.
func isColdStartDate(t time.Time) bool {
	const (
		january1980  = 315532800
		february1980 = 318211200
	)
	return t.Unix() >= january1980 && t.Unix() < february1980
}

// reference is roughly the time that the next fix is expected to have.
type reference struct {
	at    time.Time
	dated bool // The date came from the source.
}

// fullTime returns an epoch's date and time. The date is its own, or else that of
// a nearby sentence, or else the reference's. A date before floor is moved forward
// by whole rollovers, and the number of those is returned.
func (e *epoch) fullTime(ref reference, floor time.Time) (t time.Time, dated bool, rollovers int) {
	expected := nearestDay(e.timeOfDay, ref.at)
	switch {
	case !e.date.IsZero():
		t = e.date.Add(e.timeOfDay)
	case !e.nearby.at.IsZero() && (e.nearby.confirmed || !ref.dated):
		t = nearestDay(e.timeOfDay, e.nearby.at)
	default:
		return expected, ref.dated, 0
	}
	for ; t.Before(floor); rollovers++ {
		t = t.Add(Rollover)
	}
	// Around midnight, a receiver may change its date a little before or after its time of day.
	atMidnight := wrapDay(e.timeOfDay).Abs() <= midnightSlip
	offByOneDay := t.Sub(expected).Abs() == day
	followsReference := ref.dated && expected.Sub(ref.at).Abs() <= dateReach
	if atMidnight && offByOneDay && followsReference {
		t = expected
	}
	return t, true, rollovers
}
