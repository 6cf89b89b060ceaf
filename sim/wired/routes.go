package wired

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"

	"rdrn/sim/internal/ip"
)

// hop is the port to send by, and the address on its link to send to.
type hop struct {
	out *port
	to  netip.Addr
}

// locate returns the link that an address is on, as seen from a piece. For an address
// outside the piece, it returns the gateway's link, or nil if there is no gateway.
func (w *Network) locate(from *piece, a netip.Addr) *link {
	b := a.As4()
	i := int(b[1]-secondByte)<<8 | int(b[2]) // the inverse of Subnet
	if b[0] == firstByte && i < len(w.links) && w.links[i].piece == from {
		return w.links[i]
	}
	if from.gateway != nil {
		return from.gateway.link
	}
	return nil
}

// route is a cached result of lookUp. It is valid until the routes change.
type route struct {
	hop
	address    uint32
	known, own bool
}

// routeCacheBits sets the size of a node's route cache, as a power of two.
const routeCacheBits = 4

// next returns a node's hop toward an address. The hop has no port if there is no route,
// or if the address is the node's own.
func (w *Network) next(n *node, a netip.Addr) (h hop, own bool) {
	r := n.route(ip.Word(a))
	return r.hop, r.own
}

// route looks an address up through the node's cache. Its result is valid until the next call.
func (n *node) route(address uint32) *route {
	const golden = 0x9E3779B9 // spreads neighbouring subnets
	r := &n.routes[(address*golden)>>(32-routeCacheBits)]
	if !r.known || r.address != address {
		var b [4]byte
		binary.BigEndian.PutUint32(b[:], address)
		r.hop, r.own = n.w.lookUp(n, netip.AddrFrom4(b))
		r.address = address
		r.known = true
	}
	return r
}

func (w *Network) lookUp(n *node, a netip.Addr) (h hop, own bool) {
	l := w.locate(n.ports[0].link.piece, a)
	if l == nil {
		return h, false
	}
	owner := l.far(nil, a)
	switch {
	case owner == nil && l.cfg.Kind == PointToPoint && Subnet(l.number).Contains(a):
		return h, false // each end would pass it to the other
	case owner != nil && !l.routed && owner.node.Router:
		// A router answers to all its addresses while it has any link.
		if i := slices.IndexFunc(owner.node.ports, func(p *port) bool { return p.link.routed }); i >= 0 {
			l = owner.node.ports[i].link
			a = owner.node.ports[i].address
		}
	}
	if l.toward == nil {
		w.findRoutes(l)
	}
	h = l.toward[n.number]
	if h.out != nil && !h.to.IsValid() {
		h.to = a
		own = h.out.address == a
	}
	if own {
		h.out = nil
	}
	return h, own
}

// findRoutes finds every node's shortest route to a link. Only routers forward for other nodes.
func (w *Network) findRoutes(goal *link) {
	goal.toward = make([]hop, len(w.nodes))
	var queue []*node
	reach := func(l *link, by netip.Addr) {
		for _, p := range l.ports {
			if h := &goal.toward[p.node.number]; h.out == nil && l.routed {
				*h = hop{p, by}
				queue = append(queue, p.node)
			}
		}
	}
	reach(goal, netip.Addr{})
	for ; len(queue) > 0; queue = queue[1:] {
		for _, p := range queue[0].ports {
			if p.node.Router {
				reach(p.link, p.address)
			}
		}
	}
}

// far returns the port on a link that has an address. On a point-to-point link, given
// the near port, it returns the other port whatever the address.
func (l *link) far(near *port, a netip.Addr) *port {
	for _, p := range l.ports {
		if p != near && (p.address == a || (near != nil && l.cfg.Kind == PointToPoint)) {
			return p
		}
	}
	return nil
}

// entry returns the port by which packets between two addresses come to a node, or nil if they do not pass it.
func (w *Network) entry(n *node, source, to netip.Addr) *port {
	piece := n.ports[0].link.piece
	at := piece.gateway
	if l := w.locate(piece, source); l != nil {
		at = cmp.Or(l.far(nil, source), at)
	}
	for range w.nodes {
		if at == nil {
			break
		}
		h, _ := w.next(at.node, to)
		if h.out == nil {
			break
		}
		at = h.out.link.far(h.out, h.to)
		if at != nil && at.node == n {
			return at
		}
	}
	return nil
}
