package sctp

import (
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
)

const (
	maxAssociations = 1024
	firstPort       = 49152 // the first of the dynamic ports
	secretWords     = 4     // the length of the key that signs cookies, in 64-bit words
	maxHold         = time.Minute
)

// These are the reasons for which a call fails, or an association ends.
var (
	ErrInUse       = errors.New("sctp: that port or association is in use, or there are too many")
	ErrInvalid     = errors.New("sctp: an address, port, stream or length is not valid")
	ErrState       = errors.New("sctp: the association is not established")
	ErrWouldBlock  = errors.New("sctp: try again later")
	ErrUnsupported = errors.New("sctp: the peer does not support that")
	ErrAborted     = errors.New("sctp: aborted")
	ErrRestarted   = errors.New("sctp: the peer has restarted, and what was on its way is lost")
	ErrUnreachable = errors.New("sctp: the peer does not answer")
	ErrViolation   = errors.New("sctp: the peer broke the protocol")
)

// Config describes a host. Its last three fields may be nil.
type Config struct {
	Params    Params
	Addresses []netip.Addr
	// Rand makes tags and keys. To face real peers, give it a source that they cannot guess.
	Rand *rand.Rand
	// Send takes an IP packet, valid only during the call. It must not call the host.
	Send func(packet []byte)
	// Source returns the best address from which to reach another.
	Source func(to netip.Addr) netip.Addr
	// Unclaimed is offered each packet that is for no association or listener. If it returns true, the packet gets no answer.
	Unclaimed func(packet []byte) bool
	// Trace sees each IP packet that is sent or received.
	Trace func(sent bool, packet []byte)
}

// Stats counts what all a host's associations have done.
type Stats struct {
	// Resent counts chunks, and Timeouts the times that a retransmission timer ran out.
	Resent   uint64 `json:"resent"`
	Timeouts uint64 `json:"timeouts"`
	// Abandoned counts the messages given up under partial reliability.
	Abandoned uint64 `json:"abandoned"`
	// Damaged counts the packets with a wrong checksum, and Discarded those ignored for any other reason.
	Damaged   uint64 `json:"damaged"`
	Discarded uint64 `json:"discarded"`
}

// Endpoint is one end of an association. A local endpoint with no Addresses has all
// of the host's, as they come and go. A peer's first address is its primary.
type Endpoint struct {
	Addresses []netip.Addr
	Port      uint16
}

type listener struct {
	bound  []netip.Addr
	accept func(*Association)
}

// route names an association by one of its paths.
type route struct {
	port uint16
	peer netip.AddrPort
}

// Host is the SCTP of one node. It is not safe for concurrent use.
type Host struct {
	k      *sim.Kernel
	cfg    Config
	secret []byte
	stats  Stats

	// preferred is the address that peers are asked to use, if any.
	preferred    netip.Addr
	listeners    map[uint16]listener
	associations []*Association
	routes       map[route]*Association
	// latest caches the route of the last packet, because the next one usually has the same.
	latest struct {
		route
		*Association
	}
	pool pool
}

func usable(a netip.Addr) bool {
	return (a.IsGlobalUnicast() || a.IsLoopback()) && !a.Is4In6() && a.Zone() == ""
}

func allUsable(list []netip.Addr) bool {
	return len(list) <= maxAddresses && !slices.ContainsFunc(list, func(a netip.Addr) bool { return !usable(a) })
}

// NewHost returns a host with no associations.
func NewHost(k *sim.Kernel, cfg Config) (*Host, error) {
	if err := cfg.Params.Validate(); err != nil {
		return nil, err
	}
	if len(cfg.Addresses) == 0 || !allUsable(cfg.Addresses) || cfg.Rand == nil || cfg.Send == nil {
		return nil, errors.New("sctp: a host needs Rand, Send, and from 1 to 16 unicast addresses")
	}
	cfg.Addresses = slices.Clone(cfg.Addresses)
	h := &Host{k: k, cfg: cfg, listeners: map[uint16]listener{}, routes: map[route]*Association{}}
	for range secretWords {
		h.secret = be.AppendUint64(h.secret, cfg.Rand.Uint64())
	}
	return h, nil
}

// Stats returns the host's counts.
func (h *Host) Stats() Stats { return h.stats }

func (h *Host) owns(list []netip.Addr) bool {
	return !slices.ContainsFunc(list, func(a netip.Addr) bool { return !slices.Contains(h.cfg.Addresses, a) })
}

func (h *Host) addresses(bound []netip.Addr) []netip.Addr {
	if len(bound) == 0 {
		return h.cfg.Addresses
	}
	return bound
}

// Listen calls accept with each new association to a port, so that it can set the callbacks.
// If accept is nil, the host stops listening on that port.
func (h *Host) Listen(local Endpoint, accept func(*Association)) error {
	_, taken := h.listeners[local.Port]
	switch {
	case accept == nil:
		delete(h.listeners, local.Port)
	case local.Port == 0 || !h.owns(local.Addresses):
		return ErrInvalid
	case taken:
		return ErrInUse
	default:
		h.listeners[local.Port] = listener{slices.Clone(local.Addresses), accept}
	}
	return nil
}

