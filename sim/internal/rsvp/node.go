// Package rsvp is RSVP (RFC 2205 and 2209) for a host or router, with the
// controlled-load service. It keeps path, reservation and traffic-control state,
// and leaves routes and queues to the node that it is part of.
package rsvp

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
	"rdrn/sim/traffic"
)

const (
	maxSessions = 4096
	maxSenders  = 128
	maxRequests = 1024 // in one session
	// defaultRefresh is the period that RFC 2205 §3.7 suggests.
	defaultRefresh = 30 * time.Second
	// priority is the IP precedence of RSVP's messages: internetwork control.
	priority = 6
	// Local is the interface that stands for the node's own applications.
	Local = -1
)

// Network is what RSVP needs of its node. Interfaces are numbered from 0.
type Network interface {
	// Route returns the interfaces by which a sender's data leaves for a destination.
	// They include Local if the data is delivered here. ok is false if the data should
	// not arrive by the interface in. Route may prefer a way that has room for the
	// sender's rate, which is in bytes a second.
	Route(in int, source, destination netip.Addr, rate float32) (out []int, ok bool)
	// Address returns the node's address on an interface.
	Address(i int) netip.Addr
	// Send sends a packet by an interface or, with Local, by unicast routing.
	Send(i int, p ip.Packet)
	// Admit changes the capacity set aside for a reservation from was to its Spec, and
	// reports whether there was room. A zero Spec ends the reservation.
	Admit(r *Reservation, was Spec) bool
}

// Config describes a node.
type Config struct {
	Network Network
	Rand    *rand.Rand
	// Refresh is the mean time between refreshes, which RFC 2205 calls R. The default is 30 s.
	Refresh time.Duration
}

// session holds all of this node's state for one Session.
type session struct {
	Session
	paths        []*pathState
	requests     []*request
	reservations []*Reservation
	hops         []*previousHop
	users        []*User
}

// Node is the RSVP of one host or router.
type Node struct {
	k   *sim.Kernel
	cfg Config
	net Network

	sessions []*session
	index    map[Session]*session
	stats    traffic.RSVP
}

// New returns a node with no state.
func New(k *sim.Kernel, cfg Config) *Node {
	cfg.Refresh = cmp.Or(cfg.Refresh, defaultRefresh)
	return &Node{k: k, cfg: cfg, net: cfg.Network, index: map[Session]*session{}}
}

// Stats returns the node's counts.
func (n *Node) Stats() traffic.RSVP {
	s := n.stats
	for _, each := range n.sessions {
		s.Paths += len(each.paths)
		s.Requests += len(each.requests)
		s.Reservations += len(each.reservations)
	}
	return s
}

// session finds or adds a session. It returns nil if there is no room.
func (n *Node) session(key Session) *session {
	s := n.index[key]
	if s == nil && len(n.sessions) < maxSessions {
		s = &session{Session: key}
		n.sessions = append(n.sessions, s)
		n.index[key] = s
	}
	return s
}

// interval returns the time to the next refresh. It is random, so that nodes do not fall into step (§3.7).
func (n *Node) interval() time.Duration {
	return time.Duration((0.5 + n.cfg.Rand.Float64()) * float64(n.cfg.Refresh))
}

// lifetime returns how long state lasts without a refresh. It is (K + 0.5) × 1.5 × R
// with K = 3 (§3.7), which outlasts the loss of two refreshes in a row.
func lifetime(refresh time.Duration) time.Duration { return refresh * 21 / 4 }

// remove returns a copy of a list without an item, so that a loop over the list may call it.
func remove[T comparable](list []T, item T) []T {
	return slices.DeleteFunc(slices.Clone(list), func(o T) bool { return o == item })
}

// send sends a message by an interface. A message that is addressed beyond the next hop
// carries the router alert option.
func (n *Node) send(by int, from, to netip.Addr, m *message) {
	n.stats.Messages++
	if m.err.Code != 0 {
		n.stats.Errors++
	}
	alert := m.kind == path || m.kind == pathTear || m.kind == resvConf
	h := ip.Header{Source: from, Destination: to, Protocol: ip.RSVP, Priority: priority, Alert: alert}
	n.net.Send(by, ip.Append(nil, h, m.encode()))
}

// Intercepts reports whether a router should give RSVP a packet that is addressed to another node.
func Intercepts(p ip.Packet) bool {
	h := p.Header()
	b := p.Payload()
	return h.Protocol == ip.RSVP && h.Alert && len(b) > 1 && kind(b[1]) != resvConf
}

// Input takes an RSVP packet that came in by an interface.
func (n *Node) Input(in int, p ip.Packet) {
	m, ok := decode(p.Payload())
	if !ok {
		n.stats.Malformed++
		return
	}
	s := n.session(m.session)
	if s == nil {
		return
	}
	switch m.kind {
	case path:
		n.onPath(s, in, m)
	case pathTear:
		if ps := s.path(m.flows[0].senders[0]); ps != nil && ps.hop == m.hop {
			n.tearPath(s, ps)
		}
	case pathErr:
		n.onPathErr(s, m)
	case resv:
		n.onResv(s, m)
	case resvTear:
		n.onResvTear(s, m)
	case resvErr:
		n.onResvErr(s, m)
	case resvConf:
		s.tell(Event{Kind: Confirmed})
	}
	n.settle(s)
}

// settle updates the reservations and the previous hops after a session's state has
// changed. It forgets a session that has no state left.
func (n *Node) settle(s *session) {
	// A request lasts only while some sender's data goes its way.
	for _, r := range s.requests {
		if r.out != Local && len(s.served(r)) == 0 {
			s.drop(r)
		}
	}
	n.control(s, nil)
	n.refreshHops(s)
	if len(s.paths)+len(s.requests)+len(s.users) == 0 && n.index[s.Session] == s {
		n.sessions = remove(n.sessions, s)
		delete(n.index, s.Session)
	}
}

// Rerouted must be called when routes or group memberships have changed. It does the local repair of §3.6.
func (n *Node) Rerouted() {
	for _, s := range n.sessions {
		for _, ps := range s.paths {
			n.reroute(s, ps)
		}
		n.settle(s)
	}
}
