package rsvp

import (
	"net/netip"
	"slices"
)

// EventKind is the kind of an upcall (RFC 2205 §3.11.1).
type EventKind int

// These are the kinds of upcall.
const (
	// Paths says that the senders whose data comes here have changed.
	Paths EventKind = iota
	// Reserved tells a sender that a reservation has reached it.
	Reserved
	// Unreserved tells a sender that no reservation reaches it any more.
	Unreserved
	// Confirmed tells a receiver that its reservation stands.
	Confirmed
	// PathFailed reports that a sender was refused.
	PathFailed
	// ResvFailed reports that a reservation was refused or revoked.
	ResvFailed
)

// Event is an upcall.
type Event struct {
	Kind    EventKind
	Senders []Sender
	Error   Error
}

// Sender describes a sender, as its PATH messages announce it.
type Sender struct {
	From netip.AddrPort
	Spec Spec
}

// User is an application's part in a session.
type User struct {
	n        *Node
	s        *session
	upcall   func(Event)
	senders  []netip.AddrPort
	released bool
}

// Open joins a session, as RFC 2205's SESSION call does. It returns nil if there are too
// many sessions. An upcall is always an event of its own, and never comes during a call.
func (n *Node) Open(key Session, upcall func(Event)) *User {
	s := n.session(key)
	if s == nil {
		return nil
	}
	u := &User{n: n, s: s, upcall: upcall}
	s.users = append(s.users, u)
	if len(s.paths) > 0 {
		s.pathsChanged()
	}
	return u
}

func (u *User) tell(e Event) {
	u.n.k.After(0, func() {
		if !u.released {
			u.upcall(e)
		}
	})
}

func (s *session) tell(e Event) {
	for _, u := range s.users {
		u.tell(e)
	}
}

// tellSenders tells each sender here whether one of the merged flows is for it.
func (s *session) tellSenders(flows []descriptor, from []*request) {
	for _, u := range s.users {
		for _, sender := range u.senders {
			e := Event{Kind: Unreserved}
			if slices.ContainsFunc(flows, func(d descriptor) bool { return d.selects(from[0].style, sender) }) {
				e.Kind = Reserved
			}
			u.tell(e)
		}
	}
}

func (s *session) pathsChanged() {
	e := Event{Kind: Paths}
	for _, ps := range s.paths {
		if ps.in != Local && slices.Contains(ps.out, Local) {
			e.Senders = append(e.Senders, Sender{ps.sender, ps.spec})
		}
	}
	s.tell(e)
}

// Send announces a sender, as RFC 2205's SENDER call does.
func (u *User) Send(from netip.AddrPort, spec Spec) {
	if code := u.n.pathError(u.s, from, spec); code != 0 {
		u.tell(Event{Kind: PathFailed, Error: Error{Node: from.Addr(), Code: code}})
		return
	}
	u.senders = append(u.senders, from)
	u.n.setPath(u.s, pathState{sender: from, spec: spec, in: Local})
	u.n.settle(u.s)
}

// Reserve replaces the user's requests, as RFC 2205's RESERVE call does. In the
// fixed-filter style each sender gets its own Spec. In the other styles they share the sum.
func (u *User) Reserve(style Style, senders []Sender, confirm bool) {
	var flows []descriptor
	for _, sender := range senders {
		if style == FixedFilter || flows == nil {
			flows = append(flows, descriptor{})
		}
		d := &flows[len(flows)-1]
		d.spec = d.spec.Plus(sender.Spec)
		if style != Wildcard {
			d.senders = append(d.senders, sender.From)
		}
	}
	u.withdraw()
	for _, d := range flows {
		r := request{user: u, out: Local, style: style, descriptor: d}
		if confirm {
			r.confirm = u.n.net.Address(Local)
		}
		u.n.request(u.s, r, 0)
	}
	u.n.settle(u.s)
}

func (u *User) withdraw() {
	for _, r := range u.s.requests {
		if r.user == u {
			u.s.drop(r)
		}
	}
}

// Release tears down the user's paths and requests, as RFC 2205's RELEASE call does.
func (u *User) Release() {
	u.released = true
	u.withdraw()
	for _, sender := range u.senders {
		if ps := u.s.path(sender); ps != nil {
			u.n.tearPath(u.s, ps)
		}
	}
	u.s.users = remove(u.s.users, u)
	u.n.settle(u.s)
}
