package mib

import (
	"time"

	"rdrn/internal/base/oid"
	"rdrn/internal/base/rdrnmib"
)

// EventKind says which notification an Event is. Later releases may add kinds.
type EventKind string

// These are the kinds of event. RDRN-MIB.txt says what Subject, From and To mean in each.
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

// eventKinds numbers the notifications from 1, so it may grow only at its end.
var eventKinds = []EventKind{
	HandoffPredicted, HandoffDone, CoverageLossPredicted, MasterChanged, DeviceDown, AlarmWithdrawn, AlarmCleared,
	CoverageLost, SwitchFullPredicted, SwitchFull, ThresholdPredicted, ThresholdCrossed, AgentUnreachable,
}

// Event is a notification, or an alarm that is still active.
type Event struct {
	// Number counts from 1. An event that fulfils, withdraws or clears an alarm has the number of that alarm.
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

// notification returns an event's snmpTrapOID and its variables, which begin
// with the sender's name. It returns nil if the kind is not known.
func (e Event) notification(sender string) (oid.OID, []instance) {
	number := numberOf(e.Kind, eventKinds)
	if number == 0 {
		return nil, nil
	}
	at := e.Time
	if at.IsZero() {
		at = time.Unix(0, 0) // A notification must carry every one of its variables.
	}
	index := oid.OID{rdrnmib.ScalarIndex}
	v := &view{}
	v.row(rdrnmib.System, index, columns{rdrnmib.SysName: text(sender)})
	v.row(rdrnmib.Objects.With(rdrnmib.Event), index, columns{
		rdrnmib.EventNumber:      gauge(float64(e.Number)),
		rdrnmib.EventSubject:     text(e.Subject),
		rdrnmib.EventFrom:        text(e.From),
		rdrnmib.EventTo:          text(e.To),
		rdrnmib.EventTime:        utc(at),
		rdrnmib.EventProbability: thousandths(e.Probability),
		rdrnmib.EventText:        text(e.Text),
	})
	return rdrnmib.Notifications.With(number), v.instances
}
