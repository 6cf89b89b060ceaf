// Package stack is the data plane of one node, as in thesis Figure 2.7: Adaptive
// HDLC on a TDMA slot, ATM with mobile PNNI, and IP with Mobile IP, multicast and RSVP.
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
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/atm"
	"rdrn/sim/internal/apps"
	"rdrn/sim/internal/fabric"
	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/nsap"
	"rdrn/sim/internal/pnni"
	"rdrn/sim/internal/q2931"
	"rdrn/sim/internal/rsvp"
	"rdrn/sim/internal/tcp"
	"rdrn/sim/sctp"
	"rdrn/sim/traffic"
)

const (
	defaultGuard = 500 * time.Microsecond
	// maxPrefixBits describes the smallest subnet that has room for a switch, home addresses and leases.
	maxPrefixBits = 29
)

// Config describes a node. Name, Address and Send are required. A remote also needs Home.
type Config struct {
	// Name is a callsign.
	Name   string
	Remote bool
	Seed   uint64

	// Address is the node's own address. The lower half of a switch's subnet holds the
	// addresses of the remotes whose Home it is. The upper half is leased to the remotes
	// that have a link to it.
	Address netip.Prefix
	// Home names the switch that is a remote's home agent.
	Home string
	// Serves lists the networks behind a switch. PeerGroup, such as "A.1", places the switch in PNNI's hierarchy.
	Serves    []netip.Prefix
	PeerGroup string

	// Discipline is atm.Strict if nil. If RateControl is nil, each port uses an atm.ERICA.
	Discipline  atm.Discipline
	RateControl func() atm.RateControl
	// QueueCells bounds each class at each port. The default is 1000.
	QueueCells int
	// Guard is how long before a handoff the old link falls silent. The default is 500 µs.
	Guard time.Duration
	// Unprepared makes a remote do nothing for a handoff until it has happened.
	Unprepared bool

	Load traffic.Load
	// Refresh is RSVP's period. The default is 30 s.
	Refresh time.Duration
	// SCTP is sctp.DefaultParams if nil.
	SCTP *sctp.Params
	// A remote places voice calls to its home at random. CallGap is the mean time between them, and CallLength their mean length.
	CallGap, CallLength time.Duration

	// Send takes a datagram for a peer. The bytes are valid only during the call.
	Send func(peer string, datagram []byte)
	// Outside, if set, stands for an operating system that shares the address. It gets the
	// IP packets that the stack has no use for. The bytes are valid only during the call.
	Outside func(packet []byte)
	// Wire, on a switch, takes the packets for the router of a wired network. Wired lists that network's subnets.
	Wire  func(packet []byte)
	Wired []netip.Prefix
	// Replace, on a switch, is told which VCIs a coming remote must change, so that they can go in its HANDOFF.
	Replace func(remote string, vcis map[uint16]uint16)
	// TraceSCTP, if set, sees every SCTP packet that is sent or received.
	TraceSCTP func(sent bool, packet []byte)
	// Trace, if set, sees every cell at every port.
	Trace func(atm.Trace)
	// Log, if set, is told of notable events.
	Log func(text string)
}

// Stack is the data plane of one node: its circuits, IP and transports. It is not safe for concurrent use.
type Stack struct {
	k   *sim.Kernel
	cfg Config
	rng *rand.Rand

	bearer  bearer
	fabric  *fabric.Switch
	calls   *pnni.Node
	ip      *ip.Host
	tcp     *tcp.Host
	sctp    *sctp.Host
	radios  []*radio
	retired Frames // the counts of the radios that are gone

	nextHops   []nextHop // by interface
	interfaces map[string]int
	outer      []byte // scratch space for a packet in a tunnel
	groups     groups
	rsvp       *rsvp.Node
	reserved   reserved

	circuits circuits
	subnet   *subnet // on a switch
	agent    *agent  // on a switch
	remote   *remote // on a remote

	apps    *apps.Apps
	started bool
	voice   Calls
}

// stream returns the number of the node's own random stream.
func (c Config) stream() uint64 { return uint64(ip.Checksum(0, []byte(c.Name))) }

