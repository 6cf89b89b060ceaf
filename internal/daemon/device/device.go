// Package device connects pure drivers to the outside: the steady clock, and a
// node's devices, whether real or simulated in the daemon's own process.
package device

import (
	"bytes"
	"errors"
	"sync"
	"time"

	"rdrn/drivers/beamformer"
	"rdrn/drivers/port"
	"rdrn/internal/config"
	"rdrn/internal/config/track"
	"rdrn/internal/node"
)

var began = time.Now()

// Now reads the steady clock: the system's UTC when the program began, advanced
// by the monotonic clock, so that setting the system's time moves no timer.
func Now() time.Time { return began.Round(0).Add(time.Since(began)).UTC() }

// Wake makes a timer fire at a state machine's deadline; never, if that is zero.
func Wake(t *time.Timer, deadline time.Time) {
	if deadline.IsZero() {
		t.Stop()
	} else {
		t.Reset(deadline.Sub(Now()))
	}
}

// Port is a device that is kept open until Close.
type Port interface {
	Write([]byte) error
	SetBaud(int) error
	Close()
}

// Apply does to a port what a driver asks. A refused write is not an error
// here: the outage behind it is reported as an event of the port.
func Apply(p Port, w node.Write) {
	if w.Baud != 0 {
		_ = p.SetBaud(w.Baud)
	} else {
		_ = p.Write(w.Data)
	}
}

// Attach opens one of a node's devices, and passes on what happens to it.
func Attach(cfg *config.Node, d node.Device, deliver func(port.Event)) Port {
	switch {
	case d == node.GPS && cfg.GPS.Path != nil:
		return simulate(deliver, nil, receiver(cfg.GPS.Path))
	case d == node.GPS:
		return port.Keep(cfg.GPS.Port, deliver)
	case d == node.TNC && cfg.TNC.Device == config.Simulated:
		// Alone on its channel, a TNC has nothing to say.
		return simulate(deliver, nil, nil)
	case d == node.TNC:
		return port.Keep(cfg.TNC.Port, deliver)
	case cfg.Antenna.Device == config.Simulated:
		return simulate(deliver, beamformer.NewSimulator(beamformer.SimulatorConfig{}).Input, nil)
	}
	return port.Keep(cfg.Antenna.Port, deliver)
}

// receiver plays a path from its first sentence on, and tells the system's time.
func receiver(path track.Path) func(utc time.Time) []byte {
	var first time.Time
	return func(utc time.Time) []byte {
		if first.IsZero() {
			first = Now()
		}
		return track.AppendEpoch(nil, path, Now().Sub(first).Round(time.Second), utc)
	}
}

// simulated is a device in this process, behind the same bytes as a real one.
type simulated struct {
	writes  chan []byte
	closing chan struct{}
	running sync.WaitGroup
}

// simulate runs a device that answers what is written to it, and speaks at each
// second of the system's clock. Either function may be nil.
func simulate(deliver func(port.Event), answer func(time.Time, []byte) []byte, speak func(utc time.Time) []byte) *simulated {
	s := &simulated{writes: make(chan []byte, 64), closing: make(chan struct{})}
	say := func(data []byte) {
		if len(data) > 0 {
			deliver(port.Event{Kind: port.Data, Data: bytes.Clone(data)})
		}
	}
	toNextSecond := func() time.Duration { return time.Second - time.Duration(time.Now().Nanosecond()) }
	s.running.Go(func() {
		deliver(port.Event{Kind: port.Opened})
		second := time.NewTimer(toNextSecond())
		defer second.Stop()
		for {
			select {
			case <-s.closing:
				return
			case data := <-s.writes:
				if answer != nil {
					say(answer(Now(), data))
				}
			case <-second.C:
				if speak != nil {
					say(speak(time.Now().UTC().Round(10 * time.Millisecond)))
					second.Reset(toNextSecond())
				}
			}
		}
	})
	return s
}

func (s *simulated) Write(data []byte) error {
	select {
	case s.writes <- data:
		return nil
	default:
		return errors.New("the simulated device is busy")
	}
}

func (*simulated) SetBaud(int) error { return nil }

func (s *simulated) Close() {
	close(s.closing)
	s.running.Wait()
}
