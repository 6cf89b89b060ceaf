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

// passed lists the digipeaters that the frame has passed.
func (f *Frame) passed() (via []Address) {
	for _, hop := range f.Path[:f.hopsDone()] {
		via = append(via, hop.Address)
	}
	return via
}

// Repeat forwards another station's UI frame, with a path that shows where it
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
// or moves the link to them if it exists already. With no digipeaters it does nothing.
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
	repeated := bytes.Clone(raw)
	hopStart := (2 + next) * addressLen // The path follows the destination and the source.
	repeated[hopStart+callLen] |= topBit
	s.stats.Digipeated++
	s.queueFrame(repeated)
}

const (
	// maxRepeatDelay is how long a digipeater may take to repeat a UI frame.
	maxRepeatDelay = 30 * time.Second
	maxRecent      = 128
)

// recentFrames remembers recent UI frames, so that the first copy of each can
// be delivered at once and the digipeaters' copies dropped.
type recentFrames struct {
	// lowBytes holds one byte of each digest in the ring, for a fast search.
	lowBytes [maxRecent]byte
	next     int
	ring     [maxRecent]recentFrame
}

type recentFrame struct {
	digest      uint64
	transmitter Address
	at          time.Time
}

// digest identifies a UI frame, whatever path it has taken.
func (f *Frame) digest() uint64 {
	var room [1 + 2*addressLen]byte
	header := append(room[:0], f.PID)
	header = f.Destination.appendTo(header, false)
	header = f.Source.appendTo(header, false)
	return xxhash.Sum64(header) + xxhash.Sum64(f.Info)
}

// admit reports whether a UI frame is new, and if so remembers it. A digipeater's
// copy of a frame already heard is not new. The same bytes from the same
// transmitter as before are new, because their source must have sent them again.
func (r *recentFrames) admit(now time.Time, f *Frame) bool {
	heard := recentFrame{f.digest(), f.transmitter(), now}
	for i := 0; ; i++ {
		skipped := bytes.IndexByte(r.lowBytes[i:], byte(heard.digest))
		if skipped < 0 {
			break
		}
		i += skipped
		old := &r.ring[i]
		if old.digest == heard.digest && now.Sub(old.at) < maxRepeatDelay {
			if f.hopsDone() > 0 && heard.transmitter != old.transmitter {
				return false
			}
			*old = heard
			return true
		}
	}
	r.lowBytes[r.next] = byte(heard.digest)
	r.ring[r.next] = heard
	r.next = (r.next + 1) % maxRecent
	return true
}