func (c Config) validate() error {
	switch {
	case !nsap.Valid(c.Name) || (c.Remote && !nsap.Valid(c.Home)):
		return errors.New("stack: a node, and a remote's home, must have a callsign")
	case !c.Address.IsValid() || !c.Address.Addr().Is4() || (!c.Remote && c.Address.Bits() > maxPrefixBits):
		return errors.New("stack: a node needs an IPv4 address, and a switch a subnet of /29 or more")
	case c.Send == nil:
		return errors.New("stack: no Send")
	case c.QueueCells < 0 || c.Guard < 0 || c.Refresh < 0:
		return errors.New("stack: a queue, guard or period is negative")
	case (c.Wire == nil) != (len(c.Wired) == 0) || (c.Remote && c.Wire != nil):
		return errors.New("stack: Wire and Wired go together, on a switch")
	}
	for _, p := range slices.Concat(c.Serves, c.Wired) {
		if !p.IsValid() || !p.Addr().Is4() {
			return fmt.Errorf("stack: %v is not an IPv4 network", p)
		}
	}
	return c.Load.Validate()
}

// New returns a stack with no links. It sends no traffic until Start.
func New(k *sim.Kernel, cfg Config) (*Stack, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	cfg.Guard = cmp.Or(cfg.Guard, defaultGuard)
	s := &Stack{k: k, cfg: cfg, rng: rand.New(rand.NewPCG(cfg.Seed, cfg.stream()))}
	s.SetKeys(nil)
	s.fabric = fabric.New(k, fabric.Config{
		Name:        cfg.Name,
		Discipline:  cfg.Discipline,
		RateControl: cfg.RateControl,
		QueueCells:  cfg.QueueCells,
		Trace:       cfg.Trace,
	})
	s.calls = pnni.New(k, pnni.Config{
		Name:     cfg.Name,
		Remote:   cfg.Remote,
		Group:    cfg.PeerGroup,
		Address:  cfg.Address.Addr(),
		Prefixes: slices.Concat([]netip.Prefix{cfg.Address.Masked()}, cfg.Serves, cfg.Wired),
		Fabric:   s.fabric,
		Rand:     s.rng,
		Accept:   s.accept,
		Replaced: func(l *pnni.Link) {
			if cfg.Replace != nil {
				cfg.Replace(l.Peer, l.Replacements())
			}
		},
		Ready:   func() { s.remote.reach(layerCircuits) },
		Changed: s.groups.changed,
	})
	host := ip.Config{Address: cfg.Address.Addr(), Router: !cfg.Remote, Route: s.route}
	if cfg.Outside != nil {
		host.Outside = func(p ip.Packet) { cfg.Outside(p) }
	}
	s.ip = ip.NewHost(k, host)
	s.tcp = tcp.NewHost(k, s.ip, s.rng, cfg.Outside != nil)
	if err := s.startSCTP(); err != nil {
		return nil, err
	}
	s.circuits.init(s)
	s.reserved = reserved{s: s, pipes: map[*rsvp.Reservation]*pipe{}}
	s.nextHops = []nextHop{wire: {}}
	s.interfaces = map[string]int{}
	s.rsvp = rsvp.New(k, rsvp.Config{Network: &s.reserved, Rand: s.rng, Refresh: cfg.Refresh})
	s.groups.init(s)
	if cfg.Remote {
		s.remote = newRemote(s)
	} else {
		s.subnet = newSubnet(s)
		s.agent = newAgent(s)
	}
	s.apps = apps.New(k, apps.Config{
		Rand:  s.rng,
		IP:    s.ip,
		TCP:   s.tcp,
		SCTP:  s.sctp,
		RSVP:  s.rsvp,
		Join:  s.groups.join,
		Leave: s.groups.leave,
		Dial:  s.dialFlow,
	})
	return s, nil
}

func (s *Stack) log(format string, args ...any) {
	if s.cfg.Log != nil {
		s.cfg.Log(fmt.Sprintf(format, args...))
	}
}

// accept takes a call to this node: a flow's own circuit, a reservation's, or a circuit for IP.
func (s *Stack) accept(c *pnni.Call) bool {
	peer := c.Peer()
	switch {
	case c.Service() != q2931.LLC:
		c.Receive = func(message []byte) { s.apps.Take(peer, message) }
	case c.OneWay():
		c.Receive = func(packet []byte) { s.circuits.receive(peer, packet) }
	default:
		return s.circuits.add(c) != nil
	}
	return true
}
