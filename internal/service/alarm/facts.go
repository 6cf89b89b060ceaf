package alarm

import (
	"fmt"
	"time"

	"rdrn/mib"
)

// Facts is all that is known and expected at one moment. Whatever it leaves out is over.
type Facts struct {
	// Coming holds predictions, and Faults what is wrong now. Their numbers are not used.
	Coming, Faults   []mib.Event
	serving, masters []attachment
}

// attachment says which switch a remote has, or which master a switch has. It has none if to is empty.
type attachment struct{ subject, to string }

// Remote notes which switch a remote has, if any.
func (f *Facts) Remote(callsign, serving string) {
	f.serving = append(f.serving, attachment{callsign, serving})
}

// Of notes what a node says of itself: its devices, and its switch or master.
func (f *Facts) Of(s mib.Snapshot) {
	for _, d := range s.Devices {
		if d.State == "down" {
			f.Faults = append(f.Faults, mib.Event{
				Kind:    mib.DeviceDown,
				Subject: s.Callsign,
				From:    d.Kind,
				Text:    fmt.Sprintf("%s's %s %s", s.Callsign, d.Kind, d.Detail),
			})
		}
	}
	switch {
	case s.AdminDown:
	case s.Role == "remote":
		f.Remote(s.Callsign, s.Switch)
	case s.State == "member" || s.State == "master":
		f.masters = append(f.masters, attachment{s.Callsign, s.Master})
	default:
		f.masters = append(f.masters, attachment{s.Callsign, ""})
	}
}

// Change returns the prediction of a handoff or, with no switch to go to, of a loss of coverage.
func Change(remote, from, to string, at time.Time, probability float64) mib.Event {
	e := mib.Event{Kind: mib.HandoffPredicted, Subject: remote, From: from, To: to, Time: at, Probability: probability}
	e.Text = fmt.Sprintf("%s will hand off from %s to %s", remote, from, to)
	if to == "" {
		e.Kind = mib.CoverageLossPredicted
		e.Text = fmt.Sprintf("%s will lose its link to %s, with no switch to take it", remote, from)
	}
	return e
}
