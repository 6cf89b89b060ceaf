package stack

import (
	"math"
	"time"

	"rdrn/sim/atm"
	"rdrn/sim/internal/apps"
	"rdrn/sim/internal/q2931"
	"rdrn/sim/traffic"
)

// voiceCells is the rate of a 64 kbit/s call, in cells a second.
const voiceCells = 171

// Start starts the traffic and the voice calls. The times in Config.Load count from the
// given zero. Calling Start again does nothing.
func (s *Stack) Start(zero time.Time) {
	if s.started {
		return
	}
	s.started = true
	s.apps.Start(zero, s.cfg.Load)
	if s.cfg.Remote && s.cfg.CallGap > 0 {
		s.k.After(apps.Draw(s.rng, s.cfg.CallGap), s.call)
	}
}

// contract returns the traffic contract for a flow. It leaves a little slack, so that a source which has been held up can catch up.
func contract(f traffic.Flow) atm.Traffic {
	cells := f.RateBPS / 8 / float64(f.Size) * float64(atm.Cells(f.Size))
	return map[traffic.Kind]atm.Traffic{
		traffic.CBR: {Class: atm.CBR, PCR: math.Ceil(1.05 * cells)},
		traffic.VBR: {Class: atm.VBR, PCR: math.Ceil(8 * cells), SCR: math.Ceil(1.2 * cells), MBS: 32 * atm.Cells(f.Size)},
		traffic.ABR: {Class: atm.ABR, PCR: lineRate},
		traffic.UBR: {Class: atm.UBR},
	}[f.Kind]
}

func (s *Stack) dialFlow(f traffic.Flow, connected func(), released func(string)) apps.Circuit {
	c := s.calls.Dial(f.To, contract(f), q2931.Native, true)
	c.Released = func(cause q2931.Cause) { released(cause.String()) }
	c.Connected = connected
	return c
}

// call places a voice call, which reserves its rate but sends nothing.
func (s *Stack) call() {
	s.k.After(apps.Draw(s.rng, s.cfg.CallGap), s.call)
	s.voice.Offered++
	c := s.calls.Dial(s.cfg.Home, atm.Traffic{Class: atm.CBR, PCR: voiceCells}, q2931.Native, false)
	end := s.k.NewTimer(c.HangUp)
	c.Connected = func() { end.After(apps.Draw(s.rng, s.cfg.CallLength)) }
	c.Released = func(q2931.Cause) {
		if end.Running() {
			s.voice.Dropped++
		} else {
			s.voice.Blocked++
		}
		end.Stop()
	}
}
