// Package traffic describes the test traffic that the nodes of packages stack and
// wired can send, and what became of it. Its messages are numbered and timed, and
// the far end counts and discards them. The package itself does nothing.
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

// The first four have an ATM circuit of their own, of that class. The others go by IP.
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

// The lengths that a message may have. It begins with flow:16 length:16 number:32 time:64.
const (
	MinMessage = 16
	MaxMessage = 9000
)

// MinSCTPMessage is the shortest over SCTP, where it begins with number:32 time:48, and may be up to sctp.MaxMessage.
const MinSCTPMessage = 10

// Load is all of one node's traffic. Its times count from the node's start; a Stop of 0 is never.
type Load struct {
	Flows      []Flow
	Members    []Member
	Generators []Generator
	// A node with no server at SCTP port 9 has one there that discards.
	Servers []Server
}

// Flow is a steady source.
type Flow struct {
	// ID tells it from the sender's other flows and generators.
	ID   uint16
	Kind Kind
	// To is the far end of a circuit, and Address that of a flow over IP: for UDP it may be a group.
	To      string
	Address netip.Addr
	// RateBPS counts the messages' bits. With 0, TCP and SCTP send as fast as they can.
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
	// Port is the server's; 0 is 9. Bind lists the node's addresses to use; none is all.
	Port uint16
	Bind []netip.Addr
	// Count is how many messages it sends. With 0 a client has no limit, and a server sends none.
	Count uint64
	// Echo sends the other end's messages back, after EchoDelay.
	Echo      bool
	EchoDelay time.Duration
}

// Client is what only an SCTP flow has.
type Client struct {
	Application
	// LocalPort makes it a peer: it listens there too, and either end may begin the association.
	LocalPort uint16
	// Primary, if valid, is the far end's address to use while it works.
	Primary netip.Addr
	// Its messages take Streams in turn. With a Lifetime they are given up at that age.
	Streams   int
	Unordered bool
	Lifetime  time.Duration
}

// Server takes SCTP associations.
type Server struct {
	ID uint16
	Application
	// It reads nothing of an association for FirstRead, and sends it messages of Size, Think apart.
	FirstRead, Think time.Duration
	Size             int
}

// Style is that of an RSVP reservation.
type Style string

// The styles.
const (
	FixedFilter    Style = "fixed"
	SharedExplicit Style = "shared"
	Wildcard       Style = "wildcard"
)

// Member is a stay in a multicast group. With a Style it reserves for every sender that is announced.
type Member struct {
	Group       netip.Addr
	Style       Style
	Start, Stop time.Duration
}

// Generator is an application that has sessions at random, as in Pullen, Malghan and Lavu's model.
type Generator struct {
	ID uint16
	// Each session is with one of the Targets. If that is a group, the application
	// joins it, and sends with a chance of SendShare.
	Targets   []netip.Addr
	SendShare float64
	// SessionGap is the mean pause before a session, whose length is evenly between the next two.
	SessionGap, SessionMin, SessionMax time.Duration
	// DataGap is the mean time between messages.
	DataGap time.Duration
	Poisson bool
	Size    int
	// Style, if set, makes it announce and reserve by RSVP.
	Style Style
}

func (s Style) valid() bool {
	return s == "" || s == FixedFilter || s == SharedExplicit || s == Wildcard
}

func sized(n int) bool { return n >= MinMessage && n <= MaxMessage }

func sizedSCTP(n int) bool { return n >= MinSCTPMessage && n <= sctp.MaxMessage }

func (f Flow) validate() error {
	native := f.Kind == CBR || f.Kind == VBR || f.Kind == ABR || f.Kind == UBR
	if !native && !f.Kind.OverIP() {
		return fmt.Errorf("traffic: flow %d is of the unknown kind %q", f.ID, f.Kind)
	}
	if (native && f.To == "") || (!native && !f.Address.Is4()) || (f.Kind != UDP && (f.Reserve || f.Address.IsMulticast())) {
		return fmt.Errorf("traffic: flow %d has no destination, or asks for what only UDP has", f.ID)
	}
	if !f.inRange() {
		return fmt.Errorf("traffic: flow %d has a size, priority or rate that is out of range", f.ID)
	}
	return nil
}

func (f Flow) inRange() bool {
	fits := (f.Kind != SCTP && sized(f.Size)) || (f.Kind == SCTP && sizedSCTP(f.Size))
	return fits && f.Priority <= 7 && f.RateBPS <= 1e10 && (f.RateBPS >= 1e-3 || (f.RateBPS == 0 && (f.Kind == TCP || f.Kind == SCTP)))
}

// Validate says what is wrong with a load, if anything.
func (l Load) Validate() error {
	for _, f := range l.Flows {
		if err := f.validate(); err != nil {
			return err
		}
	}
	for _, s := range l.Servers {
		if s.Count > 0 && !sizedSCTP(s.Size) {
			return fmt.Errorf("traffic: server %d has a size that is out of range", s.ID)
		}
	}
	for _, m := range l.Members {
		if !m.Group.Is4() || !m.Group.IsMulticast() || !m.Style.valid() {
			return errors.New("traffic: a member needs an IPv4 group, and a style that is known")
		}
	}
	for _, g := range l.Generators {
		if len(g.Targets) == 0 || !sized(g.Size) || !g.Style.valid() || min(g.SessionGap, g.SessionMin, g.DataGap) <= 0 || g.SessionMax < g.SessionMin {
			return fmt.Errorf("traffic: generator %d needs targets, a size, and times that are positive", g.ID)
		}
	}
	return nil
}

// Sent is a flow or generator at its source.
type Sent struct {
	ID       uint16 `json:"id"`
	Messages uint64 `json:"messages"`
	// Over SCTP, so many are known to have arrived, and so many have come back whole.
	Acknowledged uint64 `json:"acknowledged"`
	Echoed       uint64 `json:"echoed"`
	// Problem says why it has no circuit, connection or reservation now.
	Problem string `json:"problem"`
	// Reserved is when a reservation first reached it.
	Reserved time.Time `json:"reserved,omitzero"`
}

// Received is one at a destination.
type Received struct {
	// From is a callsign, or for traffic over IP an address. SCTP messages of another program's have ID 0.
	From       string `json:"from"`
	ID         uint16 `json:"id"`
	Messages   uint64 `json:"messages"`
	Bytes      uint64 `json:"bytes"`
	Reordered  uint64 `json:"reordered"`
	Duplicated uint64 `json:"duplicated"`
	// Skipped counts the numbers between the first and the last that have not come.
	Skipped uint64 `json:"skipped"`
	// Delay is the sum over the messages, by the two ends' clocks. WorstGap is the longest time between two.
	Delay      time.Duration `json:"delay_ns"`
	WorstDelay time.Duration `json:"worst_delay_ns"`
	WorstGap   time.Duration `json:"worst_gap_ns"`
	First      time.Time     `json:"first"`
	Last       time.Time     `json:"last"`
	// PeakDelay and PeakGap are the worst since the node's peaks were last reset.
	PeakDelay time.Duration `json:"-"`
	PeakGap   time.Duration `json:"-"`
}

// RSVP counts a node's state now, and what it has done.
type RSVP struct {
	Paths        int    `json:"paths"`
	Requests     int    `json:"requests"`
	Reservations int    `json:"reservations"`
	Messages     uint64 `json:"messages"`
	Errors       uint64 `json:"errors"`
	Malformed    uint64 `json:"malformed"`
	// Policed counts the packets that had a reservation and were beyond it, and so went as best effort.
	Policed uint64 `json:"policed"`
}
