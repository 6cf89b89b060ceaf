package wired

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/apps"
	"rdrn/sim/internal/igmp"
	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/lan"
	"rdrn/sim/internal/rsvp"
	"rdrn/sim/internal/tcp"
	"rdrn/sim/sctp"
)

// node is a running host, router or gateway.
type node struct {
	w *Network
	Node
	number int
	rng    *rand.Rand
	ports  []*port
	routes [1 << routeCacheBits]route

	input   lan.Queues // the frames that wait to be served
	serving *lan.Frame
	service *sim.Timer

	ip   *ip.Host
	tcp  *tcp.Host
	sctp *sctp.Host
	rsvp *rsvp.Node
	apps *apps.Apps
}

// port is a node's interface on one link.
type port struct {
	*lan.Port
	node    *node
	link    *link
	number  int
	address netip.Addr

	// A host's first port has an IGMP member. A router's port has a querier if there are
	// hosts on the link. Its port toward a gateway has both.
	member  *igmp.Member
	querier *igmp.Router

	reservations []*rsvp.Reservation
	reserved     float64 // bits a second
}

func (n *node) start(zero time.Time) error {
	if n.Outside != nil {
		return nil
	}
	k := n.w.k
	for class, limit := range n.Queues {
		n.input.Limits[class] = cmp.Or(limit, defaultQueue)
	}
	n.service = k.NewTimer(n.served)
	n.ip = ip.NewHost(k, ip.Config{Address: n.ports[0].address, Route: n.originate})
	n.tcp = tcp.NewHost(k, n.ip, n.rng, false)
	n.rsvp = rsvp.New(k, rsvp.Config{Network: signalling{n}, Rand: n.rng, Refresh: n.w.cfg.Refresh})
	for _, p := range n.ports {
		p.startIGMP()
	}
	if err := n.startSCTP(); err != nil {
		return err
	}
	ignore := func(netip.Addr) {}
	cfg := apps.Config{Rand: n.rng, IP: n.ip, TCP: n.tcp, SCTP: n.sctp, RSVP: n.rsvp, Join: ignore, Leave: ignore}
	member := n.ports[0].member
	if !n.Router {
		cfg.Join = member.Join
		cfg.Leave = func(group netip.Addr) {
			member.Leave(group)
			n.rsvp.Rerouted()
		}
	}
	n.apps = apps.New(k, cfg)
	n.apps.Start(zero, n.Load)
	return nil
}

func (n *node) startSCTP() (err error) {
	const maxAddresses = 16
	cfg := sctp.Config{
		Params: *cmp.Or(n.SCTP, new(sctp.DefaultParams())),
		Rand:   rand.New(rand.NewPCG(n.w.cfg.Seed^n.w.cfg.Salt, sctpStreams+uint64(n.number))),
	}
	for _, p := range n.ports[:min(len(n.ports), maxAddresses)] {
		cfg.Addresses = append(cfg.Addresses, p.address)
	}
	cfg.Send = func(packet []byte) {
		if !n.originate(packet) {
			n.ip.NoRoute++
		}
	}
	cfg.Source = func(to netip.Addr) netip.Addr {
		h, _ := n.w.next(n, to)
		return cmp.Or(h.out, n.ports[0]).address
	}
	if trace := n.w.cfg.TraceSCTP; trace != nil {
		cfg.Trace = func(sent bool, packet []byte) { trace(n.number, sent, packet) }
	}
	n.sctp, err = sctp.NewHost(n.w.k, cfg)
	n.ip.Handle(ip.SCTP, func(p ip.Packet) bool {
		n.sctp.Input(p)
		return true
	})
	return err
}

func (p *port) startIGMP() {
	n := p.node
	w := p.node.w
	send := func(packet ip.Packet) { p.send(w.pool.Copy(packet), packet.Header().Destination) }
	cfg := igmp.Config{Address: p.address, V1: w.cfg.IGMPv1, Rand: n.rng, Send: send}
	toGateway := p.link.piece.gateway != nil && p.link == p.link.piece.gateway.link
	if toGateway || (!n.Router && p.number == 0) {
		p.member = igmp.NewMember(w.k, cfg)
		p.member.Proxy = toGateway
	}
	if n.Router && slices.ContainsFunc(p.link.ports, func(q *port) bool { return !q.node.Router }) {
		p.querier = igmp.NewRouter(w.k, cfg, func(group netip.Addr, present bool) { w.membership(p, group, present) })
		p.querier.Alone = toGateway
	}
}

