// Package pnni sets up, moves and releases circuits. It makes Q.2931 calls, routes
// them from the source over a flooded topology, and retries by crankback. It has the
// mobile extensions of thesis §2.8.8. It runs on a fabric, and all that it knows about
// a link is whether it is up.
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
	// setupTimeout stands for Q.2931's timers T303 and T310 together.
	setupTimeout = 4 * time.Second
	// Calls take their VCIs from this range. Those below it are reserved.
	firstVCI = 32
	lastVCI  = 4095
	// Signalling has the highest priority, and routing the next.
	signallingPriority = atm.Priorities - 1
	routingPriority    = atm.Priorities - 2
)

// These are the indexes of Link.control.
const (
	signalling = iota
	routing
)

// These are the labels of each link's reserved circuits.
var (
	SignallingLabel = atm.Label{VCI: 5}
	RoutingLabel    = atm.Label{VCI: 18}
)

// Config describes a node.
type Config struct {
	Name   string
	Remote bool
	// Group is a switch's peer group, such as "A.1".
	Group string
	// Address is a switch's own IP address, and Prefixes are the IP networks that it leads to.
	Address  netip.Addr
	Prefixes []netip.Prefix

	Fabric *fabric.Switch
	Rand   *rand.Rand
	// Accept is offered each call to this node. To take a call, it sets the callbacks and returns true.
	Accept func(*Call) bool
	// Replaced is called when Replacements has changed for a link to a remote.
	Replaced func(*Link)
	// Ready is called on a remote when every call has its branch.
	Ready func()
	// Changed is called when an advert has been stored.
	Changed func()
}

// Stats counts what a node has done.
type Stats struct {
	// Calls counts the calls dialled here, and Failed counts those that were never connected.
	Calls, Failed uint64
	Crankbacks    uint64
	// Branches counts the branches built from here. Moved counts those that a call moved to, and Aborted those given up.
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
	// radioVCIs holds the VCIs in use on all links to remotes, which share one radio.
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
	// Trunk is true if the link joins two switches.
	Trunk bool

	up      bool
	halves  []*half
	control [2]channel // for signalling and for routing
	sent    uint32     // counts signalling messages, to number them
	lastVCI uint16     // the VCI that was picked last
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
		// Open cannot fail here: the circuit reserves nothing, and no call has its label.
		leg, _ := l.Port.Open(label, atm.Traffic{}, l.n.cfg.Name, false)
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
// have a branch survive. All other calls are released.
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

// Remove deletes the link, and releases the calls that are on it or prepared for it.
func (l *Link) Remove() {
	l.Down(false)
	l.n.links = slices.DeleteFunc(l.n.links, func(o *Link) bool { return o == l })
}

func (l *Link) send(m *q2931.Message) {
	if l.up {
		l.control[signalling].Send(m.Encode(l.sent), signallingPriority)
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

// freeVCI picks the next VCI that is not in use, so that one just freed is not reused
// at once. On a trunk, one end picks even numbers and the other end odd ones.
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
		ours := (vci%2 == 0) == (l.n.cfg.Name < l.Peer)
		if (l.Trunk && ours && !inUse) || (l.toRemote() && !l.n.radioVCIs[vci]) {
			return vci, true
		}
	}
	return 0, false
}

// Circuit describes a call on a link, for management.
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
		setup := &h.call.setup
		c := Circuit{
			Label:   h.leg.Label(),
			Calling: setup.Calling,
			Called:  setup.Called,
			Traffic: setup.Traffic,
			State:   "active",
			In:      h.leg.In,
			Out:     h.leg.Out,
		}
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
