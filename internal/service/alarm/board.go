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
	// withdrawAfter is how long a prediction must be gone before it is withdrawn, so that
	// one at the edge of the lookahead does not flap.
	withdrawAfter = 2 * time.Second
	// A prediction that disappears less than imminent before its time is probably
	// coming true. It is kept until grace after that time, for the news to arrive.
	imminent = 3 * time.Second
	grace    = 15 * time.Second
)

// predictionOf gives the prediction that each fault fulfils.
var predictionOf = map[mib.EventKind]mib.EventKind{
	mib.CoverageLost:     mib.CoverageLossPredicted,
	mib.SwitchFull:       mib.SwitchFullPredicted,
	mib.ThresholdCrossed: mib.ThresholdPredicted,
}

// Predicted reports whether an alarm of this kind is about the future.
func Predicted(kind mib.EventKind) bool {
	return kind == mib.HandoffPredicted || kind == mib.CoverageLossPredicted ||
		kind == mib.SwitchFullPredicted || kind == mib.ThresholdPredicted
}

type key struct {
	kind              mib.EventKind
	subject, from, to string
}

func keyOf(e mib.Event) key { return key{e.Kind, e.Subject, e.From, e.To} }

// Alarm is a fault or a prediction that has been raised, and has not ended.
type Alarm struct {
	mib.Event
	Raised time.Time // UTC

	seen, due time.Time // when the facts last had it and when it is expected, on the steady clock
	round     uint64    // the last review that had it
	fulfilled bool
}

// Board holds the active alarms, which are only those that the facts have lately named.
// The zero value is empty.
type Board struct {
	alarms           []*Alarm
	index            map[key]*Alarm
	serving, masters map[string]string // the last switch of each remote, and the last master of each switch
	number           uint32            // the last number given to an event
	round            uint64            // how many reviews there have been

	now, utc time.Time
	out      []mib.Event
}

// Review takes the facts, and the present time on the steady clock and in UTC. It returns the notifications to send.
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
	happened := map[key]bool{} // What has happened can no longer be predicted.
	for _, t := range f.serving {
		if from := b.serving[t.subject]; t.to == "" && from != "" {
			f.Faults = append(slices.Clip(f.Faults), mib.Event{
				Kind:    mib.CoverageLost,
				Subject: t.subject,
				From:    from,
				Text:    fmt.Sprintf("%s has lost its link to %s", t.subject, from),
			})
		}
	}
	for _, e := range f.Faults {
		prediction := key{predictionOf[e.Kind], e.Subject, e.From, e.To}
		happened[prediction] = true
		e.Time = utc
		e.Probability = 1
		b.raise(e, prediction)
	}
	for _, e := range f.Coming {
		if !happened[keyOf(e)] {
			b.raise(e, key{})
		}
	}
	b.alarms = slices.DeleteFunc(b.alarms, b.endIfOver)
	return b.out
}

// follow returns the last switch or master that each subject has had. It calls
// changed for each subject that was known before, and now has another.
func follow(was map[string]string, attachments []attachment, changed func(subject, from, to string)) map[string]string {
	is := make(map[string]string, len(attachments))
	for _, t := range attachments {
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
			Number:      b.fulfil(key{mib.HandoffPredicted, remote, from, to}),
			Kind:        mib.HandoffDone,
			Subject:     remote,
			From:        from,
			To:          to,
			Time:        b.utc,
			Probability: 1,
			Text:        fmt.Sprintf("%s has handed off from %s to %s", remote, from, to),
		})
	}
}

func (b *Board) elected(subject, from, to string) {
	text := fmt.Sprintf("%s follows master %s", subject, to)
	if subject == to {
		text = subject + " is master"
	}
	b.out = append(b.out, mib.Event{
		Number:      b.nextNumber(),
		Kind:        mib.MasterChanged,
		Subject:     subject,
		From:        from,
		To:          to,
		Time:        b.utc,
		Probability: 1,
		Text:        text,
	})
}

// fulfil ends a prediction and returns its number, or a new one if there was none.
func (b *Board) fulfil(k key) uint32 {
	if a := b.index[k]; a != nil {
		a.fulfilled = true
		delete(b.index, k)
		return a.Number
	}
	return b.nextNumber()
}

// nextNumber returns a new number for an event. It skips 0 when the numbers wrap.
func (b *Board) nextNumber() uint32 {
	b.number = max(1, b.number+1)
	return b.number
}

// raise announces an alarm, or brings an active one up to date. A new alarm
// takes the number of the prediction that it fulfils, if there is one.
func (b *Board) raise(e mib.Event, prediction key) {
	a := b.index[keyOf(e)]
	switch {
	case a == nil:
		e.Number = b.fulfil(prediction)
		a = &Alarm{Event: e, Raised: b.utc}
		b.alarms = append(b.alarms, a)
		b.index[keyOf(e)] = a
		b.out = append(b.out, e)
	case a.round == b.round:
		return // The facts name it twice, and the first counts.
	case Predicted(e.Kind):
		a.Time = e.Time
		a.Probability = e.Probability
	}
	a.Text = e.Text
	a.round = b.round
	a.seen = b.now
	a.due = b.now.Add(e.Time.Sub(b.utc))
}

// endIfOver reports whether an alarm is over. If the facts no longer have it, it is withdrawn or cleared.
func (b *Board) endIfOver(a *Alarm) bool {
	if a.fulfilled || a.round == b.round {
		return a.fulfilled
	}
	e := a.Event
	if Predicted(a.Kind) {
		justGone := b.now.Sub(a.seen) < withdrawAfter
		mayComeTrue := a.due.Sub(a.seen) <= imminent && b.now.Before(a.due.Add(grace))
		if justGone || mayComeTrue {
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

// Active reports whether an event's alarm has been raised, and has not ended.
func (b *Board) Active(e mib.Event) bool { return b.index[keyOf(e)] != nil }

// Serving returns the last switch that a remote was known to have.
func (b *Board) Serving(remote string) string { return b.serving[remote] }

// Alarms returns the active alarms, oldest first.
func (b *Board) Alarms() []Alarm {
	alarms := make([]Alarm, len(b.alarms))
	for i, a := range b.alarms {
		alarms[i] = *a
	}
	return alarms
}

// Events returns the active alarms as rows of the MIB, oldest first.
func (b *Board) Events() (rows []mib.Event) {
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
