// Package wired simulates networks of hosts and routers: unicast and multicast
// IPv4 with IGMP and RSVP, over point-to-point links, Ethernet and FDDI. Its
// routers share one view of the links, and send no routing packets.
//
// A Network runs on a sim.Kernel. It does no I/O, starts no goroutine and reads no clock.
package wired

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/lan"
	"rdrn/sim/sctp"
	"rdrn/sim/traffic"
)

// MaxLinks and MaxStations bound the links, and the nodes on one link. The plan of addresses sets both.
const (
	MaxLinks    = 4096
	MaxStations = 254
)

// The links' subnets begin at 172.16.0.0.
const (
	firstByte  = 172
	secondByte = 16
)

// These are the defaults of Config, Node and Link.
const (
	defaultConvergence = time.Second
	defaultQueue       = 100
	defaultReservable  = 0.75
	defaultTarget      = 8 * time.Millisecond
)

// Each node has the random stream of its number. The streams of the links, and of the nodes' SCTP, begin at these.
const (
	linkStreams = 1 << 32
	sctpStreams = 2 << 32
)

// Config describes a network, which may be in several pieces.
type Config struct {
	Nodes []Node
	Links []Link
	Seed  uint64
	// Salt changes SCTP's ports, tags and keys. Without it, a real peer would mistake a second run for the first.
	Salt uint64
	// Convergence is the time that routes take to follow a change of a link. The default is a second.
	Convergence time.Duration
	// Refresh is RSVP's period. The default is 30 s.
	Refresh time.Duration
	// IGMPv1 makes every node speak version 1.
	IGMPv1 bool
	// Tap, if set, sees each frame on each link, as it would appear in a capture.
	Tap func(link int, record []byte)
	// TraceSCTP, if set, sees each SCTP packet that a node sends or receives.
	TraceSCTP func(node int, sent bool, packet []byte)
}

// Node is a host, a router or a gateway.
type Node struct {
	Name   string
	Router bool
	// ServiceRate is how many packets a second the node can take in. With 0 there is no limit.
	ServiceRate float64
	// Queues bounds the packets that wait for service: control, reserved and best effort. The default is 100 of each.
	Queues [3]int
	Load   traffic.Load
	// SCTP is sctp.DefaultParams if nil. Associations use the node's first 16 addresses.
	SCTP *sctp.Params

	// Outside makes the node a gateway to another network. It is given every packet for that
	// network, which is valid only during the call. A gateway has an Address in that network,
	// and one point-to-point link to a router. Each piece may have one gateway.
	Outside func(packet []byte)
	Address netip.Addr
}

// LinkKind is a link's technology.
type LinkKind int

// These are the kinds of link. In a capture they appear as PPP, Ethernet and FDDI.
const (
	PointToPoint LinkKind = iota
	Ethernet
	FDDI
)

// Link joins nodes, by their place in Config.Nodes.
type Link struct {
	Kind    LinkKind
	Nodes   []int
	RateBPS float64
	// Delay is from end to end, or once round a ring.
	Delay time.Duration
	// Loss is the chance that a frame is lost. Corruption is the chance that one arrives with a wrong bit in its IP payload.
	Loss, Corruption float64
	// Queue bounds the frames of each class at each port. The default is 100.
	Queue int
	// Reservable is the share that RSVP may reserve. The default is 0.75.
	Reservable float64
	// Target is a ring's target token rotation time. The default is 8 ms.
	Target time.Duration
}

// Addresses returns the network that the links' subnets are taken from: 172.16.0.0/12.
func Addresses() netip.Prefix { return netip.PrefixFrom(Subnet(0).Addr(), 12) }

// Subnet returns the subnet of a link. Link n has the nth /24 of Addresses.
func Subnet(link int) netip.Prefix {
	first := netip.AddrFrom4([4]byte{firstByte, byte(secondByte + link/256), byte(link), 0})
	return netip.PrefixFrom(first, 24)
}

// Address returns the address of a node on a link, by its place in Link.Nodes. A node's main address is that on its first link.
func Address(link, station int) netip.Addr {
	b := Subnet(link).Addr().As4()
	b[3] = byte(1 + station)
	return netip.AddrFrom4(b)
}

// Network is a running simulation of hosts, routers and links. It is not safe for concurrent use.
type Network struct {
	k     *sim.Kernel
	cfg   Config
	pool  lan.Pool
	nodes []*node
	links []*link

	trees     map[treeKey]*tree
	members   map[netip.Addr][]*port // the routers' ports that have heard of each group
	repair    *sim.Timer
	repairing bool
}

type link struct {
	*lan.Link
	cfg      Link
	number   int
	ports    []*port
	piece    *piece
	routed   bool    // routing takes the link to be up
	toward   []hop   // each node's next hop to the link, or nil until that is needed
	reserved float64 // bits a second, by all ports together
}

// piece is a connected part of the network.
type piece struct{ gateway *port }

