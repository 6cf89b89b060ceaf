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
	maxPending = 64 // frames that wait for one address
	maxEntries = 256

	arpRequest = 1
	arpReply   = 2
)

// arpStart is how every ARP packet begins, up to the last byte of its operation: it maps
// IPv4 addresses to Ethernet addresses. FDDI uses the same values (RFC 1390).
var arpStart = []byte{0, 1, 8, 0, 6, 4, 0}

// arpEntry is what a port knows about one IP address on its link.
type arpEntry struct {
	mac     mac
	until   time.Duration // when mac expires
	pending fifo          // the frames that wait for an answer
	tries   int
	timer   *sim.Timer
}

// resolver is a port's ARP cache (RFC 826).
type resolver struct{ entries map[netip.Addr]*arpEntry }

// entry finds or adds the entry for an address. It returns nil if the cache is full.
func (p *Port) entry(a netip.Addr) *arpEntry {
	e := p.entries[a]
	if e == nil && len(p.entries) < maxEntries {
		e = &arpEntry{}
		if p.entries == nil {
			p.entries = map[netip.Addr]*arpEntry{}
		}
		e.timer = p.link.k.NewTimer(func() { p.ask(a, e) })
		p.entries[a] = e
	}
	return e
}

// resolve sets a frame's destination, and reports whether it could. If it could not, it
// has kept the frame until ARP answers, or freed it.
func (p *Port) resolve(f *Frame, to netip.Addr) bool {
	if to.IsMulticast() {
		b := to.As4()
		f.to = mac{1, 0, 0x5E, b[1] & 0x7F, b[2], b[3]}
		return true
	}
	e := p.entry(to)
	switch {
	case e != nil && p.link.k.Elapsed() < e.until:
		f.to = e.mac
		return true
	case e == nil || e.pending.n >= maxPending:
		p.link.Unresolved++
		p.link.cfg.Pool.Free(f)
	default:
		e.pending.push(f)
		if !e.timer.Running() {
			p.ask(to, e)
		}
	}
	return false
}

// ask sends an ARP request. After the last try it drops the entry and the frames that wait for it.
func (p *Port) ask(a netip.Addr, e *arpEntry) {
	e.tries++
	if e.tries <= arpTries {
		e.timer.After(arpRetry)
		p.sendARP(arpRequest, broadcast, mac{}, a)
		return
	}
	delete(p.entries, a)
	for e.pending.n > 0 {
		p.link.Unresolved++
		p.link.cfg.Pool.Free(e.pending.pop())
	}
}

func (p *Port) sendARP(operation byte, to, target mac, address netip.Addr) {
	f := p.link.cfg.Pool.Copy(arpStart)
	f.Data = append(f.Data, operation)
	f.Data = append(f.Data, p.mac[:]...)
	f.Data = append(f.Data, p.address.AsSlice()...)
	f.Data = append(f.Data, target[:]...)
	f.Data = append(f.Data, address.AsSlice()...)
	f.Class = Control
	f.to = to
	f.from = p.mac
	f.protocol = typeARP
	p.link.medium.offer(p, f)
}

func (p *Port) takeARP(b []byte) {
	const (
		operationAt = 7
		senderMACAt = 8
		senderIPAt  = 14
		targetIPAt  = 24
		length      = 28
	)
	if len(b) < length || !bytes.HasPrefix(b, arpStart) || netip.AddrFrom4([4]byte(b[targetIPAt:])) != p.address {
		return
	}
	sender := mac(b[senderMACAt:])
	address := netip.AddrFrom4([4]byte(b[senderIPAt:]))
	if b[operationAt] == arpRequest {
		p.sendARP(arpReply, sender, sender, address)
	}
	if e := p.entry(address); e != nil {
		e.mac = sender
		e.until = p.link.k.Elapsed() + arpLife
		e.tries = 0
		e.timer.Stop()
		for e.pending.n > 0 {
			f := e.pending.pop()
			f.to = sender
			p.link.medium.offer(p, f)
		}
	}
}
