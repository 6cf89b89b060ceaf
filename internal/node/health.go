package node

import (
	"errors"
	"fmt"
	"time"

	"rdrn/drivers/gps"
	"rdrn/drivers/port"
	"rdrn/internal/base/deadline"
	"rdrn/mib"
	"rdrn/ncp"
)

// The states of a device, as management names them.
const (
	Starting = "starting"
	Up       = "up"
	Holdover = "holdover"
	Down     = "down"
)

// How long a device that has just been opened may take to come into service.
const (
	answerGrace = 6 * time.Second
	huntGrace   = baudDwell * time.Duration(len(gpsBauds)+1)
	coldStart   = time.Minute
)

// health is a device's state, and why it is in it.
type health struct {
	state, detail   string
	openedAt        time.Time
	closed          error  // why the port is closed; nil if it is open or not yet tried
	stalled         bool   // the last outage was of a port that took no bytes
	frames, garbage uint64 // a TNC's counts when it was opened
	outages         uint64
}

func (h *health) opened(now time.Time) {
	h.openedAt = now
	h.closed = nil
}

func (h *health) lost(why error) {
	h.closed = why
	h.stalled = errors.Is(why, port.ErrStalled)
}

// finding is what a look at an open device shows.
type finding struct {
	working bool
	detail  string
	// grace is how long after opening it may be like this without being at fault.
	grace time.Duration
	// holdUntil is when the node stops coasting on what the device last gave.
	holdUntil time.Time
}

// examineTNC goes by signs, since a TNC cannot be asked how it is and a quiet
// channel is normal.
func (n *Node) examineTNC(now time.Time) finding {
	h := n.health[TNC]
	st := n.tnc.Stats()
	// A port that opens again proves nothing until it has stayed open.
	proof := 1500 * time.Millisecond
	junk := uint64(10)
	if h.stalled {
		proof = 10 * time.Second
	}
	if n.passive && !n.adminDown {
		junk = 1
	}
	switch {
	case st.Received > h.frames && n.tnc.Ready():
		return finding{working: true, detail: "is passing frames"}
	case n.tnc.Refused():
		return finding{detail: "stays at its command prompt; check tnc.entry"}
	case !n.tnc.Ready() && h.state == Up:
		return finding{working: true, detail: "has restarted, and is entering KISS mode"}
	case !n.tnc.Ready():
		return finding{detail: "is entering KISS mode", grace: answerGrace}
	case st.Dropped()-h.garbage >= junk:
		return finding{detail: "sends bytes but no KISS frames; check the port's speed, and tnc.entry"}
	case h.state == Down && now.Before(h.openedAt.Add(proof)):
		n.nextCheckup = deadline.Sooner(n.nextCheckup, h.openedAt.Add(proof))
		return finding{detail: h.detail}
	}
	return finding{working: true, detail: "is open, and has heard nothing yet"}
}

func (n *Node) examine(now time.Time, d Device) finding {
	switch d {
	case TNC:
		return n.examineTNC(now)
	case Antenna:
		if st := n.antenna.Status(); !st.Ready {
			return finding{detail: "is out of service: " + st.Problem, grace: answerGrace}
		}
		return finding{working: true, detail: "is ready"}
	default:
	}
	st := n.locator.Status(now)
	if st.State == gps.Fixed && n.health[GPS].state == Up {
		return finding{working: true} // the usual case, so it is spared the wording
	}
	if st.State == gps.Fixed && st.Last.Arrived.Before(n.health[GPS].openedAt) {
		return finding{detail: "has given no fix since it was plugged in"}
	}
	f := finding{working: st.State == gps.Fixed, detail: n.locator.Describe(now), grace: answerGrace}
	switch st.State {
	case gps.Garbled:
		f.grace = huntGrace
	case gps.NoFix, gps.Verifying:
		f.grace = coldStart
	default:
	}
	if st.HasFix {
		f.holdUntil = now.Add(n.cfg.GPS.Holdover - st.Age)
	}
	return f
}

