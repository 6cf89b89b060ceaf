package world

import (
	"time"

	"rdrn/drivers/ax25"
	"rdrn/internal/lab/scenario"
	"rdrn/ncp"
	"rdrn/sim/radio"
)

func (w *World) apply(e scenario.Event) {
	if e.Action == scenario.Cut || e.Action == scenario.Mend {
		w.wired.SetLink(e.Link, e.Action == scenario.Mend)
	}
	if e.Action == scenario.Heal {
		for _, s := range w.Sites {
			s.setIsland(0)
		}
	}
	w.partitions++
	for _, i := range e.Nodes {
		s := w.Sites[i]
		switch e.Action {
		case scenario.Start, scenario.Stop:
			s.power(e.Action == scenario.Start)
		case scenario.GPSOff, scenario.GPSOn:
			s.noFix = e.Action == scenario.GPSOff
		default:
			s.setIsland(w.partitions)
		}
	}
}

// SetLoss changes the chance that a receiver misses a frame.
func (w *World) SetLoss(loss float64) { w.channel.SetLoss(loss) }

// hear applies to a frame what the scenario says of its packet type: a chance
// of loss, and a time to process. A site processes one frame at a time.
func (s *Site) hear(frame []byte, pass func([]byte)) {
	o := s.world.scenario.Orderwire
	k := s.world.kernel
	cycle := s.cycles
	kind := ""
	if f, err := ax25.Decode(frame); err == nil {
		kind = ncp.PacketType(f.Info)
	}
	if s.fading.Float64() < o.LossByType.Of(kind) {
		return
	}
	if s.processed.Before(k.Now()) {
		s.processed = k.Now()
	}
	if s.processed.Sub(k.Now()) > maxLineDelay {
		return
	}
	// The packet's time includes the key-up and the airtime, which have already passed.
	processing := max(0, o.PacketTime.Of(kind)-o.KeyUpTime()-radio.Airtime(frame, o.Baud))
	s.processed = s.processed.Add(processing)
	k.At(s.processed, func() {
		if s.cycles == cycle {
			pass(frame)
		}
	})
}

// call schedules a remote's next call, as in thesis Table 2.7: calls arrive at random, and
// last for random times. While any is in progress, the remote's link is in use.
func (s *Site) call() {
	k := s.world.kernel
	c := s.world.scenario.Calls
	draw := func(mean time.Duration) time.Duration { return time.Duration(s.calling.ExpFloat64() * float64(mean)) }
	k.After(draw(c.Interarrival), func() {
		if end := k.Now().Add(draw(c.Duration)); end.After(s.busyUntil) {
			s.busyUntil = end
		}
		s.call()
	})
}