// Dial begins an association, from a free port if local has none. No callback comes before it has returned.
func (h *Host) Dial(local, peer Endpoint) (*Association, error) {
	if len(peer.Addresses) == 0 || peer.Port == 0 || !allUsable(peer.Addresses) || !h.owns(local.Addresses) {
		return nil, ErrInvalid
	}
	for local.Port == 0 {
		port := uint16(firstPort + h.cfg.Rand.IntN(1<<16-firstPort))
		if h.find(port, peer.Addresses, peer.Port) == nil {
			local.Port = port
		}
	}
	if len(h.associations) >= maxAssociations || h.find(local.Port, peer.Addresses, peer.Port) != nil {
		return nil, ErrInUse
	}
	a := h.newAssociation(local.Port, peer.Port, slices.Clone(local.Addresses))
	a.local = slices.Clone(h.addresses(a.bound))
	for _, address := range peer.Addresses {
		if p := a.addPath(address); p != nil {
			p.confirmed = true
		}
	}
	if len(a.paths) == 0 {
		a.close(ErrInvalid)
		return nil, ErrInvalid
	}
	a.do(a.initiate)
	return a, nil
}

func (h *Host) find(port uint16, peers []netip.Addr, peerPort uint16) *Association {
	for _, peer := range peers {
		if a := h.routes[route{port, netip.AddrPortFrom(peer, peerPort)}]; a != nil {
			return a
		}
	}
	return nil
}

// Input takes an IP packet.
func (h *Host) Input(b []byte) {
	p, ok := parse(b)
	if !ok || !usable(p.from.Addr()) || !usable(p.to.Addr()) {
		h.stats.Discarded++
		return
	}
	if h.cfg.Trace != nil {
		h.cfg.Trace(false, b)
	}
	if key := (route{p.to.Port(), p.from}); h.latest.Association == nil || h.latest.route != key {
		h.latest.route = key
		h.latest.Association = h.routes[key]
	}
	a := h.latest.Association
	if a == nil && h.cfg.Unclaimed != nil && !h.expects(&p) && h.cfg.Unclaimed(b) {
		return
	}
	if !p.intact() {
		h.stats.Damaged++
		if a != nil {
			a.do(func() { a.reportDrop(&p) })
		}
	} else if !p.wellFormed() || !h.dispatch(a, &p) {
		h.stats.Discarded++
	}
}

// tagged returns the association that has a packet's tag and ports, whatever its addresses.
func (h *Host) tagged(p *packet) *Association {
	for _, a := range h.associations {
		if a.ours.tag == p.tag && a.port == p.to.Port() && a.peerPort == p.from.Port() {
			return a
		}
	}
	return nil
}

// expects reports whether a packet that has no route is still for a listener or an association.
func (h *Host) expects(p *packet) bool {
	_, listening := h.listeners[p.to.Port()]
	k := item(p.chunks()).kind()
	return (listening && (k == initiate || k == cookieEcho)) || h.tagged(p) != nil
}

// dispatch hands a packet to its association, which may be nil, and reports whether the packet was used.
func (h *Host) dispatch(a *Association, p *packet) (taken bool) {
	first, _ := cut(p.chunks())
	k := first.kind()
	switch {
	case k == initiate:
		return h.onInit(p, first)
	case k == cookieEcho:
		return h.onCookie(p, first)
	case a == nil:
		// An INIT ACK or an ASCONF may come from an address that is new to us. Any other packet with
		// the right tag was delayed past its address's deletion, and must not be answered with an ABORT.
		a = h.tagged(p)
	}
	if a == nil || (a.state < Established && first.kind() == shutdownAck) {
		return h.outOfTheBlue(p)
	}
	a.do(func() { taken = a.input(p) })
	return taken
}

// outOfTheBlue handles a packet that belongs to no association (§8.4), and reports whether it answered.
func (h *Host) outOfTheBlue(p *packet) bool {
	reply := abort
	for c := range items(p.chunks()) {
		cause, _ := cut(c.value())
		k := c.kind()
		reportsStale := k == failure && cause != nil && cause.code() == staleCookie
		switch {
		case p.tag == 0, k == abort, k == shutdownComplete, k == cookieAck, reportsStale:
			return false
		case k == shutdownAck:
			reply = shutdownComplete
		}
	}
	h.answer(p, p.tag, reply.code(reflected))
	return true
}

// answer replies with one chunk, and needs no association.
func (h *Host) answer(p *packet, tag uint32, code uint16, parts ...[]byte) {
	b := appendHeader(make([]byte, ip.Headroom), p.to.Port(), p.from.Port(), tag)
	b = appendItem(b, code, parts...)
	h.send(p.to.Addr(), p.from.Addr(), 0, pad(b))
}

// send sends a packet. b begins with room for the IP header.
func (h *Host) send(from, to netip.Addr, priority uint8, b []byte) {
	seal(b[ip.Headroom:])
	b = ip.Front(b, &ip.Header{Source: from, Destination: to, Protocol: ip.SCTP, Priority: priority & 7})
	if h.cfg.Trace != nil {
		h.cfg.Trace(true, b)
	}
	h.cfg.Send(b)
}

// Hold pauses or resumes the retransmission timers of each association whose peer has an
// address that matches. It is for a link that is known to be down briefly. A pause lasts a minute at most.
func (h *Host) Hold(on bool, matches func(peer netip.Addr) bool) {
	for _, a := range h.associations {
		if !slices.ContainsFunc(a.paths, func(p *path) bool { return matches(p.address) }) {
			continue
		}
		for _, p := range a.paths {
			p.timing = false
			if p.t3.Running() {
				p.t3.After(p.rto)
			}
		}
		a.heldUntil = 0
		if on {
			a.heldUntil = h.k.Elapsed() + maxHold
		}
	}
}
