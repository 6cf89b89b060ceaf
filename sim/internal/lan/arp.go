package lan

import (
	"bytes"
	"net/netip"
	"time"

	"rdrn/sim"
)

const (
	arpLife    = 20 * time.Minute
	arpRetry   = time.Second
	arpTries   = 3
	maxPending = 64
	maxEntries = 256

	arpRequest = 1
	arpReply   = 2
)

// Ethernet addresses and IP. FDDI gives the same (RFC 1390).
var arpStart = []byte{0, 1, 8, 0, 6, 4, 0}

type neighbour struct {
	mac     mac
	until   time.Duration
	pending fifo
	tries   int
	timer   *sim.Timer
}

// resolver is ARP (RFC 826).
type resolver struct{ neighbours map[netip.Addr]*neighbour }

func (p *Port) neighbour(a netip.Addr) *neighbour {
	n := p.neighbours[a]
	if n == nil && len(p.neighbours) < maxEntries {
		n = &neighbour{}
		if p.neighbours == nil {
			p.neighbours = map[netip.Addr]*neighbour{}
		}
		n.timer, p.neighbours[a] = p.link.k.NewTimer(func() { p.ask(a, n) }), n
	}
	return n
}

// resolve addresses a frame, or keeps it until it can.
func (p *Port) resolve(f *Frame, to netip.Addr) bool {
	if to.IsMulticast() {
		b := to.As4()
		f.to = mac{1, 0, 0x5E, b[1] & 0x7F, b[2], b[3]}
		return true
	}
	n := p.neighbour(to)
	switch {
	case n != nil && p.link.k.Elapsed() < n.until:
		f.to = n.mac
		return true
	case n == nil || n.pending.n >= maxPending:
		p.link.Unresolved++
		p.link.cfg.Pool.Free(f)
	default:
		n.pending.push(f)
		if !n.timer.Running() {
			p.ask(to, n)
		}
	}
	return false
}

func (p *Port) ask(a netip.Addr, n *neighbour) {
	n.tries++
	if n.tries <= arpTries {
		n.timer.After(arpRetry)
		p.sendARP(arpRequest, broadcast, mac{}, a)
		return
	}
	for delete(p.neighbours, a); n.pending.n > 0; p.link.Unresolved++ {
		p.link.cfg.Pool.Free(n.pending.pop())
	}
}

func (p *Port) sendARP(operation byte, to, target mac, address netip.Addr) {
	f := p.link.cfg.Pool.Copy(arpStart)
	f.Data = append(append(append(append(append(f.Data, operation), p.mac[:]...), p.address.AsSlice()...), target[:]...), address.AsSlice()...)
	f.Class = Control
	f.to = to
	f.from = p.mac
	f.protocol = typeARP
	p.link.medium.offer(p, f)
}

func (p *Port) takeARP(b []byte) {
	const length = 28
	if len(b) < length || !bytes.HasPrefix(b, arpStart) || netip.AddrFrom4([4]byte(b[24:])) != p.address {
		return
	}
	sender := mac(b[8:])
	address := netip.AddrFrom4([4]byte(b[14:]))
	if b[7] == arpRequest {
		p.sendARP(arpReply, sender, sender, address)
	}
	if n := p.neighbour(address); n != nil {
		n.mac = sender
		n.until = p.link.k.Elapsed() + arpLife
		n.tries = 0
		for n.timer.Stop(); n.pending.n > 0; {
			f := n.pending.pop()
			f.to = sender
			p.link.medium.offer(p, f)
		}
	}
}
