package mib

import (
	"time"

	"rdrn/internal/base/oid"
)

// EventKind says which notification an Event is. Later releases may add kinds.
type EventKind string

// The kinds of event. RDRN-MIB.txt says what Subject, From and To are in each.
const (
	HandoffPredicted      EventKind = "handoffPredicted"
	HandoffDone           EventKind = "handoffDone"
	CoverageLossPredicted EventKind = "coverageLossPredicted"
	MasterChanged         EventKind = "masterChanged"
	DeviceDown            EventKind = "deviceDown"
	AlarmWithdrawn        EventKind = "alarmWithdrawn"
	AlarmCleared          EventKind = "alarmCleared"
	CoverageLost          EventKind = "coverageLost"
	SwitchFullPredicted   EventKind = "switchFullPredicted"
	SwitchFull            EventKind = "switchFull"
	ThresholdPredicted    EventKind = "thresholdPredicted"
	ThresholdCrossed      EventKind = "thresholdCrossed"
	AgentUnreachable      EventKind = "agentUnreachable"
)

// eventKinds gives the numbers of the notifications, so it only grows at the end.
var eventKinds = []EventKind{
	HandoffPredicted, HandoffDone, CoverageLossPredicted, MasterChanged, DeviceDown, AlarmWithdrawn, AlarmCleared,
	CoverageLost, SwitchFullPredicted, SwitchFull, ThresholdPredicted, ThresholdCrossed, AgentUnreachable,
}

// Event is a notification, or an alarm that stands.
type Event struct {
	// Number counts from 1. An event that fulfils, withdraws or clears an alarm has that alarm's.
	Number  uint32    `json:"number"`
	Kind    EventKind `json:"kind"`
	Subject string    `json:"subject"`
	From    string    `json:"from,omitempty"`
	To      string    `json:"to,omitempty"`
	// Time is when it happened, or is expected to.
	Time        time.Time `json:"time,omitzero"`
	Probability float64   `json:"probability"`
	Text        string    `json:"text"`
}

func (e Event) values() []value {
	return []value{enumeration(e.Kind, eventKinds...), text(e.Subject), text(e.From), text(e.To), utc(e.Time), gauge(1000 * e.Probability), text(e.Text)}
}

// notification returns an event's snmpTrapOID and its variables, which begin
// with the sender's name; or nil if the kind is not known.
func (e Event) notification(sender string) (oid.OID, []instance) {
	number := place(eventKinds, e.Kind)
	if number == 0 {
		return nil, nil
	}
	values := append([]value{gauge(float64(e.Number))}, e.values()[1:]...)
	if e.Time.IsZero() {
		values[4] = utc(time.Unix(0, 0)) // a notification has every variable
	}
	v := &view{}
	v.row(systemGroup, 5, oid.OID{0}, text(sender))
	v.row(objects.With(14), 1, oid.OID{0}, values...)
	return root.With(0, number), v.instances
}
