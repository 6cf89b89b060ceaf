// Package wired simulates networks of hosts and routers: unicast and multicast
// IPv4 with IGMP and RSVP, over point-to-point links, Ethernet and FDDI. Its
// routers share one picture of the links, and send no routing packets.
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

// The limits that the addresses set.
const (
	MaxLinks    = 4096
	MaxStations = 254
)

// Config describes a network, which may be in several pieces.
type Config struct {
	Nodes []Node
	Links []Link
	Seed  uint64
	// Salt changes SCTP's ports, tags and keys. A real peer would take a second run with the same for the first.
	Salt uint64
	// Convergence is the time that routes take to follow a link. The default is a second.
	Convergence time.Duration
	// Refresh is RSVP's period. The default is 30 s.
	Refresh time.Duration
	// IGMPv1 makes every node speak version 1.
	IGMPv1 bool
	// Tap, if set, sees each frame on each link, as a capture has it.
	Tap func(link int, record []byte)
	// TraceSCTP, if set, sees each such packet that a node sends or takes.
	TraceSCTP func(node int, sent bool, packet []byte)
}

// Node is a host, a router or a gateway.
type Node struct {
	Name   string
	Router bool
	// ServiceRate is the packets a second that it can take in; 0 is any number.
	ServiceRate float64
	// Queues bounds those that wait for that: control, reserved and best effort. The default is 100 of each.
	Queues [3]int
	Load   traffic.Load
	// SCTP is sctp.DefaultParams if nil. Its associations have the node's first 16 addresses.
	SCTP *sctp.Params

	// Outside makes it a gateway to another network, and takes every packet for
	// that, valid only during the call. A gateway has an Address of that network's,
	// and one point-to-point link to a router. Each piece may have one.
	Outside func(packet []byte)
	Address netip.Addr
}

// LinkKind is a link's technology.
type LinkKind int

// The kinds. In a capture they are PPP, Ethernet and FDDI.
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
	// Loss is the chance that a frame is lost, and Corruption that one arrives with a wrong bit in what IP carries.
	Loss, Corruption float64
	// Queue bounds each class at each port. The default is 100.
	Queue int
	// Reservable is the share that RSVP may reserve. The default is 0.75.
	Reservable float64
	// Target is a ring's target token rotation time. The default is 8 ms.
	Target time.Duration
}

// Addresses returns those that the links share out: 172.16.0.0/12.
func Addresses() netip.Prefix { return netip.PrefixFrom(Subnet(0).Addr(), 12) }

// Subnet returns a link's: the nth /24 of Addresses.
func Subnet(link int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{172, byte(16 + link/256), byte(link), 0}), 24)
}

// Address returns that of a link's nth node. A node goes by the one on its first link.
func Address(link, station int) netip.Addr {
	b := Subnet(link).Addr().As4()
	b[3] = byte(1 + station)
	return netip.AddrFrom4(b)
}

// Network is a running one. It is not safe for concurrent use.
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
	cfg    Link
	number int
	ports  []*port
	piece  *piece
	// routed says that routing takes it to be up. toward holds each node's next hop to it, once that has been needed.
	routed   bool
	toward   []hop
	reserved float64 // on a shared bus
}

// piece is a connected part of the network.
type piece struct{ gateway *port }

func (c Config) validate() error {
	linked := make([]bool, len(c.Nodes))
	for i, l := range c.Links {
		if i >= MaxLinks || l.Kind < PointToPoint || l.Kind > FDDI || len(l.Nodes) < 2 || len(l.Nodes) > MaxStations || (l.Kind == PointToPoint && len(l.Nodes) != 2) {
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

// New builds a network. Its nodes' loads count their times from zero.
func New(k *sim.Kernel, cfg Config, zero time.Time) (*Network, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	cfg.Convergence = cmp.Or(cfg.Convergence, time.Second)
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
	const ownStreams = 1 << 32
	cfg.Queue = cmp.Or(cfg.Queue, 100)
	cfg.Reservable = cmp.Or(cfg.Reservable, 0.75)
	cfg.Target = cmp.Or(cfg.Target, 8*time.Millisecond)
	l := &link{cfg: cfg, number: number, routed: true}
	medium := lan.Config{
		Kind: lan.Kind(cfg.Kind), RateBPS: cfg.RateBPS, Delay: cfg.Delay, Loss: cfg.Loss, Target: cfg.Target,
		Limits: [lan.Classes]int{cfg.Queue, cfg.Queue, cfg.Queue}, Pool: &w.pool, Rand: rand.New(rand.NewPCG(w.cfg.Seed, ownStreams+uint64(number))),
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

func (w *Network) findPieces() error {
	for _, first := range w.links {
		if first.piece != nil {
			continue
		}
		first.piece = &piece{}
		for queue := []*link{first}; len(queue) > 0; queue = queue[1:] {
			for i, p := range queue[0].ports {
				if n := p.node; n.Outside != nil {
					if first.piece.gateway != nil || len(n.ports) > 1 || p.link.cfg.Kind != PointToPoint || !p.link.ports[1-i].node.Router || !n.Address.Is4() {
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

// SetLink cuts a link, or mends it.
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
