package node

import (
	"fmt"
	"time"

	"rdrn/drivers/gps"
	"rdrn/internal/base/deadline"
	"rdrn/internal/config"
)

// gpsdWatch asks gpsd for NMEA from every receiver, those it finds later included.
const gpsdWatch = `?WATCH={"enable":true,"nmea":true};` + "\n"

// gpsBauds are tried in turn on a serial port whose URL names no speed. The
// first is the one at which the port opens.
var gpsBauds = [...]int{9600, 4800, 38400, 115200, 19200, 57600}

// baudDwell is long enough to hold a whole sentence of a 1 Hz receiver.
const baudDwell = 1500 * time.Millisecond

// Locator reads a live GPS source. Beyond what a gps.Receiver does, it greets
// gpsd and finds a serial receiver's speed. It never writes to a receiver.
type Locator struct {
	*gps.Receiver
	gpsd, hunts bool

	baud      int       // an index of gpsBauds
	tries     int       // of speeds since the last good sentence
	judgeAt   time.Time // zero while the port is closed
	sentences uint64    // at the last judgement
	waited    bool
	heard     bool // bytes have come since then
	writes    []Write
}

// NewLocator returns a locator whose port is closed.
func NewLocator(cfg config.GPS) *Locator {
	return &Locator{
		Receiver: gps.NewReceiver(gps.Config{AcceptNoChecksum: cfg.AcceptNoChecksum}),
		gpsd:     cfg.Port.Scheme == "gpsd",
		hunts:    cfg.Port.Path != "" && cfg.Port.Baud == 0,
	}
}

// Opened says that the port is open. It keeps the speed that it last had.
func (l *Locator) Opened(now time.Time) {
	l.Receiver.Opened(now)
	if l.gpsd {
		l.writes = append(l.writes, Write{Device: GPS, Data: []byte(gpsdWatch)})
	}
	if l.hunts {
		l.judgeAt = now.Add(baudDwell)
		l.tries = 0
	}
}

// Closed says that the port has closed.
func (l *Locator) Closed(time.Time) { l.judgeAt = time.Time{} }

// Input takes bytes from the source.
func (l *Locator) Input(now time.Time, data []byte) {
	l.heard = true
	l.Receiver.Input(now, data)
}

// Tick fires the timers that are due.
func (l *Locator) Tick(now time.Time) {
	l.Receiver.Tick(now)
	if l.judgeAt.IsZero() || l.judgeAt.After(now) {
		return
	}
	// Silence is no reason to leave a speed that has worked: the receiver may
	// be slow, or unplugged. At a wrong speed, some adapters pass nothing at all.
	sentences := l.Status(now).Sentences
	switch {
	case sentences > l.sentences:
		l.tries = 0
		l.waited = false
	case !l.heard && l.tries == 0 && !l.waited:
		l.waited = sentences == 0 // a slow receiver gets a second dwell
	default:
		l.tries++
		l.baud = (l.baud + 1) % len(gpsBauds)
		l.writes = append(l.writes, Write{Device: GPS, Baud: gpsBauds[l.baud]})
	}
	l.judgeAt = now.Add(baudDwell)
	l.sentences = sentences
	l.heard = false
}

// Deadline returns when Tick is next needed, or the zero time for never.
func (l *Locator) Deadline() time.Time { return deadline.Sooner(l.Receiver.Deadline(), l.judgeAt) }

// Writes takes what must be done to the port.
func (l *Locator) Writes() []Write {
	writes := l.writes
	l.writes = nil
	return writes
}

// Describe says how the source is doing and, if badly, what to try.
func (l *Locator) Describe(now time.Time) string {
	switch st := l.Status(now); st.State {
	case gps.Fixed:
		text := "has a fix"
		if n, known := st.Last.Satellites.Get(); known {
			text += fmt.Sprintf(" from %.0f satellites", n)
		}
		if l.hunts {
			text += fmt.Sprintf(" at %d baud", gpsBauds[l.baud])
		}
		return text
	case gps.Garbled:
		if st.NoChecksum > st.BadChecksum {
			return "sends sentences with no checksum; set gps.accept_no_checksum if you trust the cable"
		}
		return "sends bytes but no NMEA; check the speed, and that it is not in a binary mode"
	case gps.NoFix:
		return "has no fix; give its antenna a view of the sky"
	case gps.Verifying:
		return "has fixes whose times are not yet trusted; they must be live, and keep pace with the clock"
	default:
		if l.gpsd {
			return "is silent; check that gpsd has a receiver"
		}
		return "is silent; check its power and cable"
	}
}
