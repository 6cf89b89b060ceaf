// Package traffic describes the test traffic that the nodes of packages stack and
// wired can send, and what became of it. Each message is numbered and timed, and
// the far end counts and discards it. This package only holds the types: it never
// sends anything.
package traffic

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"rdrn/sim/sctp"
)

// Kind is how a flow is carried. Later releases may add kinds.
type Kind string

// A flow of one of the first four kinds has its own ATM circuit of that class. The
// other kinds go over IP.
const (
	CBR  Kind = "cbr"
	VBR  Kind = "vbr"
	ABR  Kind = "abr"
	UBR  Kind = "ubr"
	UDP  Kind = "udp"
	TCP  Kind = "tcp"
	SCTP Kind = "sctp"
)

// OverIP reports whether a flow of this kind goes to an IP address.
func (k Kind) OverIP() bool { return k == UDP || k == TCP || k == SCTP }

// These are the limits on the length of a message. A message begins with these
// fields, in bits: flow:16 length:16 number:32 time:64.
const (
	MinMessage = 16
	MaxMessage = 9000
)

// MinSCTPMessage is the shortest message over SCTP. There a message begins with
// number:32 time:48, and may be as long as sctp.MaxMessage.
const MinSCTPMessage = 10

// Load is all of one node's traffic. Its times count from the node's start, and a
// Stop of 0 means never.
type Load struct {
	Flows      []Flow
	Members    []Member
	Generators []Generator
	// Servers are the node's SCTP servers. If none is at port 9, the node gets one
	// there that discards what it receives.
	Servers []Server
}

// Flow is a steady source of messages.
type Flow struct {
	// ID tells the flow apart from the sender's other flows and generators.
	ID   uint16
	Kind Kind
	// To is the callsign of the far end, for a flow that has its own circuit.
	To string
	// Address is the far end of a flow over IP. For UDP it may be a multicast
	// group.
	Address netip.Addr
	// RateBPS is the rate, counting only the bits of the messages. With a rate of
	// 0, TCP and SCTP send as fast as they can.
	RateBPS  float64
	Size     int
	Priority uint8
	// Poisson spaces the messages at random.
	Poisson bool
	// Reserve announces a UDP flow by RSVP, so that its receivers can reserve for it.
	Reserve     bool
	Start, Stop time.Duration
	Client
}

// Application is what an SCTP client and server have in common.
type Application struct {
	// Port is the server's port, and 0 means port 9.
	Port uint16
	// Bind lists the addresses of the node to use. An empty list means all of them.
	Bind []netip.Addr
	// Count is how many messages to send. With 0, a client has no limit and a
	// server sends none.
	Count uint64
	// Echo sends the other end's messages back, after EchoDelay.
	Echo      bool
	EchoDelay time.Duration
}

// Client holds the settings that only an SCTP flow has.
type Client struct {
	Application
	// LocalPort, if set, makes the client a peer: it also listens on that port, and
	// either end may begin the association.
	LocalPort uint16
	// Primary, if valid, is the far end's address to use while it works.
	Primary netip.Addr
	// Streams is how many streams the messages use, in turn.
	Streams   int
	Unordered bool
	// Lifetime, if set, is the age at which a message is abandoned.
	Lifetime time.Duration
}

// Server accepts SCTP associations.
type Server struct {
	ID uint16
	Application
	// FirstRead is how long the server waits before it reads from a new association.
	FirstRead time.Duration
	// Think is the pause between the messages that the server sends.
	Think time.Duration
	// Size is the length of those messages.
	Size int
}

// Style is the style of an RSVP reservation.
type Style string

// These are the reservation styles of RFC 2205.
const (
	FixedFilter    Style = "fixed"
	SharedExplicit Style = "shared"
	Wildcard       Style = "wildcard"
)

// Member is a period of membership in a multicast group. If it has a Style, the
// node reserves for every sender that is announced.
type Member struct {
	Group       netip.Addr
	Style       Style
	Start, Stop time.Duration
}

// Generator is an application that holds sessions at random times, as in the model
// of Pullen, Malghan and Lavu.
type Generator struct {
	ID uint16
	// Each session is with one of the Targets. If the target is a group, the
	// application joins it, and SendShare is the chance that it also sends.
	Targets   []netip.Addr
	SendShare float64
	// SessionGap is the mean pause before a session.
	SessionGap time.Duration
	// The length of a session is drawn evenly between SessionMin and SessionMax.
	SessionMin, SessionMax time.Duration
	// DataGap is the mean time between messages.
	DataGap time.Duration
	Poisson bool
	Size    int
	// Style, if set, makes the generator announce its traffic and reserve by RSVP.
	Style Style
}

func (s Style) valid() bool {
	return s == "" || s == FixedFilter || s == SharedExplicit || s == Wildcard
}

func validSize(n int) bool { return n >= MinMessage && n <= MaxMessage }