// checkup notes each device's state, and says so when it changes. A device that
// is down stays down until it works, so that an outage is reported once.
func (n *Node) checkup(now time.Time) {
	if !n.nextCheckup.IsZero() {
		n.nextCheckup = time.Time{}
		n.unasked = allParts
	}
	if n.stopping {
		return
	}
	for d := range Devices {
		h := &n.health[d]
		state := Down
		switch {
		case h.state == Up && !n.stirred.has(part(d)):
			continue
		case h.closed != nil:
			h.detail = "is not connected: " + h.closed.Error()
		case h.openedAt.IsZero():
			continue
		default:
			state = n.judge(now, h, n.examine(now, d))
		}
		if state != h.state {
			n.announce(d, state)
		}
		if state != Up {
			n.unasked = allParts // for the sake of nextCheckup
		}
	}
}

func (n *Node) judge(now time.Time, h *health, f finding) (state string) {
	h.detail = f.detail
	graceEnd := h.openedAt.Add(f.grace)
	switch {
	case f.working:
		return Up
	case h.state == Starting && now.Before(graceEnd):
		n.nextCheckup = deadline.Sooner(n.nextCheckup, graceEnd)
		return Starting
	case h.state != Down && now.Before(f.holdUntil):
		n.nextCheckup = deadline.Sooner(n.nextCheckup, f.holdUntil)
		return Holdover
	}
	return Down
}

func (n *Node) announce(d Device, state string) {
	h := &n.health[d]
	e := ncp.Event{Kind: EventFault, Peer: d.String(), Text: fmt.Sprintf("%v %s", d, h.detail)}
	switch {
	case state == Up && h.state == Starting:
		e.Kind = EventReady
	case state == Up:
		e.Kind = EventDevice
		e.Text = fmt.Sprintf("%v is back in service", d)
	case state == Holdover:
		e.Text += fmt.Sprintf(" (holding over for up to %v)", n.cfg.GPS.Holdover)
	case h.state == Holdover:
		e.Text += " (holdover has ended)"
	}
	if state == Down {
		h.outages++
	}
	h.state = state
	n.emit(e)
}

func (n *Node) describeDevices(now time.Time) []mib.Device {
	nmea := n.locator.Status(now)
	garbage := [Devices]uint64{
		GPS:     nmea.Dropped() + nmea.NoiseBytes,
		TNC:     n.tnc.Stats().Dropped() + n.station.Stats().Dropped() + n.tally.badFrames,
		Antenna: n.antenna.Status().Dropped,
	}
	urls := [Devices]string{GPS: n.cfg.GPS.URL(), TNC: n.cfg.TNC.Device, Antenna: n.cfg.Antenna.Device}
	devices := make([]mib.Device, Devices)
	for d := range Devices {
		h := n.health[d]
		if d == GPS && h.state == Up {
			h.detail = n.locator.Describe(now)
		}
		devices[d] = mib.Device{Kind: d.String(), URL: urls[d], State: h.state, Detail: h.detail, Outages: h.outages, Errors: garbage[d]}
	}
	return devices
}

// describeFix returns the last fix, with its age, unless holdover has ended.
func (n *Node) describeFix(now time.Time) *mib.Fix {
	st := n.locator.Status(now)
	if !st.HasFix || (st.State != gps.Fixed && st.Age >= n.cfg.GPS.Holdover) {
		return nil
	}
	last := n.surveyed(st.Last.Fix)
	optional := func(o gps.Optional) *float64 {
		if v, known := o.Get(); known {
			return &v
		}
		return nil
	}
	f := &mib.Fix{
		Position: last.Position, Age: st.Age,
		SpeedMPS: optional(last.SpeedMPS), CourseDeg: optional(last.CourseDeg), HDOP: optional(last.HDOP),
	}
	if count, known := last.Satellites.Get(); known {
		f.Satellites = new(int(count))
	}
	return f
}
