package rsvp

import (
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
)

// request records what one next hop, or one application on this node, has asked for.
// It is RFC 2209's reservation state block (RSB).
type request struct {
	hop   netip.Addr
	user  *User
	out   int
	style Style
	descriptor
	confirm netip.Addr // the receiver that waits for a confirmation
	expiry  *sim.Timer
}

// selects reports whether a descriptor is for a sender. A wildcard with no scope is for all.
func (d descriptor) selects(style Style, sender netip.AddrPort) bool {
	if style == Wildcard {
		return len(d.senders) == 0 || slices.Contains(d.senders, netip.AddrPortFrom(sender.Addr(), 0))
	}
	return slices.Contains(d.senders, sender)
}

// served returns the senders whose data a request is for.
func (s *session) served(r *request) (paths []*pathState) {
	for _, ps := range s.paths {
		if r.selects(r.style, ps.sender) && slices.Contains(ps.out, r.out) {
			paths = append(paths, ps)
		}
	}
	return paths
}

// find returns the request that a new one would replace. In the fixed-filter style each sender has its own.
func (s *session) find(like *request) *request {
	for _, r := range s.requests {
		sameAsker := r.hop == like.hop && r.user == like.user && r.out == like.out
		if sameAsker && (like.style != FixedFilter || slices.Equal(r.senders, like.senders)) {
			return r
		}
	}
	return nil
}

func (s *session) drop(r *request) {
	r.expiry.Stop()
	s.requests = remove(s.requests, r)
}

func (n *Node) onResv(s *session, m *message) {
	for _, d := range m.flows {
		r := request{hop: m.hop, out: m.outInterface(), style: m.style, descriptor: d, confirm: m.confirm}
		n.request(s, r, lifetime(m.refresh))
	}
}

// request adds or changes a request. If the change is refused, the earlier request still
// stands. A request with a life of 0 never expires.
func (n *Node) request(s *session, is request, life time.Duration) {
	old := s.find(&is)
	if code := s.requestError(&is, old); code != 0 {
		n.refuse(s, &is, Error{Code: code})
		return
	}
	r := old
	if r == nil {
		r = &request{}
		r.expiry = n.k.NewTimer(func() {
			s.drop(r)
			n.settle(s)
		})
		s.requests = append(slices.Clip(s.requests), r)
	}
	was := *r
	is.expiry = r.expiry
	if life > 0 {
		r.expiry.After(life)
	}
	*r = is
	if n.control(s, r) {
		return
	}
	*r = was
	if old == nil {
		s.drop(r)
	}
	n.control(s, nil)
	n.refuse(s, &is, Error{Code: Admission, InPlace: old != nil})
}

// requestError returns why a request must be refused, or 0. The request would replace old.
func (s *session) requestError(r, old *request) Code {
	switch {
	case slices.ContainsFunc(s.requests, func(o *request) bool { return o != old && o.style != r.style }):
		return ConflictingStyle
	case !r.spec.valid() || (old == nil && len(s.requests) >= maxRequests):
		return TrafficControl
	case r.out == Local:
		return 0 // an application's request waits for the paths to come
	case len(s.paths) == 0:
		return NoPath
	case len(s.served(r)) == 0:
		return NoSender
	}
	return 0
}

// refuse reports an error to the application or next hop that made a request.
func (n *Node) refuse(s *session, r *request, err Error) {
	if !err.Node.IsValid() {
		err.Node = n.net.Address(r.out)
	}
	if r.user != nil {
		r.user.tell(Event{Kind: ResvFailed, Error: err})
		return
	}
	from := n.net.Address(r.out)
	n.send(Local, from, r.hop, &message{
		kind:    resvErr,
		session: s.Session,
		hop:     from,
		handle:  uint32(r.out),
		err:     err,
		style:   r.style,
		flows:   []descriptor{r.descriptor},
	})
}

func (n *Node) onResvTear(s *session, m *message) {
	for _, d := range m.flows {
		r := s.find(&request{hop: m.hop, out: m.outInterface(), style: m.style, descriptor: d})
		if r == nil || r.style != m.style {
			continue
		}
		r.senders = slices.DeleteFunc(slices.Clone(r.senders), func(o netip.AddrPort) bool { return d.selects(m.style, o) })
		if len(r.senders) == 0 {
			s.drop(r)
		}
	}
}

// onResvErr passes an error to the requests that it may be about. A failure of
// admission also blockades them, so that they do not keep out smaller ones (§3.5).
func (n *Node) onResvErr(s *session, m *message) {
	const blockadeRefreshes = 10 // how many refresh periods a blockade lasts
	d := m.flows[0]
	about := func(ps *pathState) bool { return ps.hop == m.hop && d.selects(m.style, ps.sender) }
	for _, r := range s.requests {
		if slices.ContainsFunc(s.served(r), about) && (m.err.Code != Admission || r.spec.Rate >= d.spec.Rate) {
			n.refuse(s, r, m.err)
		}
	}
	if h := s.hop(m.hop); h != nil && m.err.Code == Admission {
		now := n.k.Elapsed()
		h.blockades = slices.DeleteFunc(h.blockades, func(b blockade) bool { return b.until < now || slices.Equal(b.senders, d.senders) })
		surplus := max(0, len(h.blockades)+1-maxSenders)
		h.blockades = append(h.blockades[surplus:], blockade{d, now + blockadeRefreshes*n.cfg.Refresh})
	}
}
