package rsvp

import (
	"net/netip"
	"slices"
	"time"

	"rdrn/sim/internal/ip"
)

// Reservation is the capacity that is set aside on one interface: RFC 2209's traffic
// control state block (TCSB). It is for one sender or, in a shared style, for several.
type Reservation struct {
	Session   Session
	Interface int
	Spec      Spec
	Senders   []netip.AddrPort

	shared bool
	tokens float64       // bytes in the token bucket
	filled time.Duration // when the bucket was last filled
}

// same reports whether two reservations are for the same traffic, whatever their rates.
func (r *Reservation) same(o *Reservation) bool {
	return r.Interface == o.Interface && r.shared == o.shared && (r.shared || r.Senders[0] == o.Senders[0])
}

// serves reports whether the reservation is for a request, which may be nil.
func (r *Reservation) serves(q *request) bool {
	return q != nil && q.out == r.Interface && (r.shared || slices.Contains(q.senders, r.Senders[0]))
}

// needs returns the reservations that the session needs. It merges the requests on each
// interface, and limits each result to what its senders send.
func (s *session) needs() (needs []*Reservation) {
	for _, r := range s.requests {
		paths := s.served(r)
		if r.out == Local || paths == nil {
			continue
		}
		need := &Reservation{
			Session:   s.Session,
			Interface: r.out,
			Senders:   []netip.AddrPort{paths[0].sender},
			shared:    r.style != FixedFilter,
		}
		if i := slices.IndexFunc(needs, need.same); i >= 0 {
			need = needs[i]
		} else {
			needs = append(needs, need)
		}
		need.Spec = need.Spec.merge(r.spec)
		for _, ps := range paths {
			if !slices.Contains(need.Senders, ps.sender) {
				need.Senders = append(need.Senders, ps.sender)
			}
		}
	}
	for _, need := range needs {
		var sent Spec
		for _, sender := range need.Senders {
			sent = sent.Plus(s.path(sender).spec)
		}
		need.Spec.Rate = min(need.Spec.Rate, sent.Rate)
		need.Spec.Depth = min(need.Spec.Depth, sent.Depth)
	}
	return needs
}

// control makes the session's reservations match its needs: RFC 2209's "update traffic
// control". It reports whether all that the asking request needs was admitted.
func (n *Node) control(s *session, asking *request) (admitted bool) {
	needs := s.needs()
	for _, r := range s.reservations {
		was := r.Spec
		if !slices.ContainsFunc(needs, r.same) {
			s.reservations = remove(s.reservations, r)
			r.Spec = Spec{}
			n.net.Admit(r, was)
		}
	}
	admitted = true
	for _, need := range needs {
		i := slices.IndexFunc(s.reservations, need.same)
		if i < 0 {
			need.tokens = float64(need.Spec.Depth)
			need.filled = n.k.Elapsed()
			if n.net.Admit(need, Spec{}) {
				s.reservations = append(slices.Clip(s.reservations), need)
			} else {
				admitted = admitted && !need.serves(asking)
			}
			continue
		}
		r := s.reservations[i]
		was := r.Spec
		r.Spec = need.Spec
		r.Senders = need.Senders
		if r.Spec != was && !n.net.Admit(r, was) {
			admitted = admitted && !r.serves(asking)
			r.Spec = was
		}
	}
	return admitted
}

// Revoke ends a reservation that was admitted, but that the layer below cannot keep.
// Its next hops are told, and will ask again when they refresh.
func (n *Node) Revoke(gone *Reservation) {
	s := n.index[gone.Session]
	if s == nil || !slices.Contains(s.reservations, gone) {
		return
	}
	for _, r := range s.requests {
		if gone.serves(r) {
			s.drop(r)
			n.refuse(s, r, Error{Code: Preempted})
		}
	}
	n.settle(s)
}

// classify returns a packet's session, or nil if it has none, and its sender.
func (n *Node) classify(p ip.Packet) (*session, netip.AddrPort) {
	if len(n.sessions) == 0 {
		return nil, netip.AddrPort{}
	}
	h := p.Header()
	from, to := p.Ports()
	key := Session{netip.AddrPortFrom(h.Destination, to), h.Protocol}
	return n.index[key], netip.AddrPortFrom(h.Source, from)
}

// match visits the reservations that a packet has, on any interface, until visit returns false.
func (n *Node) match(p ip.Packet, visit func(*Reservation) bool) {
	if s, sender := n.classify(p); s != nil {
		for _, r := range s.reservations {
			if slices.Contains(r.Senders, sender) && !visit(r) {
				return
			}
		}
	}
}

// Conforms reports whether a packet is within a reservation on some interface, or
// is one that a receiver here has reserved for. It takes no tokens.
func (n *Node) Conforms(p ip.Packet) (conforms bool) {
	s, sender := n.classify(p)
	askedHere := func(r *request) bool { return r.out == Local && r.selects(r.style, sender) }
	if s != nil && slices.ContainsFunc(s.requests, askedHere) {
		return true
	}
	n.match(p, func(r *Reservation) bool {
		conforms = r.refillFor(n.k.Elapsed(), len(p))
		return !conforms
	})
	return conforms
}

// Police takes a packet's tokens from its reservation on an interface, and returns that
// reservation. It returns nil if the packet has none, or exceeds it.
func (n *Node) Police(out int, p ip.Packet) (used *Reservation) {
	n.match(p, func(r *Reservation) bool {
		switch {
		case r.Interface != out:
			return true
		case r.refillFor(n.k.Elapsed(), len(p)):
			used = r
			r.tokens -= float64(max(uint32(len(p)), r.Spec.Least))
		default:
			n.stats.Policed++
		}
		return false
	})
	return used
}

// refillFor adds the tokens that have accrued, and reports whether there are enough for a packet.
func (r *Reservation) refillFor(now time.Duration, length int) bool {
	r.tokens = min(float64(r.Spec.Depth), r.tokens+float64(r.Spec.Rate)*(now-r.filled).Seconds())
	r.filled = now
	return uint32(length) <= r.Spec.Most && r.tokens >= float64(max(uint32(length), r.Spec.Least))
}
