// Package stack is the data plane of one node, as in thesis Figure 2.7: Adaptive
// HDLC on a TDMA slot, ATM with mobile PNNI, and IP with Mobile IP above them.
// It is told which links the control plane has and expects, and prepares every
// layer for a handoff before it comes.
//
// A Stack runs on a sim.Kernel. It does no I/O, starts no goroutine and reads no
// clock: datagrams come in by Receive, and leave by Config.Send.
package stack

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/sim/internal/fabric"
	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/nsap"
	"rdrn/sim/internal/pnni"
	"rdrn/sim/internal/q2931"
	"rdrn/sim/internal/tcp"
)

// Config describes a node. Name, Address and Send are required, and on a remote Home.
type Config struct {
	// Name is a callsign.
	Name   string
	Remote bool
	Seed   uint64

	// Address is the node's own. A switch's subnet holds the addresses of the
	// remotes whose Home it is in its lower half, and leases the upper half to visitors.
	Address netip.Prefix
	Home    string
	// Serves lists the networks behind a switch, and PeerGroup, such as "A.1", places it in the hierarchy.
	Serves    []netip.Prefix
	PeerGroup string

	// Discipline is atm.Strict if nil, and RateControl makes an atm.ERICA.
	Discipline  atm.Discipline
	RateControl func() atm.RateControl
	// QueueCells bounds each class at each port. The default is 1000.
	QueueCells int
	// Guard is how long before a handoff the old link falls silent. The default is 500 µs.
	Guard time.Duration
	// Unprepared makes a remote do nothing for a handoff until it has happened.
	Unprepared bool

	Flows []Flow
	// A remote places Poisson calls to its home, so far apart and so long on average.
	CallGap, CallLength time.Duration

	// Send takes a datagram for a peer. Outside, if set, is an operating system
	// that shares the address: it gets the IP packets that the stack has no use
	// for. The bytes are valid only during the call.
	Send    func(peer string, datagram []byte)
	Outside func(packet []byte)
	// Replace, on a switch, takes the VCIs that a coming remote must change, for its HANDOFF.
	Replace func(remote string, vcis map[uint16]uint16)
	// Trace sees every cell at every port, and Log what is worth a line. They may be nil.
	Trace func(atm.Trace)
	Log   func(text string)
}

// Stack is one node's. It is not safe for concurrent use.
type Stack struct {
	k   *sim.Kernel
	cfg Config
	rng *rand.Rand

	bearer  bearer
	fabric  *fabric.Switch
	calls   *pnni.Node
	ip      *ip.Host
	tcp     *tcp.Host
	radios  []*radio
	retired Frames

	circuits circuits
	subnet   *subnet // on a switch
	agent    *agent  // on a switch
	mobile   *mobile // on a remote
	apps     apps
}

func (c Config) validate() error {
	switch {
	case !nsap.Valid(c.Name) || c.Remote && !nsap.Valid(c.Home):
		return errors.New("stack: a node, and a remote's home, must have a callsign")
	case !c.Address.IsValid() || !c.Address.Addr().Is4() || !c.Remote && c.Address.Bits() > 29:
		return errors.New("stack: a node needs an IPv4 address, and a switch a subnet of /29 or more")
	case c.Send == nil:
		return errors.New("stack: no Send")
	case c.QueueCells < 0 || c.Guard < 0:
		return errors.New("stack: a queue or guard is negative")
	}
	for _, p := range c.Serves {
		if !p.IsValid() || !p.Addr().Is4() {
			return fmt.Errorf("stack: %v is not an IPv4 network", p)
		}
	}
	for _, f := range c.Flows {
		if err := f.validate(); err != nil {
			return err
		}
	}
	return nil
}

// New returns a stack with no links. Its flows' times count from Start.
func New(k *sim.Kernel, cfg Config) (*Stack, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	cfg.Guard = cmp.Or(cfg.Guard, 500*time.Microsecond)
	s := &Stack{k: k, cfg: cfg, rng: rand.New(rand.NewPCG(cfg.Seed, uint64(ip.Checksum(0, []byte(cfg.Name)))))}
	s.SetKeys(nil)
	s.fabric = fabric.New(k, fabric.Config{Discipline: cfg.Discipline, RateControl: cfg.RateControl, QueueCells: cfg.QueueCells, Trace: cfg.Trace})
	s.calls = pnni.New(k, pnni.Config{
		Name: cfg.Name, Remote: cfg.Remote, Group: cfg.PeerGroup, Address: cfg.Address.Addr(),
		Prefixes: append([]netip.Prefix{cfg.Address.Masked()}, cfg.Serves...), Fabric: s.fabric, Rand: s.rng, Accept: s.accept,
		Replaced: func(l *pnni.Link) {
			if cfg.Replace != nil {
				cfg.Replace(l.Peer, l.Replacements())
			}
		},
		Ready: func() { s.mobile.reach(layerCircuits) },
	})
	host := ip.Config{Address: cfg.Address.Addr(), Router: !cfg.Remote, Route: s.route}
	if cfg.Outside != nil {
		host.Outside = func(p ip.Packet) { cfg.Outside(p) }
	}
	s.ip = ip.NewHost(k, host)
	s.tcp = tcp.NewHost(k, s.ip, s.rng, cfg.Outside != nil)
	s.circuits.init(s)
	if cfg.Remote {
		s.mobile = newMobile(s)
	} else {
		s.subnet, s.agent = newSubnet(s), newAgent(s)
	}
	s.apps.init(s)
	return s, nil
}

func (s *Stack) log(format string, args ...any) {
	if s.cfg.Log != nil {
		s.cfg.Log(fmt.Sprintf(format, args...))
	}
}

func (s *Stack) accept(c *pnni.Call) bool {
	if c.Service() == q2931.LLC {
		return s.circuits.add(c) != nil
	}
	peer := c.Peer()
	c.Receive = func(message []byte) { s.apps.take(peer, message) }
	return true
}

// Inject takes an IP packet from Config.Outside's operating system. It may alter it.
func (s *Stack) Inject(packet []byte) {
	if p, ok := ip.Parse(packet); !ok || len(p) > maxInner {
		s.ip.Malformed++
	} else if !p.Header().Destination.IsGlobalUnicast() || !s.route(p) {
		s.ip.NoRoute++
	}
}

// route sends an IP packet on its way.
func (s *Stack) route(p ip.Packet) bool {
	if s.cfg.Remote {
		return s.mobile.tunnel(p)
	}
	to := p.Header().Destination
	if b := s.agent.bindings[to]; b != nil {
		return s.agent.tunnel(b, p)
	}
	if g := s.subnet.holder(to); g != nil && g.arp {
		return s.circuits.sendIP(g.name, p)
	}
	switch name, _ := s.calls.Reach(to); {
	case name == s.cfg.Name && s.cfg.Outside != nil && !s.cfg.Address.Contains(to):
		s.cfg.Outside(p)
		return true
	case name == s.cfg.Name, name == "":
		return false
	default:
		return s.circuits.sendIP(name, p)
	}
}
