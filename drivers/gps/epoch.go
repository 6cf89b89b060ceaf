package gps

import (
	"slices"
	"time"
)

// openEpochs is how many fix times are remembered, for receivers whose
// sentences of neighbouring times interleave.
const openEpochs = 4

// epoch gathers the sentences of one fix time.
type epoch struct {
	timeOfDay time.Duration
	date      time.Time // stated for this very time, or zero
	nearby    statement // a date stated at about this time

	valid    bool
	fix      Fix
	decimals int
	counted  [systems]Optional // satellites in use, by talker
	used     satelliteSet
	inView   satelliteSet

	contents contents
	arrived  time.Time
	judged   bool // by a Receiver
}

// contents sums up the sentences of an epoch. GSV and ZDA are left out: they
// often come only every few epochs, and are not worth waiting for.
type contents struct {
	kinds     kind
	sentences int
}

func (c contents) covers(other contents) bool {
	return c.kinds&other.kinds == other.kinds && c.sentences >= other.sentences
}

// add merges a sentence. Any valid one makes a fix, since a receiver may be
// void on one constellation and good on another.
func (e *epoch) add(s *sentence) {
	if s.kind == gsv {
		e.inView.merge(&s.satellites)
		return
	}
	e.contents.kinds |= s.kind
	e.contents.sentences++
	if s.kind&positionKinds != 0 && !s.valid {
		return
	}
	f := &e.fix
	if s.valid && (!e.valid || s.decimals > e.decimals) {
		e.valid = true
		e.decimals = s.decimals
		f.Position = s.position
	}
	if !s.date.IsZero() {
		e.date = s.date
	}
	// A sentence without a time may belong to the next epoch, so it only fills gaps.
	for _, field := range []struct {
		have *Optional
		got  Optional
	}{{&f.SpeedMPS, s.speed}, {&f.CourseDeg, s.course}, {&f.AltitudeM, s.altitude}, {&f.HDOP, s.hdop}} {
		if field.got.known && (s.timed || !field.have.known) {
			*field.have = field.got
		}
	}
	if s.used.known && s.used.value >= e.counted[s.system].value {
		e.counted[s.system] = s.used
	}
	if s.kind == gsa {
		e.used.merge(&s.satellites)
	}
}

// result returns the fix, its time still to be set.
func (e *epoch) result() Fix {
	var sum Optional
	for _, n := range e.counted[navstar:] {
		sum = Optional{value: sum.value + n.value, known: sum.known || n.known}
	}
	// Each way of counting can fall short (GGA stops at 12), so the most is right.
	f := e.fix
	for _, n := range []Optional{sum, e.counted[combined], e.used.count()} {
		if n.known && n.value >= f.Satellites.value {
			f.Satellites = n
		}
	}
	f.InView = e.inView.count()
	return f
}

// assembler sorts sentences into epochs. Its owner keeps open short.
type assembler struct {
	open    []*epoch // in order of arrival
	current *epoch   // takes the sentences that have no time
	stated  statement
	spare   *epoch // one that its owner has done with
}

// add files a sentence under the epoch whose time is within slack of its own,
// and returns the epoch if it is a new one.
func (a *assembler) add(s *sentence, slack time.Duration) (opened *epoch) {
	if s.timed && !s.date.IsZero() {
		a.noteDate(s)
	}
	switch {
	case s.kind == zda: // often runs a second ahead of the fix, so opens no epoch
		return nil
	case s.timed:
		// Never across midnight, which a leap second ends just before.
		i := slices.IndexFunc(a.open, func(e *epoch) bool { return (e.timeOfDay - s.timeOfDay).Abs() <= slack })
		if i < 0 {
			if !a.stated.near(s.timeOfDay) {
				a.stated = statement{}
			}
			opened = a.spare
			a.spare = nil
			if opened == nil {
				opened = new(epoch)
			}
			*opened = epoch{timeOfDay: s.timeOfDay, nearby: a.stated}
			i = len(a.open)
			a.open = append(a.open, opened)
		}
		a.current = a.open[i]
	case s.kind&positionKinds != 0:
		a.current = nil
	}
	if a.current != nil {
		a.current.add(s)
	}
	return opened
}

// noteDate lends a sentence's date to the epochs around it.
func (a *assembler) noteDate(s *sentence) {
	at := s.date.Add(s.timeOfDay)
	if coldStart(at) || at.Equal(a.stated.at) {
		return
	}
	a.stated = statement{at: at, repeated: at.Sub(a.stated.at).Abs() <= statementReach}
	for _, e := range a.open {
		if e.timeOfDay == s.timeOfDay || (e.nearby.at.IsZero() && a.stated.near(e.timeOfDay)) {
			e.nearby = a.stated
		}
	}
}

func (a *assembler) remove(i int) *epoch {
	e := a.open[i]
	a.open = slices.Delete(a.open, i, i+1)
	if e == a.current {
		a.current = nil
	}
	return e
}
