// Package pnni sets up, moves and releases circuits: Q.2931 calls, routed from
// the source over a flooded topology, with crankback, and with the mobile
// extensions of thesis §2.8.8. It runs on a fabric, and knows of a link only
// whether it is up.
package pnni

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/sim/internal/fabric"
	"rdrn/sim/internal/q2931"
)

const (
	maxCalls = 4096
	// setupTimeout is T303 and T310 together.
	setupTimeout = 4 * time.Second
	firstVCI     = 32
	lastVCI      = 4095
)

// The reserved circuits of each link.
var (
	SignallingLabel = atm.Label{VCI: 5}
	RoutingLabel    = atm.Label{VCI: 18}
)

// Config describes a node.
type Config struct {
	Name   string
	Remote bool
	// Group is a switch's peer group, such as "A.1". Address and Prefixes are its IP reach.
	Group    string
	Address  netip.Addr
	Prefixes []netip.Prefix

	Fabric *fabric.Switch
	Rand   *rand.Rand
	// Accept is offered each call to this node. It takes one by setting its callbacks.
	Accept func(*Call) bool
	// Replaced says that Replacements has changed for a link to a remote.
	Replaced func(*Link)
	// Ready says, on a remote, that every call has its branch.
	Ready func()
	// Changed says that an advert has come.
	Changed func()
}

// Stats counts what a node has done.
type Stats struct {
	// Calls counts those dialled here, and Failed those of them that were never connected.
	Calls, Failed uint64
	Crankbacks    uint64
	// Branches counts those built from here, Moved those that a call moved to, and Aborted the rest.
	Branches, Moved, Aborted uint64
	Malformed                uint64
}

// Node is the signalling and routing of a switch or remote.
type Node struct {
	k   *sim.Kernel
	cfg Config
	Stats

	links    []*Link
	calls    int
	database database
	// radioVCIs are those in use on any link to a remote: they share one radio.
	radioVCIs map[uint16]bool
	lastVCI   uint16
	// target is the switch that a remote is preparing for.
	target  string
	prepare *sim.Timer
}

// New returns a node with no links.
func New(k *sim.Kernel, cfg Config) *Node {
	n := &Node{k: k, cfg: cfg, radioVCIs: map[uint16]bool{}}
	n.prepare = k.NewTimer(n.prepareCalls)
	n.database.init(n)
	return n
}

// Open returns how many calls and branches pass through or end at the node.
func (n *Node) Open() int { return n.calls }

// Link is a port, and the calls on it.
type Link struct {
	n    *Node
	Port *fabric.Port
	Peer string
	// Trunk says that it joins two switches.
	Trunk bool

	up      bool
	halves  []*half
	control [2]channel // signalling and routing
	sent    uint32
	lastVCI uint16
}

// channel is a reserved circuit.
type channel struct {
	*fabric.Endpoint
	leg *fabric.Leg
}

// AddLink adds a link that is down. A remote has one, which it keeps from switch to switch.
func (n *Node) AddLink(peer string, trunk bool) *Link {
	l := &Link{n: n, Port: n.cfg.Fabric.NewPort(peer, 1), Peer: peer, Trunk: trunk}
	l.Port.Policed = l.toRemote()
	n.links = append(n.links, l)
	return l
}

func (l *Link) toRemote() bool { return !l.Trunk && !l.n.cfg.Remote }

func (n *Node) link(peer string) *Link {
	for _, l := range n.links {
		if l.Peer == peer {
			return l
		}
	}
	return nil
}

// Up starts signalling on the link, and resumes the calls that were prepared for it.
func (l *Link) Up() {
	if l.up {
		return
	}
	l.up = true
	l.Port.Name = l.Peer
	l.Port.Leeway = 0
	receivers := [...]func([]byte){l.receive, func(b []byte) { l.n.database.receive(l, b) }}
	for i, label := range [...]atm.Label{SignallingLabel, RoutingLabel} {
		leg, _ := l.Port.Open(label, atm.Traffic{}, l.n.cfg.Name, false) // it reserves nothing, and no call has its label
		l.control[i] = channel{l.n.cfg.Fabric.NewEndpoint(atm.Traffic{}), leg}
		l.control[i].Receive = receivers[i]
		fabric.Join(l.control[i].Endpoint, leg)
	}
	l.resume()
	l.n.database.changed()
	if l.Trunk {
		l.n.database.sendAll(l)
	}
}

// IsUp reports whether signalling runs on the link.
func (l *Link) IsUp() bool { return l.up }

// Down stops signalling. If the link has closed for a handoff, the calls that
// have a branch live on; all others are released.
func (l *Link) Down(handoff bool) {
	if l.up {
		for _, c := range l.control {
			c.Close()
			c.leg.Close()
		}
	}
	l.up = false
	l.n.database.changed()
	for _, h := range slices.Clone(l.halves) {
		if !handoff || !h.leave() {
			h.lost(&q2931.Message{Cause: q2931.OutOfOrder})
		}
	}
	l.relabel()
}

// Remove ends the link, and whatever is on it or prepared for it.
func (l *Link) Remove() {
	l.Down(false)
	l.n.links = slices.DeleteFunc(l.n.links, func(o *Link) bool { return o == l })
}

func (l *Link) send(m *q2931.Message) {
	if l.up {
		l.control[0].Send(m.Encode(l.sent), atm.Priorities-1)
		l.sent++
	}
}

func (l *Link) half(ref q2931.Reference) *half {
	for _, h := range l.halves {
		if h.ref == ref {
			return h
		}
	}
	return nil
}

func (l *Link) receive(b []byte) {
	m, err := q2931.Decode(b)
	if err != nil {
		l.n.Malformed++
		return
	}
	h := l.half(m.Reference.Other())
	switch {
	case h != nil:
		h.receive(m)
	case m.Type == q2931.Setup:
		l.n.incoming(l, m)
	case m.Type != q2931.ReleaseComplete:
		l.send(&q2931.Message{Type: q2931.ReleaseComplete, Reference: m.Reference.Other(), Cause: q2931.InvalidReference})
	}
}

// freeVCI picks the next that is not in use, so that one just freed rests. On a
// trunk each end picks from its own half, odd or even.
func (l *Link) freeVCI() (uint16, bool) {
	last := &l.lastVCI
	if l.toRemote() {
		last = &l.n.lastVCI
	}
	for range lastVCI {
		*last++
		if *last < firstVCI || *last > lastVCI {
			*last = firstVCI
		}
		vci := *last
		inUse := slices.ContainsFunc(l.halves, func(h *half) bool { return h.leg != nil && h.leg.Label().VCI == vci })
		if (l.Trunk && !inUse && (vci%2 == 0) == (l.n.cfg.Name < l.Peer)) || (l.toRemote() && !l.n.radioVCIs[vci]) {
			return vci, true
		}
	}
	return 0, false
}

// Circuit is a call on a link, for management.
type Circuit struct {
	Label           atm.Label
	Calling, Called string
	Traffic         atm.Traffic
	// State is "calling", "active", "moving" or "prepared".
	State   string
	In, Out uint64
}

// Circuits visits the link's calls that have a label.
func (l *Link) Circuits(visit func(Circuit)) {
	for _, h := range l.halves {
		if h.leg == nil {
			continue
		}
		c := Circuit{h.leg.Label(), h.call.setup.Calling, h.call.setup.Called, h.call.setup.Traffic, "active", h.leg.In, h.leg.Out}
		switch {
		case !h.call.active:
			c.State = "calling"
		case h.inherited || h.call.parent != nil:
			c.State = "prepared"
		case h.call.moving:
			c.State = "moving"
		}
		visit(c)
	}
}
