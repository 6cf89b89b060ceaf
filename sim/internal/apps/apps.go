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

// Circuit is an ATM circuit that carries one flow.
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
	// Join and Leave add a user to a multicast group, and remove one.
	Join, Leave func(group netip.Addr)
	// Dial is nil on a node with no ATM.
	Dial func(f traffic.Flow, connected func(), released func(why string)) Circuit
}

// Apps holds the sources and sinks of one node's test traffic.
type Apps struct {
	k *sim.Kernel
	Config

	senders []*sender
	sinks   []*sink
	byKey   map[sinkKey]*sink
	latest  *sink // the sink that was used last, which saves a look-up
	// born is when the kernel started.
	born unix
}

// New returns applications that only receive. They reserve for any flow that RSVP announces to the node's own address.
func New(k *sim.Kernel, cfg Config) *Apps {
	a := &Apps{k: k, Config: cfg, byKey: map[sinkKey]*sink{}, born: unix(k.Now().UnixNano()) - k.Elapsed()}
	a.IP.Listen(discardPort, func(d ip.Datagram) { a.take(sinkKey{address: d.From.Addr()}, d.Data) })
	a.TCP.Listen(discardPort, a.accept)
	a.reserve(a.IP.Address(), traffic.FixedFilter)
	return a
}

// unix is a time since 1970, as messages carry it. Arithmetic on a time.Time would be much of a message's cost.
type unix = time.Duration

func (a *Apps) now() unix { return a.born + a.k.Elapsed() }

// Start starts a load. The times in the load count from the given zero.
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
	// The discard server gets its port unless one of the load's servers has taken it.
	a.serve(traffic.Server{Application: traffic.Application{Port: discardPort}}, nil)
}

// Draw returns a random time from an exponential distribution.
func Draw(rng *rand.Rand, mean time.Duration) time.Duration {
	const mostMeans = 50 // keeps the result from overflowing
	return time.Duration(min(rng.ExpFloat64(), mostMeans) * float64(mean))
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
				ID:      g.ID,
				Kind:    traffic.UDP,
				Address: to,
				RateBPS: 8 * float64(g.Size) / g.DataGap.Seconds(),
				Size:    g.Size,
				Poisson: g.Poisson,
				Reserve: g.Style != "",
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

var styles = map[traffic.Style]rsvp.Style{
	traffic.FixedFilter:    rsvp.FixedFilter,
	traffic.SharedExplicit: rsvp.SharedExplicit,
	traffic.Wildcard:       rsvp.Wildcard,
}

// reserve makes a reservation for each sender to an address, until release is called. With no style it makes none.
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

// subscribe joins a group, and reserves for its senders.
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
