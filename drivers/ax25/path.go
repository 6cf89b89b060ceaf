package ax25

import (
	"bytes"
	"hash/fnv"
	"time"
)

// hopsDone returns how many digipeaters of its path the frame has passed.
func (f *Frame) hopsDone() int {
	n := len(f.Path)
	for n > 0 && !f.Path[n-1].Repeated {
		n--
	}
	return n
}

// transmitter returns the station that put this copy on the air.
func (f *Frame) transmitter() Address {
	if n := f.hopsDone(); n > 0 {
		return f.Path[n-1].Address
	}
	return f.Source
}

// returnPath is the way back to the frame's source.
func (f *Frame) returnPath() []Hop {
	var back []Hop
	for i := len(f.Path) - 1; i >= 0; i-- {
		back = append(back, Hop{Address: f.Path[i].Address})
	}
	return back
}

// digipeat repeats a frame whose next hop is this station, changing one bit.
func (s *Station) digipeat(f *Frame, raw []byte) {
	next := f.hopsDone()
	if !s.cfg.Digipeat || next == len(f.Path) || f.Path[next].Address != s.cfg.Local {
		return
	}
	again := bytes.Clone(raw)
	again[(2+next)*addressLen+callLen] |= topBit
	s.stats.Digipeated++
	s.queueFrame(again)
}

// copyLife is how long a digipeater may take to repeat a UI frame.
const copyLife = 30 * time.Second

// sightings remembers recent UI frames that have a path, so that the first
// copy heard can be delivered at once and the repeated ones dropped.
type sightings struct {
	ring [128]sighting
	next int
}

type sighting struct {
	digest uint64
	hops   int
	at     time.Time
}

// repeats reports whether f is a frame already heard, further along its path.
// Equal bytes that are no further along were sent again by their source.
func (r *sightings) repeats(now time.Time, f *Frame) bool {
	if len(f.Path) == 0 {
		return false
	}
	h := fnv.New64a()
	h.Write(f.Source.appendTo(f.Destination.appendTo([]byte{f.PID}, false), false))
	h.Write(f.Info)
	seen := sighting{h.Sum64(), f.hopsDone(), now}
	for i, old := range r.ring {
		if old.digest == seen.digest && now.Sub(old.at) < copyLife {
			r.ring[i] = seen
			return seen.hops > old.hops
		}
	}
	r.ring[r.next] = seen
	r.next = (r.next + 1) % len(r.ring)
	return false
}
