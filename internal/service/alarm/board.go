// Package alarm turns what is known and predicted into notifications: each
// prediction is raised once, and then fulfilled or withdrawn; each fault is
// raised once, and then cleared. Nodes and the manager share it. It does no
// I/O and reads no clock.
package alarm

import (
	"fmt"
	"slices"
	"time"

	"rdrn/mib"
)

const (
	// doubt is how long a prediction must be gone before it is withdrawn, so that
	// one at the edge of the lookahead does not flap.
	doubt = 2 * time.Second
	// A prediction that goes within imminent of its time is probably coming
	// true, and has until grace after it for the news to arrive.
	imminent = 3 * time.Second
	grace    = 15 * time.Second
)

// foretells gives the prediction that each fault fulfils.
var foretells = map[mib.EventKind]mib.EventKind{
	mib.CoverageLost: mib.CoverageLossPredicted, mib.SwitchFull: mib.SwitchFullPredicted, mib.ThresholdCrossed: mib.ThresholdPredicted,
}

// Predicted reports whether an alarm of this kind is about the future.
func Predicted(kind mib.EventKind) bool {
	return kind == mib.HandoffPredicted || kind == mib.CoverageLossPredicted || kind == mib.SwitchFullPredicted || kind == mib.ThresholdPredicted
}

type key struct {
	kind              mib.EventKind
	subject, from, to string
}

func keyOf(e mib.Event) key { return key{e.Kind, e.Subject, e.From, e.To} }

// Alarm is one that stands.
type Alarm struct {
	mib.Event
	Raised time.Time // UTC

	seen, due time.Time // on the steady clock
	round     uint64    // the last review that had it
	over      bool
}

// Board holds the alarms that stand, no more than the facts have lately named.
// The zero value is empty.
type Board struct {
	alarms           []*Alarm
	index            map[key]*Alarm
	serving, masters map[string]string // the last of each that was not empty
	number           uint32
	round            uint64

	now, utc time.Time
	out      []mib.Event
}

// Review takes the facts at a time on the steady clock and in UTC, and returns what is to be told.
func (b *Board) Review(now, utc time.Time, f Facts) []mib.Event {
	if b.index == nil {
		b.index = map[key]*Alarm{}
	}
	b.now = now
	b.utc = utc
	b.out = nil
	b.round++
	b.serving = follow(b.serving, f.serving, b.moved)
	b.masters = follow(b.masters, f.masters, b.elected)
	barred := map[key]bool{}
	for _, t := range f.serving {
		if from := b.serving[t.subject]; t.to == "" && from != "" {
			f.Faults = append(slices.Clip(f.Faults), mib.Event{
				Kind: mib.CoverageLost, Subject: t.subject, From: from, Text: fmt.Sprintf("%s has lost its link to %s", t.subject, from),
			})
		}
	}
	for _, e := range f.Faults {
		foretold := key{foretells[e.Kind], e.Subject, e.From, e.To}
		barred[foretold] = true
		e.Time = utc
		e.Probability = 1
		b.raise(e, foretold)
	}
	for _, e := range f.Coming {
		if !barred[keyOf(e)] {
			b.raise(e, key{})
		}
	}
	b.alarms = slices.DeleteFunc(b.alarms, b.ends)
	return b.out
}

// follow returns each subject's last tie, and calls changed for those known before that have a new one.
func follow(was map[string]string, ties []tie, changed func(subject, from, to string)) map[string]string {
	is := make(map[string]string, len(ties))
	for _, t := range ties {
		from, known := was[t.subject]
		is[t.subject] = t.to
		if t.to == "" {
			is[t.subject] = from
		} else if known && t.to != from {
			changed(t.subject, from, t.to)
		}
	}
	return is
}

func (b *Board) moved(remote, from, to string) {
	if from != "" {
		b.out = append(b.out, mib.Event{
			Number: b.fulfil(key{mib.HandoffPredicted, remote, from, to}), Kind: mib.HandoffDone, Subject: remote, From: from, To: to,
			Time: b.utc, Probability: 1, Text: fmt.Sprintf("%s has handed off from %s to %s", remote, from, to),
		})
	}
}

func (b *Board) elected(subject, from, to string) {
	text := fmt.Sprintf("%s follows master %s", subject, to)
	if subject == to {
		text = subject + " is master"
	}
	b.out = append(b.out, mib.Event{Number: b.fulfil(key{}), Kind: mib.MasterChanged, Subject: subject, From: from, To: to, Time: b.utc, Probability: 1, Text: text})
}

// fulfil ends a prediction and returns its number, or a new one if there was none.
func (b *Board) fulfil(k key) uint32 {
	if a := b.index[k]; a != nil {
		a.over = true
		delete(b.index, k)
		return a.Number
	}
	b.number = max(1, b.number+1)
	return b.number
}

func (b *Board) raise(e mib.Event, foretold key) {
	a := b.index[keyOf(e)]
	switch {
	case a == nil:
		e.Number = b.fulfil(foretold)
		a = &Alarm{Event: e, Raised: b.utc}
		b.alarms = append(b.alarms, a)
		b.index[keyOf(e)] = a
		b.out = append(b.out, e)
	case a.round == b.round:
		return // the first mention holds
	case Predicted(e.Kind):
		a.Time = e.Time
		a.Probability = e.Probability
	}
	a.Text = e.Text
	a.round = b.round
	a.seen = b.now
	a.due = b.now.Add(e.Time.Sub(b.utc))
}

// ends reports whether an alarm is over, and tells of it if need be.
func (b *Board) ends(a *Alarm) bool {
	if a.over || a.round == b.round {
		return a.over
	}
	e := a.Event
	if Predicted(a.Kind) {
		if b.now.Sub(a.seen) < doubt || (a.due.Sub(a.seen) <= imminent && b.now.Before(a.due.Add(grace))) {
			return false
		}
		e.Kind = mib.AlarmWithdrawn
		e.Text = "Withdrawn: " + a.Text
	} else {
		e.Kind = mib.AlarmCleared
		e.Text = "Cleared: " + a.Text
	}
	e.Time = b.utc
	e.Probability = 1
	delete(b.index, keyOf(a.Event))
	b.out = append(b.out, e)
	return true
}

// Stands reports whether an event's alarm has been raised, and has not ended.
func (b *Board) Stands(e mib.Event) bool { return b.index[keyOf(e)] != nil }

// Serving returns the last switch that a remote was known to have.
func (b *Board) Serving(remote string) string { return b.serving[remote] }

// Alarms returns those that stand, oldest first.
func (b *Board) Alarms() []Alarm {
	alarms := make([]Alarm, len(b.alarms))
	for i, a := range b.alarms {
		alarms[i] = *a
	}
	return alarms
}

// Standing returns the same as rows of the MIB.
func (b *Board) Standing() (rows []mib.Event) {
	for _, a := range b.alarms {
		rows = append(rows, a.Event)
	}
	return rows
}

// Grave reports whether a notification is of trouble, present or to come.
func Grave(kind mib.EventKind) bool {
	routine := []mib.EventKind{mib.HandoffPredicted, mib.HandoffDone, mib.MasterChanged, mib.AlarmWithdrawn, mib.AlarmCleared}
	return !slices.Contains(routine, kind)
}
