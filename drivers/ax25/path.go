package ax25

import (
	"bytes"
	"errors"
	"time"

	"github.com/cespare/xxhash/v2"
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

func (f *Frame) passed() (via []Address) {
	for _, hop := range f.Path[:f.hopsDone()] {
		via = append(via, hop.Address)
	}
	return via
}

// Repeat sends on another station's UI frame, with a path that shows where it
// has been: via lists the digipeaters that it has passed, this station last.
func (s *Station) Repeat(now time.Time, source, to Address, via []Address, payload []byte) error {
	f := Frame{Source: source, Destination: to, Type: UI, Command: true, PID: NoLayer3, Info: payload}
	for _, hop := range via {
		f.Path = append(f.Path, Hop{Address: hop, Repeated: true})
	}
	raw, err := f.Encode()
	if err == nil {
		s.now = now
		s.stats.Digipeated++
		s.queueFrame(raw)
	}
	return err
}

// Route connects to a peer through some digipeaters, in place of Config.Path,
// or moves the link to them if there is one. With none it does nothing.
func (s *Station) Route(now time.Time, peer Address, via []Address) error {
	if len(via) == 0 {
		return nil
	}
	if len(via) > maxPath {
		return errors.New("too many digipeaters")
	}
	usual := s.path
	defer func() { s.path = usual }()
	s.path = nil
	for _, hop := range via {
		s.path = append(s.path, Hop{Address: hop})
	}
	if l := s.byPeer[peer]; l != nil {
		l.path = s.path
		return nil
	}
	return s.Connect(now, peer)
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

// sightings remembers recent UI frames, so that the first
// copy heard can be delivered at once and the repeated ones dropped.
type sightings struct {
	// marks holds a byte of each digest, so that a search need not visit the ring.
	marks [remembered]byte
	next  int
	ring  [remembered]sighting
}

const remembered = 128

type sighting struct {
	digest uint64
	by     Address
	at     time.Time
}

// repeats reports whether f is a digipeater's copy of a frame already heard.
// Equal bytes from the station that was heard first were sent again by their source.
func (r *sightings) repeats(now time.Time, f *Frame) bool {
	var header [1 + 2*addressLen]byte
	f.Source.appendTo(f.Destination.appendTo(append(header[:0], f.PID), false), false)
	seen := sighting{xxhash.Sum64(header[:]) + xxhash.Sum64(f.Info), f.transmitter(), now}
	for i := 0; ; i++ {
		skipped := bytes.IndexByte(r.marks[i:], byte(seen.digest))
		if skipped < 0 {
			break
		}
		i += skipped
		if old := &r.ring[i]; old.digest == seen.digest && now.Sub(old.at) < copyLife {
			if f.hopsDone() > 0 && seen.by != old.by {
				return true
			}
			*old = seen
			return false
		}
	}
	r.marks[r.next] = byte(seen.digest)
	r.ring[r.next] = seen
	r.next = (r.next + 1) % remembered
	return false
}