func validSCTPSize(n int) bool { return n >= MinSCTPMessage && n <= sctp.MaxMessage }

func (f Flow) validate() error {
	native := f.Kind == CBR || f.Kind == VBR || f.Kind == ABR || f.Kind == UBR
	if !native && !f.Kind.OverIP() {
		return fmt.Errorf("traffic: flow %d is of the unknown kind %q", f.ID, f.Kind)
	}
	hasDestination := (native && f.To != "") || (!native && f.Address.Is4())
	needsUDP := f.Reserve || f.Address.IsMulticast()
	if !hasDestination || (needsUDP && f.Kind != UDP) {
		return fmt.Errorf("traffic: flow %d has no destination, or asks for what only UDP has", f.ID)
	}
	if !f.inRange() {
		return fmt.Errorf("traffic: flow %d has a size, priority or rate that is out of range", f.ID)
	}
	return nil
}

func (f Flow) inRange() bool {
	const (
		maxPriority = 7
		minRateBPS  = 1e-3
		maxRateBPS  = 1e10
	)
	sizeOK := validSize(f.Size)
	if f.Kind == SCTP {
		sizeOK = validSCTPSize(f.Size)
	}
	unpaced := f.RateBPS == 0 && (f.Kind == TCP || f.Kind == SCTP)
	rateOK := unpaced || (f.RateBPS >= minRateBPS && f.RateBPS <= maxRateBPS)
	return sizeOK && rateOK && f.Priority <= maxPriority
}

// Validate says what is wrong with a load, if anything.
func (l Load) Validate() error {
	for _, f := range l.Flows {
		if err := f.validate(); err != nil {
			return err
		}
	}
	for _, s := range l.Servers {
		if s.Count > 0 && !validSCTPSize(s.Size) {
			return fmt.Errorf("traffic: server %d has a size that is out of range", s.ID)
		}
	}
	for _, m := range l.Members {
		if !m.Group.Is4() || !m.Group.IsMulticast() || !m.Style.valid() {
			return errors.New("traffic: a member needs an IPv4 group, and a style that is known")
		}
	}
	for _, g := range l.Generators {
		timesOK := min(g.SessionGap, g.SessionMin, g.DataGap) > 0 && g.SessionMax >= g.SessionMin
		if len(g.Targets) == 0 || !validSize(g.Size) || !g.Style.valid() || !timesOK {
			return fmt.Errorf("traffic: generator %d needs targets, a size, and times that are positive", g.ID)
		}
	}
	return nil
}

// Sent is the status of a flow or generator at its source.
type Sent struct {
	ID       uint16 `json:"id"`
	Messages uint64 `json:"messages"`
	// Acknowledged counts the messages over SCTP that are known to have arrived.
	Acknowledged uint64 `json:"acknowledged"`
	// Echoed counts the messages over SCTP that have come back whole.
	Echoed uint64 `json:"echoed"`
	// Problem says why the flow has no circuit, connection or reservation now.
	Problem string `json:"problem"`
	// Reserved is when a reservation first reached the source.
	Reserved time.Time `json:"reserved,omitzero"`
}

// Received is the status of a flow or generator at one destination.
type Received struct {
	// From is the sender's callsign, or its address if the traffic goes over IP.
	From string `json:"from"`
	// ID is the sender's number for the flow. SCTP messages from another program
	// have ID 0.
	ID         uint16 `json:"id"`
	Messages   uint64 `json:"messages"`
	Bytes      uint64 `json:"bytes"`
	Reordered  uint64 `json:"reordered"`
	Duplicated uint64 `json:"duplicated"`
	// Skipped counts the message numbers between the first and the last that have
	// not arrived.
	Skipped uint64 `json:"skipped"`
	// Delay is the sum of the messages' delays, measured between the clocks of the
	// two ends.
	Delay      time.Duration `json:"delay_ns"`
	WorstDelay time.Duration `json:"worst_delay_ns"`
	// WorstGap is the longest time between two messages.
	WorstGap time.Duration `json:"worst_gap_ns"`
	First    time.Time     `json:"first"`
	Last     time.Time     `json:"last"`
	// PeakDelay and PeakGap are the worst delay and gap since the node's peaks were
	// last reset.
	PeakDelay time.Duration `json:"-"`
	PeakGap   time.Duration `json:"-"`
}

// RSVP counts the RSVP state that a node holds now, and the messages that it has
// handled.
type RSVP struct {
	Paths        int    `json:"paths"`
	Requests     int    `json:"requests"`
	Reservations int    `json:"reservations"`
	Messages     uint64 `json:"messages"`
	Errors       uint64 `json:"errors"`
	Malformed    uint64 `json:"malformed"`
	// Policed counts the packets that exceeded their reservation, and so went as
	// best effort.
	Policed uint64 `json:"policed"`
}
