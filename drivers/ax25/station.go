// Package ax25 is the AX.25 frame format and a modulo-8 data link for a shared
// half-duplex channel. A Station is handed frames and the time, and queues
// frames and events in return. It never does I/O, reads a clock or starts a
// goroutine, and it neither segments nor authenticates payloads.
package ax25

import (
	"bytes"
	"errors"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"time"

	"rdrn/internal/base/deadline"
	"rdrn/internal/base/outbox"
)

// These are the errors that Broadcast, Send and Connect wrap.
var (
	ErrQueueFull    = errors.New("the send queue is full")
	ErrTooLong      = errors.New("a payload holds at most 256 bytes")
	ErrTooManyLinks = errors.New("every link is in use")
	ErrBadPeer      = errors.New("the peer must be another station's callsign")
)

// maxUndrained bounds the frames, and the payload events, that await the caller.
const maxUndrained = 2048

// Station is one callsign's end of any number of links. After each call that
// takes the time, drain Frames and Events and read Deadline again. It is not
// safe for concurrent use.
type Station struct {
	cfg     Config
	path    []Hop
	rand    *rand.Rand
	now     time.Time
	links   []*link // The oldest is first, so that output never depends on the order of a map.
	byPeer  map[Address]*link
	channel channel
	recent  recentFrames
	lastDM  refusal
	frames  [][]byte
	events  outbox.Outbox[Event]
	heard   Frame // Receive decodes into it, because a local variable would escape to the heap.
	stats   Stats
}

// NewStation returns a station with no links.
func NewStation(cfg Config) (*Station, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	name := fnv.New64a()
	name.Write([]byte(cfg.Local.String()))
	s := &Station{
		cfg:     cfg.withDefaults(),
		rand:    rand.New(rand.NewPCG(cfg.Seed, name.Sum64())),
		byPeer:  map[Address]*link{},
		channel: channel{delay: firstDelay},
	}
	for _, via := range cfg.Path {
		s.path = append(s.path, Hop{Address: via})
	}
	s.cfg.Path = nil
	return s, nil
}

// Broadcast sends one UI frame.
func (s *Station) Broadcast(now time.Time, to Address, payload []byte) error {
	s.now = now
	var err error
	switch {
	case to.IsZero():
		err = ErrBadPeer
	case len(payload) > MaxPayload:
		err = ErrTooLong
	case len(s.frames) >= maxUndrained:
		err = ErrQueueFull
	default:
		s.transmit(to, s.path, Frame{Type: UI, Command: true, PID: NoLayer3, Info: payload})
		return nil
	}
	return fmt.Errorf("broadcasting %d bytes to %q: %w", len(payload), to, err)
}

// Send queues a payload for one I frame, and connects if need be. The payload
// is either acknowledged or handed back in an Event's Unacknowledged.
func (s *Station) Send(now time.Time, peer Address, payload []byte) error {
	if len(payload) > MaxPayload {
		return fmt.Errorf("sending %d bytes to %v: %w", len(payload), peer, ErrTooLong)
	}
	if s.Pending(peer) >= s.cfg.MaxQueue {
		return fmt.Errorf("sending to %v: %w", peer, ErrQueueFull)
	}
	if err := s.Connect(now, peer); err != nil {
		return err
	}
	l := s.byPeer[peer]
	l.queue = append(l.queue, outgoing{data: bytes.Clone(payload)})
	l.enter(l.state)
	return nil
}

// Connect opens a link unless there is one. Like Send, it overrides an earlier
// Disconnect.
func (s *Station) Connect(now time.Time, peer Address) error {
	s.now = now
	if peer.IsZero() || peer == s.cfg.Local {
		return fmt.Errorf("connecting to %q: %w", peer, ErrBadPeer)
	}
	if l := s.byPeer[peer]; l != nil {
		l.closing = false
		return nil
	}
	l := s.addLink(peer, s.path)
	if l == nil {
		return fmt.Errorf("connecting to %v: %w", peer, ErrTooManyLinks)
	}
	l.enter(l.call())
	return nil
}

// Disconnect closes the link once all that was sent is acknowledged.
func (s *Station) Disconnect(now time.Time, peer Address) {
	s.now = now
	if l := s.byPeer[peer]; l != nil {
		l.closing = true
		l.closeReason = "closed by this station"
		l.enter(l.state)
	}
}

