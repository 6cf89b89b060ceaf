// Package apps runs a node's test traffic, on a radio node or a wired host alike.
package apps

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
	"rdrn/sim/internal/rsvp"
	"rdrn/sim/internal/tcp"
	"rdrn/sim/sctp"
	"rdrn/sim/traffic"
)

// discardPort is where traffic over IP goes.
const discardPort = 9

// Circuit is a flow's own, on ATM.
type Circuit interface {
	Send(message []byte, priority uint8) bool
	HangUp()
}

// Config is what the applications have to run on.
type Config struct {
	Rand *rand.Rand
	IP   *ip.Host
	TCP  *tcp.Host
	SCTP *sctp.Host
	RSVP *rsvp.Node
	// Join and Leave count a group's users.
	Join, Leave func(group netip.Addr)
	// Dial is nil on a node with no ATM.
	Dial func(f traffic.Flow, connected func(), released func(why string)) Circuit
}

// Apps is one node's.
type Apps struct {
	k *sim.Kernel
	Config

	senders []*sender
	sinks   []*sink
	byKey   map[sinkKey]*sink
	latest  *sink
	// born is when the kernel started.
	born unix
}

// New returns applications that receive, and reserve for any flow that is announced to the node itself.
func New(k *sim.Kernel, cfg Config) *Apps {
	a := &Apps{k: k, Config: cfg, byKey: map[sinkKey]*sink{}, born: unix(k.Now().UnixNano()) - k.Elapsed()}
	a.IP.Listen(discardPort, func(d ip.Datagram) { a.take(sinkKey{address: d.From.Addr()}, d.Data) })
	a.TCP.Listen(discardPort, a.accept)
	a.reserve(a.IP.Address(), traffic.FixedFilter)
	return a
}

// unix is a time as messages carry it, since 1970. Arithmetic on a time.Time would be much of a message's cost.
type unix = time.Duration

func (a *Apps) now() unix { return a.born + a.k.Elapsed() }

// Start starts a load, whose times count from zero.
func (a *Apps) Start(zero time.Time, load traffic.Load) {
	for _, flow := range load.Flows {
		f := a.newSource(a.newSender(flow.ID), flow)
		if flow.Kind == traffic.SCTP && flow.LocalPort != 0 {
			f.listen()
		}
		a.k.At(zero.Add(flow.Start), f.connect)
		if flow.Stop > 0 {
			f.end = zero.Add(flow.Stop)
			a.k.At(f.end, f.finish)
		}
	}
	for _, m := range load.Members {
		a.k.At(zero.Add(m.Start), func() {
			leave := a.subscribe(m.Group, m.Style)
			if m.Stop > 0 {
				a.k.At(zero.Add(m.Stop), leave)
			}
		})
	}
	for _, g := range load.Generators {
		a.generate(a.newSender(g.ID), g)
	}
	for _, s := range load.Servers {
		s.Port = cmp.Or(s.Port, discardPort)
		a.serve(s, a.newSender(s.ID))
	}
	a.serve(traffic.Server{Application: traffic.Application{Port: discardPort}}, nil) // unless the port is taken
}

// Draw returns an exponential time.
func Draw(rng *rand.Rand, mean time.Duration) time.Duration {
	return time.Duration(min(rng.ExpFloat64(), 50) * float64(mean))
}

// generate waits for a generator's next session, and runs it.
func (a *Apps) generate(s *sender, g traffic.Generator) {
	a.k.After(Draw(a.Rand, g.SessionGap), func() {
		to := g.Targets[a.Rand.IntN(len(g.Targets))]
		leave := func() {}
		length := g.SessionMin + time.Duration(a.Rand.Int64N(int64(g.SessionMax-g.SessionMin)+1))
		if to.IsMulticast() {
			leave = a.subscribe(to, g.Style)
		}
		if !to.IsMulticast() || a.Rand.Float64() < g.SendShare {
			f := a.newSource(s, traffic.Flow{
				ID: g.ID, Kind: traffic.UDP, Address: to, RateBPS: 8 * float64(g.Size) / g.DataGap.Seconds(), Size: g.Size, Poisson: g.Poisson, Reserve: g.Style != "",
			})
			f.end = a.k.Now().Add(length)
			f.connect()
			a.k.At(f.end, f.release)
		}
		a.k.After(length, func() {
			leave()
			a.generate(s, g)
		})
	})
}

func session(to netip.Addr) rsvp.Session {
	return rsvp.Session{Destination: netip.AddrPortFrom(to, discardPort), Protocol: ip.UDP}
}

var styles = map[traffic.Style]rsvp.Style{traffic.FixedFilter: rsvp.FixedFilter, traffic.SharedExplicit: rsvp.SharedExplicit, traffic.Wildcard: rsvp.Wildcard}

// reserve asks for what each sender to an address announces, until it is released.
func (a *Apps) reserve(to netip.Addr, style traffic.Style) (release func()) {
	var user *rsvp.User
	if style != "" {
		user = a.RSVP.Open(session(to), func(e rsvp.Event) {
			if e.Kind == rsvp.Paths {
				user.Reserve(styles[style], e.Senders, true)
			}
		})
	}
	if user == nil {
		return func() {}
	}
	return user.Release
}

func (a *Apps) subscribe(group netip.Addr, style traffic.Style) (leave func()) {
	a.Join(group)
	release := a.reserve(group, style)
	return func() {
		release()
		a.Leave(group)
	}
}

// Status returns what has been sent and received.
func (a *Apps) Status() (sent []traffic.Sent, received []traffic.Received) {
	for _, s := range a.senders {
		if s.acknowledged != nil {
			s.Acknowledged = s.acknowledged()
		}
		sent = append(sent, s.Sent)
	}
	for _, k := range a.sinks {
		k.Last = a.k.Now().Add(k.last - a.now())
		received = append(received, k.Received)
	}
	return sent, received
}
