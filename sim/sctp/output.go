package sctp

import (
	"net/netip"
	"slices"

	"rdrn/sim"
	"rdrn/sim/internal/ip"
)

// packer bundles chunks into the packet that is being built.
type packer struct {
	buf     []byte // begins with room for the IP header
	to      *path  // nil if no packet is being built
	hasData bool
	// auth is the offset of the packet's AUTH chunk, or 0 if it has none.
	auth int
}

// room returns the bytes that a packet has for chunks, on any path.
func (a *Association) room() int {
	header := ip.HeaderLen
	if slices.ContainsFunc(a.local, netip.Addr.Is6) {
		header = ip.Header6Len
	}
	return (a.p.MTU - header - commonHeader) &^ 3
}

// fits reports whether a chunk can join the packet.
func (a *Association) fits(to *path, k kind, length int) bool {
	o := &a.out
	if o.auth == 0 && a.keys.guards(k) {
		length += a.keys.length()
	}
	used := padded(len(o.buf)) - ip.Headroom - commonHeader
	inOrder := k == data || !o.hasData // control chunks must come before data
	return o.to == to && used+length <= a.room() && inOrder
}

// add appends a chunk to the packet that is being built. If it does not fit, that packet is sent and another is begun.
func (a *Association) add(to *path, code uint16, parts ...[]byte) {
	o := &a.out
	k := kind(code >> 8)
	length := itemHeader
	for _, part := range parts {
		length += len(part)
	}
	if !a.fits(to, k, length) {
		a.flush()
		tag := uint32(0)
		if a.theirs != nil {
			tag = a.theirs.tag
		}
		o.buf = appendHeader(append(o.buf[:0], zeros[:ip.Headroom]...), a.port, a.peerPort, tag)
		o.to = to
	}
	if o.auth == 0 && a.keys.guards(k) {
		o.auth = padded(len(o.buf))
		o.buf = a.keys.appendBlank(o.buf)
	}
	o.buf = appendItem(o.buf, code, parts...)
	o.hasData = o.hasData || k == data
}

// flush sends the packet that is being built, if there is one.
func (a *Association) flush() {
	o := &a.out
	if o.to == nil {
		return
	}
	o.buf = pad(o.buf)
	if o.auth > 0 {
		a.keys.sign(o.buf[o.auth:])
	}
	to := o.to.address
	o.to = nil
	o.hasData = false
	o.auth = 0
	a.h.send(a.source(to), to, a.Priority, o.buf)
}

// source picks an address that the peer knows, and that the host still has.
func (a *Association) source(to netip.Addr) netip.Addr {
	own := a.h.addresses(a.bound)
	good := func(from netip.Addr) bool { return from.Is4() == to.Is4() && slices.Contains(own, from) }
	if choose := a.h.cfg.Source; choose != nil && len(a.local) > 1 {
		if best := choose(to); slices.Contains(a.local, best) && good(best) {
			return best
		}
	}
	for _, list := range [...][]netip.Addr{a.local, own} {
		if i := slices.IndexFunc(list, good); i >= 0 {
			return list[i]
		}
	}
	if to.Is4() {
		return netip.IPv4Unspecified()
	}
	return netip.IPv6Unspecified()
}

// repeater sends a chunk until it is answered, and tries another path after each timeout.
// It serves as the timers T1, T2 and T4, and as the timer of a stream reset.
type repeater struct {
	a     *Association
	timer *sim.Timer
	send  func(to *path)
	to    *path
	tries int
}

func (a *Association) newRepeater() *repeater {
	r := &repeater{a: a}
	r.timer = a.newTimer(r.expire)
	return r
}

func (r *repeater) start(send func(to *path)) {
	r.send = send
	r.to = r.a.dataPath()
	r.tries = 0
	r.again()
}

func (r *repeater) again() {
	r.send(r.to)
	r.timer.After(r.to.rto)
}

func (r *repeater) stop() { r.timer.Stop() }

func (r *repeater) running() bool { return r.timer.Running() }

func (r *repeater) expire() {
	a := r.a
	if a.state >= Established {
		a.missed(r.to)
	} else {
		r.to.backOff(a.p)
		if r.tries >= a.p.MaxInitRetrans {
			a.close(ErrUnreachable)
		}
	}
	r.tries++
	if a.state != Closed {
		r.to = a.alternate(r.to)
		r.again()
	}
}