func (c Config) validate() error {
	linked := make([]bool, len(c.Nodes))
	for i, l := range c.Links {
		knownKind := l.Kind >= PointToPoint && l.Kind <= FDDI
		mostNodes := MaxStations
		if l.Kind == PointToPoint {
			mostNodes = 2
		}
		if i >= MaxLinks || !knownKind || len(l.Nodes) < 2 || len(l.Nodes) > mostNodes {
			return fmt.Errorf("wired: link %d is one too many, or has the wrong number of nodes for its kind", i)
		}
		if !(l.RateBPS >= 1) || min(l.Delay, l.Target) < 0 || l.Queue < 0 {
			return fmt.Errorf("wired: link %d has no rate, or a negative setting", i)
		}
		for _, n := range l.Nodes {
			if n < 0 || n >= len(c.Nodes) {
				return fmt.Errorf("wired: link %d has no node %d", i, n)
			}
			linked[n] = true
		}
	}
	for i, n := range c.Nodes {
		if !linked[i] {
			return fmt.Errorf("wired: %s has no link", n.Name)
		}
		if err := n.Load.Validate(); err != nil {
			return fmt.Errorf("%s: %w", n.Name, err)
		}
	}
	return nil
}

// New builds a network. The times in its nodes' loads count from the given zero.
func New(k *sim.Kernel, cfg Config, zero time.Time) (*Network, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	cfg.Convergence = cmp.Or(cfg.Convergence, defaultConvergence)
	w := &Network{k: k, cfg: cfg, trees: map[treeKey]*tree{}, members: map[netip.Addr][]*port{}}
	w.repair = k.NewTimer(w.reroute)
	for i, n := range cfg.Nodes {
		w.nodes = append(w.nodes, &node{w: w, Node: n, number: i, rng: rand.New(rand.NewPCG(cfg.Seed, uint64(i)))})
	}
	for i, l := range cfg.Links {
		w.addLink(i, l)
	}
	if err := w.findPieces(); err != nil {
		return nil, err
	}
	for _, n := range w.nodes {
		if err := n.start(zero); err != nil {
			return nil, fmt.Errorf("%s: %w", n.Name, err)
		}
	}
	return w, nil
}

func (w *Network) addLink(number int, cfg Link) {
	cfg.Queue = cmp.Or(cfg.Queue, defaultQueue)
	cfg.Reservable = cmp.Or(cfg.Reservable, defaultReservable)
	cfg.Target = cmp.Or(cfg.Target, defaultTarget)
	l := &link{cfg: cfg, number: number, routed: true}
	medium := lan.Config{
		Kind:    lan.Kind(cfg.Kind),
		RateBPS: cfg.RateBPS,
		Delay:   cfg.Delay,
		Loss:    cfg.Loss,
		Target:  cfg.Target,
		Limits:  [lan.Classes]int{cfg.Queue, cfg.Queue, cfg.Queue},
		Pool:    &w.pool,
		Rand:    rand.New(rand.NewPCG(w.cfg.Seed, linkStreams+uint64(number))),
	}
	if w.cfg.Tap != nil {
		medium.Tap = func(record []byte) { w.cfg.Tap(number, record) }
	}
	addresses := make([]netip.Addr, len(cfg.Nodes))
	for i, n := range cfg.Nodes {
		addresses[i] = cmp.Or(w.nodes[n].Address, Address(number, i))
	}
	var stations []*lan.Port
	l.Link, stations = lan.New(w.k, medium, addresses)
	for i, station := range stations {
		n := w.nodes[cfg.Nodes[i]]
		p := &port{Port: station, node: n, link: l, number: len(n.ports), address: addresses[i]}
		station.Deliver = p.receive
		n.ports = append(n.ports, p)
		l.ports = append(l.ports, p)
	}
	w.links = append(w.links, l)
}

// findPieces gives each link its piece, and each piece its gateway.
func (w *Network) findPieces() error {
	for _, first := range w.links {
		if first.piece != nil {
			continue
		}
		first.piece = &piece{}
		for queue := []*link{first}; len(queue) > 0; queue = queue[1:] {
			for i, p := range queue[0].ports {
				if n := p.node; n.Outside != nil {
					toRouter := p.link.cfg.Kind == PointToPoint && p.link.ports[1-i].node.Router
					if first.piece.gateway != nil || len(n.ports) > 1 || !toRouter || !n.Address.Is4() {
						return fmt.Errorf("wired: gateway %s needs an address and one point-to-point link, to a router that no other gateway reaches", n.Name)
					}
					first.piece.gateway = p
				}
				for _, q := range p.node.ports {
					if q.link.piece == nil {
						queue = append(queue, q.link)
						q.link.piece = first.piece
					}
				}
			}
		}
	}
	return nil
}

// SetLink cuts a link, or mends it. The routes follow after Config.Convergence.
func (w *Network) SetLink(number int, up bool) {
	l := w.links[number]
	l.Down = !up
	w.k.After(w.cfg.Convergence, func() {
		if l.routed == !l.Down {
			return
		}
		l.routed = !l.Down
		for _, each := range w.links {
			each.toward = nil
		}
		for _, n := range w.nodes {
			clear(n.routes[:])
		}
		w.reroute()
	})
}

// Inject takes a packet from a gateway's other network.
func (w *Network) Inject(gateway int, packet []byte) { w.nodes[gateway].inject(packet) }