func isControl(p ip.Packet) bool { return p.Protocol() == ip.IGMP || p.Protocol() == ip.RSVP }

// send queues a frame in its class, which for data depends on this port's reservations.
func (p *port) send(f *lan.Frame, to netip.Addr) {
	packet := ip.Packet(f.Data)
	switch {
	case isControl(packet):
		f.Class = lan.Control
	case len(p.reservations) > 0 && p.node.rsvp.Police(p.number, packet) != nil:
		f.Class = lan.Reserved
	default:
		f.Class = lan.BestEffort
	}
	p.Send(f, to)
}

// receive takes a frame from the link, and processes it or queues it for service.
func (p *port) receive(f *lan.Frame) {
	n := p.node
	packet, ok := ip.Parse(f.Data)
	if ok && p.link.cfg.Corruption > 0 {
		p.corrupt(packet.Payload())
	}
	f.In = p.number
	switch {
	case n.Outside != nil:
		n.Outside(f.Data)
	case !ok:
		n.ip.Malformed++
	case n.ServiceRate == 0:
		n.process(f)
		return
	default:
		f.Class = lan.BestEffort
		if isControl(packet) {
			f.Class = lan.Control
		} else if n.rsvp.Conforms(packet) {
			f.Class = lan.Reserved
		}
		if n.input.Push(f) {
			n.serve()
			return
		}
	}
	n.w.pool.Free(f)
}

// corrupt flips one bit of a payload, with the link's chance of corruption.
func (p *port) corrupt(payload []byte) {
	rng := p.node.rng
	if len(payload) > 0 && rng.Float64() < p.link.cfg.Corruption {
		at := rng.IntN(len(payload))
		payload[at] ^= 1 << rng.IntN(8)
	}
}

// serve starts to serve the next frame, unless one is being served.
func (n *node) serve() {
	if n.serving == nil {
		n.serving = n.input.Pop()
		if n.serving != nil {
			n.service.After(time.Duration(float64(time.Second) / n.ServiceRate))
		}
	}
}

func (n *node) served() {
	f := n.serving
	n.serving = nil
	n.serve()
	n.process(f)
}

// process delivers or forwards a frame.
func (n *node) process(f *lan.Frame) {
	p := ip.Packet(f.Data)
	if p.ToGroup() {
		n.takeMulticast(n.ports[f.In], p, p.Destination())
		n.w.pool.Free(f)
		return
	}
	h := n.route(p.To())
	switch {
	case p.Protocol() == ip.RSVP && (h.own || (n.Router && rsvp.Intercepts(p))):
		n.rsvp.Input(f.In, p)
	case h.own:
		n.ip.Deliver(p)
	case !n.Router:
		n.ip.Unclaimed++
	case h.out == nil:
		n.ip.Unreachable(p)
	case !p.Hop():
		n.ip.Expire(p)
	default:
		h.out.send(f, h.to)
		return
	}
	n.w.pool.Free(f)
}

func (n *node) takeMulticast(in *port, p ip.Packet, group netip.Addr) {
	switch {
	case p.Protocol() == ip.IGMP:
		if in.member != nil {
			in.member.Input(p)
		}
		if in.querier != nil {
			in.querier.Input(p)
		}
		// A member that joins a group which its link already has would otherwise wait for a refresh.
		if igmp.Reports(p) {
			n.rsvp.Repeat(in.number, group)
		}
	case !igmp.Routable(group):
	case p.Protocol() == ip.RSVP:
		n.rsvp.Input(in.number, p)
	case !n.Router:
		if in.member != nil && in.member.In(group) {
			n.ip.Deliver(p)
		}
	default:
		t := n.w.tree(in, p.Header().Source, group)
		if t == nil || t.parent[n.number] != in || !p.Hop() {
			return
		}
		for _, out := range n.ports {
			if t.sends(out) {
				out.send(n.w.pool.Copy(p), group)
			}
		}
	}
}

// originate sends one of the node's own packets, and reports whether it had a route.
func (n *node) originate(p ip.Packet) bool {
	if p.ToGroup() {
		n.ports[0].send(n.w.pool.Copy(p), p.Destination())
		return true
	}
	h := n.route(p.To())
	if h.out != nil {
		h.out.send(n.w.pool.Copy(p), h.to)
	}
	return h.out != nil
}

func (n *node) inject(packet []byte) {
	if p, ok := ip.Parse(packet); ok && n.Outside != nil {
		n.ports[0].send(n.w.pool.Copy(p), netip.Addr{})
	}
}
