package sctp

import (
	"io"
	"net/netip"
	"slices"
)

// backlog is the most associations that wait for Accept.
const backlog = 128

// Socket offers SCTP through calls like those of a one-to-one socket. No call blocks.
// It returns ErrWouldBlock instead, and Ready says when to try again.
type Socket struct {
	// Ready is called when Accept, Send or Receive may have a new result.
	Ready func()

	h         *Host
	local     Endpoint
	listening bool
	waiting   []*Socket

	a            *Association
	inbox, store []Message
	// ended is what Receive returns once the inbox is empty.
	ended     error
	restarted bool
}

// Socket returns a new socket, which is not yet bound.
func (h *Host) Socket() *Socket { return &Socket{h: h} }

// Bind sets the port and, as sctp_bindx does, the addresses. With no addresses, the socket has all of the host's.
func (s *Socket) Bind(port uint16, addresses ...netip.Addr) error {
	if s.listening || s.a != nil || !s.h.owns(addresses) {
		return ErrInvalid
	}
	s.local = Endpoint{slices.Clone(addresses), port}
	return nil
}

func (s *Socket) wake() {
	if s.Ready != nil {
		s.Ready()
	}
}

// Listen lets associations wait for Accept.
func (s *Socket) Listen() error {
	err := s.h.Listen(s.local, func(a *Association) {
		if len(s.waiting) >= backlog {
			a.Abort()
			return
		}
		s.waiting = append(s.waiting, s.h.Socket().attach(a))
		s.wake()
	})
	s.listening = s.listening || err == nil
	return err
}

// Accept returns the socket of the next association that has come.
func (s *Socket) Accept() (*Socket, error) {
	if len(s.waiting) == 0 {
		return nil, ErrWouldBlock
	}
	next := s.waiting[0]
	s.waiting[0] = nil
	s.waiting = s.waiting[1:]
	return next, nil
}

// Connect begins an association.
func (s *Socket) Connect(peer Endpoint) error {
	if s.a != nil {
		return ErrInUse
	}
	a, err := s.h.Dial(s.local, peer)
	if err == nil {
		s.attach(a)
	}
	return err
}

func (s *Socket) attach(a *Association) *Socket {
	s.a = a
	a.Received = func(m Message) {
		m.Data = s.h.pool.clone(m.Data)
		s.inbox = append(slide(s.inbox, &s.store), m)
		a.rx.unread += len(m.Data)
		s.wake()
	}
	a.Notify = func(e Event) {
		s.restarted = s.restarted || e.Kind == Restarted
		if e.Kind == Ended {
			s.ended = e.Err
			if e.Err == nil {
				s.ended = io.EOF
			}
		}
		s.wake()
	}
	return s
}

// Association returns the socket's association, or nil. Its callbacks belong to the socket.
func (s *Socket) Association() *Association { return s.a }

// Send queues a copy of a message.
func (s *Socket) Send(m Message) error {
	switch {
	case s.a == nil:
		return ErrState
	case s.a.state == CookieWait || s.a.state == CookieEchoed:
		return ErrWouldBlock
	}
	return s.a.Send(m)
}

// Receive returns the next message. Messages that wait to be received take up the window
// that the peer may fill. After the last message it returns io.EOF, or the reason why the
// association failed. It returns ErrRestarted once if the peer has restarted.
func (s *Socket) Receive() (Message, error) {
	switch {
	case len(s.inbox) > 0:
		m := s.inbox[0]
		s.inbox[0] = Message{}
		s.inbox = s.inbox[1:]
		s.a.read(len(m.Data))
		return m, nil
	case s.a == nil:
		return Message{}, ErrState
	case s.restarted:
		s.restarted = false
		return Message{}, ErrRestarted
	case s.ended != nil:
		return Message{}, s.ended
	}
	return Message{}, ErrWouldBlock
}

// Recycle takes back the Data of a message from Receive, so that the next need
// not be allocated. It is optional. The caller must not use or recycle that Data again.
func (s *Socket) Recycle(data []byte) { s.h.pool.free(data) }

// Close stops listening, and shuts the association down.
func (s *Socket) Close() {
	if s.listening {
		delete(s.h.listeners, s.local.Port)
	}
	for _, unwanted := range s.waiting {
		unwanted.a.Abort()
	}
	s.listening = false
	s.waiting = nil
	if s.a != nil {
		s.a.Shutdown()
	}
}