// Abort forgets the link and its queue, with no frame and no event. The peer
// learns of it from the DM that answers its next command.
func (s *Station) Abort(now time.Time, peer Address) {
	s.now = now
	if l := s.byPeer[peer]; l != nil {
		s.stats.Abandoned += uint64(len(l.queue))
		s.removeLink(l)
	}
}

// Pending returns how many payloads the peer has yet to acknowledge.
func (s *Station) Pending(peer Address) int {
	if l := s.byPeer[peer]; l != nil {
		return len(l.queue)
	}
	return 0
}

// SetBusy stops or resumes the peer's data, for as long as the link lasts.
func (s *Station) SetBusy(now time.Time, peer Address, busy bool) {
	s.now = now
	if l := s.byPeer[peer]; l != nil {
		l.setBusy(busy)
	}
}

// Receive takes one frame from the TNC. Pass every frame heard: traffic between
// other stations holds back this one's timers.
func (s *Station) Receive(now time.Time, frame []byte) {
	s.now = now
	s.stats.Heard++
	var err error
	f := &s.heard
	*f, err = decode(frame)
	if err == nil && f.transmitter() == s.cfg.Local {
		s.stats.Echoes++
		return
	}
	s.noteHeard(len(frame))
	if err != nil {
		s.stats.Malformed++
		return
	}
	if f.Source == s.cfg.Local {
		s.stats.Echoes++
		return
	}
	s.digipeat(f, frame)
	if f.Type == UI {
		s.receiveUI(f)
		return
	}
	// A link takes a frame only once it has passed every digipeater. Taking earlier copies too would reorder its frames.
	if f.Destination != s.cfg.Local || f.hopsDone() < len(f.Path) {
		s.stats.Overheard++
		return
	}
	if s.answerVersion22(f) {
		return
	}
	if l := s.byPeer[f.Source]; l != nil {
		l.receive(f)
	} else {
		s.receiveDisconnected(f)
	}
}

func (s *Station) receiveUI(f *Frame) {
	isNew := s.recent.admit(s.now, f)
	switch {
	case !isNew:
		s.stats.Duplicates++
	case s.events.Len() >= maxUndrained:
		s.stats.Overflow++
	default:
		s.emit(Event{Kind: Unnumbered, Peer: f.Source, To: f.Destination, PID: f.PID, Data: s.events.Keep(f.Info), Via: f.passed()})
	}
}

// Tick fires the timers that are due.
func (s *Station) Tick(now time.Time) {
	s.now = now
	for _, l := range slices.Clone(s.links) {
		l.tick()
	}
}

// Deadline returns when Tick is next needed, or the zero time for never.
func (s *Station) Deadline() time.Time {
	var next time.Time
	for _, l := range s.links {
		next = deadline.Sooner(next, l.t1.due)
		next = deadline.Sooner(next, l.t2)
		next = deadline.Sooner(next, l.t3)
	}
	return next
}

// Frames takes the frames that are ready for the TNC.
func (s *Station) Frames() [][]byte {
	frames := s.frames
	s.frames = nil
	return frames
}

// Events takes what has happened since it was last called. The slice, and each event's Data, are valid until the next call of Events.
func (s *Station) Events() []Event { return s.events.Take() }

// Stats returns the counters.
func (s *Station) Stats() Stats {
	stats := s.stats
	stats.Links = len(s.links)
	return stats
}

func (s *Station) transmit(to Address, path []Hop, f Frame) {
	f.Source = s.cfg.Local
	f.Destination = to
	f.Path = path
	s.queueFrame(f.encode())
}

// respond answers a command by the way it came, with F set to its P.
func (s *Station) respond(to *Frame, t Type, info []byte) {
	s.transmit(to.Source, to.returnPath(), Frame{Type: t, PollFinal: to.PollFinal, Info: info})
}

func (s *Station) queueFrame(frame []byte) {
	if len(s.frames) >= maxUndrained {
		s.stats.Overflow++
		return
	}
	s.stats.Sent++
	s.frames = append(s.frames, frame)
	s.noteSent(len(frame))
}

// emit queues an event. Its bound is higher than that for payloads, to leave room for each link to open and end.
func (s *Station) emit(e Event) {
	if s.events.Len() >= maxUndrained+2*s.cfg.MaxLinks {
		s.stats.Overflow++
		return
	}
	s.events.Add(e)
}
