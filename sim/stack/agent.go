package stack

import (
	"net/netip"
	"slices"
	"time"

	"rdrn/sim"
	"rdrn/sim/internal/clip"
	"rdrn/sim/internal/ip"
)

const (
	maxBindings  = 4096
	maxResolving = 64
)

// binding maps a remote's home address to its care-of address, now and after its next handoff.
type binding struct {
	// remote is the ATM address that NHRP gave for the care-of address.
	remote       string
	careOf, next netip.Addr
	lastID       uint64
	expiry, move *sim.Timer
}

// resolving is a registration that waits for NHRP.
type resolving struct {
	id      uint32
	request clip.Registration
	from    netip.AddrPort
}

// agent is a switch's Mobile IP home agent. Its tunnel to each remote takes the
// NHRP shortcut: one circuit, which mobile PNNI moves with the remote.
type agent struct {
	*Stack
	bindings map[netip.Addr]*binding
	waiting  []resolving
	lastID   uint32
}

func newAgent(s *Stack) *agent {
	a := &agent{Stack: s, bindings: map[netip.Addr]*binding{}}
	s.ip.Listen(clip.MobilePort, a.register)
	return a
}

// register handles a Mobile IP registration request.
func (a *agent) register(d ip.Datagram) {
	r, ok := clip.DecodeRegistration(d.Data, a.bearer.keys)
	if !ok || r.Reply {
		a.ip.Unclaimed++
		return
	}
	b := a.bindings[r.Home]
	switch {
	case r.Agent != a.ip.Address() || !a.cfg.Address.Contains(r.Home) || r.Home == r.Agent:
		a.reply(d.From, r, clip.UnknownAgent)
	case b != nil && r.ID <= b.lastID:
		a.reply(d.From, r, clip.Replayed)
	case r.LifetimeS == 0:
		a.deregister(b, r)
		a.reply(d.From, r, 0)
	default:
		a.lastID++
		surplus := max(0, len(a.waiting)+1-maxResolving)
		a.waiting = append(a.waiting[surplus:], resolving{a.lastID, r, d.From})
		if server, _ := a.calls.Reach(r.CareOf); server == a.cfg.Name {
			a.resolved(a.lastID, a.subnet.resolve(r.CareOf))
		} else if server != "" {
			request := clip.NextHop{Type: clip.ResolutionRequest, ID: a.lastID, Source: a.subnet.self(), Destination: r.CareOf}
			a.circuits.send(server, clip.NHRP, request.Encode())
		}
	}
}

// deregister withdraws a care-of address that has not yet taken effect.
func (a *agent) deregister(b *binding, r clip.Registration) {
	a.waiting = slices.DeleteFunc(a.waiting, func(w resolving) bool { return w.request.Home == r.Home && w.request.CareOf == r.CareOf })
	if b == nil {
		return
	}
	b.lastID = r.ID
	if b.next == r.CareOf {
		b.next = netip.Addr{}
		b.move.Stop()
	}
}

// resolved completes a registration when NHRP has answered. An empty remote means that it found none.
func (a *agent) resolved(id uint32, remote string) {
	i := slices.IndexFunc(a.waiting, func(w resolving) bool { return w.id == id })
	if i < 0 {
		return
	}
	w := a.waiting[i]
	a.waiting = slices.Delete(a.waiting, i, i+1)
	r := w.request
	b := a.bindings[r.Home]
	if remote == "" || (b == nil && len(a.bindings) >= maxBindings) {
		a.reply(w.from, r, clip.NoResources)
		return
	}
	if b == nil {
		b = &binding{careOf: r.CareOf}
		b.move = a.k.NewTimer(func() {
			b.careOf = b.next
			b.next = netip.Addr{}
		})
		b.expiry = a.k.NewTimer(func() {
			b.move.Stop()
			a.log("has lost the binding of %s: it was not renewed", b.remote)
			a.bind(b, "")
			delete(a.bindings, r.Home)
		})
		a.bindings[r.Home] = b
	}
	if b.remote != remote {
		a.bind(b, remote)
	}
	b.lastID = max(b.lastID, r.ID)
	r.LifetimeS = min(r.LifetimeS, lifetimeS)
	b.expiry.After(time.Duration(r.LifetimeS) * time.Second)
	if r.Delay > 0 {
		b.next = r.CareOf
		b.move.After(r.Delay)
	} else {
		b.careOf = r.CareOf
		a.deregister(b, r)
	}
	a.reply(w.from, r, 0)
}

func (a *agent) reply(to netip.AddrPort, r clip.Registration, code uint8) {
	r.Reply = true
	r.Code = code
	r.Delay = 0
	a.ip.SendUDP(ip.Datagram{
		From:     netip.AddrPortFrom(a.ip.Address(), clip.MobilePort),
		To:       to,
		Priority: controlPriority,
		Data:     r.Encode(a.bearer.keys[0]),
	})
}

// bind points a binding at a remote. With an empty name, it only detaches the binding from its old remote.
func (a *agent) bind(b *binding, remote string) {
	if i, known := a.interfaces[b.remote]; known && a.nextHops[i].binding == b {
		a.nextHops[i].binding = nil
		a.groups.abandon(i)
	}
	b.remote = remote
	if remote == "" {
		return
	}
	if i, ok := a.facing(remote); ok {
		a.nextHops[i].binding = b
		a.groups.serve(i)
	}
}

// untunnel takes a packet out of a remote's tunnel. It accepts only one from the remote's own home address.
func (a *agent) untunnel(peer string, outer ip.Packet) bool {
	p, ok := ip.Parse(outer.Payload())
	if !ok {
		return false
	}
	if b := a.bindings[p.Header().Source]; b == nil || b.remote != peer {
		return false
	}
	return a.inputFrom(peer, p)
}
